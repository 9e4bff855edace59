//! Semaphores, the user's own and those inside mailboxes and gates.

use super::calls::Operation;
use super::events::NextEventStore;
use super::objects::Kind;
use super::{Context, Sysbios, Watched};
use crate::model::api::Api;
use crate::model::ids::{SemaphoreId, ThreadId};
use crate::model::objects::{EventLink, Object, Semaphore, WakeOrder};
use crate::model::trace::EventKind;

/// Bits of `Semaphore_Mode`.
const BINARY: u32 = 1;
const BY_PRIORITY: u32 = 2;

impl Sysbios {
    pub(super) fn add_semaphore(
        &mut self,
        cx: &mut Context<'_>,
        address: u32,
        name: String,
        inside: Option<Object>,
    ) -> Option<SemaphoreId> {
        let fields = self.layout.semaphore;
        let mode = fields.mode.read(cx.machine, address);
        let semaphore = Semaphore {
            name,
            description: String::new(),
            count: fields.count.read(cx.machine, address) as u16,
            binary: mode & BINARY != 0,
            wake: if mode & BY_PRIORITY == 0 { WakeOrder::Fifo } else { WakeOrder::Priority },
            event: self.event_link(cx, address),
            inside,
        };
        let id = cx.add(|analysis, at| analysis.add_semaphore(at, semaphore))?;
        self.watch(cx, fields.count, address, Watched::SemaphoreCount(id));
        Some(id)
    }

    fn event_link(&mut self, cx: &mut Context<'_>, semaphore: u32) -> Option<EventLink> {
        let fields = self.layout.semaphore;
        let mask = fields.event_mask.read(cx.machine, semaphore);
        match self.object(cx, Kind::Event, fields.event.read(cx.machine, semaphore))? {
            Object::Event(event) if mask != 0 => Some(EventLink { event, mask }),
            _ => None,
        }
    }

    pub(super) fn change_count(
        &mut self,
        cx: &mut Context<'_>,
        semaphore: SemaphoreId,
        new: u32,
        old: u32,
    ) {
        let (count, previous) = (new as u16, old as u16);
        let call = self.running(cx).call.as_mut().map(|call| {
            (call.has_acted, call.semaphore) = (true, Some(semaphore));
            call.operation
        });
        match call {
            None | Some(Operation::Create(_) | Operation::Api(Api::SemaphoreReset)) => {
                cx.emit(EventKind::SemaphoreReset { semaphore, count });
            }
            _ if previous.checked_sub(1) == Some(count) => {
                cx.emit(EventKind::SemaphoreTaken { semaphore, count });
            }
            _ => self.report_post(cx, semaphore, count, None),
        }
    }

    /// Reports a post that left `count`, or that went to a waiting task.
    pub(super) fn report_post(
        &mut self,
        cx: &mut Context<'_>,
        semaphore: SemaphoreId,
        count: u16,
        to: Option<ThreadId>,
    ) {
        let Semaphore { inside, event, .. } = cx.model().semaphores[semaphore];
        if let Some(Object::Channel(mailbox)) = inside {
            self.transfer_message(cx, mailbox, semaphore);
        }
        if let (Some(link), None, Some(call)) = (event, to, &mut self.running(cx).call) {
            call.next_event_store = NextEventStore::Post(link.mask);
        }
        cx.emit(EventKind::SemaphorePosted { semaphore, count, to });
    }
}
