//! `Event` objects.

use super::calls::Call;
use super::objects::Kind;
use super::{Context, Sysbios, Watched};
use crate::model::api::Api;
use crate::model::ids::{EventId, Id, ThreadId};
use crate::model::objects::EventObject;
use crate::model::trace::{EventKind, Wait};

/// What a call's next store to an event's bits means. The values alone do not tell, since a post
/// may set bits that are set already.
#[derive(Clone, Copy, Debug)]
pub(super) enum NextEventStore {
    /// A post of these bits.
    Post(u32),
    /// The waiting task takes its bits, straight after a post.
    Match,
    /// A linked semaphore's bits follow its count.
    Sync,
}

impl Sysbios {
    pub(super) fn add_event(&mut self, cx: &mut Context<'_>, address: u32) -> Option<EventId> {
        let name = self.unique_name(cx, Kind::Event, address);
        let object = EventObject { name, description: String::new() };
        let event = cx.add(|analysis, at| analysis.add_event(at, object))?;
        self.watch(cx, self.layout.event.bits, address, Watched::EventBits(event));
        Some(event)
    }

    pub(super) fn change_bits(
        &mut self,
        cx: &mut Context<'_>,
        event: EventId,
        bits: u32,
        previous: u32,
    ) {
        let Some(call) = &mut self.running(cx).call else { return };
        let (taken, before) = (previous & !bits, *call);
        call.next_event_store = match before.next_event_store {
            NextEventStore::Post(_) => NextEventStore::Match,
            _ => NextEventStore::Sync,
        };
        let kind = match before.next_event_store {
            NextEventStore::Post(mask) => Some(EventKind::EventPosted { event, mask, bits }),
            _ if before.api() == Some(Api::EventPend) => {
                matched(event, cx.thread(), &before, taken)
            }
            NextEventStore::Match => {
                self.waiter_of(event).and_then(|(task, pend)| matched(event, task, &pend, taken))
            }
            NextEventStore::Sync => {
                before.semaphore.map(|semaphore| EventKind::EventSynced { event, semaphore, bits })
            }
        };
        if let Some(kind) = kind {
            cx.emit(kind);
        }
    }

    fn waiter_of(&self, event: EventId) -> Option<(ThreadId, Call)> {
        let index = self.threads.iter().position(|it| it.task.wait == Some(Wait::Event(event)))?;
        Some((ThreadId::from_index(index), self.threads[index].call?))
    }
}

fn matched(event: EventId, by: ThreadId, pend: &Call, taken: u32) -> Option<EventKind> {
    let [_, _, or_mask, _] = pend.arguments;
    (taken != 0).then_some(EventKind::EventMatched { event, by, taken, needed: taken & !or_mask })
}
