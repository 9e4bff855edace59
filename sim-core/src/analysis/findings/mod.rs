//! The detectors, one file for each kind of finding.
//!
//! To add one, give it a field in [`Detectors`] and a call below. If it needs a frequent kind of
//! event, list it for that kind in [`EventMask::of`].

mod advice;
mod backlog;
mod clock_overrun;
mod collection;
mod data_race;
mod deadline;
mod deadlock;
mod expectation;
pub(super) mod fault;
mod gate_misuse;
mod lost_interrupt;
mod lost_message;
mod lost_post;
mod never_ran;
mod panic;
mod priority_inversion;
mod stale_pointer;
mod stale_post;
mod stalled;
mod starvation;
mod timeout_misuse;
mod truncated_message;

use super::system::{Element, Memory};
use super::{EventMask, Moment, Observation};
use crate::model::ids::ThreadId;
use crate::model::report::Ending;
use crate::model::time::Cycles;
use crate::model::trace::{Access, EventKind};
use collection::Diagnosis;
pub(crate) use collection::Key;
pub(super) use collection::{Findings, Reporter};

/// The detectors that keep state. They see each event before it is applied to the system.
#[derive(Clone, Debug, Default)]
pub(super) struct Detectors {
    pub deadlines: deadline::Detector,
    pub inversions: priority_inversion::Detector,
    pub lost_posts: lost_post::Detector,
    pub races: data_race::Detector,
    pub stale_pointers: stale_pointer::Detector,
    clock_overruns: clock_overrun::Detector,
    gates: gate_misuse::Detector,
    lost_messages: lost_message::Detector,
    stale_posts: stale_post::Detector,
}

impl Detectors {
    /// Takes any event but a load or store.
    pub fn observe(
        &mut self,
        at: Moment,
        kind: EventKind,
        memory: &mut Memory,
        reporter: &mut Reporter<'_>,
        active: &mut EventMask,
    ) {
        self.inversions.observe(at, kind, reporter);
        self.gates.observe(at, kind, reporter);
        self.lost_messages.observe(at, kind, reporter);
        self.lost_posts.observe(at, kind, memory, reporter);
        self.stale_posts.observe(at, kind, memory, reporter);
        self.clock_overruns.observe(at, kind, reporter);
        lost_interrupt::observe(at, kind, reporter);
        timeout_misuse::observe(at, kind, reporter);
        if active.contains(EventMask::RACES) {
            self.races.observe(at, kind, memory, reporter);
        }
        if active.contains(EventMask::POINTERS) {
            self.stale_pointers.observe(at, kind, reporter.system);
        }
        self.update_mask(active);
    }

    /// Takes a load or store.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn access<const IS_STORE: bool>(
        &mut self,
        at: Moment,
        access: Access,
        memory: &mut Memory,
        reporter: &mut Reporter<'_>,
    ) {
        match memory.whole_element(access) {
            Some(element) => self.element::<IS_STORE>(at, element, access.word, memory, reporter),
            None => self.split_access::<IS_STORE>(at, access, memory, reporter),
        }
        if IS_STORE {
            self.stale_pointers.store(at, access, reporter.system);
        }
    }

    #[inline(never)]
    fn split_access<const IS_STORE: bool>(
        &mut self,
        at: Moment,
        access: Access,
        memory: &mut Memory,
        reporter: &mut Reporter<'_>,
    ) {
        for (element, value) in memory.elements(access) {
            self.element::<IS_STORE>(at, element, value, memory, reporter);
        }
    }

    /// Takes a load or store of one shared element.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn element<const IS_STORE: bool>(
        &mut self,
        at: Moment,
        element: Element,
        value: u32,
        memory: &mut Memory,
        reporter: &mut Reporter<'_>,
    ) {
        let stamp = memory.stamp(at);
        if IS_STORE {
            self.races.store(stamp, element, value, memory, reporter);
            if self.stale_posts.is_active() {
                self.stale_posts.store(at, element, value, memory, reporter);
            }
        } else {
            self.races.load(stamp, element, value, memory);
            if self.lost_posts.is_taker(at.thread) || self.stale_posts.is_active() {
                self.load_after_post(at.thread, element, memory);
            }
        }
    }

    #[inline(never)]
    fn load_after_post(&mut self, thread: ThreadId, element: Element, memory: &Memory) {
        self.lost_posts.load(thread, element, memory);
        self.stale_posts.load(thread, element, memory);
    }

    /// Takes an observation that is no public event.
    pub fn observe_rare(
        &mut self,
        at: Moment,
        observation: Observation<'_>,
        memory: &Memory,
        reporter: &mut Reporter<'_>,
    ) {
        match observation {
            Observation::Offered { channel, digest } => {
                self.lost_messages.offer(at.thread, channel, digest, reporter);
            }
            Observation::Refused { channel, digest } => {
                self.lost_messages.refuse(at.thread, channel, digest);
            }
            Observation::Truncated { variable, mailbox } => {
                truncated_message::raise(at, variable, mailbox, reporter);
            }
            Observation::Fault(fault) => fault.raise(at, &self.gates, reporter),
            Observation::Panicked(text) => panic::raise(at, text, reporter),
            Observation::RunEnded(ending) => self.conclude(at, ending, memory, reporter),
            Observation::ExpectationFailed { index, line, text, evidence } => {
                expectation::raise(at.cycle, (index, line), text, evidence, reporter);
            }
            _ => {}
        }
    }

    pub fn report_late_job(&self, end: Moment, released: Cycles, reporter: &mut Reporter<'_>) {
        self.deadlines.report_ended_job(end, released, &self.gates, reporter);
    }

    /// Activates the detectors that are following something, and deactivates the others.
    #[inline]
    pub fn update_mask(&self, active: &mut EventMask) {
        active.set(EventMask::INVERSIONS, self.inversions.is_active());
        active.set(EventMask::SECTIONS, self.gates.is_active());
        active.set(EventMask::RETRIES, self.lost_messages.is_active());
        active.set(EventMask::MERGES, self.lost_posts.is_active());
        active.set(EventMask::TIMEOUTS, self.stale_posts.is_active());
        active.set(EventMask::LATE_TICKS, self.clock_overruns.is_active());
    }

    /// Raises the findings that need the whole run.
    fn conclude(
        &mut self,
        end: Moment,
        ending: Ending,
        memory: &Memory,
        reporter: &mut Reporter<'_>,
    ) {
        self.inversions.end_slice(end.thread, end.cycle, reporter);
        self.deadlines.report_open_jobs(end, &self.gates, reporter);
        self.races.conclude(end, ending, memory, reporter);
        self.stale_pointers.conclude(reporter);
        self.lost_messages.conclude(reporter);
        self.lost_posts.conclude(reporter);
        self.stale_posts.conclude(reporter);
        self.clock_overruns.conclude(end, reporter);
        let deadlocked = deadlock::conclude(end, reporter);
        // A fault ends the run at an arbitrary time, which says nothing of how it would have gone on.
        if ending != Ending::Fault {
            starvation::conclude(end, &self.gates, reporter);
            stalled::conclude(end, &deadlocked, reporter);
            backlog::conclude(end, reporter);
            never_ran::conclude(end, reporter);
        }
    }
}
