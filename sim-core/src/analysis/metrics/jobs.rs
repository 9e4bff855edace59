//! One thread's latencies, responses and missed deadlines.

use super::histogram::Histogram;
use crate::model::report::Distribution;
use crate::model::time::Cycles;

/// A job that has been released and has not ended.
#[derive(Clone, Copy, Debug)]
pub(in crate::analysis) struct OpenJob {
    pub released: Cycles,
    pub has_started: bool,
}

#[derive(Clone, Debug)]
pub(in crate::analysis) struct Jobs {
    /// The release of the job that the thread is in, or `NEVER`.
    open: Cycles,
    /// When its last job ended: 0 after start-up, and `NEVER` during it.
    previous_end: Cycles,
    /// `NEVER` if it has none.
    deadline: Cycles,
    pub misses: u64,
    /// Once the run has ended, its oldest job that had not.
    pub unfinished: Option<OpenJob>,
    latencies: Histogram,
    responses: Histogram,
}

impl Jobs {
    /// `released` is given for a task that is one job.
    pub fn new(deadline: Option<Cycles>, released: Option<Cycles>) -> Self {
        Self {
            open: released.unwrap_or(Cycles::NEVER),
            previous_end: Cycles::NEVER,
            deadline: deadline.unwrap_or(Cycles::NEVER),
            misses: 0,
            unfinished: None,
            latencies: Histogram::default(),
            responses: Histogram::default(),
        }
    }

    #[inline]
    pub fn deadline(&self) -> Option<Cycles> {
        self.deadline.if_ever()
    }

    pub fn set_deadline(&mut self, deadline: Cycles) {
        self.deadline = deadline;
    }

    #[inline]
    pub fn open_release(&self) -> Option<Cycles> {
        self.open.if_ever()
    }

    pub fn open_job(&self) -> Option<OpenJob> {
        Some(OpenJob { released: self.open_release()?, has_started: self.activations() > 0 })
    }

    /// Whether the thread has come to its release call at least once.
    pub fn is_started_up(&self) -> bool {
        self.previous_end != Cycles::NEVER
    }

    /// When its last job ended, or 0.
    pub fn previous_end(&self) -> Cycles {
        self.previous_end.if_ever().unwrap_or_default()
    }

    pub fn activations(&self) -> u64 {
        self.latencies.count()
    }

    /// The longest latency and response up to `now`. A job that the end left open counts too.
    pub fn worst_times(&self, now: Cycles) -> (Option<Cycles>, Option<Cycles>) {
        let age = |job: OpenJob| now - job.released;
        let waiting = self.unfinished.filter(|job| !job.has_started);
        (
            self.latencies.max().max(waiting.map(age)),
            self.responses.max().max(self.unfinished.map(age)),
        )
    }

    /// Those of the latencies and of the responses.
    pub fn distributions(&self) -> (Option<Distribution>, Option<Distribution>) {
        (self.latencies.distribution(), self.responses.distribution())
    }

    #[inline]
    pub fn is_late(&self, released: Cycles, now: Cycles) -> bool {
        now - released > self.deadline
    }

    /// Starts a job, and returns its release. A task that is one job has had it open all along.
    #[inline]
    pub fn start(&mut self, released: Cycles, now: Cycles) -> Cycles {
        self.open = released.min(self.open);
        self.latencies.add(self.open, now);
        self.open
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn end(&mut self, released: Cycles, now: Cycles) {
        (self.open, self.previous_end) = (Cycles::NEVER, now);
        self.responses.add(released, now);
    }

    /// The thread has come to its release call while in no job.
    #[inline]
    pub fn end_start_up(&mut self) {
        self.previous_end = self.previous_end();
    }

    /// Forgets the open job. If it was the first, its start does not count either.
    pub fn discard(&mut self) {
        self.open = Cycles::NEVER;
        if self.responses.count() == 0 {
            self.latencies = Histogram::default();
        }
    }

    pub fn end_run(&mut self, unfinished: Option<OpenJob>, end: Cycles) {
        self.unfinished = unfinished;
        self.misses += u64::from(unfinished.is_some_and(|job| self.is_late(job.released, end)));
    }
}
