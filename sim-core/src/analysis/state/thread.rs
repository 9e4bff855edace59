//! What one thread is doing.

use crate::model::api::Api;
use crate::model::ids::StatementId;
use crate::model::objects::Object;
use crate::model::threads::{TaskPriority, Thread, ThreadKind};
use crate::model::time::{Cycles, Ticks};
use crate::model::trace::{Event, EventKind, Wait};

/// The state of a thread. Where several fall in one column of a timeline, the first one here is shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Activity {
    /// It has the CPU, in its own code. For the idle task that is idle time.
    Running,
    /// It has the CPU, in the kernel's code.
    Kernel,
    /// It lost the CPU to a more urgent thread.
    Preempted,
    /// It is woken, pending, queued or due, and has not had the CPU since.
    Ready,
    /// It is a task that waits: see [`ThreadState::waiting`].
    Blocked,
    /// It is a Hwi, Swi or clock with nothing to do.
    Dormant,
    /// It is a task of priority -1, or a disabled Hwi.
    Inactive,
    /// It is a task that has finished.
    Ended,
}

impl Activity {
    pub const ALL: [Self; 8] = [
        Self::Running,
        Self::Kernel,
        Self::Preempted,
        Self::Ready,
        Self::Blocked,
        Self::Dormant,
        Self::Inactive,
        Self::Ended,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Running => "running",
            Self::Kernel => "kernel",
            Self::Preempted => "preempted",
            Self::Ready => "ready",
            Self::Blocked => "blocked",
            Self::Dormant => "dormant",
            Self::Inactive => "inactive",
            Self::Ended => "ended",
        }
    }

    pub fn has_cpu(self) -> bool {
        matches!(self, Self::Running | Self::Kernel)
    }
}

/// A task's wait.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Waiting {
    pub on: Wait,
    /// The tick of its timeout.
    pub until: Option<Ticks>,
    pub since: Cycles,
}

#[derive(Clone, Debug)]
pub struct ThreadState {
    pub activity: Activity,
    /// When `activity` last changed.
    pub since: Cycles,
    /// Set from the moment that it blocks, which is a little before it gives up the CPU.
    pub waiting: Option<Waiting>,
    /// The wait that it was last woken from.
    pub waited: Option<Waiting>,
    /// A task's present priority.
    pub priority: Option<TaskPriority>,
    /// Whether a `GateMutexPri` lent it that priority.
    pub inherited: bool,
    /// Where it is in its body.
    pub statement: Option<StatementId>,
    /// The kernel call that it is in.
    pub call: Option<(Api, Option<Object>)>,
    /// Whether a Hwi, Swi or clock has a run to come.
    pub pending: bool,
    /// False for a disabled Hwi.
    pub enabled: bool,
    /// The tick at which a started clock fires next.
    pub due: Option<Ticks>,
    /// When the latest job that it started was released.
    pub released: Option<Cycles>,
    pub(super) in_own_code: bool,
    /// Whether it has started a run that it has not finished.
    pub(super) in_progress: bool,
    pub(super) ended: bool,
}

impl ThreadState {
    pub(super) fn new(thread: &Thread, has_cpu: bool, now: Ticks) -> Self {
        let mut state = Self {
            activity: Activity::Dormant,
            since: Cycles::ZERO,
            waiting: None,
            waited: None,
            priority: None,
            inherited: false,
            statement: None,
            call: None,
            pending: false,
            enabled: true,
            due: None,
            released: None,
            in_own_code: false,
            in_progress: has_cpu,
            ended: false,
        };
        match &thread.kind {
            ThreadKind::Hwi(hwi) => state.enabled = hwi.enabled,
            ThreadKind::Swi(_) => {}
            ThreadKind::Clock(clock) => state.due = clock.start.then_some(now.after(clock.timeout)),
            ThreadKind::Task(task) => state.priority = Some(task.priority),
        }
        state.refresh(has_cpu, Cycles::ZERO);
        state
    }

    /// Whether it is blocked on an object, and not just asleep.
    pub fn waits_for_object(&self) -> bool {
        self.activity == Activity::Blocked
            && self.waiting.is_some_and(|wait| wait.on != Wait::Sleep)
    }

    /// Takes an event that happened while this thread had the CPU.
    pub(super) fn follow(&mut self, event: &Event) {
        self.statement = event.statement.or(self.statement);
        match event.kind {
            EventKind::Switched { .. } => {
                self.in_own_code = false;
                self.in_progress |= self.is_task();
            }
            EventKind::Dispatched => (self.pending, self.in_progress) = (false, true),
            EventKind::BodyStarted | EventKind::Resumed => self.in_own_code = true,
            EventKind::Called { api, object } => {
                (self.in_own_code, self.call) = (false, Some((api, object)));
            }
            EventKind::Returned { .. } => (self.in_own_code, self.call) = (true, None),
            EventKind::JobStarted { released } => self.released = Some(released),
            EventKind::Blocked { on, until } => {
                self.waiting = Some(Waiting { on, until, since: event.cycle });
            }
            EventKind::BodyEnded => {
                (self.in_own_code, self.in_progress, self.ended) = (false, false, self.is_task());
                (self.statement, self.call) = (None, None);
            }
            _ => {}
        }
    }

    pub(super) fn lose_cpu(&mut self) {
        self.in_progress &= !matches!(self.call, Some((Api::TaskYield, _)));
    }

    pub(super) fn wake(&mut self) {
        (self.waited, self.in_progress) = (self.waiting.take(), false);
    }

    /// Brings `activity` up to date, and says whether it changed.
    pub(super) fn refresh(&mut self, has_cpu: bool, now: Cycles) -> bool {
        let activity = match has_cpu {
            true if self.in_own_code => Activity::Running,
            true => Activity::Kernel,
            false => self.activity_off_cpu(),
        };
        let changed = activity != self.activity;
        if changed {
            (self.activity, self.since) = (activity, now);
        }
        changed
    }

    fn activity_off_cpu(&self) -> Activity {
        if self.ended {
            Activity::Ended
        } else if self.waiting.is_some() {
            Activity::Blocked
        } else if self.priority == Some(TaskPriority::INACTIVE) {
            Activity::Inactive
        } else if self.in_progress {
            Activity::Preempted
        } else if !self.enabled {
            Activity::Inactive
        } else if self.pending || self.is_task() {
            Activity::Ready
        } else {
            Activity::Dormant
        }
    }

    pub fn is_task(&self) -> bool {
        self.priority.is_some()
    }
}
