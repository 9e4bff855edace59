//! A port may post the semaphore that `observe` lends, and no read then gets a message twice.
#![expect(unsafe_code, reason = "the test implements a port")]

use std::cell::Cell;

use rtos_ipc::Timeout::NoWait;
use rtos_ipc::{ConstSemaphore, Framing, Mailbox, Pipe, Port, Progress, Queue, ReadError, Timeout};

struct Count(Cell<usize>);

// SAFETY: Each use is a new cell that holds `N`.
unsafe impl<const N: usize> ConstSemaphore<N> for Count {
    const NEW: Self = Self(Cell::new(N));
}

/// Posts the readers' semaphore whenever it is lent.
struct WakesReaders;

// SAFETY: `Count` is not `Sync`, so there is only one thread, and each successful pend takes a count.
unsafe impl Port for WakesReaders {
    type Semaphore = Count;

    fn pend(&mut self, count: &Count, _: Timeout) -> bool {
        count.0.get().checked_sub(1).map(|left| count.0.set(left)).is_some()
    }

    fn post(&mut self, count: &Count) {
        count.0.update(|count| count + 1);
    }

    fn ticks(&mut self) -> u32 {
        0
    }

    fn critical<R>(&mut self, section: impl FnOnce() -> R) -> R {
        section()
    }

    fn observe(&mut self, readers: &Count, _: Progress) {
        self.post(readers);
    }
}

#[test]
fn a_mailbox_or_queue_hands_out_each_box_once() {
    let port = &mut WakesReaders;
    let (mailbox, queue) = (Mailbox::<_, 1, _>::new(), Queue::<_, 1, _>::new());
    for message in [1, 2, 3].map(Box::new) {
        mailbox.post(port, message.clone(), NoWait).unwrap();
        queue.post(port, message.clone(), NoWait).unwrap();
        let once = [Some(message), None];
        assert_eq!([(); 2].map(|()| mailbox.pend(port, NoWait)), once);
        assert_eq!([(); 2].map(|()| queue.pend(port, NoWait)), once);
    }
}

#[test]
fn a_pipe_hands_out_each_byte_once() {
    for framing in [Framing::Stream, Framing::Messages] {
        let (port, pipe, buffer) = (&mut WakesReaders, Pipe::<4, _>::new(framing), &mut [0; 4]);
        for message in [b"ab", b"cd", b"ef"] {
            pipe.write(port, message, NoWait).unwrap();
            assert_eq!(pipe.read(port, buffer, NoWait), Ok(&message[..]));
            assert_eq!(pipe.read(port, buffer, NoWait), Err(ReadError::Empty));
        }
    }
}
