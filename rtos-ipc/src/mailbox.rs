//! The typed mailbox.
#![expect(unsafe_code, reason = "the raw mailbox says which thread may use which slot")]

use crate::raw::{self, Link};
use crate::slots::{Slots, Storage};
use crate::{ConstSemaphore, Port, Timeout};

/// Up to `N` messages of type `T`, first in, first out, for any number of readers and writers.
///
/// It takes the steps of TI-RTOS's `Mailbox`: two semaphores count messages and free slots, and
/// messages are copied with interrupts enabled. `N` is 1 to 65,535. Messages that are left in it
/// are dropped with it.
///
/// Messages change threads, so a `static` one takes only those that are `Send`:
///
/// ```compile_fail,E0277
/// # mod host { include!("../tests/soundness/kernel.rs"); }
/// # use {host::Thread as MyPort, rtos_ipc::*};
/// static SHARED: Mailbox<std::rc::Rc<u8>, 1, MyPort> = Mailbox::new();
/// ```
pub struct Mailbox<T, const N: usize, P: Port> {
    logic: raw::Mailbox<P::Semaphore>,
    links: [Link; N],
    storage: Storage<T, N>,
}

// SAFETY: `logic` and `links` are touched only in the port's critical sections, and each slot by
// the one thread that `logic` gave it to. Messages move between threads but are never shared.
unsafe impl<T: Send, const N: usize, P: Port<Semaphore: Sync>> Sync for Mailbox<T, N, P> {}

impl<T, const N: usize, P: Port> Mailbox<T, N, P> {
    /// An empty mailbox that wakes the reader or writer that has waited longest.
    pub const fn new() -> Self
    where
        P::Semaphore: ConstSemaphore<0> + ConstSemaphore<N>,
    {
        Self::with_order::<false>()
    }

    /// An empty mailbox that wakes the most urgent reader or writer.
    pub const fn by_priority() -> Self
    where
        P::Semaphore: ConstSemaphore<0, true> + ConstSemaphore<N, true>,
    {
        Self::with_order::<true>()
    }

    const fn with_order<const BY_PRIORITY: bool>() -> Self
    where
        P::Semaphore: ConstSemaphore<0, BY_PRIORITY> + ConstSemaphore<N, BY_PRIORITY>,
    {
        let data = ConstSemaphore::<0, BY_PRIORITY>::NEW;
        let room = ConstSemaphore::<N, BY_PRIORITY>::NEW;
        let links = [const { Link::new() }; N];
        Self { logic: raw::Mailbox::new(data, room), links, storage: Storage::new() }
    }

    /// Adds a message at the tail, waiting up to `timeout` for a free slot.
    ///
    /// Writers wake in the order that the mailbox was made with, and their messages join in the
    /// order in which they then run. An interrupt may call it with [`Timeout::NoWait`].
    ///
    /// # Errors
    ///
    /// Hands the message back if there was no free slot in time.
    ///
    /// ```
    /// # mod host { include!("../tests/soundness/kernel.rs"); }
    /// # use {host::Thread as MyPort, rtos_ipc::*};
    /// # let port = &mut host::Thread::alone();
    /// static FLAG: Mailbox<char, 1, MyPort> = Mailbox::new();
    ///
    /// assert_eq!(FLAG.post(port, 'a', Timeout::NoWait), Ok(()));
    /// assert_eq!(FLAG.post(port, 'b', Timeout::NoWait), Err('b'));
    /// ```
    #[inline]
    pub fn post(&self, port: &mut P, message: T, timeout: Timeout) -> Result<(), T> {
        self.view().post(port, message, timeout)
    }

    /// Takes the oldest message, waiting up to `timeout` for one.
    ///
    /// Readers wake in the order that the mailbox was made with, and each gets the message that is
    /// oldest when it then runs. An interrupt may call it with [`Timeout::NoWait`].
    ///
    /// ```
    /// # mod host { include!("../tests/soundness/kernel.rs"); }
    /// # use {host::Thread as MyPort, rtos_ipc::*};
    /// # let port = &mut host::Thread::alone();
    /// static SAMPLES: Mailbox<u16, 4, MyPort> = Mailbox::by_priority();
    ///
    /// SAMPLES.post(port, 512, Timeout::Forever).unwrap();
    /// assert_eq!(SAMPLES.pend(port, Timeout::Ticks(10)), Some(512));
    /// assert_eq!(SAMPLES.pend(port, Timeout::NoWait), None);
    /// ```
    #[inline]
    #[must_use = "the message is dropped otherwise"]
    pub fn pend(&self, port: &mut P, timeout: Timeout) -> Option<T> {
        self.view().pend(port, timeout)
    }

    /// Borrows it for code that should not depend on where it lives or how large it is.
    pub const fn view(&self) -> MailboxRef<'_, T, P> {
        MailboxRef { logic: &self.logic, links: &self.links, slots: self.storage.slots() }
    }
}

impl<T, const N: usize, P> Default for Mailbox<T, N, P>
where
    P: Port<Semaphore: ConstSemaphore<0> + ConstSemaphore<N>>,
{
    fn default() -> Self {
        Self::new()
    }
}

impl<T, const N: usize, P: Port> Drop for Mailbox<T, N, P> {
    fn drop(&mut self) {
        while let Some(slot) = self.logic.take_remaining(&self.links) {
            // SAFETY: The slot was queued, so it was filled, and nobody else has the mailbox.
            drop(unsafe { self.storage.slots().take(slot) });
        }
    }
}

/// One thread's view of a [`Mailbox`] of any size, or of one in a simulation.
pub struct MailboxRef<'a, T, P: Port> {
    logic: &'a raw::Mailbox<P::Semaphore>,
    links: &'a [Link],
    slots: Slots<'a, T>,
}

impl<T, P: Port> Clone for MailboxRef<'_, T, P> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T, P: Port> Copy for MailboxRef<'_, T, P> {}

#[cfg(feature = "bytemuck")]
impl<'a, T: bytemuck::Pod, P: Port> MailboxRef<'a, T, P> {
    /// Views a mailbox that is kept as bytes, if there is exactly one `T` of them for each link.
    pub fn from_raw(
        logic: &'a raw::Mailbox<P::Semaphore>,
        links: &'a [Link],
        bytes: &'a [core::cell::Cell<u8>],
    ) -> Option<Self> {
        Some(Self { logic, links, slots: Slots::over(bytes, links.len())? })
    }
}

impl<T, P: Port> MailboxRef<'_, T, P> {
    /// See [`Mailbox::post`].
    #[inline]
    pub fn post(self, port: &mut P, message: T, timeout: Timeout) -> Result<(), T> {
        let mut unsent = Some(message);
        self.logic.post(port, self.links, timeout, |port, slot| {
            // SAFETY: The slot is this call's alone until the closure returns.
            unsafe { self.slots.fill(port, slot, &mut unsent) }
        });
        unsent.map_or(Ok(()), Err)
    }

    /// See [`Mailbox::pend`].
    #[inline]
    #[must_use = "the message is dropped otherwise"]
    pub fn pend(self, port: &mut P, timeout: Timeout) -> Option<T> {
        let mut message = None;
        self.logic.pend(port, self.links, timeout, |port, slot| {
            // SAFETY: The slot was queued, so it was filled, and it is now this call's alone.
            message = port.copy(size_of::<T>(), || unsafe { self.slots.take(slot) });
        });
        message
    }
}
