//! Reads typed values from JSON objects, following the format's tables.
//!
//! A getter returns `None` for a key that is absent, `null` or invalid, and reports what is
//! invalid. The caller continues with the default, so that one error does not hide the next.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::RangeInclusive;

use crate::model::report::{FindingKind, Severity};
use crate::model::time::{Cycles, Frequency};
use crate::scenario::Target;
use crate::scenario::format::words::{FLAGS, Vocabulary, WARNINGS, Words};
use crate::scenario::format::{Absent, Key, Record, Shape, advice};
use crate::scenario::language::{self, Constants};
use crate::scenario::text::json::{Kind, Node};
use crate::scenario::text::number;
use crate::scenario::text::problem::{Problem, Problems, Span, quoted};
use crate::scenario::text::spelling::{same_word, suggest};
use crate::scenario::text::ticks::time_given_as_ticks;

/// What reading any value needs.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub problems: &'a Problems,
    /// `None` while the target is read, because constants depend on its clock.
    pub constants: Option<&'a Constants>,
}

/// The members of an object whose keys have been checked.
pub struct Fields<'a> {
    record: &'static Record,
    found: Vec<(&'static Key, Node<'a>)>,
    /// Whether it is an object and all its keys are known.
    is_valid: bool,
    problems: &'a Problems,
    constants: Option<&'a Constants>,
}

impl<'a> Fields<'a> {
    /// No node, or `null`, is an object without members. A missing key is reported at `owner`.
    pub fn new(
        node: Option<Node<'a>>,
        record: &'static Record,
        owner: Span,
        Context { problems, constants }: Context<'a>,
    ) -> Self {
        let mut fields = Self { record, found: Vec::new(), is_valid: true, problems, constants };
        let errors_before = problems.count();
        for (key, value) in members(node, &format_args!("{} as an object", record.what), problems) {
            problems.check(fields.add(key, value));
        }
        fields.is_valid = problems.count() == errors_before;
        for key in record.keys.iter().filter(|key| key.absent == Absent::Error) {
            if fields.is_missing(key.name) {
                let cause = format!("{} needs `{}`", record.what, key.name);
                problems.add(Problem::new(owner.clone(), cause).help(example(key)));
            }
        }
        fields
    }

    /// Lets the values that are read from now on use constants.
    pub fn with_constants(self, constants: &'a Constants) -> Self {
        Self { constants: Some(constants), ..self }
    }

    /// Whether the key is absent, and no unknown key could be a misspelling of it.
    pub fn is_missing(&self, name: &str) -> bool {
        self.is_valid && self.node(name).is_none()
    }

    fn add(&mut self, key: Node<'a>, value: Node<'a>) -> Result<(), Problem> {
        let typed = key.text();
        let Some(known) = self.record.key(&typed) else {
            // Reading `globals` as `variables` avoids an error at each use of a variable.
            if let Some(meant) =
                advice::synonym(self.record, &typed).and_then(|it| self.record.key(it))
                && matches!(meant.shape, Shape::Named(..))
            {
                self.found.push((meant, value));
            }
            let cause = format!("unknown key {} in {}", quoted(&typed), self.record.what);
            return Err(Problem::new(key.span(), cause).help(advice::for_key(self.record, &typed)));
        };
        if self.found.iter().any(|(earlier, _)| earlier.name == known.name) {
            return Err(duplicate(key));
        }
        self.found.push((known, value));
        Ok(())
    }

    fn entry(&self, name: &str) -> Option<(&'static Key, Node<'a>)> {
        debug_assert!(self.record.names().any(|known| known == name), "no key {name}");
        self.found.iter().copied().find(|(key, node)| key.name == name && node.kind() != Kind::Null)
    }

    pub fn node(&self, name: &str) -> Option<Node<'a>> {
        self.entry(name).map(|(_, node)| node)
    }

    /// The value of `name`, converted by `read`.
    pub fn read<T>(
        &self,
        name: &str,
        read: impl FnOnce(Node<'a>) -> Result<T, Problem>,
    ) -> Option<T> {
        self.problems.check(read(self.node(name)?))
    }

    /// The object under `name`.
    pub fn record(&self, name: &str, record: &'static Record) -> Self {
        let node = self.node(name);
        let context = Context { problems: self.problems, constants: self.constants };
        Self::new(node, record, node.map(Node::span).unwrap_or_default(), context)
    }

    /// `T` must hold the range that the format gives the key.
    pub fn integer<T: TryFrom<i128>>(&self, name: &str) -> Option<T> {
        let (key, node) = self.entry(name)?;
        T::try_from(self.problems.check(integer(node, name, &key.shape, self.constants))?).ok()
    }

    /// As [`Fields::integer`], for a number of ticks, where people often write a duration.
    pub fn ticks(&self, name: &str, target: &Target) -> Option<u32> {
        let (key, node) = self.entry(name)?;
        let text = node.text();
        let time = match self.constants.and_then(|constants| constants.in_setting(node)) {
            Some(constant) => constant.ok().filter(|it| it.is_time).map(|it| it.value.bits.into()),
            None if number::integer(&text).is_ok() => None,
            None => self.period(node, name, target.frequency).ok().map(|time| time.0),
        };
        let ticks = match time {
            Some(cycles) => Err(time_given_as_ticks(name, &text, cycles, target).at(node.span())),
            None => integer(node, name, &key.shape, self.constants),
        };
        u32::try_from(self.problems.check(ticks)?).ok()
    }

    /// As [`Fields::integer`], for a size, whose real limit is the SRAM.
    pub fn size<T: TryFrom<i128>>(&self, name: &str) -> Option<T> {
        let (key, node) = self.entry(name)?;
        let size = integer(node, name, &key.shape, self.constants).map_err(|mut problem| {
            if number::integer(&node.text()).is_ok_and(|number| number > 0) {
                problem.help.iter_mut().for_each(|help| *help += ", and fit in the chip's SRAM");
            }
            problem
        });
        T::try_from(self.problems.check(size)?).ok()
    }

    pub fn flag(&self, name: &str) -> Option<bool> {
        self.read(name, |node| match number::integer(&node.text()) {
            Ok(number @ 0..=1) => Ok(number == 1),
            _ => FLAGS.meaning(&node.text()).ok_or_else(|| node.is_not("`true` or `false`")),
        })
    }

    pub fn word<T: Copy + Sync>(&self, name: &str, words: &Words<T>) -> Option<T> {
        self.read(name, |node| {
            let typed = scalar(node, "a word")?;
            words.meaning(&typed).ok_or_else(|| {
                let help = suggest(typed.trim(), "choices", words.names().into_iter());
                Problem::new(node.span(), format!("unknown {name} {}", quoted(&typed))).help(help)
            })
        })
    }

    pub fn duration(&self, name: &str, frequency: Frequency) -> Option<Cycles> {
        self.read(name, |node| self.time(node, frequency))
    }

    /// A duration, or an expression with constants that gives cycles.
    pub fn time(&self, node: Node<'_>, frequency: Frequency) -> Result<Cycles, Problem> {
        let text = match self.constants.and_then(|constants| constants.in_setting(node)) {
            Some(constant) => constant?.value.number().to_string().into(),
            None => scalar(node, "a duration")?,
        };
        number::duration(&text, frequency).map_err(|problem| problem.at(node.span()))
    }

    /// As [`Fields::time`], for the key `name`, which cannot be zero.
    pub fn nonzero_time(
        &self,
        node: Node<'_>,
        name: &str,
        frequency: Frequency,
    ) -> Result<Cycles, Problem> {
        nonzero(self.time(node, frequency)?, node, name, frequency)
    }

    /// As [`Fields::nonzero_time`], but it may also be given as a frequency.
    pub fn period(
        &self,
        node: Node<'_>,
        name: &str,
        frequency: Frequency,
    ) -> Result<Cycles, Problem> {
        match number::period_of(&node.text(), frequency) {
            Some(period) => {
                nonzero(period.map_err(|it| it.at(node.span()))?, node, name, frequency)
            }
            None => self.nonzero_time(node, name, frequency),
        }
    }

    /// The kinds of warning under `allow`.
    pub fn allowed(&self) -> Vec<FindingKind> {
        let items = self.node("allow").into_iter().flat_map(Node::one_or_many);
        let items = self.problems.until_stopped(items);
        items.filter_map(|item| self.problems.check(warning_kind(item))).collect()
    }

    /// Empty if it is absent.
    pub fn text(&self, name: &str) -> String {
        self.read(name, |node| scalar(node, "text")).unwrap_or_default().into_owned()
    }

    /// An object of integers, keyed by numbers.
    pub fn numbered(&self, name: &str) -> BTreeMap<u32, i64> {
        let mut numbered = BTreeMap::new();
        let Some((Key { shape: Shape::Numbered(shape), .. }, node)) = self.entry(name) else {
            return numbered;
        };
        let mut add = |key, value| {
            let number = integer(key, "key", &Shape::Integer(0, u32::MAX.into()), None)? as u32;
            let earlier =
                numbered.insert(number, integer(value, name, shape, self.constants)? as i64);
            earlier.map_or(Ok(()), |_| Err(duplicate(key)))
        };
        for (key, value) in members(Some(node), &"an object keyed by numbers", self.problems) {
            if value.kind() != Kind::Null {
                self.problems.check(add(key, value));
            }
        }
        numbered
    }
}

/// The members of what should be an object. An empty list counts as an empty object.
pub fn members<'a>(
    node: Option<Node<'a>>,
    wanted: &dyn Display,
    problems: &'a Problems,
) -> impl Iterator<Item = (Node<'a>, Node<'a>)> + use<'a> {
    let object = node.filter(|node| match node.kind() {
        Kind::Object | Kind::Null => true,
        Kind::List if node.children().next().is_none() => true,
        _ => {
            problems
                .add(node.is_not(&wanted.to_string()).help("write it as { \"key\": value, … }"));
            false
        }
    });
    problems.until_stopped(object.into_iter().flat_map(Node::members))
}

pub fn duplicate(key: Node<'_>) -> Problem {
    Problem::new(key.span(), format!("duplicate key {}", quoted(&key.text())))
        .help("this object already has it; keep one of the two")
}

fn example(key: &Key) -> String {
    let value = match key.shape {
        Shape::Duration => "\"10ms\"".to_owned(),
        Shape::Word(words) => format!("\"{}\"", words.names().join("\" or \"")),
        Shape::Integer(..) => "8".to_owned(),
        _ => "\"…\"".to_owned(),
    };
    format!("add it, as in \"{}\": {value}", key.name)
}

/// The text of anything but an object or a list.
pub fn scalar<'a>(node: Node<'a>, wanted: &str) -> Result<Cow<'a, str>, Problem> {
    match node.kind() {
        Kind::Object | Kind::List => Err(node.is_not(wanted)),
        _ => Ok(node.text()),
    }
}

pub fn warning_kind(node: Node<'_>) -> Result<FindingKind, Problem> {
    let typed = scalar(node, "a kind of warning")?;
    let (cause, help) = match FindingKind::ALL.iter().find(|kind| same_word(&typed, kind.name())) {
        Some(&kind) if kind.severity() != Severity::Error => return Ok(kind),
        Some(_) => (
            format!("{} is an error, so it cannot be allowed", quoted(&typed)),
            "`allow` takes only kinds of warning".to_owned(),
        ),
        None => (
            format!("unknown kind of warning {}", quoted(&typed)),
            suggest(typed.trim(), "kinds", WARNINGS.names().into_iter()),
        ),
    };
    Err(Problem::new(node.span(), cause).help(help))
}

fn nonzero(
    cycles: Cycles,
    node: Node<'_>,
    name: &str,
    clock: Frequency,
) -> Result<Cycles, Problem> {
    if cycles == Cycles::ZERO {
        let help = format!("the minimum is one cycle, which is {}", clock.format(Cycles(1)));
        return Err(Problem::new(node.span(), format!("`{name}` cannot be zero")).help(help));
    }
    Ok(cycles)
}

/// An integer that `shape` allows for the key `name`.
pub fn integer(
    node: Node<'_>,
    name: &str,
    shape: &Shape,
    constants: Option<&Constants>,
) -> Result<i128, Problem> {
    let text = scalar(node, "a number")?;
    let shapes =
        if let Shape::Either(shapes) = shape { shapes } else { std::slice::from_ref(shape) };
    let takes_frequency = shapes.iter().any(|shape| matches!(shape, Shape::Frequency));
    let number = match constants.and_then(|constants| constants.in_setting(node)) {
        Some(constant) => constant?.value.number().into(),
        None => match named_bits(&text).or(number::frequency(&text).filter(|_| takes_frequency)) {
            Some(number) => number,
            None => number::integer(&text).map_err(|problem| problem.at(node.span()))?,
        },
    };
    let ranges = shapes.iter().filter_map(|shape| match *shape {
        Shape::Integer(min, max) => Some(min..=max),
        _ => None,
    });
    if ranges.clone().any(|range| range.contains(&number)) {
        return Ok(number);
    }
    let cause = match number {
        0 => format!("`{name}` cannot be zero"),
        _ if number.unsigned_abs() > u32::MAX.into() => {
            format!("{} is out of range: it overflows `{name}`", quoted(&text))
        }
        _ => format!("{} is out of range for `{name}`", quoted(&text)),
    };
    let allowed: Vec<_> = ranges.map(spell_range).collect();
    Err(Problem::new(node.span(), cause).help(format!("it must be {}", allowed.join(", or "))))
}

fn spell_range(range: RangeInclusive<i128>) -> String {
    match range.into_inner() {
        (min, max) if min == max => min.to_string(),
        (min, max) => format!("{min} to {max}"),
    }
}

/// Constants such as `Event_Id_00 | Event_Id_03`.
fn named_bits(text: &str) -> Option<i128> {
    let bits = |name: &str| Some(language::built_in_constant(name.trim())?.bits);
    text.split(['|', '+']).try_fold(0, |all, name| Some(all | i128::from(bits(name)?)))
}
