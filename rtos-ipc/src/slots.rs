//! Typed storage for a mailbox or a queue. It knows nothing of which slots are in use.
#![expect(unsafe_code, reason = "messages move in and out of memory that may be uninitialised")]

use core::cell::UnsafeCell;
use core::mem::MaybeUninit;

use crate::Port;

/// Storage for one message. It needs no alignment, so that plain bytes can serve.
#[repr(C, packed)]
struct Slot<T>(UnsafeCell<MaybeUninit<T>>);

impl<T> Slot<T> {
    fn as_ptr(&self) -> *mut T {
        UnsafeCell::raw_get(&raw const self.0).cast()
    }
}

/// `N` slots, which are aligned anyway because that makes copies faster.
#[repr(C)]
pub(crate) struct Storage<T, const N: usize> {
    alignment: [T; 0],
    slots: [Slot<T>; N],
}

impl<T, const N: usize> Storage<T, N> {
    pub const fn new() -> Self {
        const { assert!(N >= 1 && N <= u16::MAX as usize, "there must be 1 to 65,535 slots") };
        Self { alignment: [], slots: [const { Slot(UnsafeCell::new(MaybeUninit::uninit())) }; N] }
    }

    pub const fn slots(&self) -> Slots<'_, T> {
        Slots(&self.slots)
    }
}

/// Borrowed slots. Using a slot that does not exist does nothing, so no panic code is linked.
pub(crate) struct Slots<'a, T>(&'a [Slot<T>]);

impl<T> Clone for Slots<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Slots<'_, T> {}

#[cfg(feature = "bytemuck")]
impl<'a, T: bytemuck::Pod> Slots<'a, T> {
    /// Divides `bytes` into `count` slots, if that is exactly their size.
    pub fn over(bytes: &'a [core::cell::Cell<u8>], count: usize) -> Option<Self> {
        (count.checked_mul(size_of::<T>()) == Some(bytes.len())).then(|| {
            // SAFETY: The sizes agree, a slot needs no alignment, and both types are cells. Any
            // bytes are a `Pod`, and one has no padding that would leave a byte uninitialised.
            Self(unsafe { core::slice::from_raw_parts(bytes.as_ptr().cast(), count) })
        })
    }
}

impl<T> Slots<'_, T> {
    /// Moves the message, if there is one, into a slot.
    ///
    /// # Safety
    ///
    /// No other thread may be using the slot.
    #[inline]
    pub unsafe fn fill(self, port: &mut impl Port, slot: usize, message: &mut Option<T>) {
        port.copy(size_of::<T>(), || {
            if let Some(slot) = self.0.get(slot)
                && let Some(message) = message.take()
            {
                // SAFETY: The pointer is to a cell of this size, which the caller has to itself.
                unsafe { slot.as_ptr().write_unaligned(message) };
            }
        });
    }

    /// Moves the message out of a slot.
    ///
    /// # Safety
    ///
    /// No other thread may be using the slot. Unless the slots are over bytes, it must have been
    /// filled since it was last taken.
    #[inline]
    pub unsafe fn take(self, slot: usize) -> Option<T> {
        // SAFETY: The caller guarantees exclusive access to a filled slot.
        self.0.get(slot).map(|slot| unsafe { slot.as_ptr().read_unaligned() })
    }
}
