//! Tries schedules for one finding, within a budget.

use super::effort::DEFAULT_WORK;
use super::freedom::{Freedom, Knob, Setting};
use super::runner::{Detector, Runner, Symptom};
use crate::engine::scenario::{Draw, Schedule};
use crate::model::ids::ThreadId;
use crate::model::report::FindingKind;
use crate::model::time::Cycles;
use crate::model::trace::{Event, EventKind};

/// The most work that shrinking, or explaining, may take.
const MOST_WORK: u64 = DEFAULT_WORK / 4;

/// The findings that make a schedule count as failing.
#[derive(Clone, Copy)]
pub(super) struct Sought {
    pub kind: FindingKind,
    /// Without one, any thread will do.
    pub thread: Option<ThreadId>,
    pub latest: Cycles,
}

impl Sought {
    /// When it happened, if the event is such a finding.
    pub fn time_of(&self, event: &Event) -> Option<Cycles> {
        let EventKind::Found { kind, thread, at } = event.kind else { return None };
        let is_of_thread = self.thread.is_none() || self.thread == thread;
        (kind == self.kind && is_of_thread && at <= self.latest).then_some(at)
    }
}

impl From<Symptom> for Sought {
    fn from((kind, thread): Symptom) -> Self {
        Self { kind, thread, latest: Cycles::NEVER }
    }
}

/// Gives a run up once it has shown what is sought.
struct Until {
    sought: Sought,
    found_at: Option<Cycles>,
}

impl Detector for Until {
    fn watch(&mut self, event: &Event) {
        self.found_at = self.found_at.or_else(|| self.sought.time_of(event));
    }

    fn has_seen_enough(&mut self, _: Cycles, _: u64) -> bool {
        self.found_at.is_some()
    }
}

pub(super) struct Prober<'a, 'h> {
    pub freedom: &'a Freedom,
    /// Its work so far counts against the budget.
    pub runner: &'a mut Runner<'h>,
    pub sought: Sought,
}

impl<'a, 'h> Prober<'a, 'h> {
    /// A prober with all of its budget.
    pub fn new(freedom: &'a Freedom, runner: &'a mut Runner<'h>, sought: Sought) -> Self {
        runner.work = 0;
        Self { freedom, runner, sought }
    }

    /// A prober for something else, on the same budget.
    pub fn seeking(&mut self, sought: Sought) -> Prober<'_, 'h> {
        Prober { freedom: self.freedom, runner: self.runner, sought }
    }

    /// Whether a schedule shows what is sought, or `None` once the budget is spent.
    pub fn fails(&mut self, schedule: &Schedule) -> Option<bool> {
        Some(self.finds(schedule)?.is_some())
    }

    /// When a schedule first shows what is sought, if it does. `None` once the budget is spent.
    pub fn finds(&mut self, schedule: &Schedule) -> Option<Option<Cycles>> {
        let mut until = Until { sought: self.sought, found_at: None };
        (self.runner.work < MOST_WORK).then(|| self.runner.run(schedule, &mut until))?;
        // A run that was broken off has not passed.
        (!self.runner.herald.is_broken_off()).then_some(until.found_at)
    }

    /// A knob as it stands in the run of a schedule, if that run comes to it.
    pub fn setting(&mut self, schedule: &Schedule, knob: Knob) -> Option<Setting> {
        match knob {
            Knob::Phase(hwi) => self.freedom.phase(hwi, schedule),
            Knob::Draw(..) => {
                self.draws(schedule).iter().map(Setting::from).find(|draw| draw.knob == knob)
            }
        }
    }

    /// The draws of a schedule's run, at least up to what is sought.
    pub fn draws(&mut self, schedule: &Schedule) -> &[Draw] {
        self.runner.run_logged(schedule, &mut Until { sought: self.sought, found_at: None })
    }
}
