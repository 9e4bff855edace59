//! What the kernel tells of its threads, beyond the events.

use crate::model::ids::{StatementId, ThreadId};
use crate::model::trace::Wait;
use crate::scenario::TaskPriority;

/// The kernel's present state. Asking it when a lock is contended spares following every call.
pub(crate) trait Scheduler {
    /// `None` if the thread is no task, or has ended.
    fn priority_of(&self, thread: ThreadId) -> Option<TaskPriority>;

    fn wait_of(&self, task: ThreadId) -> Option<Wait>;

    /// A gate's owner, or who took a semaphore's latest count if no post has come since.
    fn taker_of(&self, wait: Wait) -> Option<ThreadId>;
}

/// Where a thread stands when the run ends.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ThreadStatus {
    pub activity: Activity,
    /// A task of priority -1, or a disabled Hwi.
    pub is_switched_off: bool,
    /// If its timer is overdue, that tick's place among those that the Clock Swi has yet to serve.
    pub unserved_tick: Option<u32>,
    pub statement: Option<StatementId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Activity {
    /// A task that is ready, running or preempted.
    Ready,
    /// `event` has an event waiter's masks and the bits that are posted.
    Waiting {
        on: Wait,
        has_timeout: bool,
        event: Option<(PendMasks, u32)>,
    },
    Ended,
    /// A Hwi, Swi or clock.
    Handler {
        is_posted: bool,
        will_be_posted: bool,
    },
}

/// What an `Event_pend` asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PendMasks {
    /// The `and` mask.
    pub all: u32,
    /// The `or` mask.
    pub any: u32,
}

impl PendMasks {
    /// The bits that the pend takes from those posted: 0 if it is not satisfied.
    pub fn matching(self, posted: u32) -> u32 {
        posted & self.any | if posted & self.all == self.all { self.all } else { 0 }
    }
}
