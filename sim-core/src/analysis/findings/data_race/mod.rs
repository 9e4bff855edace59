//! `data_race`: a lost update, a critical-section violation, or a torn read.

mod critical_section;
mod lost_update;
mod torn_read;

use super::Reporter;
use crate::analysis::system::{Element, Memory, Stamp, Write};
use crate::analysis::{Describer, Moment};
use crate::model::ids::{StatementId, ThreadId};
use crate::model::report::Ending;
use crate::model::system::Model;
use crate::model::threads::ThreadKind;
use crate::model::time::Cycles;
use crate::model::trace::EventKind;

use super::gate_misuse::Guard;

#[derive(Clone, Debug, Default)]
pub(in crate::analysis) struct Detector {
    sections: critical_section::Sections,
    torn_reads: torn_read::TornReads,
}

impl Detector {
    pub fn grow(&mut self, model: &Model) {
        self.sections.grow(model);
        self.torn_reads.grow(model);
    }

    /// Follows the waits, critical sections and job ends that order accesses.
    #[inline]
    pub(super) fn observe(
        &mut self,
        at: Moment,
        kind: EventKind,
        memory: &mut Memory,
        reporter: &mut Reporter<'_>,
    ) {
        match kind {
            EventKind::JobEnded { .. } => self.end_job(at.thread, memory, reporter),
            // A pend that need not block counts as a wait, since it is how data changes hands.
            EventKind::SemaphoreTaken { semaphore, .. }
                if reporter.system.model.semaphores[semaphore].inside.is_none() =>
            {
                memory.wait(at.thread);
            }
            EventKind::Blocked { .. } | EventKind::Received { .. } => memory.wait(at.thread),
            EventKind::EventMatched { by, .. } => memory.wait(by),
            EventKind::InterruptEnabled { enabled: false, .. } => memory.synchronise(at.thread),
            EventKind::BodyEnded => self.sections.close_all(at.thread, memory, reporter),
            _ => {}
        }
        if let Some((guard, _)) = Guard::entered_by(kind) {
            memory.synchronise(at.thread);
            self.sections.enter(at, guard, memory);
        } else if let Some((guard, key)) = Guard::left_by(kind) {
            self.sections.leave(at.thread, guard, key, memory, reporter);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn end_job(&mut self, thread: ThreadId, memory: &mut Memory, reporter: &mut Reporter<'_>) {
        self.torn_reads.end_job(thread, reporter);
        memory.end_job(thread);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn load(&mut self, stamp: Stamp, element: Element, value: u32, memory: &mut Memory) {
        self.sections.access(stamp.at, element);
        let write = memory.load(stamp, element, value);
        self.torn_reads.load(stamp, element, write, memory);
    }

    /// No other thread runs before the job ends, so the value cannot become stale. All that matters
    /// is whose write it has seen.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn load_in_atomic_job(&mut self, thread: ThreadId, element: Element, memory: &mut Memory) {
        if let Some(write) = memory.omit_load(thread, element) {
            self.torn_reads.see(thread, write);
        }
    }

    /// Such a job loses no update, and has neither stale values nor an open critical section.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn store_in_atomic_job(
        &mut self,
        at: Moment,
        element: Element,
        value: u32,
        memory: &mut Memory,
    ) {
        let stamp = memory.stamp(at);
        if !memory.try_store_again(stamp, element, value) {
            self.store_among_others((at.thread, at.statement), at.cycle, element, value, memory);
        }
    }

    /// The moment is in parts, which travel in registers.
    #[inline(never)]
    fn store_among_others(
        &mut self,
        (thread, statement): (ThreadId, Option<StatementId>),
        cycle: Cycles,
        element: Element,
        value: u32,
        memory: &mut Memory,
    ) {
        let stamp = Stamp { sequence: memory.sequence(), at: Moment { cycle, thread, statement } };
        memory.store(stamp, element, value, |load, write| self.invalidate(element, load, write));
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn store(
        &mut self,
        stamp: Stamp,
        element: Element,
        value: u32,
        memory: &mut Memory,
        reporter: &mut Reporter<'_>,
    ) {
        self.sections.access(stamp.at, element);
        self.torn_reads.store(stamp.at.thread, element);
        let invalidate = |load: &Stamp, write: &Write| self.invalidate(element, load, write);
        if let Some(overwrite) = memory.store(stamp, element, value, invalidate) {
            lost_update::check(stamp.at, element, value, overwrite, reporter);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn invalidate(&mut self, element: Element, load: &Stamp, write: &Write) {
        // What a critical section has loaded is reported as a violation of that section.
        if !self.sections.covers(load) {
            self.torn_reads.invalidate(element, load, write);
        }
    }

    pub(super) fn conclude(
        &mut self,
        end: Moment,
        ending: Ending,
        memory: &Memory,
        reporter: &mut Reporter<'_>,
    ) {
        for thread in reporter.system.threads.ids() {
            self.sections.close_all(thread, memory, reporter);
            let has_failed = ending == Ending::Fault && thread == end.thread;
            self.torn_reads.end_run(thread, has_failed, memory, reporter);
        }
    }
}

fn element_name(describe: Describer<'_>, Element { variable, index }: Element) -> String {
    let size = describe.0.variables[variable].element.size();
    describe.element(variable, i64::from(index) * i64::from(size))
}

/// How to keep `writer` out while `user` works on the data.
fn guard_against(model: &Model, user: ThreadId, writer: ThreadId) -> &'static str {
    match (&model.threads[writer].kind, &model.threads[user].kind) {
        (ThreadKind::Hwi(hwi), _) if hwi.priority.is_zero_latency() => {
            "No gate holds back a zero-latency Hwi. Give it a priority of 32 or more, or use \
             Hwi_disableInterrupt."
        }
        (ThreadKind::Hwi(_), _) | (_, ThreadKind::Hwi(_)) => {
            "Guard every use with interrupts disabled (Hwi_disable or a GateHwi), and wake no task \
             inside it."
        }
        (ThreadKind::Task(_), ThreadKind::Task(_)) => {
            "Guard every use, in every task, with the same GateMutexPri."
        }
        _ => "Guard every use with Swi_disable or a GateSwi.",
    }
}
