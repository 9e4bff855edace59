//! Who had the CPU recently, from which a late job's response time is broken down.
//!
//! There is one entry for each turn on the CPU, and none for the kernel calls inside it. Where a
//! job or a wait begins or ends inside a turn, the turn's cycles are divided in proportion.

use std::ops::Range;

use indexmap::IndexMap;

use super::{LateJob, Share};
use crate::analysis::system::System;
use crate::model::ids::ThreadId;
use crate::model::time::Cycles;
use crate::model::trace::Wait;

/// How far back a breakdown can reach. A power of two.
const CAPACITY: usize = 1 << 16;

#[derive(Clone, Debug, Default)]
pub(super) struct History {
    /// The turns in which a thread ran its own code, with those cycles.
    turns: Ring<Cycles>,
    /// The waits in mid-job of the tasks that have a deadline.
    waits: Ring<Wait>,
}

#[derive(Clone, Copy, Debug)]
struct Entry<T> {
    from: Cycles,
    to: Cycles,
    thread: ThreadId,
    data: T,
}

/// The latest entries, in order of their ends.
#[derive(Clone, Debug)]
struct Ring<T> {
    entries: Vec<Entry<T>>,
    next: usize,
}

impl History {
    #[inline]
    pub fn end_turn(&mut self, thread: ThreadId, now: Cycles, system: &System) {
        if let Some(turn) = present_turn(thread, now, system) {
            self.turns.push(turn);
        }
    }

    #[inline]
    pub fn end_wait(&mut self, task: ThreadId, now: Cycles, system: &System) {
        if let Some(wait) = present_wait(task, now, system) {
            self.waits.push(wait);
        }
    }

    /// Divides a job's response time among its causes.
    pub fn breakdown(&self, job: LateJob, system: &System) -> Vec<(Share, Cycles)> {
        let (thread, end) = (job.at.thread, job.at.cycle);
        let start = job.released.max(self.turns.start()).max(self.waits.start());
        let mut shares = IndexMap::from([(Share::Unknown, start - job.released)]);
        let mut add = |share, cycles| *shares.entry(share).or_default() += cycles;

        let waits = self.waits.since(start).filter(|wait| wait.thread == thread);
        let waits: Vec<_> = waits.chain(present_wait(thread, end, system)).collect();
        for wait in &waits {
            add(Share::Blocked(wait.data), wait.overlap(start..end));
        }
        let own_start = system.threads[thread].jobs.previous_end().max(start);
        for turn in self.turns.since(start).chain(present_turn(job.running, end, system)) {
            if turn.thread == thread {
                add(Share::EarlierJobs, turn.own_cycles_in(turn.overlap(start..own_start)));
                add(Share::OwnWork, turn.own_cycles_in(turn.overlap(own_start..end)));
                continue;
            }
            // What runs while the job is blocked does not hold it up.
            let later = &waits[waits.partition_point(|wait| wait.to <= turn.from)..];
            let during = later.iter().take_while(|wait| wait.from < turn.to);
            let unblocked = during.fold(turn.overlap(start..end), |left, wait| {
                left - turn.overlap(wait.from.max(start)..wait.to).min(left)
            });
            add(Share::Other(turn.thread), turn.own_cycles_in(unblocked));
        }
        let rest = shares.values().fold(end - job.released, |left, &share| left - share.min(left));
        let shares = shares.into_iter().chain([(Share::Kernel, rest)]);
        shares.filter(|&(_, cycles)| cycles > Cycles::ZERO).collect()
    }
}

#[inline]
fn present_turn(thread: ThreadId, now: Cycles, system: &System) -> Option<Entry<Cycles>> {
    let (from, own) = (system.usage.turn_began, system.usage.own_cycles(now));
    (own > Cycles::ZERO).then_some(Entry { from, to: now, thread, data: own })
}

/// Before a job starts its task may wait too, but then whatever runs is what holds it up.
#[inline]
fn present_wait(task: ThreadId, now: Cycles, system: &System) -> Option<Entry<Wait>> {
    let state = &system.threads[task];
    state.jobs.open_release().and(state.jobs.deadline())?;
    Some(Entry { from: state.usage.last_active, to: now, thread: task, data: state.wait? })
}

impl<T> Entry<T> {
    fn overlap(&self, interval: Range<Cycles>) -> Cycles {
        Cycles(self.to.min(interval.end).0.saturating_sub(self.from.max(interval.start).0))
    }
}

impl Entry<Cycles> {
    /// The thread's own cycles in a part of this turn.
    fn own_cycles_in(&self, part: Cycles) -> Cycles {
        let length = u128::from((self.to - self.from).0);
        Cycles((u128::from(self.data.0) * u128::from(part.0) / length.max(1)) as u64)
    }
}

impl<T> Default for Ring<T> {
    fn default() -> Self {
        Self { entries: Vec::new(), next: 0 }
    }
}

impl<T: Copy> Ring<T> {
    #[inline]
    fn push(&mut self, entry: Entry<T>) {
        let next = self.next;
        self.next = (next + 1) % CAPACITY;
        match self.entries.get_mut(next) {
            Some(oldest) => *oldest = entry,
            None => self.append(entry.from, entry.to, entry.thread, entry.data),
        }
    }

    /// Takes the entry in parts, so that [`Ring::push`] need not build it on the stack.
    #[cold]
    #[inline(never)]
    fn append(&mut self, from: Cycles, to: Cycles, thread: ThreadId, data: T) {
        self.entries.push(Entry { from, to, thread, data });
    }

    /// The time from which no entry has been dropped.
    fn start(&self) -> Cycles {
        self.entries.get(self.next).map_or(Cycles::ZERO, |oldest| oldest.to)
    }

    /// The entries that end after a time, oldest first.
    fn since(&self, time: Cycles) -> impl Iterator<Item = Entry<T>> {
        let (newer, older) = self.entries.split_at(self.next);
        [older, newer]
            .into_iter()
            .flat_map(move |part| &part[part.partition_point(|entry| entry.to <= time)..])
            .copied()
    }
}
