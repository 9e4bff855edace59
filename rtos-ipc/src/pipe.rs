//! The pipe with storage of its own.

use core::cell::Cell;

use crate::{ConstSemaphore, Framing, Port, ReadError, Timeout, WriteError, raw};

/// A ring of `N` bytes that carries a stream, or messages that keep their sizes.
///
/// A message takes its own bytes and two more. Any number of threads may read and write, and the
/// bytes of two writes never interleave.
///
/// Copies run with interrupts enabled. While a thread is preempted in the middle of one, what later
/// writes add is not yet readable, or what later reads take is not yet free.
pub struct Pipe<const N: usize, P: Port> {
    logic: raw::Pipe<P::Semaphore>,
    bytes: [Cell<u8>; N],
}

#[expect(unsafe_code, reason = "the raw pipe says which thread may use which bytes")]
// SAFETY: `logic` and message headers are touched only in the port's critical sections, and every
// other byte by the one thread that claimed it in one.
unsafe impl<const N: usize, P: Port<Semaphore: Sync>> Sync for Pipe<N, P> {}

impl<const N: usize, P: Port> Pipe<N, P> {
    /// An empty pipe that wakes the reader or writer that has waited longest.
    pub const fn new(framing: Framing) -> Self
    where
        P::Semaphore: ConstSemaphore<0>,
    {
        Self::with_order::<false>(framing)
    }

    /// An empty pipe that wakes the most urgent reader or writer.
    pub const fn by_priority(framing: Framing) -> Self
    where
        P::Semaphore: ConstSemaphore<0, true>,
    {
        Self::with_order::<true>(framing)
    }

    const fn with_order<const BY_PRIORITY: bool>(framing: Framing) -> Self
    where
        P::Semaphore: ConstSemaphore<0, BY_PRIORITY>,
    {
        const { assert!(N >= 1, "a pipe must have at least one byte") };
        let logic =
            raw::Pipe::new(framing, P::Semaphore::NEW, P::Semaphore::NEW, P::Semaphore::NEW);
        Self { logic, bytes: [const { Cell::new(0) }; N] }
    }

    /// Writes all of `data`, waiting up to `timeout` in total for space.
    ///
    /// A message goes in whole or not at all. A stream takes what fits and waits for the rest, so
    /// its `data` may be larger than the pipe.
    ///
    /// A writer that finds others waiting goes behind them, even if its own bytes would fit. When
    /// space is freed, one gets the turn, in the order that the pipe was made with, and keeps it
    /// until it is done. An interrupt may call it with [`Timeout::NoWait`].
    ///
    /// # Errors
    ///
    /// See [`WriteError`].
    ///
    /// ```
    /// # mod host { include!("../tests/soundness/kernel.rs"); }
    /// # use {host::Thread as MyPort, rtos_ipc::*};
    /// # let port = &mut host::Thread::alone();
    /// static UART: Pipe<8, MyPort> = Pipe::new(Framing::Stream);
    ///
    /// assert_eq!(UART.write(port, b"hello", Timeout::NoWait), Ok(()));
    /// assert_eq!(UART.write(port, b"world", Timeout::NoWait), Err(WriteError::Full { written: 3 }));
    /// ```
    #[inline]
    pub fn write(&self, port: &mut P, data: &[u8], timeout: Timeout) -> Result<(), WriteError> {
        self.view().write(port, data, timeout)
    }

    /// Reads the oldest message, or as much of a stream as there is and `buffer` holds, waiting up
    /// to `timeout` for it. Returns the part of `buffer` that it filled.
    ///
    /// Readers wake in the order that the pipe was made with. An interrupt may call it with
    /// [`Timeout::NoWait`].
    ///
    /// # Errors
    ///
    /// See [`ReadError`].
    ///
    /// ```
    /// # mod host { include!("../tests/soundness/kernel.rs"); }
    /// # use {host::Thread as MyPort, rtos_ipc::*};
    /// # let port = &mut host::Thread::alone();
    /// static FRAMES: Pipe<32, MyPort> = Pipe::by_priority(Framing::Messages);
    ///
    /// FRAMES.write(port, b"ping", Timeout::Forever).unwrap();
    /// let too_large = Err(ReadError::TooLarge { size: 4 });
    /// assert_eq!(FRAMES.read(port, &mut [0; 2], Timeout::Forever), too_large);
    /// assert_eq!(FRAMES.read(port, &mut [0; 16], Timeout::Forever).unwrap(), b"ping");
    /// ```
    #[inline]
    pub fn read<'b>(
        &self,
        port: &mut P,
        buffer: &'b mut [u8],
        timeout: Timeout,
    ) -> Result<&'b [u8], ReadError> {
        self.view().read(port, buffer, timeout)
    }

    /// Borrows it for code that should not depend on where it lives or how large it is.
    pub const fn view(&self) -> PipeRef<'_, P> {
        PipeRef::from_raw(&self.logic, &self.bytes)
    }
}

/// One thread's view of a [`Pipe`] of any size, or of one in a simulation.
pub struct PipeRef<'a, P: Port> {
    logic: &'a raw::Pipe<P::Semaphore>,
    bytes: &'a [Cell<u8>],
}

impl<P: Port> Clone for PipeRef<'_, P> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<P: Port> Copy for PipeRef<'_, P> {}

impl<'a, P: Port> PipeRef<'a, P> {
    /// Views a pipe whose bytes are kept apart from its logic.
    pub const fn from_raw(logic: &'a raw::Pipe<P::Semaphore>, bytes: &'a [Cell<u8>]) -> Self {
        Self { logic, bytes }
    }

    /// See [`Pipe::write`].
    pub fn write(self, port: &mut P, data: &[u8], timeout: Timeout) -> Result<(), WriteError> {
        let result =
            self.logic.write(port, self.bytes, data.len(), timeout, |port, part, cells| {
                let part = data.get(part).unwrap_or_default();
                port.copy(cells.len(), || {
                    cells.iter().zip(part).for_each(|(to, from)| to.set(*from))
                });
            });
        result.map_err(|written| match self.logic.can_ever_hold(self.bytes, data.len()) {
            true => WriteError::Full { written },
            false => WriteError::TooLarge,
        })
    }

    /// See [`Pipe::read`].
    pub fn read<'b>(
        self,
        port: &mut P,
        buffer: &'b mut [u8],
        timeout: Timeout,
    ) -> Result<&'b [u8], ReadError> {
        let length =
            self.logic.read(port, self.bytes, buffer.len(), timeout, |port, part, cells| {
                let part = buffer.get_mut(part).unwrap_or_default().iter_mut();
                port.copy(cells.len(), || part.zip(cells).for_each(|(to, from)| *to = from.get()));
            })?;
        Ok(buffer.get(..length).unwrap_or_default())
    }
}
