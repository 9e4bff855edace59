//! Which consumers need which events.

use crate::model::trace::EventKind;

bitflags::bitflags! {
    /// A set of consumers of events. Each is in the run's set only while it has work to do, so one
    /// test at an event covers them all.
    #[derive(Clone, Copy, Debug)]
    pub(crate) struct EventMask: u16 {
        /// Always in the set.
        const ALWAYS = 1;
        /// A sink is attached.
        const TRACE = 1 << 1;
        /// Some thread has a deadline.
        const DEADLINES = 1 << 2;
        /// Some variable is shared.
        const RACES = 1 << 3;
        /// The address of some variable may be in a message.
        const POINTERS = 1 << 4;
        /// Some thread's code is unknown.
        const LEARNING = 1 << 5;
        /// A task is waiting for a lock.
        const INVERSIONS = 1 << 6;
        /// A thread is inside a gate or a disable.
        const SECTIONS = 1 << 7;
        /// A post has failed, and may yet be retried.
        const RETRIES = 1 << 8;
        /// A post has merged with another, and it is not yet known whether work was lost.
        const MERGES = 1 << 9;
        /// A pend has timed out, and a late reply may follow.
        const TIMEOUTS = 1 << 10;
        /// The Clock Swi is more than a tick behind.
        const LATE_TICKS = 1 << 11;
    }
}

impl EventMask {
    /// The consumers of loads and stores.
    pub const MEMORY: Self = Self::TRACE.union(Self::RACES).union(Self::POINTERS);
    /// The consumers of a message's contents.
    pub const MESSAGES: Self = Self::TRACE.union(Self::POINTERS);
    /// The consumers of a Hwi's switches and of the ends of its body and its job, apart from those of
    /// `RACES` and `MERGES`.
    pub(super) const HWI_RUNS: Self = Self::TRACE
        .union(Self::DEADLINES)
        .union(Self::INVERSIONS)
        .union(Self::SECTIONS)
        .union(Self::RETRIES)
        .union(Self::LATE_TICKS);

    /// The consumers of a kind of event. It is a constant wherever an event is emitted.
    ///
    /// A detector may be shown more than this, but can rely only on the kinds listed for it here
    /// and in [`System::is_unusual`](super::System::is_unusual). Rare kinds go to every detector.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn of(kind: EventKind) -> Self {
        use EventKind::*;
        let detectors = match kind {
            BodyStarted | Resumed | Returned { .. } | Computing { .. } | Logged => Self::empty(),
            JobStarted { .. } | Requested { .. } | Masked { .. } => Self::empty(),
            Ticked { .. } | ClockSet { .. } | SwiPosted { .. } => Self::empty(),
            Switched { .. } => Self::INVERSIONS,
            Dispatched => Self::MERGES,
            Called { .. } => Self::INVERSIONS | Self::LEARNING | Self::TIMEOUTS,
            BodyEnded => Self::INVERSIONS | Self::SECTIONS | Self::LATE_TICKS | Self::RETRIES,
            JobEnded { .. } => Self::RACES | Self::RETRIES | Self::MERGES,
            TickServed { .. } => Self::LATE_TICKS,
            Blocked { .. } => Self::RACES | Self::SECTIONS | Self::MERGES,
            Woken { .. } => Self::INVERSIONS | Self::LATE_TICKS,
            SemaphorePosted { .. } => Self::TIMEOUTS,
            SemaphoreTaken { .. } => Self::RACES | Self::MERGES | Self::TIMEOUTS,
            Sent { .. } => Self::POINTERS | Self::RETRIES | Self::TIMEOUTS,
            Payload { .. } => Self::POINTERS,
            Received { .. } => Self::RACES | Self::POINTERS | Self::TIMEOUTS,
            Loaded(_) => Self::RACES,
            Stored(_) => Self::MEMORY,
            _ => Self::ALWAYS,
        };
        detectors | Self::TRACE
    }
}
