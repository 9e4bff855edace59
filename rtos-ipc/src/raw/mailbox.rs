//! A FIFO of slots, counted by two semaphores. It takes the same steps as TI's `Mailbox`.

use core::cell::Cell;

use super::end_slot_call;
use crate::{Direction, Port, Progress, Timeout};

/// The bookkeeping of one mailbox slot: which slot follows it in its list.
#[derive(Clone, Debug, Default)]
pub struct Link(Cell<u16>);

impl Link {
    /// The link of a slot that has never been used.
    pub const fn new() -> Self {
        Self(Cell::new(0))
    }
}

/// The logic of a mailbox with up to 65,535 slots.
///
/// Slots are kept in lists and not in a ring, because copies run with interrupts enabled and so may
/// finish in any order. Every call on one mailbox must be given the same `links`, one for each slot.
#[derive(Debug)]
pub struct Mailbox<S> {
    /// Counts the queued messages that are not reserved for a reader.
    data: S,
    /// Counts the free slots that are not reserved for a writer.
    room: S,
    /// The oldest queued slot. Meaningful while `queued` is above 0.
    head: Cell<u16>,
    /// The newest queued slot. Meaningful while `queued` is above 0.
    tail: Cell<u16>,
    queued: Cell<u16>,
    /// The top of the stack of freed slots, which holds `ever_used - taken` of them.
    freed: Cell<u16>,
    /// Slots from this one on have never been used, so a new mailbox needs no free list.
    ever_used: Cell<u16>,
    /// Slots that are queued or being copied.
    taken: Cell<u16>,
}

impl<S> Mailbox<S> {
    /// An empty mailbox. `data` must start at 0 and `room` at the number of slots.
    pub const fn new(data: S, room: S) -> Self {
        Self {
            data,
            room,
            head: Cell::new(0),
            tail: Cell::new(0),
            queued: Cell::new(0),
            freed: Cell::new(0),
            ever_used: Cell::new(0),
            taken: Cell::new(0),
        }
    }

    /// Waits for a slot, lets `fill` write it and queues it. Returns `false` on a timeout.
    #[inline(always)]
    pub fn post<P: Port<Semaphore = S>>(
        &self,
        port: &mut P,
        links: &[Link],
        timeout: Timeout,
        fill: impl FnOnce(&mut P, usize),
    ) -> bool {
        let direction = Direction::Send;
        port.observe(&self.data, Progress::Began(direction, timeout));
        let has_count = port.pend(&self.room, timeout);
        let slot = if has_count { port.critical(|| self.take_free(links)) } else { None };
        if let Some(slot) = slot {
            fill(port, slot.into());
            port.critical(|| self.enqueue(links, slot));
            port.observe(&self.data, Progress::Moved { direction, at: slot.into(), length: 1 });
            port.post(&self.data);
        }
        end_slot_call(port, &self.data, direction, slot.is_some())
    }

    /// Waits for a message, lets `drain` read its slot and frees it. Returns `false` on a timeout.
    #[inline(always)]
    pub fn pend<P: Port<Semaphore = S>>(
        &self,
        port: &mut P,
        links: &[Link],
        timeout: Timeout,
        drain: impl FnOnce(&mut P, usize),
    ) -> bool {
        let direction = Direction::Receive;
        port.observe(&self.data, Progress::Began(direction, timeout));
        let has_count = port.pend(&self.data, timeout);
        let slot = if has_count { port.critical(|| self.dequeue(links)) } else { None };
        if let Some(slot) = slot {
            port.observe(&self.data, Progress::Moved { direction, at: slot.into(), length: 1 });
            drain(port, slot.into());
            port.critical(|| self.free(links, slot));
            port.post(&self.room);
        }
        end_slot_call(port, &self.data, direction, slot.is_some())
    }

    /// The slots that hold a message or are being copied. Call it in a critical section.
    pub fn taken(&self) -> usize {
        self.taken.get().into()
    }

    /// Removes the oldest slot without using the semaphores, for an owner that is being dropped.
    pub(crate) fn take_remaining(&mut self, links: &[Link]) -> Option<usize> {
        self.dequeue(links).map(usize::from)
    }

    fn take_free(&self, links: &[Link]) -> Option<u16> {
        let taken = self.taken.get();
        if taken != self.ever_used.get() {
            self.taken.set(taken + 1);
            return Some(self.freed.replace(next(links, self.freed.get())));
        }
        (usize::from(taken) < links.len()).then(|| {
            self.taken.set(taken + 1);
            self.ever_used.replace(taken + 1)
        })
    }

    fn free(&self, links: &[Link], slot: u16) {
        set_next(links, slot, self.freed.replace(slot));
        self.taken.set(self.taken.get() - 1);
    }

    fn enqueue(&self, links: &[Link], slot: u16) {
        let tail = self.tail.replace(slot);
        match self.queued.replace(self.queued.get() + 1) {
            0 => self.head.set(slot),
            _ => set_next(links, tail, slot),
        }
    }

    fn dequeue(&self, links: &[Link]) -> Option<u16> {
        self.queued.set(self.queued.get().checked_sub(1)?);
        Some(self.head.replace(next(links, self.head.get())))
    }
}

// These two use `get` instead of indexing, so that firmware links no panic code.
#[inline]
fn next(links: &[Link], slot: u16) -> u16 {
    links.get(usize::from(slot)).map_or(0, |link| link.0.get())
}

#[inline]
fn set_next(links: &[Link], slot: u16, next: u16) {
    if let Some(link) = links.get(usize::from(slot)) {
        link.0.set(next);
    }
}
