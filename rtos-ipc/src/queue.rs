//! The typed queue.
#![expect(unsafe_code, reason = "the raw queue says which thread may use which slot")]

use crate::slots::{Slots, Storage};
use crate::{ConstSemaphore, Port, Timeout, raw};

/// The textbook FIFO of up to `N` values: semaphores for the free slots and the size, and a mutex.
///
/// It has no critical section of its own, and every call waits for the mutex, so it is for tasks
/// only. `N` is 1 to 65,535. Values that are left in it are dropped with it.
pub struct Queue<T, const N: usize, P: Port> {
    logic: raw::Queue<P::Semaphore>,
    storage: Storage<T, N>,
}

// SAFETY: `logic` and the slots are touched only by the holder of the mutex. Values move between
// threads but are never shared.
unsafe impl<T: Send, const N: usize, P: Port<Semaphore: Sync>> Sync for Queue<T, N, P> {}

impl<T, const N: usize, P: Port> Queue<T, N, P> {
    /// An empty queue that wakes the reader or writer that has waited longest.
    pub const fn new() -> Self
    where
        P::Semaphore: ConstSemaphore<0> + ConstSemaphore<1> + ConstSemaphore<N>,
    {
        Self::with_order::<false>()
    }

    /// An empty queue that wakes the most urgent reader or writer.
    pub const fn by_priority() -> Self
    where
        P::Semaphore: ConstSemaphore<0, true> + ConstSemaphore<1, true> + ConstSemaphore<N, true>,
    {
        Self::with_order::<true>()
    }

    const fn with_order<const BY_PRIORITY: bool>() -> Self
    where
        P::Semaphore: ConstSemaphore<0, BY_PRIORITY>
            + ConstSemaphore<1, BY_PRIORITY>
            + ConstSemaphore<N, BY_PRIORITY>,
    {
        let room = ConstSemaphore::<N, BY_PRIORITY>::NEW;
        let size = ConstSemaphore::<0, BY_PRIORITY>::NEW;
        let mutex = ConstSemaphore::<1, BY_PRIORITY>::NEW;
        Self { logic: raw::Queue::new(N, room, size, mutex), storage: Storage::new() }
    }

    /// Adds a value at the tail, waiting up to `timeout` for a free slot and then for the mutex.
    ///
    /// Writers wake in the order that the queue was made with. Only a task may call it.
    ///
    /// # Errors
    ///
    /// Hands the value back if there was no free slot in time.
    ///
    /// ```
    /// # mod host { include!("../tests/soundness/kernel.rs"); }
    /// # use {host::Thread as MyPort, rtos_ipc::*};
    /// # let port = &mut host::Thread::alone();
    /// static JOBS: Queue<&str, 1, MyPort> = Queue::new();
    ///
    /// assert_eq!(JOBS.post(port, "erase", Timeout::Forever), Ok(()));
    /// assert_eq!(JOBS.post(port, "write", Timeout::NoWait), Err("write"));
    /// ```
    #[inline]
    pub fn post(&self, port: &mut P, value: T, timeout: Timeout) -> Result<(), T> {
        self.view().post(port, value, timeout)
    }

    /// Takes the oldest value, waiting up to `timeout` for one and then for the mutex.
    ///
    /// Readers wake in the order that the queue was made with. Only a task may call it.
    ///
    /// ```
    /// # mod host { include!("../tests/soundness/kernel.rs"); }
    /// # use {host::Thread as MyPort, rtos_ipc::*};
    /// # let port = &mut host::Thread::alone();
    /// static JOBS: Queue<&str, 8, MyPort> = Queue::by_priority();
    ///
    /// assert_eq!(JOBS.pend(port, Timeout::NoWait), None);
    /// JOBS.post(port, "erase", Timeout::Forever).unwrap();
    /// assert_eq!(JOBS.pend(port, Timeout::Forever), Some("erase"));
    /// ```
    #[inline]
    #[must_use = "the value is dropped otherwise"]
    pub fn pend(&self, port: &mut P, timeout: Timeout) -> Option<T> {
        self.view().pend(port, timeout)
    }

    /// Borrows it for code that should not depend on where it lives or how large it is.
    pub const fn view(&self) -> QueueRef<'_, T, P> {
        QueueRef { logic: &self.logic, slots: self.storage.slots() }
    }
}

impl<T, const N: usize, P> Default for Queue<T, N, P>
where
    P: Port<Semaphore: ConstSemaphore<0> + ConstSemaphore<1> + ConstSemaphore<N>>,
{
    fn default() -> Self {
        Self::new()
    }
}

impl<T, const N: usize, P: Port> Drop for Queue<T, N, P> {
    fn drop(&mut self) {
        while let Some(slot) = self.logic.take_remaining() {
            // SAFETY: The slot was counted, so it was filled, and nobody else has the queue.
            drop(unsafe { self.storage.slots().take(slot) });
        }
    }
}

/// One thread's view of a [`Queue`] of any size, or of one in a simulation.
pub struct QueueRef<'a, T, P: Port> {
    logic: &'a raw::Queue<P::Semaphore>,
    slots: Slots<'a, T>,
}

impl<T, P: Port> Clone for QueueRef<'_, T, P> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T, P: Port> Copy for QueueRef<'_, T, P> {}

#[cfg(feature = "bytemuck")]
impl<'a, T: bytemuck::Pod, P: Port> QueueRef<'a, T, P> {
    /// Views a queue that is kept as bytes, if there is exactly one `T` of them for each slot.
    pub fn from_raw(
        logic: &'a raw::Queue<P::Semaphore>,
        bytes: &'a [core::cell::Cell<u8>],
    ) -> Option<Self> {
        Some(Self { logic, slots: Slots::over(bytes, logic.slots())? })
    }
}

impl<T, P: Port> QueueRef<'_, T, P> {
    /// See [`Queue::post`].
    #[inline]
    pub fn post(self, port: &mut P, value: T, timeout: Timeout) -> Result<(), T> {
        let mut unsent = Some(value);
        self.logic.post(port, timeout, |port, slot| {
            // SAFETY: This call holds the mutex.
            unsafe { self.slots.fill(port, slot, &mut unsent) }
        });
        unsent.map_or(Ok(()), Err)
    }

    /// See [`Queue::pend`].
    #[inline]
    #[must_use = "the value is dropped otherwise"]
    pub fn pend(self, port: &mut P, timeout: Timeout) -> Option<T> {
        let mut value = None;
        self.logic.pend(port, timeout, |port, slot| {
            // SAFETY: This call holds the mutex, and the slot at the head was filled.
            value = port.copy(size_of::<T>(), || unsafe { self.slots.take(slot) });
        });
        value
    }
}
