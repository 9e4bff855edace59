//! The interrupt controller: one pending flag a Hwi, and which to take next.

use crate::ids::{Table, ThreadId};
use crate::scenario::{Model, ThreadKind};

/// Less urgent than all eight priority levels.
const THREAD_MODE: u8 = 8;

/// One Hwi as the controller sees it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Line {
    pub hwi: ThreadId,
    pub dispatched: bool,
    level: u8,
    vector: u16,
    enabled: bool,
    pending: bool,
}

/// The priority level of the running handler.
#[derive(Clone, Copy, Debug)]
#[must_use = "the level must be restored when the handler ends"]
pub(crate) struct ActiveLevel(u8);

#[derive(Debug)]
pub(crate) struct Nvic {
    /// In the order in which they are taken: by level, then by vector.
    lines: Vec<Line>,
    /// Each Hwi's place in `lines`.
    ranks: Table<ThreadId, u16>,
    /// The ranks of the lines that are pending and enabled.
    waiting: RankSet,
    /// The first of those.
    first: Option<Line>,
    active_level: u8,
}

impl Nvic {
    pub fn new(model: &Model) -> Self {
        let line = |hwi, kind: &ThreadKind| match kind {
            ThreadKind::Hwi(settings) => Some(Line {
                hwi,
                dispatched: settings.dispatched,
                level: settings.priority.level(),
                vector: settings.vector,
                enabled: settings.enabled,
                pending: false,
            }),
            _ => None,
        };
        let mut lines: Vec<_> =
            model.threads.iter().filter_map(|(id, thread)| line(id, &thread.kind)).collect();
        lines.sort_by_key(|line| (line.level, line.vector));
        let mut ranks = model.threads.map(|_, _| 0);
        for (rank, line) in lines.iter().enumerate() {
            ranks[line.hwi] = rank as u16;
        }
        Self { lines, ranks, waiting: RankSet::default(), first: None, active_level: THREAD_MODE }
    }

    pub fn hwi_at(&self, vector: u32) -> Option<ThreadId> {
        self.lines.iter().find(|line| u32::from(line.vector) == vector).map(|line| line.hwi)
    }

    /// Sets the pending flag, and returns whether it was set already.
    #[inline]
    pub fn request(&mut self, hwi: ThreadId) -> bool {
        self.update(hwi, |line| std::mem::replace(&mut line.pending, true))
    }

    /// Returns whether it was enabled before.
    pub fn set_enabled(&mut self, hwi: ThreadId, enabled: bool) -> bool {
        self.update(hwi, |line| std::mem::replace(&mut line.enabled, enabled))
    }

    pub fn is_enabled(&self, hwi: ThreadId) -> bool {
        self.lines[usize::from(self.ranks[hwi])].enabled
    }

    pub fn is_pending(&self, hwi: ThreadId) -> bool {
        self.lines[usize::from(self.ranks[hwi])].pending
    }

    /// The line that would be taken now. Masking holds back all but level 0.
    #[inline]
    pub fn takeable(&self, masked: bool) -> Option<Line> {
        let line = self.first?;
        (line.level < self.active_level && (!masked || line.level == 0)).then_some(line)
    }

    /// Starts a handler, and returns the level that it preempts.
    #[inline]
    pub fn activate(&mut self, line: Line) -> ActiveLevel {
        self.update(line.hwi, |line| line.pending = false);
        ActiveLevel(std::mem::replace(&mut self.active_level, line.level))
    }

    #[inline]
    pub fn deactivate(&mut self, preempted: ActiveLevel) {
        self.active_level = preempted.0;
    }

    #[inline]
    pub fn is_in_thread_mode(&self) -> bool {
        self.active_level == THREAD_MODE
    }

    #[inline]
    fn update<R>(&mut self, hwi: ThreadId, change: impl FnOnce(&mut Line) -> R) -> R {
        let rank = usize::from(self.ranks[hwi]);
        let line = &mut self.lines[rank];
        let result = change(line);
        self.waiting.set(rank, line.pending && line.enabled);
        self.first = self.waiting.first().map(|rank| self.lines[rank]);
        result
    }
}

/// A set of numbers below 2,048, which is more than a scenario has threads, whose least member is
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
