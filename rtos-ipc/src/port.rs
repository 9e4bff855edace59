//! What the primitives need from a kernel.

/// How long a call may wait.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timeout {
    /// Fail at once. The only choice in an interrupt.
    NoWait,
    /// Wait until the tick count has grown by this much. Zero is [`Timeout::NoWait`].
    Ticks(u32),
    /// Wait as long as it takes.
    Forever,
}

impl Timeout {
    /// Whether a call with this timeout may block.
    pub const fn may_wait(self) -> bool {
        !matches!(self, Self::NoWait | Self::Ticks(0))
    }
}

/// Which way a call moves data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// A post or a write.
    Send,
    /// A pend or a read.
    Receive,
}

/// The stages of a call, for a port that traces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Progress {
    /// The call has begun.
    Began(Direction, Timeout),
    /// A message joined the tail or left the head.
    Moved {
        /// Which of the two.
        direction: Direction,
        /// The slot, or in a pipe the offset of the first byte.
        at: usize,
        /// One slot, or in a pipe the number of bytes.
        length: usize,
    },
    /// The call is about to return.
    Ended {
        /// The same as in [`Progress::Began`].
        direction: Direction,
        /// The slots or bytes moved in all.
        moved: usize,
        /// Whether it did all that was asked.
        complete: bool,
    },
}

/// One thread's access to a kernel: semaphores, a tick count and a critical section.
///
/// # Safety
///
/// The primitives rely on these for exclusive access to their storage:
///
/// - [`pend`](Port::pend) returns `true` at most once for each initial count and each
///   [`post`](Port::post), and what was written before that post is visible after it.
/// - [`critical`](Port::critical) sections of all threads that can reach one semaphore exclude each
///   other, and each sees what the earlier ones wrote.
/// - Only the primitives post their semaphores, through [`post`](Port::post). The one exception is
///   the semaphore that [`observe`](Port::observe) lends.
#[expect(unsafe_code, reason = "the typed wrappers trust a port to exclude other threads")]
pub unsafe trait Port {
    /// A counting semaphore. Its wake order is the wake order of the primitive built from it.
    type Semaphore;

    /// Takes one count, waiting up to `timeout` for it. Returns whether it got one.
    fn pend(&mut self, semaphore: &Self::Semaphore, timeout: Timeout) -> bool;

    /// Hands one count to the first waiter, or else keeps it.
    fn post(&mut self, semaphore: &Self::Semaphore);

    /// The tick count. It may wrap.
    fn ticks(&mut self) -> u32;

    /// Runs a few instructions while no other user of the primitives can run.
    fn critical<R>(&mut self, section: impl FnOnce() -> R) -> R;

    /// Runs `copy`, which moves `bytes` bytes of a message, with interrupts as they are.
    #[inline]
    fn copy<R>(&mut self, bytes: usize, copy: impl FnOnce() -> R) -> R {
        let _ = bytes;
        copy()
    }

    /// A hook for tracing. `object` is the semaphore on which the primitive's readers wait.
    ///
    /// Posting it is safe, and makes one read fail as if it had timed out.
    #[inline]
    fn observe(&mut self, object: &Self::Semaphore, progress: Progress) {
        let _ = (object, progress);
    }
}

/// A port's semaphore that can start at `COUNT` in a `static`.
///
/// With `BY_PRIORITY` it wakes the most urgent waiter first, and without it the one that has waited
/// longest. A port implements the orders that it has.
///
/// # Safety
///
/// Each use of [`NEW`](Self::NEW) must give a separate semaphore with at most `COUNT` counts.
#[expect(unsafe_code, reason = "an extra count would let two threads take a queue's mutex")]
pub unsafe trait ConstSemaphore<const COUNT: usize, const BY_PRIORITY: bool = false> {
    /// The semaphore.
    const NEW: Self;
}
