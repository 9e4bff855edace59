//! From JSON to the model. Everything is declared first, so that a body can name what comes later.

mod bodies;
mod code;
mod constants;
pub(super) mod fields;
mod hwis;
mod objects;
mod threads;
mod variables;
mod warnings;

use std::collections::HashMap;

use self::fields::{Context, Fields};
pub(super) use self::warnings::Warning;
use self::warnings::Warnings;
use super::body::{Block, Expectation};
use super::firmware::{self, Firmware};
use super::format::{self, Record, words};
use super::language::{Collected, Name, Names, Scope};
use super::text::json::{Document, Kind, Node};
use super::text::lines::Lines;
use super::text::problem::{Problem, Problems, Span, grouped, quoted};
use super::{Chip, Model, Source, Target, Timing};
use crate::model::allow::Subject;
use crate::model::ids::{Table, ThreadId, VariableId};
use crate::model::time::{Cycles, Frequency, Ticks};

/// What a valid file holds.
pub(super) struct Contents {
    pub model: Model,
    pub bodies: Table<ThreadId, Block>,
    pub expectations: Vec<Expectation>,
    pub warnings: Vec<Warning>,
    pub firmware: Option<Firmware>,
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
    if firmware::names_firmware(root) {
        let read = firmware::read(source, root, &problems).filter(|_| problems.count() == 0);
        let (model, firmware) = read.ok_or_else(|| problems.take())?;
        let (bodies, firmware) = (model.threads.map(|_, _| Block::new()), Some(firmware));
        return Ok(Contents { model, bodies, expectations: vec![], warnings: vec![], firmware });
    }
    let opening = root.span().start..root.span().start + 1;
    let context = Context { problems: &problems, constants: None };
    let top = Fields::new(Some(root), &format::SCENARIO, opening, context);
    let target_fields = top.record("target", &format::TARGET);
    let target = target(&target_fields);
    let constants = constants::read(&top, target, &problems);
    let top = top.with_constants(&constants);

    let mut reader = Reader {
        model: empty_model(source.file(), &top, target),
        bodies: Table::default(),
        expectations: Vec::new(),
        names: constants.names.clone(),
        problems: &problems,
        context: Context { constants: Some(&constants), ..context },
        warnings: Warnings::default(),
        lines: Lines::new(source.text()),
        sram_used: 0,
        collected: Collected::default(),
        opens_else: false,
        out_of_scope: HashMap::new(),
    };
    reader.system(&top, &target_fields);
    if problems.count() > 0 {
        return Err(problems.take());
    }
    let Reader { model, bodies, expectations, warnings, .. } = reader;
    Ok(Contents { model, bodies, expectations, warnings: warnings.into_sorted(), firmware: None })
}

/// A model with the settings of the run and no threads or objects.
fn empty_model(file: &str, top: &Fields<'_>, target: Target) -> Model {
    // These are checked, but not used.
    let _ = (top.integer::<u8>("version"), top.text("$schema"));
    let duration =
        top.read("duration", |node| top.nonzero_time(node, "duration", target.frequency));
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
        None if fields.time(node, frequency).is_ok_and(|tick| tick == Cycles::ZERO) => {
            Err(Problem::new(node.span(), "`tick` cannot be zero")
                .help("write a period such as \"1ms\", or \"none\" for a kernel without a Clock"))
        }
        None => fields.period(node, "tick", frequency).map(Some),
    });
    let millisecond = Cycles(((u64::from(frequency.hertz()) + 500) / 1000).max(1));
    Target {
        chip,
        frequency,
        tick: tick.unwrap_or(Some(millisecond)),
        initial_ticks: Ticks(fields.integer("initial_ticks").unwrap_or(0)),
        timing: fields.word("timing", &words::TIMINGS).unwrap_or(Timing::Ti),
        checks: fields.flag("checks").unwrap_or(true),
        cost_model: fields.integer("cost_model").unwrap_or(Target::LATEST_COST_MODEL),
    }
}

struct Reader<'a> {
    /// Where the file has an error, this holds a default in its place.
    model: Model,
    bodies: Table<ThreadId, Block>,
    expectations: Vec<Expectation>,
    names: Names,
    problems: &'a Problems,
    context: Context<'a>,
    warnings: Warnings,
    lines: Lines<'a>,
    sram_used: u64,
    collected: Collected,
    /// Whether the next statement is the first of an `else`.
    opens_else: bool,
    /// By name, the latest declared variable whose block has ended.
    out_of_scope: HashMap<String, VariableId>,
}

/// One member of a collection.
struct Declaration<'a> {
    name: String,
    /// The span of its name.
    span: Span,
    fields: Fields<'a>,
}

impl<'a> Reader<'a> {
    fn system(&mut self, top: &Fields<'a>, target: &Fields<'a>) {
        self.check_target(top, target);
        self.variables(top.node("variables"), None);
        let channels = self.objects(top);
        let threads = self.threads(top, target);
        self.bodies = self.model.threads.map(|_, _| Block::new());
        for (thread, fields) in threads {
            self.body(thread, &fields);
        }
        self.expectations(top.node("expect"));
        self.check_sram(&channels);
    }

    fn scope(&self, thread: Option<ThreadId>) -> Scope<'_> {
        let Self { model, names, collected, .. } = self;
        Scope { model, names, thread, collected }
    }

    fn collection(
        &self,
        node: Option<Node<'a>>,
        record: &'static Record,
    ) -> impl Iterator<Item = Declaration<'a>> + use<'a> {
        let (problems, context) = (self.problems, self.context);
        fields::members(node, &"an object keyed by name", problems).map(move |(key, value)| {
            Declaration {
                name: key.text().trim().to_owned(),
                span: key.span(),
                fields: Fields::new(Some(value), record, key.span(), context),
            }
        })
    }

    /// Adds a name to the globals, or to the locals of `owner`.
    fn declare(&mut self, name: &str, span: Span, meaning: Name, owner: Option<ThreadId>) {
        let declared = self.names.declare(name, meaning, owner, &self.model);
        self.problems.check(declared.map_err(|problem| problem.at(span)));
    }

    fn read_allow_list(&mut self, subject: Subject, fields: &Fields<'a>) {
        fields.allowed().into_iter().for_each(|kind| self.model.allowed.insert(subject, kind));
    }

    /// Reserves SRAM, and returns whether there was enough.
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
