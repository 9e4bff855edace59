//! From JSON to the model. Everything is declared first, so that a body can name what comes later.

mod bodies;
mod fields;
mod hwis;
mod objects;
mod threads;
mod variables;

use std::cell::{Cell, RefCell};

use self::fields::Fields;
use super::body::{Block, Expectation};
use super::format::{self, Record, words};
use super::language::{Name, Names, Scope};
use super::text::json::{Document, Kind, Node};
use super::text::lines::Lines;
use super::text::problem::{Problem, Problems, Span, grouped, quoted};
use super::text::spelling::is_identifier;
use super::{Chip, Model, Release, Source, Target, Timing};
use crate::model::ids::{Table, ThreadId};
use crate::model::time::{Cycles, Frequency};

/// What a valid file holds.
pub(super) struct Contents {
    pub model: Model,
    pub bodies: Table<ThreadId, Block>,
    pub expectations: Vec<Expectation>,
    pub warnings: Vec<Problem>,
}

/// The file's contents, or else its errors.
pub(super) fn read(source: &Source) -> Result<Contents, Vec<Problem>> {
    let problems = Problems::default();
    let document = Document::parse(source.text(), &problems).ok_or_else(|| problems.take())?;
    let root = document.root();
    if root.kind() != Kind::Object {
        let help = "a scenario is one object, such as { \"duration\": \"10ms\" }";
        return Err(vec![root.is_not("an object").help(help)]);
    }
    let opening = root.span().start..root.span().start + 1;
    let top = Fields::new(Some(root), &format::SCENARIO, opening, &problems);
    let mut reader = Reader {
        model: empty_model(source.file(), &top),
        bodies: Table::default(),
        expectations: Vec::new(),
        names: Names::default(),
        problems: &problems,
        lines: Lines::new(source.text()),
        sram_used: 0,
        terms: Cell::new(0),
        waits: RefCell::default(),
        doubt: Cell::new(None),
        warnings: Problems::default(),
    };
    reader.variables(top.node("variables"), None);
    reader.objects(&top);
    let threads = reader.threads(&top);
    reader.bodies = reader.model.threads.map(|_, _| Block::new());
    for (thread, fields) in threads {
        reader.body(thread, &fields);
    }
    reader.expectations(top.node("expect"));
    if problems.count() == 0 {
        let Reader { model, bodies, expectations, warnings, .. } = reader;
        Ok(Contents { model, bodies, expectations, warnings: warnings.take() })
    } else {
        Err(problems.take())
    }
}

/// The settings of the run, with nothing to run yet.
fn empty_model(file: &str, top: &Fields<'_>) -> Model {
    // Checked, but of no use to a run.
    let _ = (top.integer::<u8>("version"), top.text("$schema"));
    let target = target(&top.record("target", &format::TARGET));
    let duration = top.read("duration", |node| fields::period(node, "duration", target.frequency));
    let mut model = Model::new(file, target, duration.unwrap_or_default());
    model.name = top.text("name");
    model.description = top.text("description");
    model.seed = top.integer("seed").unwrap_or(0);
    model
}

fn target(fields: &Fields<'_>) -> Target {
    let _ = fields.text("description");
    let chip = fields.word("chip", &words::CHIPS).unwrap_or(Chip::Tm4c1294);
    let frequency = fields.integer("cpu_hz").map_or(chip.top_frequency(), Frequency);
    let tick = fields.read("tick", |node| match words::NO_TICK.meaning(&node.text()) {
        Some(()) => Ok(None),
        None if fields::duration(node, frequency).is_ok_and(|tick| tick == Cycles::ZERO) => {
            Err(Problem::new(node.span(), "`tick` cannot be zero")
                .help("write a period such as \"1ms\", or \"none\" for a kernel without a Clock"))
        }
        None => fields::period(node, "tick", frequency).map(Some),
    });
    let millisecond = Cycles(((u64::from(frequency.hertz()) + 500) / 1000).max(1));
    Target {
        chip,
        frequency,
        tick: tick.unwrap_or(Some(millisecond)),
        timing: fields.word("timing", &words::TIMINGS).unwrap_or(Timing::Ti),
        checks: fields.flag("checks").unwrap_or(true),
    }
}

struct Reader<'a> {
    /// Where the file is wrong, this holds a stand-in.
    model: Model,
    bodies: Table<ThreadId, Block>,
    expectations: Vec<Expectation>,
    names: Names,
    problems: &'a Problems,
    lines: Lines<'a>,
    sram_used: u64,
    /// See [`Scope`].
    terms: Cell<usize>,
    waits: RefCell<Vec<Release>>,
    doubt: Cell<Option<Problem>>,
    warnings: Problems,
}

/// One member of a collection.
struct Declaration<'a> {
    name: String,
    /// Where its name stands.
    span: Span,
    fields: Fields<'a>,
}

impl<'a> Reader<'a> {
    fn scope(&self, thread: Option<ThreadId>) -> Scope<'_> {
        let Self { model, names, terms, waits, doubt, .. } = self;
        Scope { model, names, thread, terms, waits, doubt }
    }

    fn collection(
        &self,
        node: Option<Node<'a>>,
        record: &'static Record,
    ) -> impl Iterator<Item = Declaration<'a>> + use<'a> {
        let problems = self.problems;
        fields::members(node, &"an object keyed by name", problems).map(move |(key, value)| {
            Declaration {
                name: key.text().trim().to_owned(),
                span: key.span(),
                fields: Fields::new(Some(value), record, key.span(), problems),
            }
        })
    }

    /// Enters a name among the globals, or among the locals of `owner`.
    fn declare(&mut self, name: &str, span: Span, meaning: Name, owner: Option<ThreadId>) {
        let table = match owner {
            Some(owner) => self.names.locals.entry(owner).or_default(),
            None => &mut self.names.globals,
        };
        if let Some(earlier) = table.get(name) {
            let earlier = earlier.kind(&self.model).described();
            let cause = format!("duplicate name {}: {earlier} has it too", quoted(name));
            let help = "rename one: variables, objects and threads share one namespace";
            return self.problems.add(Problem::new(span, cause).help(help));
        }
        if !is_identifier(name) {
            let cause = format!("the name {} is not a C identifier", quoted(name));
            let help = "use ASCII letters, digits and `_`, and do not start with a digit";
            self.problems.add(Problem::new(span, cause).help(help));
        }
        table.insert(name.to_owned(), meaning);
    }

    /// Sets SRAM aside, and says whether there was room.
    fn reserve(&mut self, bytes: u64, name: &str, span: Span) -> bool {
        let chip = self.model.target.chip;
        let left = u64::from(chip.sram_bytes()) - self.sram_used;
        if bytes <= left {
            self.sram_used += bytes;
            return true;
        }
        let (chip, size) = (chip.name(), chip.sram_bytes() >> 10);
        let cause = format!("{} does not fit in the {chip}'s {size} KiB of SRAM", quoted(name));
        let (bytes, left) = (grouped(bytes), grouped(left));
        let help = format!("it takes {bytes} bytes, and other variables and messages leave {left}");
        self.problems.add(Problem::new(span, cause).help(help));
        false
    }
}
