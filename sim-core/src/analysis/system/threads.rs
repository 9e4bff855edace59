//! The state of one thread.

use crate::analysis::metrics::{Jobs, ThreadUsage};
use crate::analysis::{Moment, PendMasks, ThreadHints};
use crate::model::ids::{StatementId, ThreadId};
use crate::model::threads::{TaskPriority, Thread, ThreadKind};
use crate::model::time::{Cycles, Ticks};
use crate::model::trace::Wait;

/// A time that is missing is `NEVER`, so that the earlier of it and the present is always valid.
#[derive(Clone, Debug)]
pub(in crate::analysis) struct ThreadState {
    pub is_task: bool,
    pub is_clock: bool,
    /// A task that has not ended, or a handler between its dispatch and its end.
    pub is_active: bool,
    /// A pending Hwi or a queued Swi.
    pub is_posted: bool,
    /// A disabled Hwi, or a task of priority -1.
    pub is_disabled: bool,
    /// Whether the hardware may request it again.
    pub has_request_to_come: bool,
    /// A task's present priority.
    pub priority: TaskPriority,
    pub wait: Option<Wait>,
    /// The tick at which a clock fires, or a waiting task times out.
    pub timer: Option<Ticks>,
    /// The masks of its latest wait for an event.
    pub event_masks: Option<PendMasks>,
    /// Where it last blocked or, at the end of the run, where it stopped.
    pub statement: Option<StatementId>,
    /// A Swi's trigger at its latest post.
    pub trigger: u32,
    /// When it last became able to run.
    pub ready_since: Cycles,
    /// While `is_posted`, the release time of the first post.
    pub posted: Cycles,
    /// For a running handler, the time of the request behind it.
    pub origin: Cycles,
    /// The release time of what it took last, or else its origin.
    pub taken: Cycles,
    pub lost_requests: u64,
    pub usage: ThreadUsage,
    pub jobs: Jobs,
}

impl ThreadState {
    pub fn new(thread: &Thread, hints: &ThreadHints, now: Cycles, tick: Ticks) -> Self {
        let (mut priority, mut timer) = (TaskPriority::INACTIVE, None);
        let mut is_disabled = false;
        match &thread.kind {
            ThreadKind::Hwi(hwi) => is_disabled = !hwi.enabled,
            ThreadKind::Swi(_) => {}
            ThreadKind::Clock(clock) => timer = clock.start.then(|| tick.after(clock.timeout)),
            ThreadKind::Task(task) => {
                priority = task.priority;
                is_disabled = priority == TaskPriority::INACTIVE;
            }
        }
        let is_task = matches!(thread.kind, ThreadKind::Task(_));
        Self {
            is_task,
            is_clock: matches!(thread.kind, ThreadKind::Clock(_)),
            is_active: is_task,
            is_posted: false,
            is_disabled,
            has_request_to_come: matches!(thread.kind, ThreadKind::Hwi(_)),
            priority,
            wait: None,
            timer,
            event_masks: None,
            statement: None,
            trigger: 0,
            ready_since: now,
            posted: now,
            origin: Cycles::NEVER,
            taken: Cycles::NEVER,
            lost_requests: 0,
            usage: ThreadUsage::default(),
            jobs: Jobs::new(thread.deadline, hints.is_one_job.then_some(now)),
        }
    }

    /// Whether it is a task that is running, preempted or ready to run.
    pub fn is_ready_task(&self) -> bool {
        self.is_task && self.is_active && self.wait.is_none() && !self.is_disabled
    }

    /// When and where a waiting task stopped.
    pub fn blocked_at(&self, thread: ThreadId) -> Moment {
        Moment { cycle: self.usage.last_active, thread, statement: self.statement }
    }

    /// The release of a handler's present run, or the release time of what a task took last.
    pub fn release(&self) -> Option<Cycles> {
        self.origin.if_ever().or(self.taken.if_ever())
    }

    /// Starts a job, and returns its release.
    #[inline]
    pub fn start_job(&mut self, now: Cycles) -> Cycles {
        self.jobs.start(self.taken.min(now), now)
    }

    #[inline]
    pub fn forget_release(&mut self) {
        (self.origin, self.taken) = (Cycles::NEVER, Cycles::NEVER);
    }

    /// Makes a Hwi pending, or queues a Swi.
    #[inline]
    pub(super) fn post(&mut self, released: Cycles, now: Cycles) {
        (self.is_posted, self.posted) = (true, released);
        if !self.is_active {
            self.ready_since = now;
        }
    }

    /// Starts a run of a handler. `tick` is the request of the tick that is being served.
    #[inline]
    pub(super) fn dispatch(&mut self, now: Cycles, tick: Cycles) {
        let origin = match (self.is_posted, self.is_clock) {
            (true, _) => self.posted,
            (false, true) => tick.min(now),
            (false, false) => now,
        };
        (self.origin, self.taken) = (origin, origin);
        (self.is_active, self.is_posted) = (true, false);
    }

    #[inline]
    pub(super) fn block(&mut self, on: Wait, until: Option<Ticks>, at: Option<StatementId>) {
        (self.wait, self.timer, self.statement) = (Some(on), until, at);
    }

    #[inline]
    pub(super) fn wake(&mut self, now: Cycles) {
        (self.wait, self.timer, self.ready_since) = (None, None, now);
    }

    pub(super) fn set_enabled(&mut self, enabled: bool, now: Cycles) {
        self.is_disabled = !enabled;
        if enabled && !self.is_active {
            self.ready_since = now;
        }
    }

    pub(super) fn set_priority(&mut self, priority: TaskPriority, now: Cycles) {
        if self.is_disabled {
            self.ready_since = now;
        }
        (self.priority, self.is_disabled) = (priority, priority == TaskPriority::INACTIVE);
    }

    pub(super) fn delete(&mut self) {
        (self.is_active, self.wait, self.timer) = (false, None, None);
        self.jobs.discard();
    }
}
