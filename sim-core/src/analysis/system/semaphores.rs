//! The state and statistics of one semaphore.

use crate::analysis::Moment;
use crate::analysis::metrics::TimeQueue;
use crate::model::ids::ThreadId;
use crate::model::objects::Semaphore;
use crate::model::report::SemaphoreReport;
use crate::model::time::Cycles;

#[derive(Clone, Debug)]
pub(in crate::analysis) struct SemaphoreState {
    pub is_lock: bool,
    /// A lock that the program pends and posts itself, and not through a queue or gate.
    is_user_lock: bool,
    /// Whether unknown code has been seen to use it as a lock: its holder has posted it.
    pub is_confirmed_lock: bool,
    /// Who took the latest count, and has not posted since.
    pub holder: Option<ThreadId>,
    /// The latest pend that timed out or would not wait.
    pub failed_pend: Option<Moment>,
    pub statistics: SemaphoreReport,
    /// `None` if only its channel or gate needs the count, which is then not reported to us.
    counts: Option<Box<Counts>>,
}

#[derive(Clone, Debug, Default)]
struct Counts {
    /// The release time of each count, oldest first.
    posts: TimeQueue,
    /// Entry `n` is when the count last rose above `n`.
    rises: Vec<Cycles>,
    /// Whether the newest count came from a post, and not from creation or a reset.
    is_posted: bool,
}

impl SemaphoreState {
    pub fn new(semaphore: &Semaphore, is_lock: bool, now: Cycles) -> Self {
        let mut state = Self {
            is_lock,
            is_user_lock: is_lock && semaphore.inside.is_none(),
            is_confirmed_lock: false,
            holder: None,
            failed_pend: None,
            statistics: SemaphoreReport::default(),
            counts: (!semaphore.is_internal()).then(Box::default),
        };
        state.reset(semaphore.count, now, now);
        state
    }

    /// Whether a post by this thread would give back a lock that it does not hold.
    #[inline]
    pub fn is_foreign_post(&self, thread: ThreadId) -> bool {
        self.is_user_lock && self.holder != Some(thread)
    }

    /// Whether a post that leaves this count has added nothing.
    #[inline]
    pub fn is_merge(&self, count: u16) -> bool {
        self.counts.as_ref().is_some_and(|counts| usize::from(count) <= counts.rises.len())
    }

    /// Whether the newest count came from a post, and not from creation or a reset.
    pub fn holds_a_post(&self) -> bool {
        self.counts.as_ref().is_some_and(|counts| counts.is_posted)
    }

    pub fn oldest_post(&self) -> Option<Cycles> {
        self.counts.as_ref()?.posts.get(0)
    }

    /// The lowest count from a time to the present.
    pub fn min_count_since(&self, time: Cycles) -> usize {
        self.counts.as_ref().map_or(0, |it| it.rises.partition_point(|&rise| rise <= time))
    }

    /// A post that goes straight to a waiting task.
    #[inline]
    pub(super) fn hand_over(&mut self, task: ThreadId) {
        self.statistics.posts += 1;
        self.holder = Some(task);
    }

    /// A post that finds no waiter, and leaves this count.
    pub(super) fn post(&mut self, count: u16, released: Cycles, at: &Moment) {
        let is_merge = self.is_merge(count);
        self.statistics.posts += 1;
        self.statistics.merged_posts += u64::from(is_merge);
        self.holder.take_if(|holder| *holder == at.thread);
        self.set_count(count, released, at.cycle);
        if let Some(counts) = &mut self.counts {
            counts.is_posted = true;
        }
    }

    /// A pend that does not wait, and leaves this count. Returns the release time of what it took.
    pub(super) fn take(&mut self, count: u16, at: &Moment) -> Option<Cycles> {
        self.holder = Some(at.thread);
        let posted = self.counts.as_mut()?.posts.pop().unwrap_or(at.cycle);
        self.set_count(count, at.cycle, at.cycle);
        Some(posted)
    }

    pub(super) fn reset(&mut self, count: u16, released: Cycles, now: Cycles) {
        self.holder = None;
        self.set_count(count, released, now);
        if let Some(counts) = &mut self.counts {
            counts.is_posted = false;
        }
    }

    pub(super) fn time_out(&mut self, pend: Moment) {
        self.statistics.timeouts += 1;
        self.failed_pend = Some(pend);
    }

    /// Unknown code is about to post it. `is_signal` if that thread has never pended it.
    pub(super) fn learn_from_post(&mut self, thread: ThreadId, is_signal: bool) {
        if is_signal {
            (self.is_lock, self.is_user_lock) = (false, false);
        }
        self.is_confirmed_lock |= self.holder == Some(thread);
    }

    #[inline]
    fn set_count(&mut self, count: u16, released: Cycles, now: Cycles) {
        let Some(counts) = &mut self.counts else { return };
        counts.posts.resize(count.into(), released);
        counts.rises.resize(count.into(), now);
        self.statistics.max_count = self.statistics.max_count.max(count);
    }
}
