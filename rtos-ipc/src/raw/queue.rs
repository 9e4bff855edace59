//! The textbook FIFO from three semaphores.

use core::cell::Cell;

use super::ring::Ring;
use super::slot_call;
use crate::{Direction, Port, Progress, Timeout};

/// The logic of a bounded FIFO. Every call waits for its mutex, so it is for tasks only.
#[derive(Debug)]
pub struct Queue<S> {
    room: S,
    size: S,
    /// Guards `head`, `tail` and the slots.
    mutex: S,
    ring: Ring,
    head: Cell<usize>,
    tail: Cell<usize>,
}

impl<S> Queue<S> {
    /// An empty queue. `room` must start at `slots`, `size` at 0 and `mutex` at 1.
    pub const fn new(slots: usize, room: S, size: S, mutex: S) -> Self {
        let ring = Ring { capacity: slots };
        Self { room, size, mutex, ring, head: Cell::new(0), tail: Cell::new(0) }
    }

    /// Waits for room and lets `fill` write the slot at the tail. Returns `false` on a timeout.
    #[inline]
    pub fn post<P: Port<Semaphore = S>>(
        &self,
        port: &mut P,
        timeout: Timeout,
        fill: impl FnOnce(&mut P, usize),
    ) -> bool {
        self.transfer(port, Direction::Send, timeout, fill)
    }

    /// Waits for a message and lets `drain` read the slot at the head. Returns `false` on a timeout.
    #[inline]
    pub fn pend<P: Port<Semaphore = S>>(
        &self,
        port: &mut P,
        timeout: Timeout,
        drain: impl FnOnce(&mut P, usize),
    ) -> bool {
        self.transfer(port, Direction::Receive, timeout, drain)
    }

    #[inline]
    fn transfer<P: Port<Semaphore = S>>(
        &self,
        port: &mut P,
        direction: Direction,
        timeout: Timeout,
        copy: impl FnOnce(&mut P, usize),
    ) -> bool {
        let (consumed, end, produced) = match direction {
            Direction::Send => (&self.room, &self.tail, &self.size),
            Direction::Receive => (&self.size, &self.head, &self.room),
        };
        slot_call(port, &self.size, direction, timeout, |port| {
            if !port.pend(consumed, timeout) || !port.pend(&self.mutex, Timeout::Forever) {
                return false;
            }
            let slot = end.replace(self.ring.after(end.get(), 1));
            copy(port, slot);
            port.observe(&self.size, Progress::Moved { direction, at: slot, length: 1 });
            port.post(&self.mutex);
            port.post(produced);
            true
        })
    }
}
