//! Queues of threads, linked through the threads so that every change takes constant time.

use crate::ids::{Table, ThreadId};
use crate::scenario::Model;

/// The two ends of a queue.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct List {
    pub first: Option<ThreadId>,
    last: Option<ThreadId>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Neighbours {
    before: Option<ThreadId>,
    after: Option<ThreadId>,
}

/// The links of a family of lists. A thread is in at most one of them.
#[derive(Debug)]
pub(super) struct Links(Table<ThreadId, Neighbours>);

impl Links {
    pub fn new(model: &Model) -> Self {
        Self(model.threads.map(|_, _| Neighbours::default()))
    }

    #[inline]
    pub fn after(&self, thread: ThreadId) -> Option<ThreadId> {
        self.0[thread].after
    }

    pub fn iter(&self, list: List) -> impl Iterator<Item = ThreadId> {
        std::iter::successors(list.first, |&thread| self.after(thread))
    }

    #[inline]
    pub fn push(&mut self, list: &mut List, thread: ThreadId) {
        self.insert(list, thread, None);
    }

    /// Puts a thread in front of `after`, or at the tail.
    #[inline]
    pub fn insert(&mut self, list: &mut List, thread: ThreadId, after: Option<ThreadId>) {
        let before = match after {
            Some(after) => self.0[after].before.replace(thread),
            None => list.last.replace(thread),
        };
        match before {
            Some(before) => self.0[before].after = Some(thread),
            None => list.first = Some(thread),
        }
        self.0[thread] = Neighbours { before, after };
    }

    #[inline]
    pub fn remove(&mut self, list: &mut List, thread: ThreadId) {
        let Neighbours { before, after } = self.0[thread];
        match before {
            Some(before) => self.0[before].after = after,
            None => list.first = after,
        }
        match after {
            Some(after) => self.0[after].before = before,
            None => list.last = before,
        }
    }

    #[inline]
    pub fn pop(&mut self, list: &mut List) -> Option<ThreadId> {
        let first = list.first?;
        self.remove(list, first);
        Some(first)
    }
}

/// A queue for each of up to 32 priority levels, where higher is more urgent.
#[derive(Debug, Default)]
pub(super) struct Levels {
    lists: [List; 32],
    /// Bit `n` is set while `lists[n]` is not empty.
    occupied: u32,
}

impl Levels {
    /// The head of the most urgent level that is not empty, and that level.
    #[inline]
    pub fn first(&self) -> Option<(ThreadId, usize)> {
        let level = self.occupied.checked_ilog2()? as usize;
        Some((self.lists[level].first?, level))
    }

    #[inline]
    pub fn push(&mut self, links: &mut Links, level: usize, thread: ThreadId) {
        links.push(&mut self.lists[level], thread);
        self.occupied |= 1 << level;
    }

    pub fn push_front(&mut self, links: &mut Links, level: usize, thread: ThreadId) {
        let list = &mut self.lists[level];
        links.insert(list, thread, list.first);
        self.occupied |= 1 << level;
    }

    #[inline]
    pub fn remove(&mut self, links: &mut Links, level: usize, thread: ThreadId) {
        links.remove(&mut self.lists[level], thread);
        if self.lists[level].first.is_none() {
            self.occupied &= !(1 << level);
        }
    }
}
