//! Runs schedules on either engine, and counts the work that they take.

use super::causes::{Cause, CauseTracker, Origin};
use super::progress::Progress;
use super::schedule::{Assignment, Choice, Schedule, SourceId};
use super::search_space::SearchSpace;
use crate::analysis::Analysis;
use crate::model::ids::{StatementId, ThreadId, VariableId};
use crate::model::report::{Finding, FindingKind, Report, Severity};
use crate::model::time::Cycles;
use crate::model::trace::{Event, EventKind};
use crate::scenario::{Error, Model, Scenario};

/// How many batches of events pass between two chances for the caller to cancel.
const BATCHES_PER_POLL: u64 = 16;

/// What identifies a finding across runs.
pub type Symptom = (FindingKind, Option<ThreadId>);

/// Whether the analysis may withdraw a finding after its event: a failed post can still be retried.
pub fn is_provisional(kind: FindingKind) -> bool {
    kind == FindingKind::LostMessage
}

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

    /// The names of this run's threads, objects, variables and statements.
    fn model(&self) -> &Model;

    /// The id in [`Simulator::model`] of a thread that events name, if this run has it. The ids in
    /// events are the same in every run, which those of the model need not be.
    fn thread_in_model(&self, thread: ThreadId) -> Option<ThreadId> {
        Some(thread)
    }

    fn variable_in_model(&self, variable: VariableId) -> Option<VariableId> {
        Some(variable)
    }

    fn statement_in_model(&self, statement: StatementId) -> Option<StatementId> {
        Some(statement)
    }

    fn report(&self) -> Report;

    fn analysis(&self) -> &Analysis;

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
            && kind.severity() != Severity::Note
            && !self.symptoms.contains(&(kind, thread))
        {
            self.symptoms.push((kind, thread));
        }
        self.observer.observe(event, self.causes.follow(event, origin));
    }

    /// For a thread that the latest request let continue, although no event says so.
    pub fn attribute_to_latest_request(&mut self, thread: ThreadId) {
        self.causes.attribute_to_latest_request(thread);
    }
}

pub struct Runner<'a> {
    pub system: &'a dyn System,
    pub progress: &'a Progress<'a>,
    /// It holds the state of the latest run.
    pub simulator: Box<dyn Simulator + 'a>,
    /// The errors and warnings of the latest run.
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
        let mut symptoms = std::mem::take(&mut self.symptoms);
        symptoms.retain(|&it| !is_provisional(it.0) || self.finding(it).is_some());
        self.symptoms = symptoms;
        has_ended
    }

    /// The error or warning behind a symptom of the latest run. This costs more than a short run.
    pub fn finding(&self, (kind, thread): Symptom) -> Option<Finding> {
        let (run, threads) = (&self.simulator, &self.simulator.model().threads);
        let thread = thread.and_then(|it| run.thread_in_model(it)).map(|it| &threads[it].name);
        let mut findings = run.report().findings.into_iter();
        findings.find(|it| {
            (it.kind, it.thread.as_ref()) == (kind, thread) && it.severity != Severity::Note
        })
    }
}
