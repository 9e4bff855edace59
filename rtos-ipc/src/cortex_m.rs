//! A port for a single Cortex-M core with no kernel: one main thread, and interrupts.
//!
//! The main thread sleeps with `WFI` while it waits. A call from an interrupt, or with interrupts
//! masked, never waits, whatever its timeout.
//!
//! Critical sections set `PRIMASK`. So enable this feature only for firmware that runs privileged
//! on one core, and use no primitive from the NMI or HardFault handler.
#![expect(unsafe_code, reason = "a port guarantees its semaphores and critical sections")]

use core::cell::Cell;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

use cortex_m::interrupt::{self, Mutex};
use cortex_m::peripheral::{SCB, scb::VectActive};
use cortex_m::{asm, register::primask};

use crate::{ConstSemaphore, Port, Timeout};

/// A [`Mailbox`](crate::Mailbox) on this port.
pub type Mailbox<T, const N: usize> = crate::Mailbox<T, N, CortexM>;
/// A [`Queue`](crate::Queue) on this port. A call from an interrupt fails if it preempts another call.
pub type Queue<T, const N: usize> = crate::Queue<T, N, CortexM>;
/// A [`Pipe`](crate::Pipe) on this port.
pub type Pipe<const N: usize> = crate::Pipe<N, CortexM>;

static TICKS: AtomicU32 = AtomicU32::new(0);

/// Counts one tick. Call it from the SysTick handler, or timeouts never expire.
#[inline]
pub fn tick() {
    interrupt::free(|_| TICKS.store(TICKS.load(Relaxed).wrapping_add(1), Relaxed));
}

/// The port. Any thread may make one: `&mut CortexM`.
#[derive(Clone, Copy, Debug, Default)]
pub struct CortexM;

/// The semaphore of [`CortexM`].
pub struct Semaphore {
    /// It is -1 while the main thread waits, so a post goes to that thread and no interrupt that
    /// comes before it wakes can take the count.
    count: Mutex<Cell<i32>>,
}

// SAFETY: It starts at `COUNT` or lower. With only one thread that can wait, all orders agree.
unsafe impl<const COUNT: usize, const BY_PRIORITY: bool> ConstSemaphore<COUNT, BY_PRIORITY>
    for Semaphore
{
    const NEW: Self = {
        assert!(COUNT <= i32::MAX as usize, "the initial count is too large");
        Self { count: Mutex::new(Cell::new(COUNT as i32)) }
    };
}

impl Semaphore {
    #[inline]
    fn masked<R>(&self, section: impl FnOnce(&Cell<i32>) -> R) -> R {
        interrupt::free(|masked| section(self.count.borrow(masked)))
    }

    #[cold]
    fn wait(&self, timeout: Timeout) -> bool {
        let interrupts_can_come = primask::read().is_active();
        if SCB::vect_active() != VectActive::ThreadMode || !interrupts_can_come {
            return false;
        }
        let began = TICKS.load(Relaxed);
        self.masked(|count| count.update(|count| count - 1));
        loop {
            // A pending interrupt ends `WFI` even while it is masked, and is taken once the section
            // ends. So none can be missed between checking the count and sleeping.
            let outcome = self.masked(|count| {
                if count.get() >= 0 {
                    return Some(true);
                }
                let waited = TICKS.load(Relaxed).wrapping_sub(began);
                if matches!(timeout, Timeout::Ticks(ticks) if waited >= ticks) {
                    count.update(|count| count + 1);
                    return Some(false);
                }
                asm::wfi();
                None
            });
            if let Some(taken) = outcome {
                return taken;
            }
        }
    }
}

// SAFETY: On one core, masking interrupts excludes every other thread, and `interrupt::free` is a
// compiler barrier. A count changes only under that mask, and each successful pend lowers it by one.
unsafe impl Port for CortexM {
    type Semaphore = Semaphore;

    #[inline]
    fn pend(&mut self, semaphore: &Semaphore, timeout: Timeout) -> bool {
        let taken = semaphore.masked(|count| {
            let available = count.get() > 0;
            if available {
                count.update(|count| count - 1);
            }
            available
        });
        taken || timeout.may_wait() && semaphore.wait(timeout)
    }

    #[inline]
    fn post(&mut self, semaphore: &Semaphore) {
        semaphore.masked(|count| count.update(|count| count.saturating_add(1)));
    }

    #[inline]
    fn ticks(&mut self) -> u32 {
        TICKS.load(Relaxed)
    }

    #[inline]
    fn critical<R>(&mut self, section: impl FnOnce() -> R) -> R {
        interrupt::free(|_| section())
    }
}
