//! Who holds each lock.

use crate::analysis::Moment;
use crate::ids::{GateId, SemaphoreId, Table, ThreadId};
use crate::scenario::Model;
use crate::survey::Survey;
use crate::trace::{EventKind, Wait};

#[derive(Debug)]
pub(crate) struct Locks {
    semaphores: Table<SemaphoreId, SemaphoreLock>,
    gate_owners: Table<GateId, Option<ThreadId>>,
}

#[derive(Clone, Copy, Debug)]
struct SemaphoreLock {
    is_lock: bool,
    /// Kept for every semaphore, which is quicker than asking whether it is a lock.
    taker: Option<ThreadId>,
}

impl Locks {
    pub fn new(model: &Model, survey: &Survey) -> Self {
        let semaphores = survey.is_lock.map(|_, &is_lock| SemaphoreLock { is_lock, taker: None });
        Self { semaphores, gate_owners: model.gates.map(|_, _| None) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn observe(&mut self, at: &Moment, kind: EventKind) {
        match kind {
            EventKind::SemaphoreTaken { semaphore, .. } => {
                self.semaphores[semaphore].taker = Some(at.thread)
            }
            EventKind::SemaphorePosted { semaphore, to, .. } => {
                self.semaphores[semaphore].taker = to
            }
            EventKind::SemaphoreReset { semaphore, .. } => self.semaphores[semaphore].taker = None,
            EventKind::GateOwned { gate, owner } => self.gate_owners[gate] = owner,
            _ => {}
        }
    }

    /// Notes that a semaphore has turned out to be a signal.
    pub fn rule_out(&mut self, semaphore: SemaphoreId) {
        self.semaphores[semaphore].is_lock = false;
    }

    #[inline]
    pub fn is_lock(&self, wait: Wait) -> bool {
        match wait {
            Wait::Semaphore(semaphore) => self.semaphores[semaphore].is_lock,
            Wait::Gate(_) => true,
            Wait::Sleep | Wait::Event(_) => false,
        }
    }

    /// The holder of what is waited for, if that is a lock.
    pub fn holder(&self, wait: Wait) -> Option<ThreadId> {
        match wait {
            Wait::Semaphore(semaphore) if self.is_lock(wait) => self.semaphores[semaphore].taker,
            Wait::Gate(gate) => self.gate_owners[gate],
            _ => None,
        }
    }
}
