//! A ring of bytes that is read as a stream or as messages of any size.
//!
//! A call claims its bytes in a critical section and copies them outside one, so an interrupt can
//! use the pipe while a task is in the middle of a copy.

mod ledger;
mod line;

use core::cell::Cell;
use core::ops::Range;

use super::ring::Ring;
use crate::{Direction, Port, Progress, ReadError, Timeout};
use ledger::{Claim, Ledger};
use line::{Line, Place, Wake};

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
    /// Where writers wait in line.
    turn: S,
    /// Where the writer whose turn it is waits for more room.
    room: S,
    ledger: Ledger,
    line: Line,
}

impl<S> Pipe<S> {
    /// An empty pipe. All three semaphores must start at 0.
    pub const fn new(framing: Framing, data: S, turn: S, room: S) -> Self {
        Self { data, turn, room, ledger: Ledger::new(framing), line: Line::new() }
    }

    /// Writes `length` bytes. `fill` copies the given range of them into the given cells.
    ///
    /// Nobody overtakes a waiting writer, so writes never interleave.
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
        self.ledger.can_ever_hold(bytes, length)
    }

    fn write_in_turn<P: Port<Semaphore = S>>(
        &self,
        port: &mut P,
        bytes: &[Cell<u8>],
        length: usize,
        timeout: Timeout,
        fill: &mut impl FnMut(&mut P, Range<usize>, &[Cell<u8>]),
    ) -> Result<(), usize> {
        if length == 0 && self.ledger.framing == Framing::Stream {
            return Ok(());
        }
        if !self.can_ever_hold(bytes, length) {
            return Err(0);
        }
        let deadline = Deadline::new(port, timeout);
        let mut place = Place::Outside;
        let mut written = 0;
        let result = loop {
            let left = length - written;
            let claim = port.critical(|| self.claim_or_stay(bytes, left, timeout, &mut place));
            if let Some(claim) = claim {
                copy_runs(port, bytes, claim, written, fill);
                self.publish(port, claim);
                written += claim.length;
                if written == length {
                    break Ok(());
                }
            }
            if !self.wait_for_room(port, place, &deadline) {
                break Err(written);
            }
            place = Place::First;
        };
        self.leave_line(port, bytes, place);
        result
    }

    /// Claims room for the bytes that are `left`. If some remain, a writer that may wait joins the
    /// line in the same critical section, so that no room can be freed unnoticed in between.
    fn claim_or_stay(
        &self,
        bytes: &[Cell<u8>],
        left: usize,
        timeout: Timeout,
        place: &mut Place,
    ) -> Option<Claim> {
        let may_split = !timeout.may_wait() || self.line.can_keep_turn(*place);
        let admitted = self.line.admits(*place);
        let claim = if admitted { self.ledger.reserve(bytes, left, may_split) } else { None };
        if timeout.may_wait() && claim.is_none_or(|claim| claim.length < left) {
            *place = self.line.stay(*place, claim.is_some());
        }
        claim
    }

    /// Returns whether the writer now has the turn and a reason to look for room.
    fn wait_for_room<P: Port<Semaphore = S>>(
        &self,
        port: &mut P,
        place: Place,
        deadline: &Deadline,
    ) -> bool {
        let semaphore = match place {
            Place::Outside => return false,
            Place::InLine => &self.turn,
            Place::First => &self.room,
        };
        let remaining = deadline.remaining(port);
        port.pend(semaphore, remaining)
    }

    fn leave_line<P: Port<Semaphore = S>>(&self, port: &mut P, bytes: &[Cell<u8>], place: Place) {
        let place = match place {
            Place::Outside => return,
            // A turn that came just after the timeout would let the next writer jump the line.
            Place::InLine if port.pend(&self.turn, Timeout::NoWait) => Place::First,
            place => place,
        };
        let wake = port.critical(|| self.line.leave(place, self.ledger.has_room(bytes)));
        self.wake_writer(port, wake);
    }

    fn publish<P: Port<Semaphore = S>>(&self, port: &mut P, Claim { at, length }: Claim) {
        let counts = port.critical(|| self.ledger.finish_write());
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
        if length == 0 && self.ledger.framing == Framing::Stream {
            return Ok(0);
        }
        if !port.pend(&self.data, timeout) {
            return Err(ReadError::Empty);
        }
        let (claim, count_is_left) = port.critical(|| self.ledger.claim_oldest(bytes, length));
        if let Ok(Claim { at, length }) = claim {
            port.observe(&self.data, Progress::Moved { direction: Direction::Receive, at, length });
        }
        if count_is_left {
            port.post(&self.data);
        }
        let claim = claim?;
        copy_runs(port, bytes, claim, 0, drain);
        let wake = port.critical(|| self.ledger.finish_read().then(|| self.line.offer_room()));
        self.wake_writer(port, wake.flatten());
        Ok(claim.length)
    }

    fn wake_writer<P: Port<Semaphore = S>>(&self, port: &mut P, wake: Option<Wake>) {
        match wake {
            Some(Wake::NextInLine) => port.post(&self.turn),
            Some(Wake::First) => port.post(&self.room),
            None => {}
        }
    }
}

/// Hands the claimed cells to `copy`, in two runs if they wrap, with their place in the message.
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
