//! Runs schedules on one simulation, and counts the work that they take.

use super::herald::Herald;
use crate::engine::scenario::{Draw, Schedule};
use crate::model::ids::ThreadId;
use crate::model::report::{FindingKind, Report};
use crate::model::time::Cycles;
use crate::model::trace::{Event, EventKind, Sink};
use crate::scenario::Scenario;
use crate::simulation::Simulation;

/// Work is counted in events. These are what a restart costs in that unit.
const RESTART_WORK: u64 = 200;
const RESTART_WORK_A_THREAD: u64 = 20;
/// A loop that only spins has no events, so the cycles of statements count too.
const CYCLES_A_UNIT: u64 = 32;
/// The caller can break off within a run, after so many batches of a few thousand events.
const BATCHES_A_QUESTION: u64 = 16;

/// What tells one finding from another across runs.
pub(super) type Symptom = (FindingKind, Option<ThreadId>);

/// Looks on while a schedule runs.
pub(super) trait Detector {
    fn watch(&mut self, event: &Event);

    /// Whether the run may be given up at this cycle, after so much work. It is asked now and then.
    fn has_seen_enough(&mut self, _now: Cycles, _work: u64) -> bool {
        false
    }
}

impl Detector for () {
    fn watch(&mut self, _: &Event) {}
}

pub(super) struct Runner<'h> {
    pub herald: &'h Herald<'h>,
    simulation: Simulation,
    idle: ThreadId,
    restart_work: u64,
    batches: u64,
    /// The findings of the latest run.
    pub symptoms: Vec<Symptom>,
    /// The work of all runs so far. Unlike time, it is the same on every host.
    pub work: u64,
}

impl<'h> Runner<'h> {
    pub fn new(scenario: &Scenario, herald: &'h Herald<'h>) -> Self {
        Self {
            herald,
            simulation: Simulation::new(scenario),
            idle: scenario.idle(),
            restart_work: RESTART_WORK + RESTART_WORK_A_THREAD * scenario.threads.len() as u64,
            batches: 0,
            symptoms: Vec::new(),
            work: 0,
        }
    }

    /// Runs a schedule, and returns whether that was to its end.
    pub fn run(&mut self, schedule: &Schedule, watcher: &mut impl Detector) -> bool {
        self.simulation.restart_with(schedule);
        self.symptoms.clear();
        let (symptoms, idle) = (&mut self.symptoms, self.idle);
        let mut meter = Meter {
            watcher,
            symptoms,
            idle,
            events: 0,
            at: Cycles::ZERO,
            skipped: 0,
            is_idle: false,
        };
        let has_ended = loop {
            if self.simulation.advance(Cycles::NEVER, Some(&mut meter)) {
                break true;
            }
            self.batches += 1;
            if self.batches.is_multiple_of(BATCHES_A_QUESTION) {
                self.herald.ask();
            }
            if self.herald.is_broken_off()
                || meter.watcher.has_seen_enough(self.simulation.now(), meter.work())
            {
                break false;
            }
        };
        self.work += self.restart_work + schedule.fixed.len() as u64 + meter.work();
        has_ended
    }

    /// Runs a schedule with a log of its draws, which this returns.
    pub fn run_logged(&mut self, schedule: &Schedule, watcher: &mut impl Detector) -> &[Draw] {
        self.run(&Schedule { is_logged: true, ..schedule.clone() }, watcher);
        self.draws()
    }

    /// The draws of the latest run, if its schedule asked for a log.
    pub fn draws(&self) -> &[Draw] {
        self.simulation.draws()
    }

    /// The report of the latest run. It costs more than a short run does.
    pub fn report(&self) -> Report {
        self.simulation.report()
    }
}

struct Meter<'a, W> {
    watcher: &'a mut W,
    symptoms: &'a mut Vec<Symptom>,
    idle: ThreadId,
    events: u64,
    at: Cycles,
    /// The cycles that cost nothing to simulate: idle time and `compute`.
    skipped: u64,
    is_idle: bool,
}

impl<W> Meter<'_, W> {
    fn work(&self) -> u64 {
        self.events + self.at.0.saturating_sub(self.skipped) / CYCLES_A_UNIT
    }
}

impl<W: Detector> Sink for Meter<'_, W> {
    fn event(&mut self, event: &Event) {
        self.events += 1;
        if self.is_idle {
            self.skipped += (event.cycle - self.at).0;
        }
        (self.at, self.is_idle) = (event.cycle, event.thread == self.idle);
        match event.kind {
            EventKind::Computing { cycles } => self.skipped += u64::from(cycles),
            EventKind::Found { kind, thread, .. } if !self.symptoms.contains(&(kind, thread)) => {
                self.symptoms.push((kind, thread));
            }
            _ => {}
        }
        self.watcher.watch(event);
    }
}
