//! Semaphores.

use rtos_ipc::Timeout;

use super::Kernel;
use super::list::List;
use super::task::Turn;
use crate::analysis::Fault;
use crate::ids::{SemaphoreId, ThreadId};
use crate::machine::Cpu;
use crate::scenario::{EventLink, Semaphore, TaskPriority, WakeOrder};
use crate::trace::{EventKind, Wait};

#[derive(Debug)]
pub(super) struct State {
    count: u16,
    binary: bool,
    wake: WakeOrder,
    link: Option<EventLink>,
    pub waiters: List,
    /// Who took the latest count, unless a post has come since. Only the analysis cares.
    taker: Option<ThreadId>,
}

impl State {
    pub fn new(semaphore: &Semaphore) -> Self {
        let &Semaphore { count, binary, wake, event: link, .. } = semaphore;
        Self { count, binary, wake, link, waiters: List::default(), taker: None }
    }
}

impl Kernel {
    /// `Semaphore_getCount`.
    pub fn semaphore_count(&self, semaphore: SemaphoreId) -> u16 {
        self.semaphores[semaphore].count
    }
}

impl Cpu<'_> {
    /// `Semaphore_pend`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn semaphore_pend(&mut self, semaphore: SemaphoreId, timeout: Timeout) -> bool {
        if timeout.may_wait() {
            self.require_task();
            self.set_up_timeout(timeout);
        }
        self.enter_critical(self.costs.semaphore_pend);
        let caller = self.now.thread;
        let state = &mut self.kernel.semaphores[semaphore];
        let is_linked = state.link.is_some();
        let was_taken = if let Some(count) = state.count.checked_sub(1) {
            (state.count, state.taker) = (count, Some(caller));
            self.emit(EventKind::SemaphoreTaken { semaphore, count });
            true
        } else if timeout.may_wait() {
            let turn = self.wait_for_post(semaphore, timeout);
            self.await_wake(turn, timeout) != 0
        } else {
            std::hint::cold_path();
            self.emit(EventKind::SemaphoreRefused { semaphore });
            return false;
        };
        if is_linked {
            self.sync(semaphore);
        }
        was_taken
    }

    #[inline]
    pub(super) fn set_up_timeout(&mut self, timeout: Timeout) {
        if let Timeout::Ticks(_) = timeout {
            std::hint::cold_path();
            self.spend(self.costs.timeout_setup);
        }
    }

    #[inline(never)]
    fn wait_for_post(&mut self, semaphore: SemaphoreId, timeout: Timeout) -> Turn {
        self.require_scheduler();
        let taker = self.kernel.semaphores[semaphore].taker;
        self.analysis.note_taker(semaphore, taker);
        self.block(Wait::Semaphore(semaphore), timeout);
        let Kernel { tasks, semaphores, .. } = &mut self.kernel;
        let State { waiters, wake, .. } = &mut semaphores[semaphore];
        match wake {
            WakeOrder::Fifo => tasks.links.push(waiters, tasks.current),
            WakeOrder::Priority => {
                // The kernel compares without sign here, so an inactive waiter is never passed.
                let own = tasks.states[tasks.current].priority;
                tasks.queue_in_front(waiters, |other| {
                    other != TaskPriority::INACTIVE && own.is_more_urgent_than(other)
                });
            }
        }
        self.finish_block()
    }

    /// `Semaphore_post`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn semaphore_post(&mut self, semaphore: SemaphoreId) {
        self.enter_critical(self.costs.semaphore_post);
        let state = &mut self.kernel.semaphores[semaphore];
        if let Some(waiter) = state.waiters.first() {
            let turn = self.hand_over(semaphore, waiter);
            return self.follow(turn);
        }
        let Some(count) = (if state.binary { Some(1) } else { state.count.checked_add(1) }) else {
            self.fail(Fault::CountOverflow { semaphore });
        };
        (state.count, state.taker) = (count, None);
        let is_linked = state.link.is_some();
        self.emit(EventKind::SemaphorePosted { semaphore, count, to: None });
        if is_linked {
            self.post_linked_event(semaphore);
        }
    }

    #[cold]
    fn post_linked_event(&mut self, semaphore: SemaphoreId) {
        if let Some(link) = self.kernel.semaphores[semaphore].link {
            self.event_post(link.event, link.mask);
        }
    }

    #[inline(never)]
    fn hand_over(&mut self, semaphore: SemaphoreId, waiter: ThreadId) -> Turn {
        let Kernel { tasks, semaphores, .. } = &mut self.kernel;
        let state = &mut semaphores[semaphore];
        tasks.links.remove(&mut state.waiters, waiter);
        state.taker = Some(waiter);
        let count = state.count;
        self.emit(EventKind::SemaphorePosted { semaphore, count, to: Some(waiter) });
        self.wake(waiter, 1);
        self.finish_wake()
    }

    /// `Semaphore_reset`. Like the kernel, it keeps the low 16 bits.
    pub fn semaphore_reset(&mut self, semaphore: SemaphoreId, count: u32) {
        self.spend(self.costs.accessor);
        let state = &mut self.kernel.semaphores[semaphore];
        (state.count, state.taker) = (count as u16, None);
        let count = state.count;
        self.emit(EventKind::SemaphoreReset { semaphore, count });
        self.sync(semaphore);
    }

    #[cold]
    fn sync(&mut self, semaphore: SemaphoreId) {
        if let Some(link) = self.kernel.semaphores[semaphore].link {
            self.event_sync(semaphore, link);
        }
    }
}
