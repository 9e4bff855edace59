//! Runs schedules on either engine, and counts the work that they take.

use super::causes::{Cause, CauseTracker, Origin};
use super::progress::Progress;
use super::schedule::{Assignment, Choice, Schedule, SourceId};
use super::search_space::SearchSpace;
use crate::model::ids::{StatementId, ThreadId};
use crate::model::report::{FindingKind, Report};
use crate::model::time::Cycles;
use crate::model::trace::{Event, EventKind};
use crate::scenario::{Error, Model, Scenario};

/// How many batches of events pass between two chances for the caller to cancel.
const BATCHES_PER_POLL: u64 = 16;

/// What identifies a finding across runs.
pub type Symptom = (FindingKind, Option<ThreadId>);

/// The system under test. Everything that is particular to an engine is behind this trait.
pub trait System: Sync {
    fn space(&self) -> &SearchSpace;

    /// A simulator for one worker thread.
    fn simulator(&self) -> Box<dyn Simulator + '_>;

    /// A simulator in which one source allows a cycle more of jitter, if that is possible.
    fn simulator_with_extra_jitter(&self, source: SourceId) -> Option<Box<dyn Simulator + '_>>;

    /// The scenario whose default schedule is `schedule`, with its comments and line numbers kept.
    fn replay(&self, schedule: &Schedule) -> Result<Scenario, Error>;

    /// A sentence for one assignment. `statement` is where a body made the choice.
    fn describe(&self, assignment: Assignment, statement: Option<StatementId>) -> String;
}

/// One run at a time of a [`System`].
pub trait Simulator {
    /// Begins a run. Returns what the restart cost, in units of work.
    fn restart(&mut self, schedule: &Schedule, logs_choices: bool) -> u64;

    /// Runs for a few thousand units of work, and returns whether the run has ended.
    fn advance(&mut self, sink: &mut EventSink<'_>) -> bool;

    fn now(&self) -> Cycles;

    /// The work of this run so far. Unlike time, it is the same on every host.
    fn work(&self) -> u64;

    /// The choices of this run so far, if it logs them.
    fn choices(&self) -> Vec<Choice>;

    /// The names behind the ids in this run's events.
    fn model(&self) -> &Model;

    fn report(&self) -> Report;

    /// A cycle of this run as time since the start, such as "2.5 ms".
    fn time(&self, cycle: Cycles) -> String;
}

/// Receives the events of a run.
pub trait Observer {
    fn observe(&mut self, event: &Event, cause: Cause);

    /// Whether the run may stop here, after `work`. It is asked between batches of events.
    fn is_done(&mut self, _now: Cycles, _work: u64) -> bool {
        false
    }
}

impl Observer for () {
    fn observe(&mut self, _: &Event, _: Cause) {}
}

/// Where a [`Simulator`] sends its events.
pub struct EventSink<'a> {
    causes: CauseTracker<'a>,
    symptoms: &'a mut Vec<Symptom>,
    observer: &'a mut dyn Observer,
}

impl EventSink<'_> {
    /// Takes an event, with its origin if it is a hardware request.
    #[inline]
    pub fn send(&mut self, event: &Event, origin: Option<Origin>) {
        if let EventKind::Found { kind, thread, .. } = event.kind
            && !self.symptoms.contains(&(kind, thread))
        {
            self.symptoms.push((kind, thread));
        }
        self.observer.observe(event, self.causes.follow(event, origin));
    }
}

pub struct Runner<'a> {
    pub system: &'a dyn System,
    pub progress: &'a Progress<'a>,
    /// It holds the state of the latest run.
    pub simulator: Box<dyn Simulator + 'a>,
    /// The findings of the latest run.
    pub symptoms: Vec<Symptom>,
    /// The work of all runs since this was last set to 0.
    pub work: u64,
    batches: u64,
}

impl<'a> Runner<'a> {
    pub fn new(system: &'a dyn System, progress: &'a Progress<'a>) -> Self {
        let simulator = system.simulator();
        Self { system, progress, simulator, symptoms: Vec::new(), work: 0, batches: 0 }
    }

    pub fn space(&self) -> &'a SearchSpace {
        self.system.space()
    }

    /// Runs a schedule, and returns whether it ran to its end.
    pub fn run(&mut self, schedule: &Schedule, observer: &mut dyn Observer) -> bool {
        self.run_with(schedule, false, observer)
    }

    /// Runs a schedule, and returns the choices that it made.
    pub fn log_choices(&mut self, schedule: &Schedule, observer: &mut dyn Observer) -> Vec<Choice> {
        self.run_with(schedule, true, observer);
        self.simulator.choices()
    }

    pub fn run_with(
        &mut self,
        schedule: &Schedule,
        logs_choices: bool,
        observer: &mut dyn Observer,
    ) -> bool {
        let restart_work = self.simulator.restart(schedule, logs_choices);
        self.symptoms.clear();
        let causes = CauseTracker::new(self.system.space());
        let mut sink = EventSink { causes, symptoms: &mut self.symptoms, observer };
        let has_ended = loop {
            if self.simulator.advance(&mut sink) {
                break true;
            }
            self.batches += 1;
            if self.batches.is_multiple_of(BATCHES_PER_POLL) {
                self.progress.poll();
            }
            if self.progress.is_cancelled()
                || sink.observer.is_done(self.simulator.now(), self.simulator.work())
            {
                break false;
            }
        };
        self.work += restart_work + self.simulator.work();
        has_ended
    }
}
