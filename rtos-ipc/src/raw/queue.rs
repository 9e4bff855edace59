//! The textbook FIFO from three semaphores.

use core::cell::Cell;

use super::end_slot_call;
use super::ring::Ring;
use crate::{Direction, Port, Progress, Timeout};

/// The logic of a bounded FIFO. Every call waits for its mutex, so it is for tasks only.
#[derive(Debug)]
pub struct Queue<S> {
    room: S,
    size: S,
    /// Guards `head`, `queued` and the slots.
    mutex: S,
    ring: Ring,
    head: Cell<usize>,
    /// The slots from `head` on that hold a whole message.
    queued: Cell<usize>,
}

impl<S> Queue<S> {
    /// An empty queue. `room` must start at `slots`, `size` at 0 and `mutex` at 1.
    pub const fn new(slots: usize, room: S, size: S, mutex: S) -> Self {
        let ring = Ring { capacity: slots };
        Self { room, size, mutex, ring, head: Cell::new(0), queued: Cell::new(0) }
    }

    /// Waits for a free slot and lets `fill` write the slot at the tail. Returns `false` on a timeout.
    #[inline(always)]
    pub fn post<P: Port<Semaphore = S>>(
        &self,
        port: &mut P,
        timeout: Timeout,
        fill: impl FnOnce(&mut P, usize),
    ) -> bool {
        let direction = Direction::Send;
        let complete = self.acquire(port, direction, timeout);
        if complete {
            let slot = self.ring.after(self.head.get(), self.queued.get());
            fill(port, slot);
            self.queued.update(|count| count + 1);
            self.release(port, direction, slot);
        }
        end_slot_call(port, &self.size, direction, complete)
    }

    /// Waits for a message and lets `drain` read the slot at the head. Returns `false` on a timeout.
    #[inline(always)]
    pub fn pend<P: Port<Semaphore = S>>(
        &self,
        port: &mut P,
        timeout: Timeout,
        drain: impl FnOnce(&mut P, usize),
    ) -> bool {
        let direction = Direction::Receive;
        let complete = self.acquire(port, direction, timeout);
        if complete {
            let slot = self.dequeue();
            drain(port, slot);
            self.release(port, direction, slot);
        }
        end_slot_call(port, &self.size, direction, complete)
    }

    #[cfg(feature = "bytemuck")]
    pub(crate) fn slots(&self) -> usize {
        self.ring.capacity
    }

    /// Removes the oldest slot without using the semaphores, for an owner that is being dropped.
    pub(crate) fn take_remaining(&mut self) -> Option<usize> {
        (self.queued.get() > 0).then(|| self.dequeue())
    }

    fn dequeue(&self) -> usize {
        self.queued.update(|count| count - 1);
        self.head.replace(self.ring.after(self.head.get(), 1))
    }

    /// Begins a call: takes a slot's count and then the mutex, or neither.
    #[inline(always)]
    fn acquire<P: Port<Semaphore = S>>(
        &self,
        port: &mut P,
        direction: Direction,
        timeout: Timeout,
    ) -> bool {
        port.observe(&self.size, Progress::Began(direction, timeout));
        let (consumed, _) = self.counters(direction);
        if !port.pend(consumed, timeout) {
            return false;
        }
        if !port.pend(&self.mutex, Timeout::Forever) {
            // The caller may not wait. Keeping the count would lose a slot forever.
            port.post(consumed);
            return false;
        }
        let limit = if direction == Direction::Send { self.ring.capacity } else { 0 };
        let has_slot = self.queued.get() != limit;
        if !has_slot {
            port.post(&self.mutex);
        }
        has_slot
    }

    /// Releases the mutex, and posts the semaphore that the other direction waits on.
    #[inline(always)]
    fn release<P: Port<Semaphore = S>>(&self, port: &mut P, direction: Direction, slot: usize) {
        port.observe(&self.size, Progress::Moved { direction, at: slot, length: 1 });
        let (_, produced) = self.counters(direction);
        port.post(&self.mutex);
        port.post(produced);
    }

    /// The semaphore that a call takes a count from, and the one that it adds a count to.
    #[inline]
    fn counters(&self, direction: Direction) -> (&S, &S) {
        match direction {
            Direction::Send => (&self.room, &self.size),
            Direction::Receive => (&self.size, &self.room),
        }
    }
}
