//! What the analysis knows of the running system, derived from observations alone.
//!
//! A release time travels with what was posted: from a request to its handler, and on through the
//! Swis, counts, messages and event bits that the handler posts, to the task that takes them.

mod events;
mod memory;
mod queries;
mod semaphores;
mod threads;
mod ticks;

use std::sync::Arc;

use super::effects::Effect;
use super::metrics::{Masking, OpenJob, Traffic, Usage};
use super::{Hints, Moment, Observation};
use crate::model::api::Api;
use crate::model::ids::{ChannelId, EventId, GateId, SemaphoreId, Table, ThreadId};
use crate::model::objects::Object;
use crate::model::system::Model;
use crate::model::time::Cycles;
use crate::model::trace::{EventKind, Wait};
use events::EventState;
pub(crate) use memory::{Element, History};
pub(super) use memory::{Memory, Overwrite, Stamp, Write};
use semaphores::SemaphoreState;
use threads::ThreadState;
use ticks::TickState;

/// A timeout this long is a negative number that was taken as unsigned.
pub(super) const WRAPPED_TIMEOUT: u32 = 1 << 31;

#[derive(Clone, Debug)]
pub(super) struct System {
    pub threads: Table<ThreadId, ThreadState>,
    pub semaphores: Table<SemaphoreId, SemaphoreState>,
    pub channels: Table<ChannelId, Traffic>,
    pub events: Table<EventId, EventState>,
    pub gate_owners: Table<GateId, Option<ThreadId>>,
    pub ticks: TickState,
    pub usage: Usage,
    pub masking: Masking,
    pub model: Arc<Model>,
    pub hints: Arc<Hints>,
}

impl System {
    /// Its tables are empty until [`System::grow`].
    pub fn new(model: Arc<Model>, hints: Arc<Hints>) -> Self {
        Self {
            threads: Table::default(),
            semaphores: Table::default(),
            channels: Table::default(),
            events: Table::default(),
            gate_owners: Table::default(),
            ticks: TickState::new(model.target.initial_ticks),
            usage: Usage::new(model.idle()),
            masking: Masking::default(),
            model,
            hints,
        }
    }

    /// Adds the state of the threads and objects that are new in the model.
    pub fn grow(&mut self, now: Cycles) {
        let (model, hints) = (&*self.model, &*self.hints);
        self.threads.grow_to(&model.threads, |id, thread| {
            ThreadState::new(thread, &hints.threads[id], now, self.ticks.count)
        });
        self.channels.grow_to(&model.channels, |_, channel| Traffic::new(channel));
        self.gate_owners.grow_to(&model.gates, |_, _| None);
        self.events.grow_to(&model.events, |_, _| EventState::default());
        self.semaphores.grow_to(&model.semaphores, |id, semaphore| {
            if let Some(link) = semaphore.event {
                self.events[link.event].link(link.mask, semaphore.count > 0);
            }
            SemaphoreState::new(semaphore, hints.is_lock[id], now)
        });
    }

    /// Whether an event of a frequent kind is one that the detectors must see in any case.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn is_unusual(&self, thread: ThreadId, kind: EventKind) -> bool {
        match kind {
            EventKind::Requested { lost, .. } => lost,
            EventKind::SwiPosted { merged, .. } => merged,
            EventKind::Ticked { .. } => self.is_clock_swi_busy(),
            EventKind::Blocked { on, until } => {
                self.is_lock(on) || until.is_some_and(|it| self.ticks.until(it) >= WRAPPED_TIMEOUT)
            }
            EventKind::Woken { task, timed_out } => {
                timed_out && self.threads[task].wait != Some(Wait::Sleep)
            }
            EventKind::SemaphorePosted { semaphore, count, to } => {
                let state = &self.semaphores[semaphore];
                state.is_foreign_post(thread) || to.is_none() && state.is_merge(count)
            }
            _ => false,
        }
    }

    /// Updates the state for an event.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn apply(&mut self, at: &Moment, kind: EventKind) {
        use EventKind::*;
        let now = at.cycle;
        match kind {
            Switched { from } => self.usage.switch(from, &mut self.threads[from].usage, now),
            BodyStarted | Returned { .. } | Resumed => self.usage.enter_own_code(now),
            Called { .. } => self.usage.enter_kernel(now),
            BodyEnded => {
                self.usage.enter_kernel(now);
                self.threads[at.thread].is_active = false;
            }
            Dispatched => self.threads[at.thread].dispatch(now, self.ticks.serving),
            Masked { masked } => self.masking.set_masked(at, masked),

            Requested { hwi, lost: true, .. } => self.threads[hwi].lost_requests += 1,
            Requested { hwi, posted: false, .. } => self.threads[hwi].post(now, now),
            Requested { hwi, .. } => self.post_handler(at, hwi),
            SwiPosted { swi, merged, trigger } => {
                self.threads[swi].trigger = trigger;
                if !merged {
                    self.post_handler(at, swi);
                }
            }
            InterruptEnabled { hwi, enabled } => self.threads[hwi].set_enabled(enabled, now),
            Ticked { count, noted } => {
                let requested = self.post_time(at);
                self.ticks.count_tick(count, noted.then_some(requested));
            }
            TickServed { .. } => self.ticks.serve(at),
            ClockSet { clock, due } => self.threads[clock].timer = due,

            Blocked { on, until } => self.threads[at.thread].block(on, until, at.statement),
            Woken { task, timed_out } => {
                if timed_out {
                    self.time_out(task);
                }
                self.threads[task].wake(now);
            }
            PriorityChanged { task, priority, .. } => {
                self.threads[task].set_priority(priority, now);
            }
            GateOwned { gate, owner } => self.gate_owners[gate] = owner,

            Sent { channel, at: slot, bytes, .. } => {
                let posted = self.post_time(at);
                self.channels[channel].add(slot, bytes, now, posted);
            }
            Received { channel, at: slot, bytes, .. } => {
                self.threads[at.thread].taken = self.channels[channel].remove(slot, bytes, now);
            }
            SendFailed { channel } => self.channels[channel].failed_posts += 1,
            _ => self.apply_to_signals(at, kind),
        }
    }

    /// The part of [`System::apply`] for semaphores and event objects.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply_to_signals(&mut self, at: &Moment, kind: EventKind) {
        use EventKind::*;
        match kind {
            SemaphorePosted { semaphore, to: Some(task), .. } => {
                self.semaphores[semaphore].hand_over(task);
                self.threads[task].taken = self.post_time(at);
            }
            SemaphorePosted { semaphore, count, to: None } => {
                let posted = self.post_time(at);
                self.semaphores[semaphore].post(count, posted, at);
            }
            SemaphoreTaken { semaphore, count } => {
                if let Some(posted) = self.semaphores[semaphore].take(count, at) {
                    self.threads[at.thread].taken = posted;
                }
            }
            SemaphoreRefused { semaphore } => self.semaphores[semaphore].failed_pend = Some(*at),
            SemaphoreReset { semaphore, count } => {
                let posted = self.post_time(at);
                self.semaphores[semaphore].reset(count, posted, at.cycle);
            }
            EventPosted { event, mask, bits } => {
                let posted = self.post_time(at);
                self.events[event].post(mask, bits, posted);
            }
            EventSynced { event, semaphore, bits } => {
                let mask = self.model.semaphores[semaphore].event.map_or(0, |link| link.mask);
                let oldest = self.semaphores[semaphore].oldest_post().unwrap_or(at.cycle);
                self.events[event].set_bits(bits, mask, oldest);
            }
            EventMatched { event, by, taken, needed } => {
                if let Some(posted) = self.events[event].take(taken, needed) {
                    self.threads[by].taken = posted;
                }
            }
            _ => {}
        }
    }

    /// Updates the state for an observation that is no public event.
    pub fn apply_rare(&mut self, at: Moment, observation: Observation<'_>) {
        match observation {
            Observation::JobDiscarded => self.threads[at.thread].jobs.discard(),
            Observation::EventWait(masks) => self.threads[at.thread].event_masks = Some(masks),
            Observation::Deleted { task } => self.threads[task].delete(),
            Observation::FinalState { thread, statement, has_request_to_come } => {
                let state = &mut self.threads[thread];
                (state.statement, state.has_request_to_come) = (statement, has_request_to_come);
            }
            Observation::RunEnded(_) => self.end_run(at),
            _ => {}
        }
    }

    /// Adds what a thread with unknown code has just done to its effects.
    pub fn learn(&mut self, thread: ThreadId, kind: EventKind) {
        let is_instructive =
            matches!(kind, EventKind::Called { .. } | EventKind::EventPosted { .. });
        if !is_instructive || self.hints.threads[thread].effects.is_complete() {
            return;
        }
        let effects = &mut Arc::make_mut(&mut self.hints).threads[thread].effects;
        match kind {
            EventKind::Called { api, object } => effects.add_call(&self.model, thread, api, object),
            EventKind::EventPosted { event, mask, .. } => effects.add_event_post(event, mask),
            _ => {}
        }
        if let EventKind::Called { api: Api::SemaphorePost, object } = kind
            && let Some(Object::Semaphore(id)) = object
        {
            let is_signal = effects.has(Effect::PostWithoutPend(id));
            self.semaphores[id].learn_from_post(thread, is_signal);
        }
    }

    /// The release time that a post made now carries. A task's is the present; a handler's is that
    /// of the request behind it.
    #[inline]
    pub fn post_time(&self, at: &Moment) -> Cycles {
        self.threads[at.thread].origin.min(at.cycle)
    }

    #[inline]
    fn post_handler(&mut self, at: &Moment, handler: ThreadId) {
        let posted = self.post_time(at);
        self.threads[handler].post(posted, at.cycle);
    }

    fn time_out(&mut self, task: ThreadId) {
        let state = &mut self.threads[task];
        state.taken = self.ticks.serving;
        match state.wait {
            Some(Wait::Semaphore(id)) => self.semaphores[id].time_out(state.blocked_at(task)),
            Some(Wait::Event(id)) => self.events[id].statistics.timeouts += 1,
            _ => {}
        }
    }

    /// Finds each thread's oldest unfinished job.
    fn end_run(&mut self, end: Moment) {
        for thread in self.threads.ids() {
            let jobs = &self.threads[thread].jobs;
            let job = jobs.open_job().or_else(|| {
                let released = self.waiting_release(thread)?.min(end.cycle);
                Some(OpenJob { released, has_started: false })
            });
            self.threads[thread].jobs.end_run(job, end.cycle);
        }
    }
}
