//! Which of a pipe's bytes are free, being written, readable or being read.

use core::cell::Cell;

use super::Framing;
use crate::ReadError;
use crate::raw::ring::Ring;

/// The largest size that a header can hold.
const MAX_MESSAGE_BYTES: usize = u16::MAX as usize;

/// Bytes that one call may copy.
#[derive(Clone, Copy, Debug)]
pub(super) struct Claim {
    pub at: usize,
    pub length: usize,
}

/// In ring order the bytes are: being read, readable, being written, free. Copies may finish in any
/// order, so a region advances only when its last copy has finished.
///
/// Every method that touches a cell runs in a critical section.
#[derive(Debug)]
pub(super) struct Regions {
    pub framing: Framing,
    /// The first readable byte.
    head: Cell<usize>,
    being_read: Cell<usize>,
    readable: Cell<usize>,
    being_written: Cell<usize>,
    readers: Cell<u16>,
    writers: Cell<u16>,
    /// Messages that are readable or being written.
    messages: Cell<u16>,
    /// Messages that are being written.
    unpublished: Cell<u16>,
}

impl Regions {
    pub const fn new(framing: Framing) -> Self {
        Self {
            framing,
            head: Cell::new(0),
            being_read: Cell::new(0),
            readable: Cell::new(0),
            being_written: Cell::new(0),
            readers: Cell::new(0),
            writers: Cell::new(0),
            messages: Cell::new(0),
            unpublished: Cell::new(0),
        }
    }

    pub fn can_ever_hold(&self, bytes: &[Cell<u8>], length: usize) -> bool {
        self.framing == Framing::Stream
            || length <= MAX_MESSAGE_BYTES && length + self.framing.header_size() <= bytes.len()
    }

    pub fn has_space(&self, bytes: &[Cell<u8>]) -> bool {
        self.free(bytes) > 0
    }

    /// Claims `wanted` bytes. In a stream, if `may_split`, it claims as many of them as fit.
    pub fn reserve(&self, bytes: &[Cell<u8>], wanted: usize, may_split: bool) -> Option<Claim> {
        let ring = Ring { capacity: bytes.len() };
        let header = self.framing.header_size();
        let free = self.free(bytes);
        let tail = ring.after(self.head.get(), self.readable.get() + self.being_written.get());
        let length = match self.framing {
            Framing::Stream if wanted <= free => wanted,
            Framing::Stream if may_split && free > 0 => free,
            Framing::Messages if header + wanted <= free && self.messages.get() < u16::MAX => {
                for (offset, byte) in (wanted as u16).to_le_bytes().into_iter().enumerate() {
                    bytes.get(ring.after(tail, offset))?.set(byte);
                }
                self.messages.update(|count| count + 1);
                self.unpublished.update(|count| count + 1);
                wanted
            }
            _ => return None,
        };
        self.being_written.update(|count| count + header + length);
        self.writers.update(|count| count + 1);
        Some(Claim { at: ring.after(tail, header), length })
    }

    /// Ends a writer's copy, and returns how often the readers' semaphore must be posted.
    pub fn finish_write(&self) -> u16 {
        self.writers.update(|count| count - 1);
        if self.writers.get() > 0 {
            return 0;
        }
        let was_empty = self.readable.replace(self.readable.get() + self.being_written.take()) == 0;
        match self.framing {
            Framing::Stream => was_empty.into(),
            Framing::Messages => self.unpublished.take(),
        }
    }

    /// Claims the oldest bytes for a reader that has taken a count, and returns whether the reader
    /// must post that count again.
    pub fn claim_oldest(&self, bytes: &[Cell<u8>], max: usize) -> (Result<Claim, ReadError>, bool) {
        if self.readable.get() == 0 {
            return (Err(ReadError::Empty), false);
        }
        let ring = Ring { capacity: bytes.len() };
        let head = self.head.get();
        let header = self.framing.header_size();
        let length = match self.framing {
            Framing::Stream => max.min(self.readable.get()),
            Framing::Messages => {
                let byte = |offset| bytes.get(ring.after(head, offset)).map_or(0, Cell::get);
                let size = u16::from_le_bytes([byte(0), byte(1)]).into();
                if size > max {
                    return (Err(ReadError::TooLarge { size }), true);
                }
                self.messages.update(|count| count - 1);
                size
            }
        };
        self.head.set(ring.after(head, header + length));
        self.readable.update(|count| count - header - length);
        self.being_read.update(|count| count + header + length);
        self.readers.update(|count| count + 1);
        let more = self.framing == Framing::Stream && self.readable.get() > 0;
        (Ok(Claim { at: ring.after(head, header), length }), more)
    }

    /// Ends a reader's copy, and returns whether that freed any bytes.
    pub fn finish_read(&self) -> bool {
        self.readers.update(|count| count - 1);
        self.readers.get() == 0 && self.being_read.take() > 0
    }

    fn free(&self, bytes: &[Cell<u8>]) -> usize {
        bytes.len() - self.being_read.get() - self.readable.get() - self.being_written.get()
    }
}
