//! Who had the CPU. Whatever is not a thread's own code is the kernel's.

use crate::analysis::Moment;
use crate::model::ids::{Table, ThreadId};
use crate::model::time::Cycles;
use crate::model::trace::EventKind;
use crate::scenario::Model;

/// A stretch, never empty, in which a thread ran its own code.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slice {
    pub thread: ThreadId,
    pub from: Cycles,
    pub to: Cycles,
}

#[derive(Debug)]
pub(crate) struct Usage {
    threads: Table<ThreadId, Account>,
    /// When the running thread went into its own code, or `NEVER` while the kernel runs.
    own_code_since: Cycles,
    /// The running thread's cycles since it got the CPU. They are booked when it loses it.
    unbooked: Cycles,
    /// Whether it has made a call or ended its body since then.
    has_acted: bool,
}

#[derive(Clone, Copy, Debug, Default)]
struct Account {
    own_cycles: Cycles,
    /// The end of the last turn in which it used a cycle or made a call.
    last_active: Cycles,
}

impl Usage {
    pub fn new(model: &Model) -> Self {
        let threads = model.threads.map(|_, _| Account::default());
        Self { threads, own_code_since: Cycles::NEVER, unbooked: Cycles::ZERO, has_acted: false }
    }

    #[inline]
    pub fn is_in_own_code(&self) -> bool {
        self.own_code_since != Cycles::NEVER
    }

    /// Returns the slice that the event ends.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn observe(&mut self, at: &Moment, kind: EventKind) -> Option<Slice> {
        match kind {
            EventKind::BodyStarted | EventKind::Returned { .. } | EventKind::Resumed => {
                self.own_code_since = at.cycle;
                None
            }
            EventKind::Called { .. } | EventKind::BodyEnded => {
                self.has_acted = true;
                self.end_slice(at.thread, at.cycle)
            }
            EventKind::Switched { from } => self.end_turn(from, at.cycle),
            _ => None,
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn end_turn(&mut self, thread: ThreadId, now: Cycles) -> Option<Slice> {
        let slice = if self.is_in_own_code() { self.end_slice(thread, now) } else { None };
        if std::mem::take(&mut self.has_acted) || self.unbooked > Cycles::ZERO {
            let account = &mut self.threads[thread];
            account.own_cycles += std::mem::take(&mut self.unbooked);
            account.last_active = now;
        }
        slice
    }

    #[inline]
    fn end_slice(&mut self, thread: ThreadId, to: Cycles) -> Option<Slice> {
        let from = std::mem::replace(&mut self.own_code_since, Cycles::NEVER);
        (from < to).then(|| {
            self.unbooked += to - from;
            Slice { thread, from, to }
        })
    }

    pub fn last_active(&self, thread: ThreadId) -> Cycles {
        self.threads[thread].last_active
    }

    pub fn own_cycles(&self, now: Moment) -> Table<ThreadId, Cycles> {
        let mut own_cycles = self.threads.map(|_, account| account.own_cycles);
        let open = self.open_slice(now).map_or(Cycles::ZERO, |slice| slice.to - slice.from);
        own_cycles[now.thread] += self.unbooked + open;
        own_cycles
    }

    /// The running thread's present slice, as far as it has come.
    pub fn open_slice(&self, now: Moment) -> Option<Slice> {
        let from = self.own_code_since;
        (from < now.cycle).then_some(Slice { thread: now.thread, from, to: now.cycle })
    }
}
