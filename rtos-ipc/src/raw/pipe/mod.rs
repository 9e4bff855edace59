//! A ring of bytes that is read as a stream or as messages of any size.
//!
//! A call claims its bytes in a critical section and copies them outside one, so an interrupt can
//! use the pipe while a task is in the middle of a copy.

mod regions;
mod writers;

use core::cell::Cell;
use core::ops::Range;

use super::ring::Ring;
use crate::{Direction, Port, Progress, ReadError, Timeout};
use regions::{Claim, Regions};
use writers::{Position, Wake, WriterQueue};

/// How a pipe's bytes are divided.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Framing {
    /// Not at all: a read takes whatever is there.
    Stream,
    /// Each write is one message, stored behind a header that gives its size.
    Messages,
}

impl Framing {
    /// The bytes that each write takes besides its own.
    pub const fn header_size(self) -> usize {
        match self {
            Self::Stream => 0,
            Self::Messages => size_of::<u16>(),
        }
    }
}

/// The logic of a pipe. Every call on one pipe must be given the same `bytes`.
#[derive(Debug)]
pub struct Pipe<S> {
    /// Counts the messages that no reader has been promised. In a stream it is 1 if there are bytes.
    data: S,
    /// Where writers wait for their turn.
    turn: S,
    /// Where the writer whose turn it is waits for more space.
    room: S,
    regions: Regions,
    writers: WriterQueue,
}

impl<S> Pipe<S> {
    /// An empty pipe. All three semaphores must start at 0.
    pub const fn new(framing: Framing, data: S, turn: S, room: S) -> Self {
        Self { data, turn, room, regions: Regions::new(framing), writers: WriterQueue::new() }
    }

    /// Writes `length` bytes. `fill` copies the given range of them into the given cells.
    ///
    /// No writer overtakes a waiting one, so writes never interleave.
    ///
    /// # Errors
    ///
    /// On a timeout, or at once if a message can never fit, gives the bytes that went in. For a
    /// message that is 0.
    pub fn write<P: Port<Semaphore = S>>(
        &self,
        port: &mut P,
        bytes: &[Cell<u8>],
        length: usize,
        timeout: Timeout,
        mut fill: impl FnMut(&mut P, Range<usize>, &[Cell<u8>]),
    ) -> Result<(), usize> {
        let direction = Direction::Send;
        port.observe(&self.data, Progress::Began(direction, timeout));
        let result = self.write_in_turn(port, bytes, length, timeout, &mut fill);
        let moved = result.err().unwrap_or(length);
        port.observe(&self.data, Progress::Ended { direction, moved, complete: result.is_ok() });
        result
    }

    /// Reads one message, or up to `length` bytes of a stream, and returns how many bytes that was.
    /// `drain` copies the given cells into the given range of the reader's buffer.
    ///
    /// # Errors
    ///
    /// See [`ReadError`].
    pub fn read<P: Port<Semaphore = S>>(
        &self,
        port: &mut P,
        bytes: &[Cell<u8>],
        length: usize,
        timeout: Timeout,
        mut drain: impl FnMut(&mut P, Range<usize>, &[Cell<u8>]),
    ) -> Result<usize, ReadError> {
        let direction = Direction::Receive;
        port.observe(&self.data, Progress::Began(direction, timeout));
        let result = self.read_oldest(port, bytes, length, timeout, &mut drain);
        let moved = result.unwrap_or(0);
        port.observe(&self.data, Progress::Ended { direction, moved, complete: result.is_ok() });
        result
    }

    /// Whether a write of `length` bytes could succeed if the pipe were empty and being read.
    pub(crate) fn can_ever_hold(&self, bytes: &[Cell<u8>], length: usize) -> bool {
        self.regions.can_ever_hold(bytes, length)
    }

    fn write_in_turn<P: Port<Semaphore = S>>(
        &self,
        port: &mut P,
        bytes: &[Cell<u8>],
        length: usize,
        timeout: Timeout,
        fill: &mut impl FnMut(&mut P, Range<usize>, &[Cell<u8>]),
    ) -> Result<(), usize> {
        if length == 0 && self.regions.framing == Framing::Stream {
            return Ok(());
        }
        if !self.can_ever_hold(bytes, length) {
            return Err(0);
        }
        let deadline = Deadline::new(port, timeout);
        let mut position = Position::NotQueued;
        let mut written = 0;
        let result = loop {
            let left = length - written;
            let claim = port.critical(|| self.claim_or_queue(bytes, left, timeout, &mut position));
            if let Some(claim) = claim {
                copy_runs(port, bytes, claim, written, fill);
                self.publish(port, claim);
                written += claim.length;
                if written == length {
                    break Ok(());
                }
            }
            if !self.wait_for_space(port, position, &deadline) {
                break Err(written);
            }
            position = Position::HasTurn;
        };
        self.leave_queue(port, bytes, position);
        result
    }

    /// Claims space for the bytes that are `left`. If some do not fit, a writer that may wait joins
    /// the queue in the same critical section, so that it cannot miss space being freed.
    fn claim_or_queue(
        &self,
        bytes: &[Cell<u8>],
        left: usize,
        timeout: Timeout,
        position: &mut Position,
    ) -> Option<Claim> {
        let may_split = !timeout.may_wait() || self.writers.can_keep_turn(*position);
        let admitted = self.writers.admits(*position);
        let claim = if admitted { self.regions.reserve(bytes, left, may_split) } else { None };
        if timeout.may_wait() && claim.is_none_or(|claim| claim.length < left) {
            *position = self.writers.stay(*position, claim.is_some());
        }
        claim
    }

    /// Returns whether the writer now has the turn and should check for space again.
    fn wait_for_space<P: Port<Semaphore = S>>(
        &self,
        port: &mut P,
        position: Position,
        deadline: &Deadline,
    ) -> bool {
        let semaphore = match position {
            Position::NotQueued => return false,
            Position::Queued => &self.turn,
            Position::HasTurn => &self.room,
        };
        let remaining = deadline.remaining(port);
        port.pend(semaphore, remaining)
    }

    fn leave_queue<P: Port<Semaphore = S>>(
        &self,
        port: &mut P,
        bytes: &[Cell<u8>],
        position: Position,
    ) {
        let position = match position {
            Position::NotQueued => return,
            // A turn that came just after the timeout would let the next writer overtake the queue.
            Position::Queued if port.pend(&self.turn, Timeout::NoWait) => Position::HasTurn,
            position => position,
        };
        let wake = port.critical(|| self.writers.leave(position, self.regions.has_space(bytes)));
        self.wake_writer(port, wake);
    }

    fn publish<P: Port<Semaphore = S>>(&self, port: &mut P, Claim { at, length }: Claim) {
        let counts = port.critical(|| self.regions.finish_write());
        port.observe(&self.data, Progress::Moved { direction: Direction::Send, at, length });
        for _ in 0..counts {
            port.post(&self.data);
        }
    }

    fn read_oldest<P: Port<Semaphore = S>>(
        &self,
        port: &mut P,
        bytes: &[Cell<u8>],
        length: usize,
        timeout: Timeout,
        drain: &mut impl FnMut(&mut P, Range<usize>, &[Cell<u8>]),
    ) -> Result<usize, ReadError> {
        if length == 0 && self.regions.framing == Framing::Stream {
            return Ok(0);
        }
        if !port.pend(&self.data, timeout) {
            return Err(ReadError::Empty);
        }
        let (claim, count_is_left) = port.critical(|| self.regions.claim_oldest(bytes, length));
        if let Ok(Claim { at, length }) = claim {
            port.observe(&self.data, Progress::Moved { direction: Direction::Receive, at, length });
        }
        if count_is_left {
            port.post(&self.data);
        }
        let claim = claim?;
        copy_runs(port, bytes, claim, 0, drain);
        let wake = port.critical(|| self.regions.finish_read().then(|| self.writers.offer_space()));
        self.wake_writer(port, wake.flatten());
        Ok(claim.length)
    }

    fn wake_writer<P: Port<Semaphore = S>>(&self, port: &mut P, wake: Option<Wake>) {
        match wake {
            Some(Wake::NextQueued) => port.post(&self.turn),
            Some(Wake::TurnHolder) => port.post(&self.room),
            None => {}
        }
    }
}

/// Hands the claimed cells to `copy`, in two runs if they wrap, with their range in the message.
fn copy_runs<P>(
    port: &mut P,
    bytes: &[Cell<u8>],
    claim: Claim,
    mut offset: usize,
    copy: &mut impl FnMut(&mut P, Range<usize>, &[Cell<u8>]),
) {
    for run in (Ring { capacity: bytes.len() }).runs(claim.at, claim.length) {
        if let Some(cells) = bytes.get(run).filter(|cells| !cells.is_empty()) {
            copy(port, offset..offset + cells.len(), cells);
            offset += cells.len();
        }
    }
}

/// One timeout shared by all the waits of a write.
struct Deadline {
    timeout: Timeout,
    began: u32,
}

impl Deadline {
    fn new(port: &mut impl Port, timeout: Timeout) -> Self {
        let began = if let Timeout::Ticks(_) = timeout { port.ticks() } else { 0 };
        Self { timeout, began }
    }

    fn remaining(&self, port: &mut impl Port) -> Timeout {
        let Timeout::Ticks(ticks) = self.timeout else { return self.timeout };
        Timeout::Ticks(ticks.saturating_sub(port.ticks().wrapping_sub(self.began)))
    }
}
