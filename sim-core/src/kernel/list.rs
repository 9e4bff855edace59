//! Queues of threads, linked through the threads so that every change takes constant time.

use crate::ids::{Id, Table, ThreadId};
use crate::scenario::Model;

/// A thread or none, in half the size of an `Option`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Link(u16);

impl Link {
    const NONE: Self = Self(u16::MAX);

    #[inline]
    fn to(thread: ThreadId) -> Self {
        Self(thread.index() as u16)
    }

    #[inline]
    fn get(self) -> Option<ThreadId> {
        (self != Self::NONE).then(|| ThreadId::from_index(self.0.into()))
    }
}

impl Default for Link {
    fn default() -> Self {
        Self::NONE
    }
}

/// The two ends of a queue.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct List {
    first: Link,
    last: Link,
}

impl List {
    #[inline]
    pub fn first(self) -> Option<ThreadId> {
        self.first.get()
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Neighbours {
    before: Link,
    after: Link,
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
        self.0[thread].after.get()
    }

    pub fn iter(&self, list: List) -> impl Iterator<Item = ThreadId> {
        std::iter::successors(list.first(), |&thread| self.after(thread))
    }

    #[inline]
    pub fn push(&mut self, list: &mut List, thread: ThreadId) {
        self.insert(list, thread, None);
    }

    /// Puts a thread in front of `after`, or at the tail.
    #[inline]
    pub fn insert(&mut self, list: &mut List, thread: ThreadId, after: Option<ThreadId>) {
        let link = Link::to(thread);
        let before = match after {
            Some(after) => std::mem::replace(&mut self.0[after].before, link),
            None => std::mem::replace(&mut list.last, link),
        };
        match before.get() {
            Some(before) => self.0[before].after = link,
            None => list.first = link,
        }
        self.0[thread] = Neighbours { before, after: after.map_or(Link::NONE, Link::to) };
    }

    #[inline]
    pub fn remove(&mut self, list: &mut List, thread: ThreadId) {
        if list.first == list.last {
            return *list = List::default();
        }
        let Neighbours { before, after } = self.0[thread];
        match before.get() {
            Some(before) => self.0[before].after = after,
            None => list.first = after,
        }
        match after.get() {
            Some(after) => self.0[after].before = before,
            None => list.last = before,
        }
    }

    pub fn pop(&mut self, list: &mut List) -> Option<ThreadId> {
        let first = list.first()?;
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
        Some((ThreadId::from_index(self.lists[level].first.0.into()), level))
    }

    #[inline]
    pub fn push(&mut self, links: &mut Links, level: usize, thread: ThreadId) {
        links.push(&mut self.lists[level], thread);
        self.occupied |= 1 << level;
    }

    pub fn push_front(&mut self, links: &mut Links, level: usize, thread: ThreadId) {
        let list = &mut self.lists[level];
        links.insert(list, thread, list.first());
        self.occupied |= 1 << level;
    }

    #[inline]
    pub fn remove(&mut self, links: &mut Links, level: usize, thread: ThreadId) {
        links.remove(&mut self.lists[level], thread);
        if self.lists[level].first().is_none() {
            self.occupied &= !(1 << level);
        }
    }
}
