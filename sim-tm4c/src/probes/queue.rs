//! Accesses that wait for the observer to take them.
//!
//! A callback costs many times what the access itself does, and a busy handler makes millions of
//! accesses a second.

use std::ops::Range;
use std::sync::Arc;

use crate::memory::QUEUED;
use crate::{Access, Machine};

const CAPACITY: usize = 64;

/// An access that [`Machine::queued_accesses`] gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct QueuedAccess {
    /// What [`Observer::on_access`](crate::Observer::on_access) would have been given.
    pub access: Access,
    /// The cycle at which its instruction completed.
    pub cycle: u64,
}

#[derive(Clone)]
pub(crate) struct AccessQueue {
    length: usize,
    entries: [QueuedAccess; CAPACITY],
    /// The code whose accesses are never queued.
    pub excluded_code: Arc<[Range<u32>]>,
}

impl AccessQueue {
    pub fn new() -> Self {
        let unused = QueuedAccess { access: Access::new(0, 0, 0, None, 0), cycle: 0 };
        Self { length: 0, entries: [unused; CAPACITY], excluded_code: Arc::default() }
    }

    /// Whether the accesses of the instruction at `pc` may be queued.
    pub fn admits(&self, pc: u32) -> bool {
        !self.excluded_code.iter().any(|code| code.contains(&pc))
    }

    /// Adds an entry for the caller to fill in, unless the queue is full.
    #[inline(always)]
    pub fn add(&mut self) -> Option<&mut QueuedAccess> {
        let entry = self.entries.get_mut(self.length)?;
        self.length += 1;
        Some(entry)
    }
}

impl Machine {
    /// Starts or stops queueing the loads and stores of the words of SRAM that overlap `range`.
    ///
    /// This is a much cheaper [`Self::watch`], for an observer that needs only the accesses and their
    /// cycles. Any of them may still go to [`Observer::on_access`](crate::Observer::on_access) instead,
    /// as one does if it is also watched or the queue is full. To see all events in order, take the
    /// queue at the start of each callback and after each run.
    pub fn queue_accesses(&mut self, range: Range<u32>, is_on: bool) {
        self.memory.set_flags(range, QUEUED, is_on);
    }

    /// Names the code whose accesses must not be queued, such as code whose caller matters.
    pub fn exclude_from_queue(&mut self, code: impl IntoIterator<Item = Range<u32>>) {
        self.queue.excluded_code = code.into_iter().collect();
        self.code_changed();
    }

    /// The accesses since the last [`Self::clear_queued_accesses`], oldest first.
    #[inline]
    pub fn queued_accesses(&self) -> &[QueuedAccess] {
        &self.queue.entries[..self.queue.length.min(CAPACITY)]
    }

    /// Empties the queue.
    #[inline]
    pub fn clear_queued_accesses(&mut self) {
        self.queue.length = 0;
    }
}
