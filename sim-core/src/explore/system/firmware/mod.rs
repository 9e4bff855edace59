//! Compiled firmware on the simulated chip. What varies is its inputs, and on request its timers.

mod attribution;
mod checkpoint;
mod ids;
mod simulator;
mod sources;
mod survey;
mod timeline;

use std::collections::BTreeMap;

use checkpoint::Checkpoint;
use ids::KnownIds;
use serde_json::{Value, json};
use simulator::FirmwareSimulator;
use sources::Sources;
use survey::Survey;

use crate::engine::firmware::Run;
use crate::explore::progress::Progress;
use crate::explore::runner::{Simulator, System};
use crate::explore::schedule::{Assignment, Parameter, Schedule, SourceId, Stream};
use crate::explore::search_space::{Program, SearchSpace, Thread, ThreadClass, Variable};
use crate::model::ids::{Id, StatementId};
use crate::model::text::counted;
use crate::model::time::{Cycles, Frequency};
use crate::scenario::firmware::{Change, Time, Timing};
use crate::scenario::{Error, IntType, Scenario};

/// How many threads, variables and objects of each kind a run may have beyond the default run's.
const SPARE_IDS: usize = 32;
/// A run can be stopped early at this many points, or more if that is too many cycles apart.
const PAUSES_PER_RUN: u64 = 64;
const MAX_CYCLES_BETWEEN_PAUSES: u64 = 1 << 20;

pub struct FirmwareSystem {
    scenario: Scenario,
    space: SearchSpace,
    sources: Sources,
    known_ids: KnownIds,
    checkpoint: Checkpoint,
}

impl FirmwareSystem {
    /// Runs the default schedule once. `None` if the scenario has no firmware.
    pub fn new(scenario: &Scenario, varies_timers: bool, progress: &Progress<'_>) -> Option<Self> {
        let (firmware, at_reset) = (scenario.firmware()?, Run::new(scenario)?);
        let survey = Survey::of(at_reset.clone(), &firmware.inputs.timed, progress);
        let sources = Sources::new(firmware, &survey, varies_timers);
        let table = sources.table(&survey, firmware.chip);
        let prefix =
            if progress.is_cancelled() { 0 } else { sources.common_prefix(&table, &survey) };
        let fork_at = survey.pauses.iter().copied().take_while(|&at| at <= prefix).last();
        Some(Self {
            scenario: scenario.clone(),
            space: SearchSpace::new(scenario.seed, survey.model.duration, table, program(&survey)),
            sources,
            known_ids: KnownIds::of(&survey.model),
            checkpoint: Checkpoint::at(fork_at.unwrap_or(0), at_reset),
        })
    }

    /// The paths and values that write a schedule into the file.
    fn edits(&self, schedule: &Schedule) -> Vec<(String, Value)> {
        let inputs = self.sources.apply(schedule);
        let mut edits = BTreeMap::new();
        for (parameter, value) in schedule.assignments() {
            let (Parameter::Phase(source) | Parameter::Choice(Stream::Jitter(source), _)) =
                parameter
            else {
                continue;
            };
            if let Some(timer) = self.sources.timers.get(&source) {
                let path = format!("inputs.{}.at.{}", timer.name, timer.hold_at);
                edits.insert(path, json!(value - timer.timeout));
                continue;
            }
            let input = &inputs.timed[source.index()];
            let path = |key| format!("inputs.{}.{key}", input.name);
            if let (Parameter::Phase(_), Timing::Pulses(pulses)) = (parameter, &input.timing) {
                edits.insert(path("offset"), time_value(pulses.offset));
            } else {
                let delays = input.delays.iter().map(|(n, &it)| (n.to_string(), time_value(it)));
                edits.entry(path("delays")).or_insert_with(|| Value::Object(delays.collect()));
            }
        }
        edits.into_iter().collect()
    }
}

impl System for FirmwareSystem {
    fn space(&self) -> &SearchSpace {
        &self.space
    }

    fn simulator(&self) -> Box<dyn Simulator + '_> {
        Box::new(FirmwareSimulator::new(self))
    }

    /// The engine applies any delay that it is given. Only the scenario's reader limits them.
    fn simulator_with_extra_jitter(&self, source: SourceId) -> Option<Box<dyn Simulator + '_>> {
        self.sources.input(source).map(|_| self.simulator())
    }

    fn replay(&self, schedule: &Schedule) -> Result<Scenario, Error> {
        super::edited(&self.scenario, schedule.seed, self.edits(schedule))
    }

    fn describe(&self, (parameter, value): Assignment, _: Option<StatementId>) -> String {
        let timeline = self.sources.timeline;
        let span = |cycles: i64| {
            let cycles = Cycles(cycles as u64);
            format!("{} ({})", Frequency(timeline.hz).format(cycles), counted(cycles.0, "cycle"))
        };
        let (Parameter::Phase(source) | Parameter::Choice(Stream::Jitter(source), _)) = parameter
        else {
            unreachable!("firmware makes no choices in its bodies")
        };
        let Some(input) = self.sources.input(source) else {
            let timer = &self.sources.timers[&source];
            let (name, shift) = (&timer.name, span(value - timer.timeout));
            return format!(
                "{name} runs {shift} later than the firmware starts it. A board may never reach this \
                 phase."
            );
        };
        let name = &input.name;
        match (parameter, input.change(0, |_| Time::ZERO), &input.timing) {
            (Parameter::Choice(_, number), first, timing) => {
                let what = match (first, timing) {
                    (_, Timing::Pulses(_)) => "Pulse",
                    (Some((_, Change::Uart { .. })), _) => "Input",
                    _ => "Change",
                };
                format!("{what} {number} on {name} has {} of jitter.", span(value))
            }
            _ => format!(
                "The pulses on {name} start at {}.",
                format_picos(timeline.time(value).picos)
            ),
        }
    }
}

/// The default run's threads, objects and variables, and spare ids for those of other runs.
fn program(survey: &Survey) -> Program {
    let model = &survey.model;
    let mut program = Program {
        threads: model.threads.map(|_, thread| thread.into()),
        idle: Some(model.idle()),
        variables: model.variables.map(|id, variable| Variable {
            is_shared: survey.sharing.get(id.index()).is_some_and(|it| it.is_shared()),
            element: variable.element,
        }),
        // Which semaphores are locks is not known, so each might be.
        is_lock: model.semaphores.map(|_, _| true),
        channels: model.channels.len() + SPARE_IDS,
    };
    for _ in 0..SPARE_IDS {
        program.threads.push(Thread { class: ThreadClass::Hwi, built_in: false, deadline: None });
        program.variables.push(Variable { is_shared: true, element: IntType::Uint32 });
        program.is_lock.push(true);
    }
    program
}

fn next_pause(run: &Run) -> Cycles {
    let interval = (run.model().duration.0 / PAUSES_PER_RUN).clamp(1, MAX_CYCLES_BETWEEN_PAUSES);
    run.now() + Cycles(interval)
}

/// A time as a scenario gives it: a number of cycles, or text with a unit.
fn time_value(time: Time) -> Value {
    if time.picos == 0 { json!(time.cycles) } else { json!(time.to_string()) }
}

/// "2.5 ms"
fn format_picos(picos: u64) -> String {
    const NANOSECONDS: Frequency = Frequency(1_000_000_000);
    NANOSECONDS.format(Cycles(picos / 1000))
}
