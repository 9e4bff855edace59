//! Semaphores.

use rtos_ipc::Timeout;

use super::Kernel;
use super::list::List;
use super::scheduler::NextTask;
use crate::analysis::{EventMask, Fault, Observation};
use crate::engine::scenario::machine::Cpu;
use crate::model::ids::{SemaphoreId, ThreadId};
use crate::scenario::{EventLink, Semaphore, WakeOrder};

use crate::model::trace::{EventKind, Wait};

// Its size is a power of two, which makes a lookup a shift.
#[derive(Debug)]
#[repr(align(16))]
pub(super) struct State {
    pub count: u16,
    /// 1 if it is binary.
    max_count: u16,
    pub waiters: List,
    /// Who took the latest count. Only the analysis needs it, when a task blocks on a mutex.
    taker: Option<ThreadId>,
    wake: WakeOrder,
    /// Who needs the pends and posts that involve no waiter.
    consumers: EventMask,
    /// Whether it may be the mutex of a queue or gate, whose uncontended pends are not emitted.
    is_internal_mutex: bool,
    /// Whether bits of an event follow its count.
    is_linked: bool,
}

impl State {
    pub fn new(semaphore: &Semaphore) -> Self {
        Self {
            count: semaphore.count,
            max_count: if semaphore.binary { 1 } else { u16::MAX },
            waiters: List::default(),
            taker: None,
            wake: semaphore.wake,
            consumers: if semaphore.is_internal() { EventMask::TRACE } else { EventMask::ALWAYS },
            is_internal_mutex: semaphore.is_internal() && semaphore.count == 1,
            is_linked: semaphore.event.is_some(),
        }
    }
}

/// Who calls a pend or a post. It is a constant at each call, and affects only the code's layout.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Caller {
    /// A body, on one of the scenario's semaphores. The analysis needs every such call.
    Body,
    /// A channel or a gate, on its own semaphore. Usually only a trace needs an uncontended call.
    Kernel,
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
    pub fn semaphore_pend(&mut self, semaphore: SemaphoreId, timeout: Timeout, by: Caller) -> bool {
        // Most pends wait forever, and only that case is compiled into each caller.
        match timeout {
            Timeout::Forever => self.take_or_wait(semaphore, Timeout::Forever, by),
            _ => self.take_or_wait_limited(semaphore, timeout),
        }
    }

    #[cold]
    #[inline(never)]
    fn take_or_wait_limited(&mut self, semaphore: SemaphoreId, timeout: Timeout) -> bool {
        self.take_or_wait(semaphore, timeout, Caller::Kernel)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_or_wait(&mut self, semaphore: SemaphoreId, timeout: Timeout, by: Caller) -> bool {
        if timeout.may_wait() {
            self.require_task();
            self.set_up_timeout(timeout);
        }
        self.enter_brief_critical(self.costs.semaphore_pend);
        let caller = self.now.thread;
        let state = &mut self.kernel.semaphores[semaphore];
        if let Some(count) = state.count.checked_sub(1) {
            (state.count, state.taker) = (count, Some(caller));
            let consumers = state.consumers;
            if by == Caller::Body && !state.is_linked {
                self.emit(EventKind::SemaphoreTaken { semaphore, count });
            } else if self.is_wanted_by(consumers) {
                std::hint::cold_path();
                self.emit_take(semaphore, count);
            }
            return true;
        }
        if !timeout.may_wait() {
            self.emit(EventKind::SemaphoreRefused { semaphore });
            return false;
        }
        let is_linked = state.is_linked;
        if state.is_internal_mutex {
            std::hint::cold_path();
            let holder = state.taker;
            self.emit(Observation::Contended { lock: semaphore, holder });
        }
        let next = self.wait_for_post(semaphore, timeout);
        self.switch_if_needed(next);
        let was_taken = timeout == Timeout::Forever || self.outcome_of_wait(timeout) != 0;
        if is_linked {
            self.sync(semaphore, 0);
        }
        was_taken
    }

    #[cold]
    #[inline(never)]
    fn emit_take(&mut self, semaphore: SemaphoreId, count: u16) {
        self.emit(EventKind::SemaphoreTaken { semaphore, count });
        self.sync(semaphore, self.costs.semaphore_pend.masked);
    }

    #[inline]
    pub(super) fn set_up_timeout(&mut self, timeout: Timeout) {
        if let Timeout::Ticks(_) = timeout {
            self.spend(self.costs.timeout_setup);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn wait_for_post(&mut self, semaphore: SemaphoreId, timeout: Timeout) -> NextTask {
        self.require_scheduler();

        self.block(Wait::Semaphore(semaphore), timeout);
        let Kernel { tasks, semaphores, .. } = &mut self.kernel;
        let State { waiters, wake, .. } = &mut semaphores[semaphore];
        match wake {
            WakeOrder::Fifo => tasks.links.push(waiters, tasks.current),
            WakeOrder::Priority => {
                let own = tasks.states[tasks.current].priority;
                tasks.queue_in_front(waiters, |other| wake.passes(own, other));
            }
        }
        self.finish_call(self.costs.semaphore_pend.masked, self.costs.task_block)
    }

    /// `Semaphore_post`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn semaphore_post(&mut self, semaphore: SemaphoreId, by: Caller) {
        self.enter_brief_critical(self.costs.semaphore_post);
        let state = &mut self.kernel.semaphores[semaphore];
        if let Some(waiter) = state.waiters.first() {
            let next = self.hand_over(semaphore, waiter);
            return self.switch_if_needed(next);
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
        let State { count, consumers, is_linked, .. } = *state;
        if by == Caller::Body && !is_linked {
            self.emit(EventKind::SemaphorePosted { semaphore, count, to: None });
        } else if self.is_wanted_by(consumers) {
            std::hint::cold_path();
            self.emit_post(semaphore);
        }
    }

    #[cold]
    #[inline(never)]
    fn emit_post(&mut self, semaphore: SemaphoreId) {
        let count = self.kernel.semaphore_count(semaphore);
        self.emit(EventKind::SemaphorePosted { semaphore, count, to: None });
        if let Some(link) = self.link(semaphore) {
            self.event_post(link.event, link.mask);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn hand_over(&mut self, semaphore: SemaphoreId, waiter: ThreadId) -> NextTask {
        let Kernel { tasks, semaphores, .. } = &mut self.kernel;
        let state = &mut semaphores[semaphore];
        tasks.links.remove(&mut state.waiters, waiter);
        state.taker = Some(waiter);
        let count = state.count;
        self.emit(EventKind::SemaphorePosted { semaphore, count, to: Some(waiter) });
        self.wake(waiter, 1);
        self.finish_call(self.costs.semaphore_post.masked, self.costs.task_wake)
    }

    /// `Semaphore_reset`. Like the kernel, it keeps the low 16 bits.
    pub fn semaphore_reset(&mut self, semaphore: SemaphoreId, count: u32) {
        self.spend(self.costs.accessor);
        let state = &mut self.kernel.semaphores[semaphore];
        (state.count, state.taker) = (count as u16, None);
        let count = state.count;
        self.emit(EventKind::SemaphoreReset { semaphore, count });
        self.sync(semaphore, 0);
    }

    #[inline]
    fn link(&self, semaphore: SemaphoreId) -> Option<EventLink> {
        let is_linked = self.kernel.semaphores[semaphore].is_linked;
        is_linked.then(|| self.world().scenario.semaphores[semaphore].event)?
    }

    /// Makes linked event bits follow the count, in a critical section that has lasted `masked` cycles.
    #[cold]
    fn sync(&mut self, semaphore: SemaphoreId, masked: u32) {
        if let Some(link) = self.link(semaphore) {
            self.resume_critical(masked);
            self.event_sync(semaphore, link);
        }
    }
}
