//! A scenario on the modelled kernel. Each Hwi's trigger is a source, with the Hwi's index.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use crate::analysis::{Analysis, Describer};
use crate::engine::scenario as engine;
use crate::explore::causes::Origin;
use crate::explore::runner::{EventSink, Simulator, System};
use crate::explore::schedule::{Assignment, Choice, Parameter, Schedule, SourceId, Stream};
use crate::explore::search_space::{self, Program, SearchSpace, Source, Variable};
use crate::model::ids::{Id, StatementId, Table, ThreadId};
use crate::model::report::Report;
use crate::model::time::Cycles;
use crate::model::trace::{Event, EventKind, Sink};
use crate::scenario::body::Expr;
use crate::scenario::static_analysis::{StaticAnalysis, walk};
use crate::scenario::value::BinaryOp;
use crate::scenario::{Error, Model, Periodic, Scenario, Thread, ThreadKind, Trigger, limits};

/// What a restart costs, in units of work. An event costs 1.
const RESTART_WORK: u64 = 200;
const RESTART_WORK_PER_THREAD: u64 = 20;
/// A spin loop emits no events, so the cycles of statements count as work too.
const CYCLES_PER_WORK: u64 = 32;
/// How many times more often than another constant one in a comparison is tried.
const COMPARED_WEIGHT: usize = 8;

pub struct ModelledSystem {
    scenario: Scenario,
    space: SearchSpace,
}

impl ModelledSystem {
    pub fn new(scenario: &Scenario) -> Self {
        let mut sources = Table::default();
        for thread in scenario.threads.values() {
            sources.push(trigger(thread).map(source).unwrap_or_default());
        }
        let space = SearchSpace::new(scenario.seed, scenario.duration, sources, program(scenario));
        let space = SearchSpace { constants: constants(scenario), ..space };
        Self { scenario: scenario.clone(), space }
    }

    fn periodic(&self, hwi: ThreadId) -> Option<&Periodic> {
        trigger(&self.scenario.threads[hwi])?.periodic.as_ref()
    }

    /// The path of one of a thread's keys in the file.
    fn path(&self, thread: ThreadId, key: &str) -> String {
        let thread = &self.scenario.threads[thread];
        format!("{}s.{}.{key}", thread.kind.name(), thread.name)
    }

    /// The paths and values that write a schedule into the file.
    fn edits(&self, schedule: &Schedule) -> Vec<(String, Value)> {
        let mut edits = Vec::new();
        let mut streams = BTreeMap::new();
        for (parameter, value) in schedule.assignments() {
            match parameter {
                Parameter::Phase(source) => {
                    edits.push((self.path(hwi_of(source), "trigger.offset"), json!(value)));
                }
                Parameter::Choice(stream, number) => {
                    let fixed = streams.entry(stream).or_insert_with(|| self.fixed_in_file(stream));
                    fixed.insert(number, value);
                }
            }
        }
        edits.extend(streams.into_iter().map(|(stream, fixed)| match stream {
            Stream::Body(thread) => (self.path(thread, "choices"), json!(fixed)),
            Stream::Jitter(source) => (self.path(hwi_of(source), "trigger.delays"), json!(fixed)),
        }));
        edits
    }

    fn fixed_in_file(&self, stream: Stream) -> BTreeMap<u32, i64> {
        match stream {
            Stream::Body(thread) => self.scenario.threads[thread].choices.clone(),
            Stream::Jitter(source) => {
                self.periodic(hwi_of(source)).map(|it| it.delays.clone()).unwrap_or_default()
            }
        }
    }
}

impl System for ModelledSystem {
    fn space(&self) -> &SearchSpace {
        &self.space
    }

    fn simulator(&self) -> Box<dyn Simulator + '_> {
        Box::new(ModelledSimulator::new(&self.scenario))
    }

    fn simulator_with_extra_jitter(&self, source: SourceId) -> Option<Box<dyn Simulator + '_>> {
        let hwi = hwi_of(source);
        let jitter = json!(self.periodic(hwi)?.jitter + Cycles(1));
        let text = self.scenario.source().with(&self.path(hwi, "trigger.jitter"), &jitter).ok()?;
        Some(Box::new(ModelledSimulator::new(&Scenario::read(&text).ok()?)))
    }

    fn replay(&self, schedule: &Schedule) -> Result<Scenario, Error> {
        super::edited(&self.scenario, schedule.seed, self.edits(schedule))
    }

    fn describe(&self, (parameter, value): Assignment, statement: Option<StatementId>) -> String {
        let words = Describer(&self.scenario);
        let magnitude = Cycles(value.unsigned_abs());
        match parameter {
            Parameter::Phase(source) => {
                let (hwi, time) = (words.thread(hwi_of(source)), words.time(magnitude));
                format!("The requests of {hwi} start at {time} (cycle {magnitude}).")
            }
            Parameter::Choice(Stream::Jitter(source), number) => {
                let hwi = words.thread(hwi_of(source));
                let unit = if value == 1 { "cycle" } else { "cycles" };
                format!("Request {number} of {hwi} has {magnitude} {unit} of jitter.")
            }
            Parameter::Choice(Stream::Body(thread), number) => {
                let (thread, place) = (words.thread(thread), words.within(statement));
                let sign = if value < 0 { "-" } else { "" };
                format!("Random value {number} of {thread}{place} is {sign}{magnitude}.")
            }
        }
    }
}

fn hwi_of(source: SourceId) -> ThreadId {
    ThreadId::from_index(source.index())
}

fn source_of(hwi: ThreadId) -> SourceId {
    SourceId::from_index(hwi.index())
}

fn trigger(thread: &Thread) -> Option<&Trigger> {
    match &thread.kind {
        ThreadKind::Hwi(hwi) => Some(&hwi.trigger),
        _ => None,
    }
}

fn source(trigger: &Trigger) -> Source {
    let periodic = trigger.periodic.as_ref().map(|it| {
        // The phase ranges from cycle 0 to the end of the period that the offset lies in or ends.
        let end = it.offset.0.max(1).next_multiple_of(it.period.0);
        let can_move = !it.pinned && it.count != Some(0);
        search_space::Periodic {
            period: it.period.0 as i64,
            offset: it.offset.0 as i64,
            jitter: it.jitter.0 as i64,
            count: it.count,
            phase_range: can_move.then(|| (0, (end - 1).min(limits::CYCLES) as i64)),
        }
    });
    let times = trigger.at.iter().map(|at| at.0 as i64).collect();
    Source { times, periodic, ..Source::default() }
}

fn program(model: &Scenario) -> Program {
    let facts = StaticAnalysis::of(model, model.threads.map(|_, _| false));
    let variable = |id, it: &crate::scenario::Variable| Variable {
        is_shared: facts.variables[id].is_shared,
        element: it.element,
    };
    Program {
        threads: model.threads.map(|_, thread| thread.into()),
        idle: Some(model.idle()),
        variables: model.variables.map(variable),
        channels: model.channels.len(),
        is_lock: facts.is_lock,
    }
}

/// See [`SearchSpace::constants`].
fn constants(scenario: &Scenario) -> Vec<i64> {
    use BinaryOp::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
    let number = |expr: &Expr| match expr {
        Expr::Constant(value) => Some(value.number()),
        _ => None,
    };
    let (mut all, mut compared) = (BTreeSet::new(), BTreeSet::new());
    for body in scenario.bodies.values() {
        walk::expressions(body, &mut |_, expr| match expr {
            Expr::Binary(
                Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual,
                a,
                b,
            ) => {
                compared.extend(number(a).into_iter().chain(number(b)));
            }
            _ => all.extend(number(expr)),
        });
    }
    let weighted = compared.into_iter().flat_map(|number| [number; COMPARED_WEIGHT]);
    let mut constants: Vec<_> = all.into_iter().chain(weighted).collect();
    constants.sort_unstable();
    constants
}

struct ModelledSimulator {
    run: engine::Run,
    meter: WorkMeter,
}

impl ModelledSimulator {
    fn new(scenario: &Scenario) -> Self {
        Self { run: engine::Run::new(scenario), meter: WorkMeter::default() }
    }
}

impl Simulator for ModelledSimulator {
    fn restart(&mut self, schedule: &Schedule, is_logged: bool) -> u64 {
        let mut plan = engine::Schedule { seed: schedule.seed, is_logged, ..Default::default() };
        for (parameter, value) in schedule.assignments() {
            let (stream, number) = match parameter {
                Parameter::Phase(source) => {
                    plan.offsets.insert(hwi_of(source), Cycles(value as u64));
                    continue;
                }
                Parameter::Choice(Stream::Body(it), n) => (engine::Stream::Body(it), n),
                Parameter::Choice(Stream::Jitter(it), n) => (engine::Stream::Jitter(hwi_of(it)), n),
            };
            plan.fixed.insert((stream, number), value);
        }
        self.run.restart(&plan);
        self.meter = WorkMeter::default();
        let threads = self.model().threads.len() as u64;
        RESTART_WORK + RESTART_WORK_PER_THREAD * threads + plan.fixed.len() as u64
    }

    fn advance(&mut self, sink: &mut EventSink<'_>) -> bool {
        let idle = self.model().idle();
        let mut adapter = Adapter { sink, meter: &mut self.meter, idle };
        self.run.advance(Cycles::NEVER, Some(&mut adapter))
    }

    fn now(&self) -> Cycles {
        self.run.now()
    }

    fn work(&self) -> u64 {
        let WorkMeter { events, at, free_cycles, .. } = self.meter;
        events + at.0.saturating_sub(free_cycles) / CYCLES_PER_WORK
    }

    fn choices(&self) -> Vec<Choice> {
        let choice = |it: &engine::Choice| Choice {
            stream: match it.stream {
                engine::Stream::Body(thread) => Stream::Body(thread),
                engine::Stream::Jitter(hwi) => Stream::Jitter(source_of(hwi)),
            },
            number: it.number,
            value: it.value,
            min: it.min,
            max: it.max,
            origin: it.origin,
        };
        self.run.choices().iter().map(choice).collect()
    }

    fn model(&self) -> &Model {
        self.run.scenario()
    }

    fn report(&self) -> Report {
        self.run.report()
    }

    fn analysis(&self) -> &Analysis {
        self.run.analysis()
    }

    fn time(&self, cycle: Cycles) -> String {
        Describer(self.model()).time(cycle)
    }
}

#[derive(Clone, Copy, Default)]
struct WorkMeter {
    events: u64,
    /// The cycle of the latest event.
    at: Cycles,
    /// The cycles that cost nothing to simulate: idle time and `compute`.
    free_cycles: u64,
    is_idle: bool,
}

/// Meters the engine's events, and passes them to the search.
struct Adapter<'a, 's> {
    sink: &'a mut EventSink<'s>,
    meter: &'a mut WorkMeter,
    idle: ThreadId,
}

impl Sink for Adapter<'_, '_> {
    fn event(&mut self, event: &Event) {
        let meter = &mut *self.meter;
        meter.events += 1;
        if meter.is_idle {
            meter.free_cycles += (event.cycle - meter.at).0;
        }
        (meter.at, meter.is_idle) = (event.cycle, event.thread == self.idle);
        let mut origin = None;
        match event.kind {
            EventKind::Computing { cycles } => meter.free_cycles += u64::from(cycles),
            EventKind::Requested { hwi, posted: false, .. } => {
                origin = Some(Origin { source: source_of(hwi), input: None });
            }
            _ => {}
        }
        self.sink.send(event, origin);
    }
}
