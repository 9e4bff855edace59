//! `Event` objects.

use rtos_ipc::Timeout;

use super::Kernel;
use crate::analysis::{Fault, Observation, PendMasks};
use crate::engine::scenario::machine::{Cpu, Machine};
use crate::model::ids::{EventId, SemaphoreId, Table, ThreadId};
use crate::model::trace::{EventKind, Wait};
use crate::scenario::{EventLink, Model};

#[derive(Debug, Default)]
pub(super) struct State {
    pub bits: u32,
    pub waiter: Option<(ThreadId, PendMasks)>,
}

impl State {
    fn follow_count(&mut self, count: u16, mask: u32) {
        self.bits = if count > 0 { self.bits | mask } else { self.bits & !mask };
    }
}

/// The events once every linked semaphore has been created.
pub(super) fn initial_states(model: &Model) -> Table<EventId, State> {
    let mut states = model.events.map(|_, _| State::default());
    for semaphore in model.semaphores.values() {
        if let Some(link) = semaphore.event {
            states[link.event].follow_count(semaphore.count, link.mask);
        }
    }
    states
}

impl Kernel {
    /// `Event_getPostedEvents`.
    pub fn posted_events(&self, event: EventId) -> u32 {
        self.events[event].bits
    }
}

impl Cpu<'_> {
    /// `Event_pend`.
    pub fn event_pend(&mut self, event: EventId, masks: PendMasks, timeout: Timeout) -> u32 {
        if masks.all == 0 && masks.any == 0 {
            self.fail(Fault::EmptyEventMask);
        }
        self.set_up_timeout(timeout);
        self.enter_critical(self.costs.event_pend);
        let caller = self.now.thread;
        let taken = self.take_match(event, caller, masks);
        if taken != 0 || !timeout.may_wait() {
            return taken;
        }
        self.require_scheduler();
        if let Some((waiter, _)) = self.kernel.events[event].waiter {
            self.fail(Fault::SecondEventWaiter { event, waiter });
        }
        self.kernel.events[event].waiter = Some((caller, masks));
        self.emit(Observation::EventWait(masks));
        self.block(Wait::Event(event), timeout);
        let next = self.finish_call(self.costs.event_pend.masked, self.costs.task_block);
        self.await_wake(next, timeout)
    }

    /// `Event_post`.
    pub fn event_post(&mut self, event: EventId, mask: u32) {
        if mask == 0 {
            self.fail(Fault::EmptyEventMask);
        }
        self.enter_critical(self.costs.event_post);
        let state = &mut self.kernel.events[event];
        state.bits |= mask;
        let (bits, waiter) = (state.bits, state.waiter);
        self.emit(EventKind::EventPosted { event, mask, bits });
        let Some((waiter, masks)) = waiter else { return };
        let masked = self.costs.event_post.masked;
        match self.take_match(event, waiter, masks) {
            0 => self.with_tasks_locked(|cpu| cpu.leave_critical(masked, cpu.costs.task_restore)),
            taken => {
                self.kernel.events[event].waiter = None;
                self.wake(waiter, taken);
                self.finish_wake(masked);
            }
        }
    }

    /// Makes the linked bits follow a semaphore's count. It never wakes the event's waiter.
    pub(super) fn event_sync(&mut self, semaphore: SemaphoreId, link: EventLink) {
        self.stay_critical(self.costs.event_sync);
        let count = self.kernel.semaphore_count(semaphore);
        let state = &mut self.kernel.events[link.event];
        state.follow_count(count, link.mask);
        let bits = state.bits;
        self.emit(EventKind::EventSynced { event: link.event, semaphore, bits });
    }
}

impl Machine {
    /// Clears the posted bits that match, and returns them.
    fn take_match(&mut self, event: EventId, by: ThreadId, masks: PendMasks) -> u32 {
        let state = &mut self.kernel.events[event];
        let taken = masks.matching(state.bits);
        state.bits &= !taken;
        if taken != 0 {
            self.emit(EventKind::EventMatched { event, by, taken, needed: taken & !masks.any });
        }
        taken
    }
}
