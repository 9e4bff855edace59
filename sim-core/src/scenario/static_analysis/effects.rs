//! What a body can do that would let another thread go on.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::walk;
use crate::model::ids::{EventId, GateId, SemaphoreId, ThreadId};
use crate::scenario::body::{Call, Expr, Item};
use crate::scenario::{Api, ChannelKind, GateKind, Model, Object, ThreadKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effect {
    Post(SemaphoreId),
    /// A post that can be reached without a pend of that semaphore, so without getting a lock.
    PostUnasked(SemaphoreId),
    PostBit(EventId, u8),
    Leave(GateId),
    /// Requests a Hwi, posts a Swi or starts a clock.
    Start(ThreadId),
    /// Enables a Hwi, or gives a task a priority.
    SwitchOn(ThreadId),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Effects {
    /// For a closure, only what it has been seen to do.
    pub all: BTreeSet<Effect>,
    /// What a closure may yet do besides. Empty for statements.
    pub conceivable: BTreeSet<Effect>,
    pended: BTreeSet<SemaphoreId>,
    /// Those that are pended on every path to the call being added.
    surely_pended: IndexSet<SemaphoreId>,
}

impl Effects {
    pub(super) fn of(model: &Model, thread: ThreadId, body: &[Item]) -> Self {
        let mut effects = Self::default();
        effects.add_block(model, thread, body);
        effects
    }

    fn add_block(&mut self, model: &Model, thread: ThreadId, block: &[Item]) {
        let outside = self.surely_pended.len();
        for item in block {
            walk::own_calls(item, &mut |call| self.add_call(model, thread, call));
            item.action.blocks().for_each(|inner| self.add_block(model, thread, inner));
        }
        self.surely_pended.truncate(outside);
    }

    /// Those of a closure before it runs: it may do anything but open a lock inside another object.
    pub(super) fn unknown(model: &Model) -> Self {
        let mut anything = Self::default();
        for (id, semaphore) in model.semaphores.iter() {
            anything.surely_pended.extend(semaphore.inside.map(|_| id));
            anything.post(model, id);
        }
        model.events.ids().for_each(|event| anything.post_bits(event, u32::MAX));
        let threads = model.threads.ids();
        anything.all.extend(threads.flat_map(|id| [Effect::Start(id), Effect::SwitchOn(id)]));
        Self { conceivable: anything.all, ..Self::default() }
    }

    /// The semaphores that the body posts and never pends.
    pub(super) fn signalled(&self) -> impl Iterator<Item = SemaphoreId> {
        self.all.iter().filter_map(|effect| match *effect {
            Effect::Post(semaphore) if !self.pended.contains(&semaphore) => Some(semaphore),
            _ => None,
        })
    }

    pub fn add_call(&mut self, model: &Model, caller: ThreadId, call: &Call) {
        match (call.api, call.object) {
            (Api::SemaphorePend, Some(Object::Semaphore(semaphore))) => {
                self.pend(semaphore);
                self.conceivable.remove(&Effect::PostUnasked(semaphore));
            }
            (Api::SemaphorePost, Some(Object::Semaphore(semaphore))) => self.post(model, semaphore),
            (Api::EventPost, Some(Object::Event(event))) => match call.arguments[..] {
                [Expr::Constant(mask)] => self.post_bits(event, mask.bits),
                _ => self.post_bits(event, u32::MAX),
            },
            (api, Some(Object::Channel(channel))) if !api.only_reads() => {
                let sends = matches!(api, Api::MailboxPost | Api::QueuePost | Api::PipeWrite);
                self.add_transfer(model, model.channels[channel].kind, sends);
            }
            (api, Some(Object::Gate(gate))) => match (api, model.gates[gate].kind) {
                (Api::GateMutexEnter, GateKind::Mutex(semaphore)) => {
                    self.pend(semaphore);
                }
                (Api::GateMutexLeave, GateKind::Mutex(semaphore)) => self.post(model, semaphore),
                (Api::GateMutexPriLeave, _) => {
                    self.all.insert(Effect::Leave(gate));
                }
                _ => {}
            },
            _ => self.add_thread_control(model, caller, call),
        }
    }

    fn add_transfer(&mut self, model: &Model, kind: ChannelKind, sends: bool) {
        match kind {
            ChannelKind::Mailbox { data, room } => {
                self.post(model, if sends { data } else { room })
            }
            ChannelKind::Queue { room, size, mutex } => {
                self.pend(mutex);
                self.post(model, mutex);
                self.post(model, if sends { size } else { room });
            }
            ChannelKind::Pipe { data, .. } if sends => self.post(model, data),
            ChannelKind::Pipe { turn, room, .. } => {
                self.post(model, turn);
                self.post(model, room);
            }
        }
    }

    fn add_thread_control(&mut self, model: &Model, caller: ThreadId, call: &Call) {
        let effect = match call.api {
            Api::HwiEnableInterrupt | Api::TaskSetPri => Effect::SwitchOn,
            Api::HwiPost | Api::ClockStart => Effect::Start,
            Api::SwiPost | Api::SwiOr | Api::SwiAndn | Api::SwiInc | Api::SwiDec => Effect::Start,
            _ => return,
        };
        match call.object {
            Some(Object::Thread(thread)) => self.all.extend([effect(thread)]),
            _ if call.api == Api::TaskSetPri => self.all.extend([effect(caller)]),
            // The vector is only known when the call is made.
            _ => {
                let hwis =
                    model.threads.iter().filter(|(_, it)| matches!(it.kind, ThreadKind::Hwi(_)));
                self.all.extend(hwis.map(|(hwi, _)| effect(hwi)));
            }
        }
    }

    fn pend(&mut self, semaphore: SemaphoreId) {
        self.pended.insert(semaphore);
        self.surely_pended.insert(semaphore);
    }

    fn post(&mut self, model: &Model, semaphore: SemaphoreId) {
        self.all.insert(Effect::Post(semaphore));
        if !self.surely_pended.contains(&semaphore) {
            self.all.insert(Effect::PostUnasked(semaphore));
        }
        if let Some(link) = model.semaphores[semaphore].event {
            self.post_bits(link.event, link.mask);
        }
    }

    fn post_bits(&mut self, event: EventId, mask: u32) {
        let bits = (0..32).filter(|bit| mask >> bit & 1 != 0);
        self.all.extend(bits.map(|bit| Effect::PostBit(event, bit)));
    }
}
