//! What a piece of a body can take and do at worst.

use std::collections::BTreeMap;

use crate::bounds::reason::Reason;
use crate::model::ids::{EventId, SemaphoreId, ThreadId};

/// What a post goes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::bounds) enum Signal {
    Semaphore(SemaphoreId),
    /// With the bits that the post may set.
    Event(EventId, u32),
    /// A Hwi or a Swi.
    Thread(ThreadId),
}

/// The worst of every figure over a set of paths. Each figure may come from another path.
///
/// Sums saturate, and a saturated sum is too large for any bound.
#[derive(Clone, Debug, Default)]
pub(in crate::bounds) struct Path {
    /// CPU time, with kernel calls.
    pub cycles: u64,
    /// CPU time in statements and `compute`.
    pub work: u64,
    /// The least time in `compute`.
    pub min_work: u64,
    /// Time in sleeps and in waits with a timeout.
    pub suspension: u64,
    /// How many such waits there are.
    pub suspensions: u64,
    /// How often it may wait for a mutex.
    pub entries: u64,
    pub posts: BTreeMap<Signal, u64>,
    /// Whether another task of the same priority can get its turn.
    pub may_yield: bool,
    pub unbounded_work: Option<Reason>,
    pub unbounded_wait: Option<Reason>,
    pub ending: Ending,
}

/// How paths end under ideal timing. A request that falls due just as a `compute` ends does not
/// delay the job, unless a call or an access to memory follows and lets it in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::bounds) enum Ending {
    /// Every path ends in a `compute`.
    Work,
    /// Some may only use registers, and so end as whatever came before them.
    #[default]
    Unchanged,
    Preemptible,
}

impl Path {
    /// Kernel code that takes so many cycles.
    pub fn kernel(cycles: u32) -> Self {
        Self { cycles: cycles.into(), ending: Ending::Preemptible, ..Self::default() }
    }

    /// Instructions that only use registers.
    pub fn instructions(cycles: u32) -> Self {
        Self { cycles: cycles.into(), work: cycles.into(), ..Self::default() }
    }

    pub fn posting(mut self, signal: Signal, count: u64) -> Self {
        self.posts.insert(signal, count);
        self
    }

    pub fn waits(&self) -> bool {
        self.suspensions > 0 || self.unbounded_wait.is_some()
    }

    /// This, and then the other.
    pub fn then(self, next: &Self) -> Self {
        let min_work = self.min_work.saturating_add(next.min_work);
        let ending = match next.ending {
            Ending::Unchanged => self.ending,
            ending => ending,
        };
        Self { min_work, ending, ..self.combined(next, u64::saturating_add) }
    }

    /// This or the other.
    pub fn or(self, other: &Self) -> Self {
        let (min_work, ending) = (self.min_work.min(other.min_work), self.ending.max(other.ending));
        Self { min_work, ending, ..self.combined(other, u64::max) }
    }

    /// This, any number of times.
    pub fn endlessly(mut self, reason: Reason) -> Self {
        self.unbounded_work.get_or_insert(reason);
        self
    }

    fn combined(mut self, other: &Self, combine: fn(u64, u64) -> u64) -> Self {
        self.cycles = combine(self.cycles, other.cycles);
        self.work = combine(self.work, other.work);
        self.suspension = combine(self.suspension, other.suspension);
        self.suspensions = combine(self.suspensions, other.suspensions);
        self.entries = combine(self.entries, other.entries);
        for (&signal, &count) in &other.posts {
            let total = self.posts.entry(signal).or_default();
            *total = combine(*total, count);
        }
        self.may_yield |= other.may_yield;
        self.unbounded_work = self.unbounded_work.or(other.unbounded_work);
        self.unbounded_wait = self.unbounded_wait.or(other.unbounded_wait);
        self
    }
}
