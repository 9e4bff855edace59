//! What opens a critical section: a gate, or a disable.

use crate::analysis::Describer;
use crate::model::allow::Subject;
use crate::model::ids::{GateId, ThreadId};
use crate::model::objects::{GateKind, Object};
use crate::model::system::Model;
use crate::model::trace::{EventKind, Lock};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::analysis::findings) enum Guard {
    Gate(GateId),
    Lock(Lock),
}

impl Guard {
    /// The guard that an event enters, and the key that it gives.
    #[inline]
    pub fn entered_by(kind: EventKind) -> Option<(Self, u32)> {
        match kind {
            EventKind::GateEntered { gate, key } => Some((Self::Gate(gate), key)),
            EventKind::Disabled { lock, key } => Some((Self::Lock(lock), key)),
            _ => None,
        }
    }

    /// The guard that an event leaves, and the key that it passes.
    #[inline]
    pub fn left_by(kind: EventKind) -> Option<(Self, u32)> {
        match kind {
            EventKind::GateLeft { gate, key } => Some((Self::Gate(gate), key)),
            EventKind::Restored { lock, key } => Some((Self::Lock(lock), key)),
            _ => None,
        }
    }

    /// The kernel's lock that it closes, unless it is a mutex.
    pub fn kernel_lock(self, model: &Model) -> Option<Lock> {
        match self {
            Self::Lock(lock) => Some(lock),
            Self::Gate(gate) => match model.gates[gate].kind {
                GateKind::Hwi => Some(Lock::Hwi),
                GateKind::Swi => Some(Lock::Swi),
                GateKind::Task => Some(Lock::Task),
                GateKind::Mutex(_) | GateKind::MutexPri => None,
            },
        }
    }

    /// Whose `allow` list covers it. A disable has none but its thread's.
    pub fn subject(self, thread: ThreadId) -> Subject {
        match self {
            Self::Gate(gate) => Object::Gate(gate).into(),
            Self::Lock(_) => thread.into(),
        }
    }

    /// "gate `bus`" or "Hwi_disable"
    pub fn name(self, describe: Describer<'_>) -> String {
        match self {
            Self::Gate(gate) => describe.object(Object::Gate(gate)),
            Self::Lock(lock) => format!("{lock:?}_disable"),
        }
    }
}
