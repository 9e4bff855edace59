//! Questions that several detectors ask about the system.

use super::System;
use crate::analysis::Moment;
use crate::analysis::effects::{Effect, Effects};
use crate::analysis::metrics::ThreadUsage;
use crate::model::ids::ThreadId;
use crate::model::objects::Object;
use crate::model::threads::Release;
use crate::model::time::Cycles;
use crate::model::trace::Wait;

impl System {
    pub fn effects(&self, thread: ThreadId) -> &Effects {
        &self.hints.threads[thread].effects
    }

    #[inline]
    pub fn is_lock(&self, wait: Wait) -> bool {
        match wait {
            Wait::Semaphore(semaphore) => self.semaphores[semaphore].is_lock,
            Wait::Gate(_) => true,
            Wait::Sleep | Wait::Event(_) => false,
        }
    }

    /// The holder of what is waited for, if that is a lock.
    pub fn holder(&self, wait: Wait) -> Option<ThreadId> {
        match wait {
            Wait::Semaphore(id) => self.semaphores[id].holder.filter(|_| self.is_lock(wait)),
            Wait::Gate(id) => self.gate_owners[id],
            Wait::Sleep | Wait::Event(_) => None,
        }
    }

    /// A lock and its holder, then the lock that this holder waits for, and so on. In a deadlock
    /// the chain is cut short.
    pub fn lock_chain(&self, first: Wait) -> impl Iterator<Item = (Wait, ThreadId)> {
        let link = move |lock| Some((lock, self.holder(lock)?));
        let next = move |&(_, holder): &(_, ThreadId)| link(self.threads[holder].wait?);
        std::iter::successors(link(first), next).take(self.threads.len())
    }

    /// The object that the program named in the call that waits for this.
    pub fn object_of(&self, wait: Wait) -> Option<Object> {
        match wait {
            Wait::Sleep => None,
            Wait::Semaphore(id) => self.model.semaphores[id].inside.or(Some(Object::Semaphore(id))),
            Wait::Event(id) => Some(Object::Event(id)),
            Wait::Gate(id) => Some(Object::Gate(id)),
        }
    }

    /// The semaphore, channel or event that a wait receives from. `None` for a sleep, a gate, or a
    /// wait for free slots.
    pub fn source_of(&self, wait: Wait) -> Option<Object> {
        self.object_of(wait).filter(|&object| match object {
            Object::Channel(id) => wait == Wait::Semaphore(self.model.channels[id].kind.readers()),
            Object::Gate(_) => false,
            _ => true,
        })
    }

    /// The posts that a waiting task is waiting for.
    pub fn awaited_effects(&self, task: ThreadId) -> Vec<Effect> {
        let state = &self.threads[task];
        match state.wait {
            Some(Wait::Semaphore(id)) => vec![Effect::Post(id)],
            Some(Wait::Gate(id)) => vec![Effect::Leave(id)],
            Some(Wait::Event(id)) => {
                let asked = state.event_masks.map_or(u32::MAX, |masks| masks.all | masks.any);
                let missing = asked & !self.events[id].bits;
                let bits = (0..32).filter(|bit| missing >> bit & 1 != 0);
                bits.map(|bit| Effect::PostBit(id, bit)).collect()
            }
            Some(Wait::Sleep) | None => Vec::new(),
        }
    }

    /// Whether a clock is going to fire, or a task's wait to time out.
    pub fn has_timer(&self, thread: ThreadId) -> bool {
        self.hints.has_tick && self.threads[thread].timer.is_some()
    }

    /// If the tick for a clock or timeout has been counted and not served, the time of its request.
    pub fn overdue_tick(&self, thread: ThreadId) -> Option<Cycles> {
        self.ticks.request_of(self.threads[thread].timer?, self.is_clock_swi_busy())
    }

    /// Whether the Clock Swi has yet to finish a tick that has been counted.
    #[inline]
    pub fn is_clock_swi_busy(&self) -> bool {
        self.ticks.unserved() > 0 || self.ticks.server.is_some_and(|it| self.threads[it].is_active)
    }

    /// A thread's use of the CPU up to now.
    pub fn usage_until(&self, now: &Moment, thread: ThreadId) -> ThreadUsage {
        let mut usage = self.threads[thread].usage;
        if thread == now.thread {
            self.usage.clone().switch(thread, &mut usage, now.cycle);
        }
        usage
    }

    /// The release of a thread's oldest job that has yet to start.
    pub(super) fn waiting_release(&self, thread: ThreadId) -> Option<Cycles> {
        let state = &self.threads[thread];
        let taken = state.release().or_else(|| self.overdue_tick(thread));
        if !state.is_task {
            return taken.or(state.is_posted.then_some(state.posted));
        }
        if !state.is_active {
            return None;
        }
        // What is in the object of a task that waits has been promised to another task.
        let release = self.hints.threads[thread].release.filter(|_| state.wait.is_none());
        taken.filter(|_| state.jobs.is_started_up()).or_else(|| match release? {
            Release::Object(Object::Semaphore(id)) => self.semaphores[id].oldest_post(),
            Release::Object(Object::Channel(id)) => self.channels[id].oldest_post(),
            _ => None,
        })
    }
}
