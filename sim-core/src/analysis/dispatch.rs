//! The path of an observation through the analysis: an inlined fast path, and a shared slow one.

use super::findings::Reporter;
use super::{Analysis, Element, EventMask, Moment, Observation};
use crate::model::ids::{StatementId, ThreadId, VariableId};
use crate::model::time::Cycles;
use crate::model::trace::{Access, EventKind};

/// An [`Observation`], or a public event as short for one. An event has a path of its own, because
/// the compiler is slow to prune the other observations at each of the hundreds of calls.
pub(crate) trait Observable {
    fn emit_to(self, analysis: &mut Analysis, at: &Moment) -> bool;
}

impl Observable for EventKind {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn emit_to(self, analysis: &mut Analysis, at: &Moment) -> bool {
        if analysis.wants(EventMask::of(self)) || analysis.system.is_unusual(at.thread, self) {
            std::hint::cold_path();
            return analysis.process(at, self);
        }
        analysis.apply(at, self);
        false
    }
}

impl Observable for Observation<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn emit_to(self, analysis: &mut Analysis, at: &Moment) -> bool {
        match self {
            Self::Event(kind) => return analysis.process_any(at, kind),
            Self::JobStart => return analysis.start_job(at),
            Self::JobEnd => return analysis.end_job(at),
            Self::Logged(line) => return analysis.log(at, line),
            Self::KernelMasked { end, cycles } => {
                analysis.system.masking.record_kernel_section(end, at.thread, cycles);
            }
            Self::Contended { lock, holder } => analysis.system.semaphores[lock].holder = holder,
            other => analysis.process_rare(*at, other),
        }
        false
    }
}

/// Shorter paths for what firmware does a million times a second. Each has the effect of the
/// observations that it names.
impl Analysis {
    /// Whether [`Self::access_element`] may stand for its observation now.
    #[inline]
    pub fn needs_only_elements(&self) -> bool {
        self.wants(EventMask::RACES)
            && !self.wants(EventMask::TRACE)
            && !self.detectors.stale_pointers.needs_stores()
    }

    /// `Loaded` or `Stored`, of one whole element of a shared variable. The moment is in parts, which
    /// travel in registers.
    #[inline(never)]
    pub fn access_element<const IS_STORE: bool>(
        &mut self,
        (thread, statement): (ThreadId, Option<StatementId>),
        cycle: Cycles,
        element: Element,
        value: u32,
    ) {
        let at = Moment { cycle, thread, statement };
        let mut reporter = Reporter { system: &self.system, findings: &mut self.findings };
        self.detectors.element::<IS_STORE>(at, element, value, &mut self.memory, &mut reporter);
    }

    /// Whether [`Self::access_in_atomic_job`] may be used for a Hwi that is [routine](Self::is_hwi_routine).
    #[inline]
    pub fn allows_atomic_jobs(&self) -> bool {
        self.needs_only_elements() && !self.wants(EventMask::TIMEOUTS)
    }

    /// As [`Self::access_element`], in a job that no other thread interrupts from its first access to
    /// its end.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn access_in_atomic_job(&mut self, at: Moment, element: Element, stored: Option<u32>) {
        let (races, memory) = (&mut self.detectors.races, &mut self.memory);
        match stored {
            Some(value) => races.store_in_atomic_job(at, element, value, memory),
            None => races.load_in_atomic_job(at.thread, element, memory),
        }
    }

    /// Whether [`Self::run_hwi`] may stand for its observations now.
    #[inline]
    pub fn is_hwi_routine(&self, hwi: ThreadId) -> bool {
        !self.wants(EventMask::HWI_RUNS) && !self.detectors.lost_posts.is_taker(hwi)
    }

    /// A plain Hwi's whole run, in which no other thread runs: all from its `Requested` to the
    /// `Resumed` of the thread that it preempts.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn run_hwi(&mut self, request: &Moment, entry: Cycles, body_starts: Cycles, end: &Moment) {
        let (system, hwi) = (&mut self.system, end.thread);
        let resumes = system.usage.is_in_own_code();
        let at = |cycle| Moment { cycle, thread: hwi, statement: None };
        system.apply(request, EventKind::Requested { hwi, posted: false, lost: false });
        system.apply(&at(entry), EventKind::Switched { from: request.thread });
        system.apply(&at(entry), EventKind::Dispatched);
        system.apply(&at(body_starts), EventKind::BodyStarted);
        system.threads[hwi].start_job(body_starts);
        if self.close_job(end).is_some() && self.wants(EventMask::RACES) {
            self.end_job_for_races(hwi);
        }
        self.system.apply(end, EventKind::BodyEnded);
        self.system.apply(end, EventKind::Switched { from: hwi });
        if resumes {
            self.system.apply(end, EventKind::Resumed);
        }
    }
}

/// The functions that return a `bool` say whether the recorder is full.
impl Analysis {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply(&mut self, at: &Moment, kind: EventKind) {
        if self.wants(EventMask::DEADLINES) {
            self.detectors.deadlines.observe(at, kind, &self.system);
        }
        self.system.apply(at, kind);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn start_job(&mut self, at: &Moment) -> bool {
        let released = self.system.threads[at.thread].start_job(at.cycle);
        self.process_if_wanted(at, EventKind::JobStarted { released })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn end_job(&mut self, at: &Moment) -> bool {
        let Some(released) = self.close_job(at) else { return false };
        self.process_if_wanted(at, EventKind::JobEnded { released })
    }

    /// Returns the release of the job that the thread was in.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn close_job(&mut self, at: &Moment) -> Option<Cycles> {
        let thread = &mut self.system.threads[at.thread];
        thread.forget_release();
        let Some(released) = thread.jobs.open_release() else {
            thread.jobs.end_start_up();
            return None;
        };
        if thread.jobs.is_late(released, at.cycle) {
            self.end_late_job(at, released);
        } else {
            thread.jobs.end(released, at.cycle);
        }
        Some(released)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn end_job_for_races(&mut self, thread: ThreadId) {
        let mut reporter = Reporter { system: &self.system, findings: &mut self.findings };
        self.detectors.races.end_job(thread, &mut self.memory, &mut reporter);
    }

    #[cold]
    #[inline(never)]
    fn end_late_job(&mut self, at: &Moment, released: Cycles) {
        let mut reporter = Reporter { system: &self.system, findings: &mut self.findings };
        self.detectors.report_late_job(*at, released, &mut reporter);
        let jobs = &mut self.system.threads[at.thread].jobs;
        jobs.misses += 1;
        jobs.end(released, at.cycle);
    }

    fn log(&mut self, at: &Moment, line: &str) -> bool {
        if self.wants(EventMask::TRACE) {
            self.recorder.add_line(line);
        }
        self.process_if_wanted(at, EventKind::Logged)
    }

    /// For an event that changes no state.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn process_if_wanted(&mut self, at: &Moment, kind: EventKind) -> bool {
        if self.wants(EventMask::of(kind)) {
            std::hint::cold_path();
            return self.process(at, kind);
        }
        false
    }

    /// For an event whose kind is not known until the program runs.
    #[inline(never)]
    fn process_any(&mut self, at: &Moment, kind: EventKind) -> bool {
        kind.emit_to(self, at)
    }

    /// Shows an event to the detectors, applies it, and records it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn process(&mut self, at: &Moment, kind: EventKind) -> bool {
        match kind {
            EventKind::Loaded(access) => self.access::<false>(at, access),
            EventKind::Stored(access) => self.access::<true>(at, access),
            _ => {
                self.staged = kind;
                self.process_staged(at)
            }
        }
    }

    #[inline(never)]
    fn process_staged(&mut self, at: &Moment) -> bool {
        let kind = self.staged;
        match kind {
            // Only the race detector needs the end of most jobs.
            EventKind::JobEnded { .. } if !self.wants(EventMask::RETRIES | EventMask::MERGES) => {
                self.end_job_for_races(at.thread);
            }
            _ => self.detect_and_apply(at, kind),
        }
        self.wants(EventMask::TRACE) && self.record(at, kind)
    }

    /// Takes the access in parts, which travel in registers.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn access<const IS_STORE: bool>(&mut self, at: &Moment, access: Access) -> bool {
        let Access { variable, offset, bytes, word } = access;
        self.access_parts::<IS_STORE>(at, variable, offset, bytes, word)
    }

    #[inline(never)]
    fn access_parts<const IS_STORE: bool>(
        &mut self,
        at: &Moment,
        variable: VariableId,
        offset: u32,
        bytes: u8,
        word: u32,
    ) -> bool {
        let access = Access { variable, offset, bytes, word };
        let mut reporter = Reporter { system: &self.system, findings: &mut self.findings };
        self.detectors.access::<IS_STORE>(*at, access, &mut self.memory, &mut reporter);
        let kind = if IS_STORE { EventKind::Stored } else { EventKind::Loaded };
        self.wants(EventMask::TRACE) && self.record(at, kind(access))
    }

    #[inline]
    fn record(&mut self, at: &Moment, kind: EventKind) -> bool {
        self.recorder.record(*at, kind, &mut self.findings.announcements)
    }

    #[inline(never)]
    fn detect_and_apply(&mut self, at: &Moment, kind: EventKind) {
        // Most events of a traced run come here for the recorder alone.
        let detectors = EventMask::of(kind).difference(EventMask::TRACE);
        if self.wants(detectors) || self.system.is_unusual(at.thread, kind) {
            if self.wants(EventMask::LEARNING) {
                self.system.learn(at.thread, kind);
            }
            let mut reporter = Reporter { system: &self.system, findings: &mut self.findings };
            self.detectors.observe(*at, kind, &mut self.memory, &mut reporter, &mut self.active);
        }
        self.apply(at, kind);
    }

    #[cold]
    #[inline(never)]
    fn process_rare(&mut self, at: Moment, observation: Observation<'_>) {
        if let Observation::Deleted { task } = observation {
            self.detectors.inversions.end_wait(task, &self.system);
        }
        self.system.apply_rare(at, observation);
        let mut reporter = Reporter { system: &self.system, findings: &mut self.findings };
        self.detectors.observe_rare(at, observation, &self.memory, &mut reporter);
        self.detectors.update_mask(&mut self.active);
    }
}
