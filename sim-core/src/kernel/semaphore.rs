//! Semaphores.

use rtos_ipc::Timeout;

use super::Kernel;
use super::list::List;
use super::task::Turn;
use crate::analysis::{Context, Fault};
use crate::ids::{SemaphoreId, ThreadId};
use crate::machine::Cpu;
use crate::scenario::{Semaphore, TaskPriority, WakeOrder};
use crate::target::Step;
use crate::trace::{EventKind, Wait};

#[derive(Debug)]
#[repr(align(16))]
pub(super) struct State {
    count: u16,
    /// 1 if it is binary.
    max_count: u16,
    pub waiters: List,
    /// Who took the latest count. Only the analysis cares, and only while a task waits.
    pub taker: Option<ThreadId>,
    wake: WakeOrder,
    /// See [`Semaphore::is_plumbing`].
    is_plumbing: bool,
}

impl State {
    pub fn new(semaphore: &Semaphore) -> Self {
        Self {
            count: semaphore.count,
            max_count: if semaphore.binary { 1 } else { u16::MAX },
            waiters: List::default(),
            taker: None,
            wake: semaphore.wake,
            is_plumbing: semaphore.is_plumbing(),
        }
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
        if timeout != Timeout::Forever || self.kernel.context != Context::Task {
            std::hint::cold_path();
            if timeout.may_wait() {
                self.require_task();
                self.set_up_timeout(timeout);
            }
        }
        self.enter_brief_critical(self.costs.semaphore_pend);
        let caller = self.now.thread;
        let state = &mut self.kernel.semaphores[semaphore];

        if let Some(count) = state.count.checked_sub(1) {
            (state.count, state.taker) = (count, Some(caller));
            if !state.is_plumbing || self.is_traced() {
                self.announce_take(semaphore, count);
            }
            return true;
        }
        if !timeout.may_wait() {
            std::hint::cold_path();
            self.emit(EventKind::SemaphoreRefused { semaphore });
            return false;
        }
        let is_plumbing = state.is_plumbing;
        let turn = self.wait_for_post(semaphore, timeout);
        self.follow(turn);
        let was_taken = timeout == Timeout::Forever || self.outcome_of_wait(timeout) != 0;
        if !is_plumbing {
            self.sync(semaphore);
        }
        was_taken
    }

    #[cold]
    fn announce_take(&mut self, semaphore: SemaphoreId, count: u16) {
        self.emit(EventKind::SemaphoreTaken { semaphore, count });
        self.prolong_critical(self.costs.semaphore_pend);
        self.sync(semaphore);
    }

    #[inline]
    pub(super) fn set_up_timeout(&mut self, timeout: Timeout) {
        if let Timeout::Ticks(_) = timeout {
            std::hint::cold_path();
            self.spend(self.costs.timeout_setup);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn wait_for_post(&mut self, semaphore: SemaphoreId, timeout: Timeout) -> Turn {
        self.require_scheduler();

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
        self.prolong_critical(self.costs.semaphore_pend);
        self.finish_block()
    }

    /// `Semaphore_post`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn semaphore_post(&mut self, semaphore: SemaphoreId) {
        self.enter_brief_critical(self.costs.semaphore_post);
        let state = &mut self.kernel.semaphores[semaphore];
        if let Some(waiter) = state.waiters.first() {
            let turn = self.hand_over(semaphore, waiter);
            return self.follow(turn);
        }
        if state.count < state.max_count {
            state.count += 1;
        } else {
            std::hint::cold_path();
            if state.max_count > 1 {
                self.fail(Fault::CountOverflow { semaphore });
            }
            state.count = 1;
        }
        if !state.is_plumbing || self.is_traced() {
            self.announce_post(semaphore);
        }
    }

    #[cold]
    fn announce_post(&mut self, semaphore: SemaphoreId) {
        let count = self.kernel.semaphore_count(semaphore);
        self.emit(EventKind::SemaphorePosted { semaphore, count, to: None });
        if let Some(link) = self.world().scenario.semaphores[semaphore].event {
            self.event_post(link.event, link.mask);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn hand_over(&mut self, semaphore: SemaphoreId, waiter: ThreadId) -> Turn {
        let Kernel { tasks, semaphores, .. } = &mut self.kernel;
        let state = &mut semaphores[semaphore];
        tasks.links.remove(&mut state.waiters, waiter);
        state.taker = Some(waiter);
        let count = state.count;
        self.emit(EventKind::SemaphorePosted { semaphore, count, to: Some(waiter) });
        self.wake(waiter, 1);
        self.prolong_critical(self.costs.semaphore_post);
        self.finish_wake()
    }

    /// `Semaphore_reset`. Like the kernel, it keeps the low 16 bits.
    pub fn semaphore_reset(&mut self, semaphore: SemaphoreId, count: u32) {
        self.spend(self.costs.accessor);
        let state = &mut self.kernel.semaphores[semaphore];
        (state.count, state.taker) = (count as u16, None);
        let count = state.count;
        self.emit(EventKind::SemaphoreReset { semaphore, count });
        self.prolong_critical(Step::default());
        self.sync(semaphore);
    }

    #[inline]
    fn sync(&mut self, semaphore: SemaphoreId) {
        if let Some(link) = self.world().scenario.semaphores[semaphore].event {
            std::hint::cold_path();
            self.event_sync(semaphore, link);
        }
    }
}
