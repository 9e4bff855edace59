//! One face for all three primitives, so that a test can be written once.

use std::fmt::Debug;

use rtos_ipc::{Framing, Mailbox, Pipe, Queue, Timeout};

use crate::kernel::{Platform, Thread};

/// Holds exactly two numbers.
pub trait Fifo<P>: 'static {
    const CAPACITY: usize = 2;

    fn fifo() -> Self;
    fn priority() -> Self;
    fn send(&self, port: &mut Thread<P>, number: u32, timeout: Timeout) -> bool;
    fn receive(&self, port: &mut Thread<P>, timeout: Timeout) -> Option<u32>;
}

/// Each message holds its number several times over, so that a torn one shows.
fn whole<T: Copy + PartialEq + Debug>(copies: &[T]) -> T {
    assert!(copies.iter().all(|copy| *copy == copies[0]), "a torn message: {copies:?}");
    copies[0]
}

pub type TwoSlotMailbox<P> = Mailbox<[u32; 8], 2, Thread<P>>;
pub type TwoSlotQueue<P> = Queue<[u32; 8], 2, Thread<P>>;
/// Two messages of ten bytes and three to spare, so that every part of a message gets to wrap.
pub type TwoMessagePipe<P> = Pipe<23, Thread<P>>;

macro_rules! slotted_fifo {
    ($($name:ident),*) => {$(
        impl<P: Platform + 'static> Fifo<P> for $name<P> {
            fn fifo() -> Self {
                Self::new()
            }

            fn priority() -> Self {
                Self::by_priority()
            }

            fn send(&self, port: &mut Thread<P>, number: u32, timeout: Timeout) -> bool {
                let result = self.post(port, [number; 8], timeout);
                result.map_err(|unsent| assert_eq!(whole(&unsent), number)).is_ok()
            }

            fn receive(&self, port: &mut Thread<P>, timeout: Timeout) -> Option<u32> {
                self.pend(port, timeout).map(|message| whole(&message))
            }
        }
    )*};
}

slotted_fifo!(TwoSlotMailbox, TwoSlotQueue);

impl<P: Platform + 'static> Fifo<P> for TwoMessagePipe<P> {
    fn fifo() -> Self {
        Self::new(Framing::Messages)
    }

    fn priority() -> Self {
        Self::by_priority(Framing::Messages)
    }

    fn send(&self, port: &mut Thread<P>, number: u32, timeout: Timeout) -> bool {
        self.write(port, [number.to_le_bytes(); 2].as_flattened(), timeout).is_ok()
    }

    fn receive(&self, port: &mut Thread<P>, timeout: Timeout) -> Option<u32> {
        let mut buffer = [0; 16];
        let message = self.read(port, &mut buffer, timeout).ok()?;
        assert_eq!(message.len(), 8);
        Some(u32::from_le_bytes(whole(message.as_chunks().0)))
    }
}

/// Makes three tests of each function that is generic over a [`Fifo`] on the given platform.
macro_rules! test_each_fifo {
    ($platform:ty: $($test:ident),* $(,)?) => {$(
        mod $test {
            use super::*;

            #[test]
            fn mailbox() {
                $test::<crate::fifo::TwoSlotMailbox<$platform>>();
            }

            #[test]
            fn queue() {
                $test::<crate::fifo::TwoSlotQueue<$platform>>();
            }

            #[test]
            fn pipe() {
                $test::<crate::fifo::TwoMessagePipe<$platform>>();
            }
        }
    )*};
}
pub(crate) use test_each_fifo;

/// The number that a writer sends as its `index`th.
pub fn numbered(writer: usize, index: usize) -> u32 {
    (writer << 16 | index) as u32
}

/// Checks that all that was sent arrived once, and that no reader saw a writer's numbers go back.
pub fn assert_delivered(mut sent: Vec<u32>, readers: &[Vec<u32>]) {
    for received in readers {
        let mut by_writer = received.clone();
        by_writer.sort_by_key(|number| number >> 16);
        assert!(by_writer.is_sorted(), "out of order: {received:x?}");
    }
    let mut received = readers.concat();
    received.sort_unstable();
    sent.sort_unstable();
    assert_eq!(received, sent);
}

/// Checks that a stream is made of these writes, each in one piece. A write repeats one byte, which
/// is its own.
pub fn assert_unmixed(stream: &[u8], mut writes: Vec<(u8, usize)>) {
    let mut pieces: Vec<_> = stream.chunk_by(u8::eq).map(|piece| (piece[0], piece.len())).collect();
    pieces.sort_unstable();
    writes.retain(|(_, length)| *length > 0);
    writes.sort_unstable();
    assert_eq!(pieces, writes, "in {stream:?}");
}
