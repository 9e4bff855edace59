//! Who needs to hear of an event.

use crate::model::trace::EventKind;

bitflags::bitflags! {
    /// A set of listeners. A watcher is in the run's set while it has something to watch, so one
    /// test at each event stands for them all.
    #[derive(Clone, Copy, Debug)]
    pub(crate) struct EventMask: u8 {
        /// A sink is attached.
        const TRACE = 1;
        /// Some thread has a deadline.
        const DEADLINES = 1 << 1;
        /// A task is waiting for a lock.
        const INVERSIONS = 1 << 2;
        /// Some variable is shared.
        const RACES = 1 << 3;
        /// The address of some variable may be in a message.
        const POINTERS = 1 << 4;
        /// There is a gate.
        const GATES = 1 << 5;
        /// Always there.
        const FIGURES = 1 << 6;
    }
}

impl EventMask {
    /// Those that care about a store.
    pub const MEMORY: Self = Self::TRACE.union(Self::RACES).union(Self::POINTERS);

    /// Those that care about a kind of event once it has been counted. It is a constant wherever
    /// one is emitted. A watcher is shown a busy kind only if it is listed for it here.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn of(kind: EventKind) -> Self {
        use EventKind::*;
        let watchers = match kind {
            Dispatched | BodyStarted | Resumed | Returned { .. } | Computing { .. } => {
                Self::empty()
            }
            Requested { .. } | Ticked { .. } | TickServed { .. } | ClockSet { .. } => Self::empty(),
            JobStarted { .. } | SwiPosted { .. } | SemaphorePosted { .. } => Self::empty(),
            Switched { .. } | Called { .. } | Woken { .. } => Self::DEADLINES | Self::INVERSIONS,
            Blocked { .. } | JobEnded { .. } => Self::DEADLINES | Self::RACES,
            SemaphoreTaken { .. } | Loaded(_) => Self::RACES,
            Received { .. } | Stored(_) => Self::MEMORY,
            Sent { .. } | Payload { .. } => Self::POINTERS,
            _ => Self::all(),
        };
        watchers | Self::TRACE
    }
}
