//! Tests whether schedules reproduce one finding, within a budget.

use crate::explore::budget::DEFAULT_WORK;
use crate::explore::causes::Cause;
use crate::explore::runner::{Observer, Runner, Symptom, is_provisional};
use crate::explore::schedule::{Choice, Parameter, Schedule, Setting};
use crate::model::ids::ThreadId;
use crate::model::report::FindingKind;
use crate::model::time::Cycles;
use crate::model::trace::{Event, EventKind};

/// The budget for shrinking, and again for explaining.
const MAX_WORK: u64 = DEFAULT_WORK / 4;

/// Selects the findings that count as reproducing the failure.
#[derive(Clone, Copy)]
pub struct FindingFilter {
    pub kind: FindingKind,
    /// `None` matches any thread.
    pub thread: Option<ThreadId>,
    pub latest: Cycles,
}

impl FindingFilter {
    /// When the finding happened, if the event reports one that matches.
    pub fn time_of(&self, event: &Event) -> Option<Cycles> {
        let EventKind::Found { kind, thread, at } = event.kind else { return None };
        (self.matches((kind, thread)) && at <= self.latest).then_some(at)
    }

    fn matches(&self, (kind, thread): Symptom) -> bool {
        kind == self.kind && (self.thread.is_none() || self.thread == thread)
    }
}

impl From<Symptom> for FindingFilter {
    fn from((kind, thread): Symptom) -> Self {
        Self { kind, thread, latest: Cycles::NEVER }
    }
}

/// Stops a run at the first finding that matches.
struct UntilFinding {
    filter: FindingFilter,
    found_at: Option<Cycles>,
}

impl Observer for UntilFinding {
    fn observe(&mut self, event: &Event, _: Cause) {
        self.found_at = self.found_at.or_else(|| self.filter.time_of(event));
    }

    fn is_done(&mut self, _: Cycles, _: u64) -> bool {
        self.found_at.is_some() && !is_provisional(self.filter.kind)
    }
}

pub struct Prober<'a, 'r> {
    /// Its work counts against the budget.
    pub runner: &'a mut Runner<'r>,
    pub filter: FindingFilter,
}

impl<'a, 'r> Prober<'a, 'r> {
    /// A prober with a fresh budget.
    pub fn new(runner: &'a mut Runner<'r>, filter: FindingFilter) -> Self {
        runner.work = 0;
        Self { runner, filter }
    }

    /// A prober for other findings, which shares this one's budget.
    pub fn with_filter(&mut self, filter: FindingFilter) -> Prober<'_, 'r> {
        Prober { runner: self.runner, filter }
    }

    /// Whether a schedule reproduces the finding. `None` once the budget is spent.
    pub fn fails(&mut self, schedule: &Schedule) -> Option<bool> {
        Some(self.fails_at(schedule)?.is_some())
    }

    /// When a schedule first reproduces the finding, if it does. `None` once the budget is spent.
    pub fn fails_at(&mut self, schedule: &Schedule) -> Option<Option<Cycles>> {
        let mut observer = self.observer();
        (self.runner.work < MAX_WORK).then(|| self.runner.run(schedule, &mut observer))?;
        let is_confirmed = self.runner.symptoms.iter().any(|&it| self.filter.matches(it));
        // A cancelled run must not count as one that passed.
        (!self.runner.progress.is_cancelled()).then_some(observer.found_at.filter(|_| is_confirmed))
    }

    /// A parameter's value and range in a schedule's run, if that run uses it.
    pub fn setting(&mut self, schedule: &Schedule, parameter: Parameter) -> Option<Setting> {
        match parameter {
            Parameter::Phase(source) => self.runner.space().phase(source, schedule),
            Parameter::Choice(..) => self.choice(schedule, parameter).map(|it| it.setting()),
        }
    }

    pub fn choice(&mut self, schedule: &Schedule, parameter: Parameter) -> Option<Choice> {
        self.choices(schedule).into_iter().find(|choice| choice.parameter() == parameter)
    }

    /// The choices of a schedule's run, at least up to the finding.
    pub fn choices(&mut self, schedule: &Schedule) -> Vec<Choice> {
        self.runner.log_choices(schedule, &mut self.observer())
    }

    fn observer(&self) -> UntilFinding {
        UntilFinding { filter: self.filter, found_at: None }
    }
}
