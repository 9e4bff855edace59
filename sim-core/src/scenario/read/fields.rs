//! Typed values out of JSON objects, by the format's tables.
//!
//! A getter gives `None` for a key that is absent, `null` or wrong, and notes what is wrong. The
//! caller goes on with the default, so that one fault does not hide the next.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::RangeInclusive;

use crate::model::time::{Cycles, Frequency};
use crate::scenario::Target;
use crate::scenario::format::words::{FLAGS, Vocabulary, Words};
use crate::scenario::format::{Absent, Key, Record, Shape};
use crate::scenario::language;
use crate::scenario::text::json::{Kind, Node};
use crate::scenario::text::number;
use crate::scenario::text::problem::{Problem, Problems, Span, quoted};
use crate::scenario::text::spelling::suggest;
use crate::scenario::text::ticks::time_for_ticks;

/// The members of an object whose keys have been checked.
pub struct Fields<'a> {
    record: &'static Record,
    found: Vec<(&'static Key, Node<'a>)>,
    /// Whether it is an object and all its keys are known.
    is_sound: bool,
    problems: &'a Problems,
}

impl<'a> Fields<'a> {
    /// No node, or `null`, is an object without members. A missing key is blamed on `owner`.
    pub fn new(
        node: Option<Node<'a>>,
        record: &'static Record,
        owner: Span,
        problems: &'a Problems,
    ) -> Self {
        let mut fields = Self { record, found: Vec::new(), is_sound: true, problems };
        let faults_before = problems.count();
        for (key, value) in members(node, &format_args!("{} as an object", record.what), problems) {
            problems.check(fields.add(key, value));
        }
        fields.is_sound = problems.count() == faults_before;
        for key in record.keys.iter().filter(|key| key.absent == Absent::Wrong) {
            if fields.is_missing(key.name) {
                let cause = format!("{} needs `{}`", record.what, key.name);
                problems.add(Problem::new(owner.clone(), cause).help(example(key)));
            }
        }
        fields
    }

    /// Whether the key is absent, and no misspelt key could be meant for it.
    pub fn is_missing(&self, name: &str) -> bool {
        self.is_sound && self.node(name).is_none()
    }

    fn add(&mut self, key: Node<'a>, value: Node<'a>) -> Result<(), Problem> {
        let typed = key.text();
        let known = self.record.key(&typed).ok_or_else(|| {
            let cause = format!("unknown key {} in {}", quoted(&typed), self.record.what);
            Problem::new(key.span(), cause).help(match self.record.holder_of(&typed) {
                Some(holder) => format!("it belongs inside `{holder}`"),
                None => suggest(typed.trim(), "keys", self.record.names()),
            })
        })?;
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

    /// The value of `name` as `read` makes it.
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
        Self::new(node, record, node.map(Node::span).unwrap_or_default(), self.problems)
    }

    /// `T` must hold the range that the format gives the key.
    pub fn integer<T: TryFrom<i128>>(&self, name: &str) -> Option<T> {
        let (key, node) = self.entry(name)?;
        T::try_from(self.problems.check(integer(node, name, &key.shape))?).ok()
    }

    /// As [`Fields::integer`], for a number of ticks, which people take for a duration.
    pub fn ticks(&self, name: &str, target: &Target) -> Option<u32> {
        let (key, node) = self.entry(name)?;
        let ticks = match time_for_ticks(name, &node.text(), target) {
            Some(problem) => Err(problem.at(node.span())),
            None => integer(node, name, &key.shape),
        };
        u32::try_from(self.problems.check(ticks)?).ok()
    }

    /// As [`Fields::integer`], for one that takes SRAM, which is what really bounds it.
    pub fn size<T: TryFrom<i128>>(&self, name: &str) -> Option<T> {
        let (key, node) = self.entry(name)?;
        let size = integer(node, name, &key.shape).map_err(|mut problem| {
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
        self.read(name, |node| duration(node, frequency))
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
            let number = integer(key, "key", &Shape::Integer(0, u32::MAX.into()))? as u32;
            let earlier = numbered.insert(number, integer(value, name, shape)? as i64);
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

/// The members of what should be an object. An empty list is as good as an empty object.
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

fn duplicate(key: Node<'_>) -> Problem {
    Problem::new(key.span(), format!("duplicate key {}", quoted(&key.text())))
        .help("this object has it already; keep one of the two")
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

pub fn duration(node: Node<'_>, frequency: Frequency) -> Result<Cycles, Problem> {
    number::duration(&scalar(node, "a duration")?, frequency).map_err(|it| it.at(node.span()))
}

/// The duration called `name`, which cannot be zero.
pub fn period(node: Node<'_>, name: &str, frequency: Frequency) -> Result<Cycles, Problem> {
    let cycles = duration(node, frequency)?;
    if cycles == Cycles::ZERO {
        let help = format!("the least is one cycle, which is {}", frequency.format(Cycles(1)));
        return Err(Problem::new(node.span(), format!("`{name}` cannot be zero")).help(help));
    }
    Ok(cycles)
}

/// An integer that `shape` allows for the key `name`.
pub fn integer(node: Node<'_>, name: &str, shape: &Shape) -> Result<i128, Problem> {
    let text = scalar(node, "a number")?;
    let number = named_bits(&text).map_or_else(|| number::integer(&text), Ok);
    let number = number.map_err(|problem| problem.at(node.span()))?;
    let shapes =
        if let Shape::Either(shapes) = shape { shapes } else { std::slice::from_ref(shape) };
    let ranges = shapes.iter().filter_map(|shape| match *shape {
        Shape::Integer(least, most) => Some(least..=most),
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
        (least, most) if least == most => least.to_string(),
        (least, most) => format!("{least} to {most}"),
    }
}

/// Constants such as `Event_Id_00 | Event_Id_03`.
fn named_bits(text: &str) -> Option<i128> {
    let bits = |name: &str| Some(language::constant(name.trim())?.bits);
    text.split(['|', '+']).try_fold(0, |all, name| Some(all | i128::from(bits(name)?)))
}
