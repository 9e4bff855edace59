//! Reports progress to the caller, who may cancel the exploration.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

/// Receives the fraction of the work that is done, and breaks to cancel.
type Callback<'a> = &'a (dyn Fn(f64) -> ControlFlow<()> + Sync);

pub struct Progress<'a> {
    callback: Callback<'a>,
    /// The bits of the fraction that was last reported.
    done: AtomicU64,
    is_cancelled: AtomicBool,
}

impl<'a> Progress<'a> {
    pub fn new(callback: Callback<'a>) -> Self {
        Self { callback, done: 0f64.to_bits().into(), is_cancelled: false.into() }
    }

    pub fn report(&self, done: f64) {
        self.done.store(done.to_bits(), Relaxed);
        self.poll();
    }

    /// Repeats the last report, so that the caller can cancel during a long run.
    pub fn poll(&self) {
        if (self.callback)(f64::from_bits(self.done.load(Relaxed))).is_break() {
            self.is_cancelled.store(true, Relaxed);
        }
    }

    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Relaxed)
    }
}
