//! What a thread can do that would let another thread go on.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use crate::model::api::Api;
use crate::model::ids::{ChannelId, EventId, GateId, Id, SemaphoreId, ThreadId};
use crate::model::objects::{ChannelKind, GateKind, Object};
use crate::model::system::Model;
use crate::model::threads::ThreadKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Effect {
    Pend(SemaphoreId),
    Post(SemaphoreId),
    /// A post that can be reached without a pend of that semaphore, so without holding it.
    PostWithoutPend(SemaphoreId),
    PostBit(EventId, u8),
    Leave(GateId),
    Send(ChannelId),
    Receive(ChannelId),
    /// Requests a Hwi, posts a Swi or starts a clock.
    Start(ThreadId),
    /// Enables a Hwi, or gives a task a priority.
    Enable(ThreadId),
}

/// The effects of one thread. The default is for unknown code, whose effects are learnt as it runs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Effects {
    known: BTreeSet<Effect>,
    is_complete: bool,
    /// The semaphores that are pended on every path to the call being added.
    always_pended: IndexSet<SemaphoreId>,
}

impl Effects {
    /// For a body all of whose calls are going to be added.
    pub fn complete() -> Self {
        Self { is_complete: true, ..Self::default() }
    }

    /// False if the thread may do more than is known.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// Adds the calls of a block that may be skipped.
    pub fn add_block(&mut self, add_calls: impl FnOnce(&mut Self)) {
        let outside = self.always_pended.len();
        add_calls(self);
        self.always_pended.truncate(outside);
    }

    /// Adds any call but `Event_post`. `object` is `None` if the call works it out as it runs.
    pub fn add_call(&mut self, model: &Model, caller: ThreadId, api: Api, object: Option<Object>) {
        match (api, object) {
            (Api::SemaphorePend, Some(Object::Semaphore(id))) => self.add_pend(id),
            (Api::SemaphorePost, Some(Object::Semaphore(id))) => self.add_post(model, id),
            (_, Some(Object::Channel(id))) if !api.only_reads() => {
                self.add_transfer(model, id, api.sends());
            }
            (_, Some(Object::Gate(gate))) => match (api, model.gates[gate].kind) {
                (Api::GateMutexEnter, GateKind::Mutex(id)) => self.add_pend(id),
                (Api::GateMutexLeave, GateKind::Mutex(id)) => self.add_post(model, id),
                (Api::GateMutexPriLeave, _) => self.known.extend([Effect::Leave(gate)]),
                _ => {}
            },
            _ => self.add_thread_control(model, caller, api, object),
        }
    }

    pub fn add_event_post(&mut self, event: EventId, mask: u32) {
        let bits = (0..32).filter(|bit| mask >> bit & 1 != 0);
        self.known.extend(bits.map(|bit| Effect::PostBit(event, bit)));
    }

    /// The semaphores that the thread posts and never pends.
    pub fn signalled(&self) -> impl Iterator<Item = SemaphoreId> {
        self.iter().filter_map(|effect| match effect {
            Effect::Post(id) if !self.has(Effect::Pend(id)) => Some(id),
            _ => None,
        })
    }

    pub(super) fn has(&self, effect: Effect) -> bool {
        self.known.contains(&effect)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Effect> {
        self.known.iter().copied()
    }

    /// The channels that the thread posts to.
    pub(super) fn outputs(&self) -> impl Iterator<Item = ChannelId> {
        let sends = self.known.range(Effect::Send(ChannelId::from_index(0))..);
        sends.map_while(|&effect| if let Effect::Send(id) = effect { Some(id) } else { None })
    }

    fn add_transfer(&mut self, model: &Model, channel: ChannelId, sends: bool) {
        self.known.insert(if sends { Effect::Send(channel) } else { Effect::Receive(channel) });
        match model.channels[channel].kind {
            ChannelKind::Mailbox { data, room } => {
                self.add_post(model, if sends { data } else { room });
            }
            ChannelKind::Queue { room, size, mutex } => {
                self.add_pend(mutex);
                self.add_post(model, mutex);
                self.add_post(model, if sends { size } else { room });
            }
            ChannelKind::Pipe { data, .. } if sends => self.add_post(model, data),
            ChannelKind::Pipe { turn, room, .. } => {
                self.add_post(model, turn);
                self.add_post(model, room);
            }
        }
    }

    fn add_thread_control(
        &mut self,
        model: &Model,
        caller: ThreadId,
        api: Api,
        object: Option<Object>,
    ) {
        let effect = match api {
            Api::HwiEnableInterrupt | Api::TaskSetPri => Effect::Enable,
            Api::HwiPost | Api::ClockStart => Effect::Start,
            Api::SwiPost | Api::SwiOr | Api::SwiAndn | Api::SwiInc | Api::SwiDec => Effect::Start,
            _ => return,
        };
        match object {
            Some(Object::Thread(thread)) => self.known.extend([effect(thread)]),
            _ if api == Api::TaskSetPri => self.known.extend([effect(caller)]),
            // The vector is only known when the call is made.
            _ => {
                let threads = model.threads.iter();
                let hwis = threads.filter(|(_, thread)| matches!(thread.kind, ThreadKind::Hwi(_)));
                self.known.extend(hwis.map(|(hwi, _)| effect(hwi)));
            }
        }
    }

    fn add_pend(&mut self, semaphore: SemaphoreId) {
        self.known.insert(Effect::Pend(semaphore));
        self.always_pended.insert(semaphore);
    }

    fn add_post(&mut self, model: &Model, semaphore: SemaphoreId) {
        self.known.insert(Effect::Post(semaphore));
        if !self.always_pended.contains(&semaphore) {
            self.known.insert(Effect::PostWithoutPend(semaphore));
        }
        if let Some(link) = model.semaphores[semaphore].event {
            self.add_event_post(link.event, link.mask);
        }
    }
}
