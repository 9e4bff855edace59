//! Turns an engine's observations into statistics, findings and public events.
//!
//! Each observation takes up to three steps. The detectors in [`findings`] see it first, together
//! with the state before it. It then updates that state, in [`system`] and [`metrics`]. Last, the
//! recorder keeps it for a sink.
//!
//! Only the state update is inlined into the engines, so it must stay small. Detectors and the
//! recorder sit behind one test of an [`EventMask`]. Memory does not grow with the length of a run.

mod describer;
mod effects;
mod event_mask;
mod findings;
mod hints;
mod metrics;
mod observation;
mod recorder;
mod report;
pub mod state;
mod system;
mod tables;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use crate::model::ids::StatementId;
use crate::model::report::{Finding, FindingKind};
use crate::model::system::Model;
use crate::model::time::Cycles;
use crate::model::trace::{Access, EventKind, Sink};
pub(crate) use describer::Describer;
pub(crate) use effects::Effects;
pub(crate) use event_mask::EventMask;
pub(crate) use findings::Key;
pub(crate) use findings::fault::{Context, Fault};
use findings::{Detectors, Findings, Reporter};
pub(crate) use hints::{Hints, ResultUse, StatementHints, ThreadHints, VariableHints};
pub(crate) use observation::{Moment, Observation, PendMasks, digest};
use recorder::Recorder;
use system::{Memory, System};

/// The analysis of one run. A clone goes on from the same point.
#[derive(Clone, Debug)]
pub(crate) struct Analysis {
    /// The consumers that have something to do at present.
    active: EventMask,
    /// The event on its way to [`Analysis::process_staged`]. As an argument, it would be built on
    /// the stack even when that is not called.
    staged: EventKind,
    system: System,
    memory: Memory,
    detectors: Detectors,
    findings: Findings,
    recorder: Recorder,
}

impl Analysis {
    /// The analysis at cycle 0, with the idle task on the CPU in kernel code.
    pub fn new(model: Arc<Model>, hints: Arc<Hints>) -> Self {
        let mut analysis = Self {
            active: EventMask::ALWAYS,
            staged: EventKind::Ended,
            system: System::new(model, hints),
            memory: Memory::default(),
            detectors: Detectors::default(),
            findings: Findings::default(),
            recorder: Recorder::default(),
        };
        analysis.grow_tables(Cycles::ZERO);
        analysis
    }

    /// Takes an observation, and returns whether it is time to call [`Analysis::deliver`].
    ///
    /// It is always inlined, so that each call keeps only the code for its kind of observation.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn emit<'a>(&mut self, at: &Moment, observation: impl Into<Observation<'a>>) -> bool {
        match observation.into() {
            Observation::Event(kind) => return self.event(at, kind),
            Observation::JobStart => {
                let released = self.system.threads[at.thread].start_job(at.cycle);
                return self.event(at, EventKind::JobStarted { released });
            }
            Observation::JobEnd => return self.end_job(at),
            Observation::KernelMasked { end, cycles } => {
                self.system.masking.record_kernel_section(end, at.thread, cycles);
            }
            Observation::Contended { lock, holder } => self.system.semaphores[lock].holder = holder,
            Observation::Logged(line) => {
                if self.wants(EventMask::TRACE) {
                    self.recorder.add_line(line);
                }
                return self.event(at, EventKind::Logged);
            }
            other => self.process_rare(*at, other),
        }
        false
    }

    /// Whether any of these consumers is active. If not, an engine need not gather data for them.
    #[inline]
    pub fn wants(&self, consumers: EventMask) -> bool {
        self.active.intersects(consumers)
    }

    /// Whether the running thread is in its own code, and not in the kernel's.
    #[inline]
    pub fn is_in_own_code(&self) -> bool {
        self.system.usage.is_in_own_code()
    }

    /// Adds a finding that the engine has diagnosed itself. A repeat of the key is only counted.
    ///
    /// The thread, the location and the source line are filled in where `describe` leaves them out.
    pub fn raise(
        &mut self,
        key: Key,
        cycle: Cycles,
        statement: Option<StatementId>,
        describe: impl FnOnce(Describer<'_>) -> Finding,
    ) {
        self.findings.add(&self.system.model, key, &[], (cycle, statement), describe);
    }

    /// Counts a repeat of a finding, if it has been raised. Returns whether it has.
    pub fn count_repeat(&mut self, key: Key) -> bool {
        let mut is_repeat = false;
        self.findings
            .with_key(key, |finding| (finding.count, is_repeat) = (finding.count + 1, true));
        is_repeat
    }

    /// How many of the findings so far are errors.
    pub fn error_count(&self) -> usize {
        self.findings.error_count()
    }

    /// Whether a finding of this kind has been raised.
    pub fn has_found(&self, kind: FindingKind) -> bool {
        self.findings.contains(kind)
    }

    /// Starts or stops recording events for [`Analysis::deliver`].
    pub fn set_tracing(&mut self, is_on: bool) {
        if !self.wants(EventMask::TRACE) {
            self.findings.announcements.clear();
        }
        self.active.set(EventMask::TRACE, is_on);
    }

    /// Gives the recorded events to a sink, after the model if that has changed.
    pub fn deliver(&mut self, sink: &mut dyn Sink) {
        self.recorder.deliver(&self.system.model, sink);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn event(&mut self, at: &Moment, kind: EventKind) -> bool {
        let mut is_trace_full = false;
        if self.wants(EventMask::of(kind)) || self.system.is_unusual(at.thread, kind) {
            std::hint::cold_path();
            self.staged = kind;
            is_trace_full = self.process_staged(at);
        }
        if self.wants(EventMask::DEADLINES) {
            self.detectors.deadlines.observe(at, kind, &self.system);
        }
        self.system.apply(at, kind);
        is_trace_full
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn end_job(&mut self, at: &Moment) -> bool {
        let thread = &mut self.system.threads[at.thread];
        thread.forget_release();
        let Some(released) = thread.jobs.open_release() else {
            thread.jobs.end_start_up();
            return false;
        };
        if thread.jobs.is_late(released, at.cycle) {
            self.report_late_job(at, released);
        }
        self.system.threads[at.thread].jobs.end(released, at.cycle);
        self.event(at, EventKind::JobEnded { released })
    }

    #[cold]
    #[inline(never)]
    fn report_late_job(&mut self, at: &Moment, released: Cycles) {
        self.system.threads[at.thread].jobs.misses += 1;
        let mut reporter = Reporter { system: &self.system, findings: &mut self.findings };
        self.detectors.report_late_job(*at, released, &mut reporter);
    }

    /// Shows an event to the detectors and the recorder. Returns whether the recorder is full.
    #[inline(never)]
    fn process_staged(&mut self, at: &Moment) -> bool {
        let kind = self.staged;
        match kind {
            EventKind::Loaded(access) => self.access(*at, access, false),
            EventKind::Stored(access) => self.access(*at, access, true),
            _ => self.detect(*at, kind),
        }
        self.wants(EventMask::TRACE)
            && self.recorder.record(*at, kind, &mut self.findings.announcements)
    }

    #[inline]
    fn access(&mut self, at: Moment, access: Access, is_store: bool) {
        let mut reporter = Reporter { system: &self.system, findings: &mut self.findings };
        self.detectors.access(at, access, is_store, &mut self.memory, &mut reporter);
    }

    fn detect(&mut self, at: Moment, kind: EventKind) {
        if self.wants(EventMask::LEARNING) {
            self.system.learn(at.thread, kind);
        }
        let mut reporter = Reporter { system: &self.system, findings: &mut self.findings };
        self.detectors.observe(at, kind, &mut self.memory, &mut reporter, &mut self.active);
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
