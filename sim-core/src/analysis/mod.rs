//! Watches the events of a run, and turns them into figures and findings.
//!
//! Every `observe` is inlined where an event is emitted, so it must be a bare `match` that does
//! little or calls out of line. Memory does not grow with the length of the run.

mod event_mask;
mod findings;
mod metrics;
mod standing;
pub mod state;

use std::rc::Rc;

use indexmap::IndexMap;

use crate::engine::scenario::Layout;
use crate::model::ids::{ChannelId, StatementId, Table, ThreadId, VariableId};
use crate::model::report::{Ending, Report, VariableValue};
use crate::model::time::Cycles;
use crate::model::trace::EventKind;
use crate::scenario::body::Call;
use crate::scenario::static_analysis::{Effect, StaticAnalysis};
use crate::scenario::{Object, Scenario};
pub(crate) use event_mask::EventMask;
pub(crate) use findings::Words;
pub(crate) use findings::fault::{Context, Fault};
use findings::{
    Findings, Locks, deadline, deadlock, expectation, gate_misuse, inversion, loss, panic, race,
    stale_pointer, starvation,
};
use metrics::{Jobs, Masking, ReleaseTimes, Slice, Traffic, Usage};
pub(crate) use standing::{Activity, PendMasks, Scheduler, ThreadStatus};

/// When and where an event happened.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub(crate) struct Moment {
    pub cycle: Cycles,
    pub thread: ThreadId,
    pub statement: Option<StatementId>,
}

#[derive(Debug)]
pub(crate) struct Analysis {
    /// Who is listening at present.
    pub audience: EventMask,
    scenario: Scenario,
    survey: Rc<StaticAnalysis>,
    pub usage: Usage,
    pub masking: Masking,
    dates: ReleaseTimes,
    jobs: Jobs,
    traffic: Traffic,

    pub findings: Findings,
    deadlines: deadline::Detector,
    gate_misuse: gate_misuse::Detector,
    inversions: inversion::Detector,
    races: race::Detector,
    stale_pointers: stale_pointer::Detector,
    starvation: starvation::Detector,
}

impl Analysis {
    pub fn new(scenario: &Scenario, survey: &Rc<StaticAnalysis>, layout: &Rc<Layout>) -> Self {
        let mut audience = EventMask::FIGURES;
        audience
            .set(EventMask::DEADLINES, scenario.threads.values().any(|it| it.deadline.is_some()));
        audience.set(EventMask::RACES, survey.variables.values().any(|it| it.is_shared));
        audience.set(EventMask::POINTERS, survey.has_pointers);
        audience.set(EventMask::GATES, !scenario.gates.is_empty());
        Self {
            audience,
            scenario: scenario.clone(),
            survey: Rc::clone(survey),
            usage: Usage::new(scenario),
            masking: Masking::default(),
            dates: ReleaseTimes::new(scenario),
            jobs: Jobs::new(scenario, survey),
            traffic: Traffic::new(scenario),
            findings: Findings::new(scenario),
            deadlines: deadline::Detector::new(scenario),
            gate_misuse: gate_misuse::Detector::default(),
            inversions: inversion::Detector::new(scenario),
            races: race::Detector::new(scenario, survey),
            stale_pointers: stale_pointer::Detector::new(layout, survey),
            starvation: starvation::Detector::new(scenario),
        }
    }

    /// Does what every event needs, whoever is listening, and returns the slice that it ends.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn count(&mut self, at: &Moment, kind: EventKind, kernel: &dyn Scheduler) -> Option<Slice> {
        let slice = self.usage.observe(at, kind);
        self.masking.observe(at, kind);
        self.traffic.observe(at, kind, &mut self.dates);
        self.dates.observe(at, kind);
        self.starvation.observe(at, kind, &self.dates);
        loss::observe(at, kind, &mut self.findings);
        if let EventKind::Blocked { on, .. } = kind
            && (Locks { survey: &self.survey, kernel }).is_lock(on)
        {
            self.inversions.begin_wait(at, on);
            self.audience.insert(EventMask::INVERSIONS);
        }
        slice
    }

    #[inline]
    pub fn note_slice(&mut self, slice: Slice, kernel: &dyn Scheduler) {
        self.deadlines.note_slice(slice);
        if self.inversions.has_waiters() {
            let locks = Locks { survey: &self.survey, kernel };
            self.inversions.note_slice(slice, locks, &mut self.findings);
        }
    }

    /// Shows the watchers an event that has been counted.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn tell_watchers(&mut self, at: &Moment, kind: EventKind) {
        let findings = &mut self.findings;
        self.deadlines.observe(at, kind, &self.jobs);
        self.gate_misuse.observe(at, kind, findings);
        self.races.observe(at, kind, findings);
        self.stale_pointers.observe(at, kind, findings);
        if let EventKind::Woken { task, .. } = kind
            && self.inversions.has_waiters()
        {
            self.inversions.end_wait(task);
            self.audience.set(EventMask::INVERSIONS, self.inversions.has_waiters());
        }
    }

    /// The running thread is at the first statement of a job. Returns when that was released.
    #[inline]
    pub fn start_job(&mut self, at: &Moment) -> Cycles {
        self.jobs.start(at, self.dates.release_by(at))
    }

    /// The running thread has come to its release call or its end. Returns the release of the job
    /// that this ends, if it was in one.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn end_job(&mut self, at: &Moment) -> Option<Cycles> {
        self.dates.forget_release(at.thread);
        let (released, is_late) = self.jobs.end(at)?;
        if is_late {
            self.note_late_job(at, released);
        }
        Some(released)
    }

    #[cold]
    fn note_late_job(&mut self, at: &Moment, released: Cycles) {
        if let Some(late) = self.jobs.check(*at, released, true) {
            self.deadlines.note_miss(late, self.usage.open_slice(*at), &mut self.findings);
        }
    }

    pub fn note_fault(&mut self, at: Moment, fault: Fault) {
        fault.raise(at, &mut self.findings);
    }

    pub fn note_panic(&mut self, at: Moment, text: &str) {
        panic::raise(at, text, &mut self.findings);
    }

    /// Learns from a closure's call what the survey would have read from a statement.
    pub fn note_rust_call(&mut self, thread: ThreadId, call: &Call) {
        let StaticAnalysis { effects, is_lock, .. } = Rc::make_mut(&mut self.survey);
        effects[thread].add_call(&self.scenario, thread, call);
        // What is posted unasked has turned out to be a signal.
        if let Some(Object::Semaphore(semaphore)) = call.object
            && effects[thread].all.contains(&Effect::PostUnasked(semaphore))
        {
            is_lock[semaphore] = false;
        }
    }

    pub fn note_truncation(&mut self, at: Moment, variable: VariableId, mailbox: ChannelId) {
        loss::truncation(at, variable, mailbox, &mut self.findings);
    }

    pub fn note_unmet_expectation(&mut self, end: Cycles, index: usize, evidence: Option<String>) {
        expectation::raise(end, index, evidence, &mut self.findings);
    }

    /// Reaches the verdicts that need the whole run.
    pub fn conclude(
        &mut self,
        end: Moment,
        ending: Ending,
        kernel: &dyn Scheduler,
        standings: &Table<ThreadId, ThreadStatus>,
    ) {
        if let Some(slice) = self.usage.end_turn(end.thread, end.cycle) {
            self.note_slice(slice, kernel);
        }
        let findings = &mut self.findings;
        for (thread, standing) in standings.iter() {
            let release = self.jobs.unfinished(thread, standing, &self.dates, &self.traffic);
            let at = Moment { thread, statement: standing.statement, ..end };
            if let Some(late) = release.and_then(|release| self.jobs.check(at, release, false)) {
                self.deadlines.note_miss(late, None, findings);
            }
        }
        self.races.conclude(findings);
        self.stale_pointers.conclude(findings);
        let survey = &*self.survey;
        let locks = Locks { survey, kernel };
        let (usage, dates) = (&self.usage, &self.dates);
        deadlock::Judge { model: &self.scenario, survey, standings, locks, usage, dates }
            .conclude(findings);
        // A fault cuts the run short at some chance moment, which says nothing of who gets to run.
        if ending != Ending::Fault {
            self.starvation.conclude(end, standings, (usage, dates), findings);
        }
    }

    pub fn report(
        &self,
        now: Moment,
        seed: u64,
        ending: Ending,
        variables: IndexMap<String, VariableValue>,
    ) -> Report {
        let model = &*self.scenario;
        let own_cycles = self.usage.own_cycles(now);
        let idle_cycles = own_cycles[model.idle()];
        let busy_cycles = now.cycle - idle_cycles;
        let threads = model.threads.iter().filter(|(_, thread)| !thread.built_in);
        let threads = threads.map(|(id, thread)| {
            let lost_requests = loss::lost_requests(id, &self.findings);
            (thread.name.clone(), self.jobs.report(id, thread, own_cycles[id], lost_requests))
        });
        let [longest_masked, longest_masked_by_body] = self.masking.report(model, now.cycle);
        let mut findings = self.findings.clone();
        self.inversions.complete(&mut findings);
        Report {
            seed,
            chip: model.target.chip.name(),
            chip_reason: None,
            cpu_hz: model.target.frequency,
            ending,
            cycles: now.cycle,
            kernel_cycles: own_cycles.values().fold(now.cycle, |left, &own| left - own),
            idle_cycles,
            cpu_load: busy_cycles.0 as f64 / now.cycle.0.max(1) as f64,
            longest_masked,
            longest_masked_by_body,
            variables,
            float_variables: IndexMap::new(),
            threads: threads.collect(),
            objects: self.traffic.report(model),
            semaphores: model
                .semaphores
                .values()
                .filter(|it| it.inside.is_none())
                .map(|it| (it.name.clone(), Default::default()))
                .collect(),
            events: model.events.values().map(|it| (it.name.clone(), Default::default())).collect(),
            system_stack: None,
            functions: IndexMap::new(),
            findings: findings.into_sorted(),
        }
    }
}
