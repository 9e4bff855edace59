//! CPU time by thread. Whatever is not a thread's own code is the kernel's.
//!
//! A *turn* lasts from one context switch to the next.

use crate::model::ids::ThreadId;
use crate::model::time::Cycles;

/// The present turn. Its cycles are added to its thread when it ends.
#[derive(Clone, Debug)]
pub(in crate::analysis) struct Usage {
    pub turn_began: Cycles,
    /// The thread of the turn before.
    pub previous: ThreadId,
    /// When the running thread entered its own code, or `NEVER` while the kernel runs.
    own_code_since: Cycles,
    /// Its cycles in its own code earlier in this turn.
    own: Cycles,
    /// Whether it has made a call or ended its body in this turn. If not, `own` is 0.
    has_acted: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub(in crate::analysis) struct ThreadUsage {
    /// Cycles in its own code.
    pub own: Cycles,
    /// The length of all its turns.
    pub total: Cycles,
    /// The end of the last turn in which it ran its own code or made a call.
    pub last_active: Cycles,
}

impl Usage {
    pub fn new(first: ThreadId) -> Self {
        let (turn_began, own) = (Cycles::ZERO, Cycles::ZERO);
        Self { turn_began, previous: first, own_code_since: Cycles::NEVER, own, has_acted: false }
    }

    #[inline]
    pub fn is_in_own_code(&self) -> bool {
        self.own_code_since != Cycles::NEVER
    }

    /// When the running thread entered its own code, if it has been there for a cycle or more.
    pub fn own_code_since(&self, now: Cycles) -> Option<Cycles> {
        (self.own_code_since < now).then_some(self.own_code_since)
    }

    /// The running thread's cycles in its own code in this turn.
    #[inline]
    pub fn own_cycles(&self, now: Cycles) -> Cycles {
        self.own + Cycles(now.0.saturating_sub(self.own_code_since.0))
    }

    #[inline]
    pub fn enter_own_code(&mut self, now: Cycles) {
        self.own_code_since = now;
    }

    #[inline]
    pub fn enter_kernel(&mut self, now: Cycles) {
        (self.own, self.own_code_since) = (self.own_cycles(now), Cycles::NEVER);
        self.has_acted = true;
    }

    /// Ends the turn of a thread, and adds it to that thread's `usage`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn switch(&mut self, from: ThreadId, usage: &mut ThreadUsage, now: Cycles) {
        usage.total += now - self.turn_began;
        (self.turn_began, self.previous) = (now, from);
        if self.is_in_own_code() {
            let own = now - std::mem::replace(&mut self.own_code_since, Cycles::NEVER);
            self.own += own;
            self.has_acted |= own > Cycles::ZERO;
        }
        if self.has_acted {
            usage.own += std::mem::take(&mut self.own);
            (usage.last_active, self.has_acted) = (now, false);
        }
    }
}
