//! Who holds each lock.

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
    /// Up to date only while a task waits.
    taker: Option<ThreadId>,
}

impl Locks {
    pub fn new(model: &Model, survey: &Survey) -> Self {
        let semaphores = survey.is_lock.map(|_, &is_lock| SemaphoreLock { is_lock, taker: None });
        Self { semaphores, gate_owners: model.gates.map(|_, _| None) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn observe(&mut self, kind: EventKind) {
        match kind {
            EventKind::SemaphorePosted { semaphore, to: to @ Some(_), .. } => {
                self.note_taker(semaphore, to)
            }
            EventKind::SemaphoreReset { semaphore, .. } => self.note_taker(semaphore, None),
            EventKind::GateOwned { gate, owner } => self.gate_owners[gate] = owner,
            _ => {}
        }
    }

    /// The kernel tells this when a task must wait, which spares watching every pend and post.
    #[inline]
    pub fn note_taker(&mut self, semaphore: SemaphoreId, taker: Option<ThreadId>) {
        self.semaphores[semaphore].taker = taker;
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
