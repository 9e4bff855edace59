//! Queues of threads, linked through the threads so that every change takes constant time.

use std::num::NonZero;

use crate::model::ids::{Id, Table, ThreadId};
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

    /// The thread of a link that is not `NONE`.
    #[inline]
    fn thread(self) -> ThreadId {
        ThreadId::from_index(self.0.into())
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
        (self.first != Link::NONE).then(|| self.first.thread())
    }
}

/// The first thread's `before` and the last one's `after` are never read, and so are not updated.
#[derive(Clone, Copy, Debug, Default)]
struct Neighbours {
    before: Link,
    after: Link,
}

/// The links for a set of lists. A thread is in at most one of those lists.
#[derive(Debug)]
pub(super) struct Links(Table<ThreadId, Neighbours>);

impl Links {
    pub fn new(model: &Model) -> Self {
        Self(model.threads.map(|_, _| Neighbours::default()))
    }

    #[inline]
    pub fn after(&self, list: List, thread: ThreadId) -> Option<ThreadId> {
        (list.last != Link::to(thread)).then(|| self.0[thread].after.thread())
    }

    pub fn iter(&self, list: List) -> impl Iterator<Item = ThreadId> {
        std::iter::successors(list.first(), move |&thread| self.after(list, thread))
    }

    #[inline]
    pub fn push(&mut self, list: &mut List, thread: ThreadId) {
        let link = Link::to(thread);
        match std::mem::replace(&mut list.last, link) {
            Link::NONE => list.first = link,
            last => {
                std::hint::cold_path();
                self.join(last, link);
            }
        }
    }

    /// Puts a thread in front of `after`, or at the tail.
    pub fn insert(&mut self, list: &mut List, thread: ThreadId, after: Option<ThreadId>) {
        let Some(after) = after else { return self.push(list, thread) };
        let link = Link::to(thread);
        if list.first == Link::to(after) {
            list.first = link;
        } else {
            self.join(self.0[after].before, link);
        }
        self.join(link, Link::to(after));
    }

    /// Returns whether that leaves the list empty.
    #[inline]
    pub fn remove(&mut self, list: &mut List, thread: ThreadId) -> bool {
        if list.first == list.last {
            *list = List::default();
            return true;
        }
        std::hint::cold_path();
        let Neighbours { before, after } = self.0[thread];
        match Link::to(thread) {
            link if link == list.first => list.first = after,
            link if link == list.last => list.last = before,
            _ => self.join(before, after),
        }
        false
    }

    #[inline]
    fn join(&mut self, before: Link, after: Link) {
        self.0[before.thread()].after = after;
        self.0[after.thread()].before = before;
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
    /// Bit `31 - n` is set while `lists[n]` is not empty. Hosts find the lowest bit more quickly.
    occupied: u32,
}

#[inline]
fn bit_of(level: usize) -> u32 {
    1 << 31 >> level
}

impl Levels {
    /// The head of the most urgent level that is not empty, and that level.
    #[inline]
    pub fn first(&self) -> Option<(ThreadId, usize)> {
        let level = 31 - NonZero::new(self.occupied)?.trailing_zeros() as usize;
        Some((self.lists[level].first.thread(), level))
    }

    #[inline]
    pub fn push(&mut self, links: &mut Links, level: usize, thread: ThreadId) {
        links.push(&mut self.lists[level], thread);
        self.occupied |= bit_of(level);
    }

    pub fn push_front(&mut self, links: &mut Links, level: usize, thread: ThreadId) {
        let list = &mut self.lists[level];
        links.insert(list, thread, list.first());
        self.occupied |= bit_of(level);
    }

    #[inline]
    pub fn remove(&mut self, links: &mut Links, level: usize, thread: ThreadId) {
        if links.remove(&mut self.lists[level], thread) {
            self.occupied &= !bit_of(level);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const THREADS: usize = 4;

    /// Tries every insertion and removal to a depth, and compares the list with a `Vec`.
    fn check(links: &Links, list: List, expected: &[ThreadId], depth: u32) {
        assert_eq!(links.iter(list).collect::<Vec<_>>(), expected);
        let Some(depth) = depth.checked_sub(1) else { return };
        for thread in links.0.ids() {
            let place = expected.iter().position(|&it| it == thread);
            for index in place.map_or(0..=expected.len(), |place| place..=place) {
                let (mut links, mut list, mut expected) =
                    (Links(links.0.clone()), list, expected.to_vec());
                if place.is_some() {
                    expected.remove(index);
                    assert_eq!(links.remove(&mut list, thread), expected.is_empty());
                } else {
                    links.insert(&mut list, thread, expected.get(index).copied());
                    expected.insert(index, thread);
                }
                check(&links, list, &expected, depth);
            }
        }
    }

    #[test]
    fn a_list_keeps_its_order_whatever_its_ends_were_last_linked_to() {
        let mut neighbours = Table::default();
        for _ in 0..THREADS {
            neighbours.push(Neighbours::default());
        }
        check(&Links(neighbours), List::default(), &[], 6);
    }
}
