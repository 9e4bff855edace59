//! Tells the caller how far an exploration is, and hears whether to break it off.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

/// Hears what part of the work is done, from 0 to 1, and may break the exploration off.
type Progress<'a> = &'a (dyn Fn(f64) -> ControlFlow<()> + Sync);

pub(super) struct Herald<'a> {
    progress: Progress<'a>,
    /// The bits of the part that was told last.
    done: AtomicU64,
    is_broken_off: AtomicBool,
}

impl<'a> Herald<'a> {
    pub fn new(progress: Progress<'a>) -> Self {
        Self { progress, done: 0f64.to_bits().into(), is_broken_off: false.into() }
    }

    pub fn tell(&self, done: f64) {
        self.done.store(done.to_bits(), Relaxed);
        self.ask();
    }

    /// Gives the caller a chance to break off, although there is no news.
    pub fn ask(&self) {
        if (self.progress)(f64::from_bits(self.done.load(Relaxed))).is_break() {
            self.is_broken_off.store(true, Relaxed);
        }
    }

    pub fn is_broken_off(&self) -> bool {
        self.is_broken_off.load(Relaxed)
    }
}
