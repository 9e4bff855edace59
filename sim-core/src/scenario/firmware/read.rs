//! From JSON to a checked firmware scenario.

use std::sync::Arc;

use indexmap::IndexMap;
use sim_tm4c::{Chip, PICOS_PER_SECOND};

use super::{
    Expectation, Firmware, Operand, Stub, ThreadSettings, Time, Watched, expect, keys, names, watch,
};
use crate::elf::Elf;
use crate::model::report::FindingKind;
use crate::model::time::Ticks;
use crate::scenario::format::{Record, words};
use crate::scenario::read::fields::{self, Context, Fields};
use crate::scenario::text::json::Node;
use crate::scenario::text::lines::Lines;
use crate::scenario::text::problem::{Problem, Problems, quoted};
use crate::scenario::{self, Model, Source, Target, Timing};

const DEFAULT_DURATION: Time = Time::from_picos(2 * PICOS_PER_SECOND);
const DEFAULT_CONSOLE: u8 = 0;

/// The value of the `firmware` key.
pub(super) fn firmware_key(root: Node<'_>) -> Option<Node<'_>> {
    root.member("firmware")
}

/// Whether a scenario's top object has a `firmware` key.
pub(in crate::scenario) fn names_firmware(root: Node<'_>) -> bool {
    firmware_key(root).is_some()
}

/// The model before the run, and the firmware. They are valid only if no problem was added.
pub(in crate::scenario) fn read<'a>(
    source: &Source,
    root: Node<'a>,
    problems: &'a Problems,
) -> Option<(Model, Firmware)> {
    let top = Fields::new(
        Some(root),
        &keys::SCENARIO,
        root.span(),
        Context { problems, constants: None },
    );
    let path = firmware_key(root)?;
    let elf = problems.check(attached_elf(source, path))?;
    let target = top.record("target", &keys::TARGET);
    let _ = (top.integer::<u8>("version"), top.text("$schema"), target.text("description"));
    let (chip, chip_reason) = match target.word("chip", &words::CHIPS) {
        Some(scenario::Chip::Tm4c123) => (Chip::Tm4c123, None),
        Some(scenario::Chip::Tm4c1294) => (Chip::Tm4c1294, None),
        None => {
            let inferred = elf.infer_chip();
            (inferred.chip, Some(inferred.reason))
        }
    };
    problems.check(elf.check_fits(chip).map_err(|error| Problem::from(error).at(path.span())));

    let reader = Reader { elf, chip, problems };
    let duration =
        top.read("duration", |node| period(node, "duration")).unwrap_or(DEFAULT_DURATION);
    let model = empty_model(source.file(), &top, chip, duration);
    let mut watched = reader.watched(top.node("watch"));
    let firmware = Firmware {
        path: path.text().into_owned(),
        elf: Arc::clone(elf),
        chip,
        chip_reason,
        duration,
        inputs: reader.inputs(top.node("inputs")),
        screen: reader.screen(&top),
        threads: reader.threads(top.node("threads")),
        allow: reader.allow(top.node("allow")),
        expectations: reader.expectations(top.node("expect"), source, &model, &mut watched),
        watched,
        stubs: reader.stubs(top.node("stubs")),
        consoles: top.node("console").map_or(vec![DEFAULT_CONSOLE], |it| reader.consoles(it)),
    };
    Some((model, firmware))
}

fn attached_elf<'a>(source: &'a Source, path: Node<'_>) -> Result<&'a Arc<Elf>, Problem> {
    if source.firmware_path().is_none() {
        return Err(path.is_not("the path of an ELF file"));
    }
    source.firmware.as_ref().map(|file| &file.0).ok_or_else(|| {
        Problem::new(path.span(), "the firmware's ELF file has not been loaded")
            .help("give its contents to `Source::with_firmware`")
    })
}

/// Until the firmware has set its clock, the model has the chip's fastest.
fn empty_model(file: &str, top: &Fields<'_>, chip: Chip, duration: Time) -> Model {
    let chip =
        if chip == Chip::Tm4c123 { scenario::Chip::Tm4c123 } else { scenario::Chip::Tm4c1294 };
    let frequency = chip.top_frequency();
    let target = Target {
        chip,
        frequency,
        tick: None,
        timing: Timing::Ti,
        checks: true,
        cost_model: Target::LATEST_COST_MODEL,
        initial_ticks: Ticks(0),
    };
    let mut model = Model::new(file, target, duration.span(frequency.hertz()));
    model.name = top.text("name");
    model.description = top.text("description");
    model.seed = top.integer("seed").unwrap_or(0);
    model.add_idle_task();
    model
}

pub(super) fn time(node: Node<'_>) -> Result<Time, Problem> {
    Time::parse(&fields::scalar(node, "a duration")?).map_err(|problem| problem.at(node.span()))
}

/// The duration called `name`, which cannot be zero.
pub(super) fn period(node: Node<'_>, name: &str) -> Result<Time, Problem> {
    let zero = || Problem::new(node.span(), format!("`{name}` cannot be zero"));
    Some(time(node)?).filter(|&time| time != Time::ZERO).ok_or_else(zero)
}

pub(super) struct Reader<'a, 'elf> {
    pub elf: &'elf Elf,
    pub chip: Chip,
    pub problems: &'a Problems,
}

impl<'a> Reader<'a, '_> {
    /// The record that is the value of `key`.
    pub fn fields(&self, key: Node<'a>, value: Node<'a>, record: &'static Record) -> Fields<'a> {
        let context = Context { problems: self.problems, constants: None };
        let fields = Fields::new(Some(value), record, key.span(), context);
        let _ = fields.text("description");
        fields
    }

    /// The members of an object, each with what `check` makes of its key. A duplicate is an error.
    pub fn keyed<K: PartialEq>(
        &self,
        node: Option<Node<'a>>,
        wanted: &str,
        check: impl Fn(Node<'a>, &str) -> Result<K, Problem>,
    ) -> Vec<(K, Node<'a>, Node<'a>)> {
        // Longer lists are times, where a repeat does no harm.
        const MAX_COMPARED: usize = 1000;
        let mut members: Vec<(K, _, _)> = Vec::new();
        for (key, value) in fields::members(node, &wanted, self.problems) {
            let checked = check(key, key.text().trim()).map_err(|problem| problem.at(key.span()));
            let Some(checked) = self.problems.check(checked) else { continue };
            if members.iter().take(MAX_COMPARED).any(|(earlier, ..)| *earlier == checked) {
                self.problems.add(fields::duplicate(key));
            }
            members.push((checked, key, value));
        }
        members
    }

    /// What `read` makes of each item of a list, or of a single value.
    pub fn each<T>(
        &self,
        node: Option<Node<'a>>,
        mut read: impl FnMut(Node<'a>, &str) -> Result<T, Problem>,
    ) -> Vec<T> {
        let items = self.problems.until_stopped(node.into_iter().flat_map(Node::one_or_many));
        let mut read = |node| read(node, &fields::scalar(node, "a single value")?);
        let placed = |node: Node<'_>, problem: Problem| match problem.span {
            Some(_) => problem,
            None => problem.at(node.span()),
        };
        items
            .filter_map(|it| self.problems.check(read(it).map_err(|error| placed(it, error))))
            .collect()
    }

    fn threads(&self, node: Option<Node<'a>>) -> IndexMap<String, ThreadSettings> {
        let check =
            |_, name: &str| names::thread(self.elf, self.chip, name).map(|()| name.to_owned());
        let threads = self.keyed(node, "an object keyed by name", check).into_iter();
        let settings = threads.map(|(name, key, value)| {
            let fields = self.fields(key, value, &keys::THREAD);
            let settings = ThreadSettings {
                deadline: fields.read("deadline", |node| period(node, "deadline")),
                released_by: fields.read("released_by", |node| self.release(node)),
                allow: self.kinds(fields.node("allow")),
            };
            (name, settings)
        });
        settings.collect()
    }

    fn release(&self, node: Node<'_>) -> Result<String, Problem> {
        let name = fields::scalar(node, "an object's name")?.trim().to_owned();
        if name != "sleep" {
            names::object(self.elf, &name).map_err(|problem| problem.at(node.span()))?;
        }
        Ok(name)
    }

    fn allow(&self, node: Option<Node<'a>>) -> IndexMap<String, Vec<FindingKind>> {
        let check =
            |_, name: &str| names::subject(self.elf, self.chip, name).map(|()| name.to_owned());
        let subjects = self.keyed(node, "an object keyed by name", check).into_iter();
        subjects.map(|(name, _, kinds)| (name, self.kinds(Some(kinds)))).collect()
    }

    fn kinds(&self, node: Option<Node<'a>>) -> Vec<FindingKind> {
        self.each(node, |node, _| fields::warning_kind(node))
    }

    fn watched(&self, node: Option<Node<'a>>) -> Vec<Watched> {
        let mut watched = Vec::new();
        self.each(node, |_, path| watch::add(&mut watched, self.elf, path.trim(), true));
        watched
    }

    fn expectations(
        &self,
        node: Option<Node<'a>>,
        source: &Source,
        model: &Model,
        watched: &mut Vec<Watched>,
    ) -> Vec<Expectation> {
        let mut lines = Lines::new(source.text());
        self.each(node, |node, text| {
            let parsed = expect::parse(text, model, self.elf, self.chip);
            let (condition, operands) = parsed.map_err(|problem| node.locate(problem))?;
            for operand in &operands {
                if let Operand::Variable { path, .. } = operand {
                    watch::add(watched, self.elf, path, false)?;
                }
            }
            let line = lines.number_at(node.span().start);
            Ok(Expectation { line, text: text.trim().to_owned(), condition, operands })
        })
    }

    fn stubs(&self, node: Option<Node<'a>>) -> Vec<Stub> {
        let check = |_, name: &str| names::function(self.elf, name);
        let mut stubs = Vec::new();
        for (entries, key, value) in self.keyed(node, "an object keyed by function name", check) {
            let fields = self.fields(key, value, &keys::STUB);
            let returns = fields.integer::<i64>("returns").unwrap_or(0) as u32;
            let takes = fields.read("takes", time).unwrap_or_default();
            stubs.extend(entries.into_iter().map(|entry| Stub { entry, returns, takes }));
        }
        stubs
    }

    fn consoles(&self, node: Node<'a>) -> Vec<u8> {
        self.each(Some(node), |_, name| {
            numbered(name, "UART", self.chip.uarts()).ok_or_else(|| {
                Problem::unplaced(format!("the {} has no UART {}", self.chip, quoted(name)))
                    .help(format!("its UARTs are `UART0` to `UART{}`", self.chip.uarts() - 1))
            })
        })
    }
}

/// The number in a name such as `UART3`, if it is below `count`.
pub(super) fn numbered(name: &str, prefix: &str, count: u8) -> Option<u8> {
    let number = name.trim().to_ascii_uppercase().strip_prefix(prefix)?.parse().ok()?;
    (number < count).then_some(number)
}
