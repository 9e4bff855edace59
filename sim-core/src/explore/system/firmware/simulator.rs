//! Runs schedules of firmware, each forked from the checkpoint.

use std::sync::Arc;

use super::FirmwareSystem;
use super::attribution::{RequestOrigins, Stimulus, Wakeups};
use super::ids::{IdMap, local};
use crate::analysis::Analysis;
use crate::engine::firmware::Run;
use crate::engine::firmware::inputs::delay;
use crate::explore::runner::{EventSink, Simulator};
use crate::explore::schedule::{Choice, Schedule, SourceId, Stream};
use crate::explore::search_space::ThreadClass;
use crate::model::ids::{Id, StatementId, ThreadId, VariableId};
use crate::model::report::Report;
use crate::model::system::Model;
use crate::model::threads::ThreadKind;
use crate::model::time::Cycles;
use crate::model::trace::{Event, EventKind};
use crate::scenario::firmware::{Input, Inputs, Time, Timing};

/// What things cost, in units of work. A unit is about the host time of one event in a scenario.
const RESTART_WORK: u64 = 2000;
const EVENT_WORK: u64 = 3;
/// A thread, variable or statement is looked up in the ELF when it first appears.
const NEW_ID_WORK: u64 = 150;
const EFFORT_PER_WORK: u64 = 8;
/// The most delays of one input that are logged, which bounds the memory.
const MAX_LOGGED_DELAYS: u32 = 1 << 16;

pub struct FirmwareSimulator<'a> {
    system: &'a FirmwareSystem,
    checkpoint: &'a Run,
    ids_at_checkpoint: IdMap,
    run: Run,
    state: RunState,
    /// A buffer for one batch.
    events: Vec<Event>,
}

/// What is known of the current run beyond the engine's state.
#[derive(Default)]
struct RunState {
    inputs: Arc<Inputs>,
    seed: u64,
    logs_choices: bool,
    ids: IdMap,
    origins: RequestOrigins,
    wakeups: Wakeups,
    events: u64,
}

impl<'a> FirmwareSimulator<'a> {
    pub fn new(system: &'a FirmwareSystem) -> Self {
        let checkpoint = &system.checkpoint.run;
        let mut ids_at_checkpoint = IdMap::default();
        ids_at_checkpoint.update(checkpoint.model(), &system.known_ids, &system.space.program);
        let (run, state, events) = (checkpoint.clone(), RunState::default(), Vec::new());
        Self { system, checkpoint, ids_at_checkpoint, run, state, events }
    }

    fn send_events(&mut self, sink: &mut EventSink<'_>) {
        let Self { system, run, state, events, .. } = self;
        let (model, program) = (run.model(), &system.space.program);
        let clock = run.machine().peripherals().clock();
        let stimulus = Stimulus { inputs: &state.inputs, seed: state.seed, clock };
        state.ids.update(model, &system.known_ids, program);
        state.events += events.len() as u64;
        for event in events.drain(..) {
            let mut origin = None;
            if let EventKind::Requested { hwi, posted: false, .. } = event.kind
                && let ThreadKind::Hwi(hwi) = &model.threads[hwi].kind
            {
                origin = Some(state.origins.origin(
                    hwi.vector,
                    event.cycle.0,
                    &system.sources,
                    stimulus,
                ));
            }
            let Some(event) = state.ids.translate(&event, program) else { continue };
            sink.send(&event, origin);
            let is_task = program.threads[event.thread].class == ThreadClass::Task;
            if let Some(thread) = state.wakeups.observe(&event, is_task, program.idle) {
                sink.attribute_to_latest_request(thread);
            }
        }
    }

    /// The delays of an input's pulses or changes that were due so far, and of the next one.
    fn delays(&self, source: SourceId, input: &Input) -> impl Iterator<Item = Choice> {
        let max = self.system.sources.timeline.whole_cycles(input.jitter);
        let clock = self.run.machine().peripherals().clock();
        let mut is_past = true;
        (0..MAX_LOGGED_DELAYS).map_while(move |number| {
            let index = match input.timing {
                Timing::At(_) => u64::from(number),
                Timing::Pulses(_) => 2 * u64::from(number) + 1,
            };
            let (due, _) = input.change(index, |_| Time::ZERO).filter(|_| is_past)?;
            let arrival = due.plus(delay(input, self.state.seed, number.into())).cycle(clock);
            is_past = due.cycle(clock) <= self.now().0;
            let value = ((arrival - due.cycle(clock)) as i64).min(max);
            Some(Choice {
                stream: Stream::Jitter(source),
                number,
                value,
                min: 0,
                max,
                origin: None,
            })
        })
    }
}

impl Simulator for FirmwareSimulator<'_> {
    fn restart(&mut self, schedule: &Schedule, logs_choices: bool) -> u64 {
        let (inputs, seed) = (Arc::new(self.system.sources.apply(schedule)), schedule.seed);
        self.run.clone_from(self.checkpoint);
        self.run.set_inputs(Arc::clone(&inputs), seed);
        let ids = self.ids_at_checkpoint.clone();
        self.state = RunState { inputs, seed, logs_choices, ids, ..RunState::default() };
        self.events.clone_from(&self.system.checkpoint.summary);
        RESTART_WORK + EVENT_WORK * schedule.fixed_choices() as u64
    }

    fn advance(&mut self, sink: &mut EventSink<'_>) -> bool {
        let has_ended = self.run.advance(super::next_pause(&self.run), Some(&mut self.events));
        self.send_events(sink);
        has_ended
    }

    fn now(&self) -> Cycles {
        self.run.now()
    }

    fn work(&self) -> u64 {
        let effort = self.run.machine().effort() - self.checkpoint.machine().effort();
        let new_ids = (self.state.ids.len() - self.ids_at_checkpoint.len()) as u64;
        effort / EFFORT_PER_WORK + EVENT_WORK * self.state.events + NEW_ID_WORK * new_ids
    }

    fn choices(&self) -> Vec<Choice> {
        let inputs = self.state.inputs.timed.iter().enumerate();
        let logged = inputs.filter(|(_, it)| self.state.logs_choices && it.jitter != Time::ZERO);
        logged.flat_map(|(index, input)| self.delays(SourceId::from_index(index), input)).collect()
    }

    fn model(&self) -> &Model {
        self.run.model()
    }

    fn thread_in_model(&self, thread: ThreadId) -> Option<ThreadId> {
        local(&self.state.ids.threads, thread)
    }

    fn variable_in_model(&self, variable: VariableId) -> Option<VariableId> {
        local(&self.state.ids.variables, variable)
    }

    fn statement_in_model(&self, statement: StatementId) -> Option<StatementId> {
        local(&self.state.ids.statements, statement)
    }

    fn report(&self) -> Report {
        self.run.report()
    }

    fn analysis(&self) -> &Analysis {
        self.run.analysis()
    }

    fn time(&self, cycle: Cycles) -> String {
        super::format_picos(self.run.machine().peripherals().clock().picos_at(cycle.0))
    }
}
