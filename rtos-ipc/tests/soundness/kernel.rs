// A small kernel for tests, over whatever can run threads. The documentation's examples include it.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex};

use rtos_ipc::{ConstSemaphore, Port, Timeout};

/// Runs threads, and lets one at a time into the kernel.
pub trait Platform {
    fn lock<R>(&self, section: impl FnOnce(&mut Kernel) -> R) -> R;

    /// Blocks until [`Kernel::outcome`] has one for this wait.
    fn wait(&self, wait: WaitId) -> bool;
}

pub struct Semaphore {
    /// Touched only under the platform's lock.
    count: AtomicUsize,
    by_priority: bool,
}

#[expect(unsafe_code)]
// SAFETY: It starts at `COUNT`.
unsafe impl<const COUNT: usize, const BY_PRIORITY: bool> ConstSemaphore<COUNT, BY_PRIORITY>
    for Semaphore
{
    const NEW: Self = Self { count: AtomicUsize::new(COUNT), by_priority: BY_PRIORITY };
}

#[derive(Clone, Copy, PartialEq)]
pub struct WaitId(u64);

struct Waiter {
    id: WaitId,
    semaphore: usize,
    priority: u8,
    due: Option<u32>,
}

pub struct Kernel {
    ticks: u32,
    waits: u64,
    waiters: Vec<Waiter>,
    woken: Vec<(WaitId, bool)>,
}

impl Default for Kernel {
    fn default() -> Self {
        // The count is about to wrap, so that every test with a timeout covers that too.
        Self { ticks: u32::MAX - 1, waits: 0, waiters: Vec::new(), woken: Vec::new() }
    }
}

impl Kernel {
    pub fn tick(&mut self) {
        self.ticks = self.ticks.wrapping_add(1);
        let due = self.waiters.extract_if(.., |waiter| waiter.due == Some(self.ticks));
        self.woken.extend(due.map(|waiter| (waiter.id, false)));
    }

    /// Whether a wait got a count, once it is over.
    pub fn outcome(&mut self, wait: WaitId) -> Option<bool> {
        self.woken.extract_if(.., |(id, _)| *id == wait).next().map(|(_, taken)| taken)
    }

    pub fn has_woken(&self) -> bool {
        !self.woken.is_empty()
    }

    fn pend(&mut self, on: &Semaphore, priority: u8, timeout: Timeout) -> Result<bool, WaitId> {
        let count = on.count.load(Relaxed);
        if count > 0 || !timeout.may_wait() {
            on.count.store(count.saturating_sub(1), Relaxed);
            return Ok(count > 0);
        }
        let due = match timeout {
            Timeout::Ticks(ticks) => Some(self.ticks.wrapping_add(ticks)),
            _ => None,
        };
        self.waits += 1;
        let id = WaitId(self.waits);
        let priority = if on.by_priority { priority } else { 0 };
        self.waiters.push(Waiter { id, semaphore: (&raw const *on).addr(), priority, due });
        Err(id)
    }

    fn post(&mut self, to: &Semaphore) {
        let waiters = self.waiters.iter().enumerate();
        let first = waiters
            .filter(|(_, waiter)| waiter.semaphore == (&raw const *to).addr())
            .min_by_key(|(_, waiter)| std::cmp::Reverse(waiter.priority));
        match first {
            Some((index, _)) => self.woken.push((self.waiters.remove(index).id, true)),
            None => to.count.store(to.count.load(Relaxed) + 1, Relaxed),
        }
    }
}

/// The port.
#[derive(Clone)]
pub struct Thread<P = HostThreads> {
    pub platform: P,
    pub priority: u8,
}

impl<P: Platform + Default> Thread<P> {
    /// The first thread of a new kernel. Clone it for more.
    pub fn alone() -> Self {
        Self { platform: P::default(), priority: 0 }
    }
}

#[expect(unsafe_code)]
// SAFETY: Counts change and sections run under the platform's lock, and a test gives each primitive
// to the threads of one kernel only.
unsafe impl<P: Platform> Port for Thread<P> {
    type Semaphore = Semaphore;

    fn pend(&mut self, semaphore: &Semaphore, timeout: Timeout) -> bool {
        let taken = self.platform.lock(|kernel| kernel.pend(semaphore, self.priority, timeout));
        taken.unwrap_or_else(|wait| self.platform.wait(wait))
    }

    fn post(&mut self, semaphore: &Semaphore) {
        self.platform.lock(|kernel| kernel.post(semaphore));
    }

    fn ticks(&mut self) -> u32 {
        self.platform.lock(|kernel| kernel.ticks)
    }

    fn critical<R>(&mut self, section: impl FnOnce() -> R) -> R {
        self.platform.lock(|_| section())
    }

    fn copy<R>(&mut self, _: usize, copy: impl FnOnce() -> R) -> R {
        // Taking the lock is what lets a scheduler under test switch threads here.
        self.platform.lock(|_| ());
        copy()
    }
}

/// Defines a platform from the `Arc`, `Mutex` and `Condvar` in scope.
macro_rules! monitor_platform {
    ($name:ident) => {
        #[derive(Clone, Default)]
        pub struct $name(Arc<(Mutex<Kernel>, Condvar)>);

        impl Platform for $name {
            fn lock<R>(&self, section: impl FnOnce(&mut Kernel) -> R) -> R {
                let (kernel, woken) = &*self.0;
                let mut kernel = kernel.lock().unwrap();
                let result = section(&mut kernel);
                if kernel.has_woken() {
                    woken.notify_all();
                }
                result
            }

            fn wait(&self, wait: WaitId) -> bool {
                let (kernel, woken) = &*self.0;
                let mut kernel = kernel.lock().unwrap();
                loop {
                    match kernel.outcome(wait) {
                        Some(taken) => return taken,
                        None => kernel = woken.wait(kernel).unwrap(),
                    }
                }
            }
        }
    };
}
pub(crate) use monitor_platform;

monitor_platform!(HostThreads);
