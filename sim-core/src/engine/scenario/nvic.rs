//! The interrupt controller: a pending flag for each Hwi, and the choice of the next one.

use crate::model::ids::{Table, ThreadId};
use crate::scenario::{Model, ThreadKind};

/// Less urgent than all eight priority levels.
const THREAD_MODE: u8 = 8;

/// One Hwi as the controller sees it.
#[derive(Clone, Copy, Debug, Default)]
struct Line {
    /// Its position in the order in which Hwis are taken: by level, then by vector.
    rank: u16,
    level: u8,
    dispatched: bool,
    enabled: bool,
    pending: bool,
}

/// A handler that is running.
#[derive(Clone, Copy, Debug)]
#[must_use = "the level must be restored when the handler ends"]
pub(crate) struct Activation {
    pub is_dispatched: bool,
    preempted_level: u8,
}

#[derive(Debug)]
pub(crate) struct Nvic {
    lines: Table<ThreadId, Line>,
    /// The Hwis by rank, each with its vector.
    ranked: Vec<(ThreadId, u16)>,
    /// The first line that is pending and enabled, and its level. That is `THREAD_MODE` if none is.
    first: (ThreadId, u8),
    /// The ranks of the other such lines. There are rarely any.
    others_pending: RankSet,
    active_level: u8,
}

impl Nvic {
    pub fn new(model: &Model) -> Self {
        let mut ranked = Vec::new();
        let mut lines = model.threads.map(|id, thread| {
            let ThreadKind::Hwi(hwi) = &thread.kind else { return Line::default() };
            ranked.push((id, hwi.vector));
            let (level, dispatched, enabled) = (hwi.priority.level(), hwi.dispatched, hwi.enabled);
            Line { level, dispatched, enabled, ..Line::default() }
        });
        ranked.sort_by_key(|&(hwi, vector)| (lines[hwi].level, vector));
        for (rank, &(hwi, _)) in (0..).zip(&ranked) {
            lines[hwi].rank = rank;
        }
        let first = (model.idle(), THREAD_MODE);
        Self { lines, ranked, first, others_pending: RankSet::default(), active_level: THREAD_MODE }
    }

    pub fn hwi_at(&self, vector: u32) -> Option<ThreadId> {
        self.ranked.iter().find(|&&(_, its)| u32::from(its) == vector).map(|&(hwi, _)| hwi)
    }

    pub fn vector_of(&self, hwi: ThreadId) -> u16 {
        self.ranked[usize::from(self.lines[hwi].rank)].1
    }

    /// Sets the pending flag, and returns whether it was set already.
    #[inline]
    pub fn request(&mut self, hwi: ThreadId) -> bool {
        let line = &mut self.lines[hwi];
        let was_pending = std::mem::replace(&mut line.pending, true);
        if !was_pending && line.enabled {
            let level = line.level;
            self.admit(hwi, level);
        }
        was_pending
    }

    /// Returns whether it was enabled before.
    pub fn set_enabled(&mut self, hwi: ThreadId, enabled: bool) -> bool {
        let line = &mut self.lines[hwi];
        let was_enabled = std::mem::replace(&mut line.enabled, enabled);
        let Line { rank, level, pending, .. } = *line;
        match (pending && enabled != was_enabled, enabled) {
            (false, _) => {}
            (true, true) => self.admit(hwi, level),
            (true, false) if self.first.0 == hwi => self.drop_first(),
            (true, false) => self.others_pending.set(rank.into(), false),
        }
        was_enabled
    }

    /// The Hwi that would be taken now. Masking holds back all but level 0.
    #[inline]
    pub fn takeable(&self, masked: bool) -> Option<ThreadId> {
        let (hwi, level) = self.first;
        (level < self.active_level && (!masked || level == 0)).then_some(hwi)
    }

    /// The Hwi that was found takeable, or a more urgent one that has been requested since.
    #[inline]
    pub fn first(&self) -> ThreadId {
        self.first.0
    }

    /// Starts the handler of [`Nvic::first`].
    #[inline]
    pub fn activate(&mut self) -> Activation {
        let (hwi, level) = self.first;
        let line = &mut self.lines[hwi];
        line.pending = false;
        let is_dispatched = line.dispatched;
        self.drop_first();
        Activation {
            is_dispatched,
            preempted_level: std::mem::replace(&mut self.active_level, level),
        }
    }

    #[inline]
    pub fn deactivate(&mut self, activation: Activation) {
        self.active_level = activation.preempted_level;
    }

    #[inline]
    pub fn is_in_thread_mode(&self) -> bool {
        self.active_level == THREAD_MODE
    }

    /// Adds a line to those that are pending and enabled.
    #[inline]
    fn admit(&mut self, hwi: ThreadId, level: u8) {
        if self.first.1 != THREAD_MODE {
            std::hint::cold_path();
            let [new, old] = [hwi, self.first.0].map(|it| self.lines[it].rank);
            self.others_pending.set(new.max(old).into(), true);
            if old < new {
                return;
            }
        }
        self.first = (hwi, level);
    }

    #[inline]
    fn drop_first(&mut self) {
        self.first.1 = THREAD_MODE;
        if let Some(rank) = self.others_pending.first() {
            std::hint::cold_path();
            self.others_pending.set(rank, false);
            let (hwi, _) = self.ranked[rank];
            self.first = (hwi, self.lines[hwi].level);
        }
    }
}

/// A set of numbers below 2,048, which is more than a scenario has threads, whose smallest member is
/// found in constant time.
#[derive(Debug, Default)]
struct RankSet {
    /// Bit `n` is set while `words[n]` is not 0.
    summary: u32,
    words: [u64; 32],
}

impl RankSet {
    #[inline]
    fn set(&mut self, rank: usize, present: bool) {
        let (index, bit) = (rank / 64, rank % 64);
        let word = &mut self.words[index];
        *word = *word & !(1 << bit) | u64::from(present) << bit;
        self.summary = self.summary & !(1 << index) | u32::from(*word != 0) << index;
    }

    #[inline]
    fn first(&self) -> Option<usize> {
        if self.summary == 0 {
            return None;
        }
        let index = self.summary.trailing_zeros() as usize;
        Some(index * 64 + self.words[index].trailing_zeros() as usize)
    }
}
