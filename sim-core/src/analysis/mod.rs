//! Turns an engine's observations into statistics, findings and public events.
//!
//! Each observation takes up to three steps. The detectors in [`findings`] see it first, together
//! with the state before it. It then updates that state, in [`system`] and [`metrics`]. Last, the
//! recorder keeps it for a sink.
//!
//! Only the state update is inlined into the engines, so it must stay small. Detectors and the
//! recorder sit behind one test of an [`EventMask`]. Memory does not grow with the length of a run.

mod describer;
mod dispatch;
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
use crate::model::trace::{EventKind, Sink};
pub(crate) use describer::Describer;
pub(crate) use dispatch::Observable;
pub(crate) use effects::Effects;
pub(crate) use event_mask::EventMask;
pub(crate) use findings::Key;
pub(crate) use findings::fault::{Context, Fault};
use findings::{Detectors, Findings};
pub(crate) use hints::{Hints, ResultUse, StatementHints, ThreadHints, VariableHints};
pub(crate) use observation::{Moment, Observation, PendMasks, digest};
use recorder::Recorder;
pub(crate) use system::Element;
use system::{History, Memory, System};

/// The analysis of one run. A clone goes on from the same point.
#[derive(Clone, Debug)]
pub(crate) struct Analysis {
    /// The consumers that have something to do at present.
    active: EventMask,
    /// The event on its way to the slow path. As an argument, it would be built on the stack even
    /// when that path is not taken.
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
    pub fn emit(&mut self, at: &Moment, observation: impl Observable) -> bool {
        observation.emit_to(self, at)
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

    /// Traces the findings that have been raised, which would otherwise follow the next event.
    pub fn trace_findings(&mut self, at: Moment) {
        if self.wants(EventMask::TRACE) {
            self.recorder.record_findings(at, &mut self.findings.announcements);
        }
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

    /// The memory that the history of loads and stores takes. It can be most of a run's.
    pub fn history_bytes(&self) -> usize {
        self.memory.history_bytes()
    }

    /// Exchanges that history for another. With an empty one, races with the accesses so far are not found.
    pub fn replace_history(&mut self, history: History) -> History {
        self.memory.replace_history(history)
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
}
