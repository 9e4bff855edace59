//! Who holds each lock.

use crate::analysis::Scheduler;
use crate::model::ids::ThreadId;
use crate::model::trace::Wait;
use crate::scenario::static_analysis::StaticAnalysis;

/// The kernel's present state, read with the survey's knowledge of which semaphores are locks.
#[derive(Clone, Copy)]
pub(crate) struct Locks<'a> {
    pub survey: &'a StaticAnalysis,
    pub kernel: &'a dyn Scheduler,
}

impl Locks<'_> {
    #[inline]
    pub fn is_lock(self, wait: Wait) -> bool {
        match wait {
            Wait::Semaphore(semaphore) => self.survey.is_lock[semaphore],
            Wait::Gate(_) => true,
            Wait::Sleep | Wait::Event(_) => false,
        }
    }

    /// The holder of what is waited for, if that is a lock.
    pub fn holder(self, wait: Wait) -> Option<ThreadId> {
        self.kernel.taker_of(wait).filter(|_| self.is_lock(wait))
    }

    /// A lock and its holder, then the lock that this holder waits for, and so on. A deadlock's
    /// chain is cut.
    pub fn chain(self, first: Wait) -> impl Iterator<Item = (Wait, ThreadId)> {
        let link = move |lock| Some((lock, self.holder(lock)?));
        let next = move |&(_, holder): &_| link(self.kernel.wait_of(holder)?);
        std::iter::successors(link(first), next).take(self.survey.effects.len())
    }
}
