//! Each thread's latencies and responses.

use super::histogram::Histogram;
use super::{ReleaseTimes, Traffic};
use crate::analysis::{Activity, Moment, ThreadStatus};
use crate::model::ids::{Table, ThreadId};
use crate::model::report::ThreadReport;
use crate::model::time::Cycles;
use crate::scenario::static_analysis::StaticAnalysis;
use crate::scenario::{Model, Object, Release, Thread, ThreadKind};

/// A job that ended after its deadline, or was still open then.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LateJob {
    pub released: Cycles,
    pub deadline: Cycles,
    /// Its end, or the end of the run.
    pub at: Moment,
    pub has_ended: bool,
}

#[derive(Debug)]
pub(crate) struct Jobs(Table<ThreadId, Record>);

#[derive(Debug)]
struct Record {
    /// The release of the job that it is in, or `NEVER`.
    open: Cycles,
    /// Whether it has come to its release call at least once.
    is_set_up: bool,
    waits_for: Option<Release>,
    /// `NEVER` if it has none.
    deadline: Cycles,
    misses: u64,
    latencies: Histogram,
    responses: Histogram,
}

impl Jobs {
    pub fn new(model: &Model, survey: &StaticAnalysis) -> Self {
        Self(model.threads.map(|id, thread| {
            let waits_for = survey.release_calls[id].map(|call| call.waits_for);
            let is_one_job = matches!(thread.kind, ThreadKind::Task(_)) && waits_for.is_none();
            Record {
                open: if is_one_job { Cycles::ZERO } else { Cycles::NEVER },
                is_set_up: false,
                waits_for,
                deadline: thread.deadline.unwrap_or(Cycles::NEVER),
                misses: 0,
                latencies: Histogram::default(),
                responses: Histogram::default(),
            }
        }))
    }

    /// Starts a job, and returns its release. A task that is one job has had it open from cycle 0.
    #[inline]
    pub fn start(&mut self, at: &Moment, released: Cycles) -> Cycles {
        let record = &mut self.0[at.thread];
        let released = released.min(record.open);
        record.open = released;
        record.latencies.add(released, at.cycle);
        released
    }

    /// Ends the open job, if there is one, and returns its release and whether it is late.
    #[inline]
    pub fn end(&mut self, at: &Moment) -> Option<(Cycles, bool)> {
        let record = &mut self.0[at.thread];
        record.is_set_up = true;
        let released = std::mem::replace(&mut record.open, Cycles::NEVER).if_ever()?;
        let is_late = at.cycle - released > record.deadline;
        record.responses.add(released, at.cycle);
        Some((released, is_late))
    }

    /// Counts a miss if a job is late by now.
    pub fn check(&mut self, at: Moment, released: Cycles, has_ended: bool) -> Option<LateJob> {
        let record = &mut self.0[at.thread];
        (at.cycle - released > record.deadline).then(|| {
            record.misses += 1;
            LateJob { released, deadline: record.deadline, at, has_ended }
        })
    }

    #[inline]
    pub fn open_release(&self, thread: ThreadId) -> Option<Cycles> {
        self.0[thread].open.if_ever()
    }

    /// The release of a thread's oldest job that has not ended, whether or not it has started.
    pub fn unfinished(
        &self,
        thread: ThreadId,
        standing: &ThreadStatus,
        dates: &ReleaseTimes,
        traffic: &Traffic,
    ) -> Option<Cycles> {
        let record = &self.0[thread];
        let overdue_tick = standing.unserved_tick.and_then(|place| dates.noted_tick(place));
        let not_started = match standing.activity {
            Activity::Ended => None,
            Activity::Handler { is_posted, .. } => {
                dates.release(thread).or(overdue_tick).or(is_posted.then(|| dates.posted(thread)))
            }
            Activity::Ready | Activity::Waiting { .. } => {
                let taken = dates.release(thread).or(overdue_tick).filter(|_| record.is_set_up);
                // What lies in the object of a task that waits has been promised to another.
                let has_yet_to_ask = standing.activity == Activity::Ready;
                taken.or_else(|| match record.waits_for.filter(|_| has_yet_to_ask)? {
                    Release::Object(Object::Semaphore(id)) => dates.oldest_count(id),
                    Release::Object(Object::Channel(id)) => traffic.oldest_date(id),
                    _ => None,
                })
            }
        };
        record.open.if_ever().or(not_started)
    }

    pub fn report(
        &self,
        id: ThreadId,
        thread: &Thread,
        cpu_cycles: Cycles,
        lost_requests: u64,
    ) -> ThreadReport {
        let record = &self.0[id];
        let (latency, response) = (record.latencies.spread(), record.responses.spread());
        let max_response = response.as_ref().map(|spread| spread.max);
        ThreadReport {
            kind: thread.kind.name(),
            function: None,
            priority: thread.kind.priority(),
            vector: if let ThreadKind::Hwi(hwi) = &thread.kind { Some(hwi.vector) } else { None },
            stack: None,
            cpu_cycles,
            load_cycles: cpu_cycles,
            activations: latency.as_ref().map_or(0, |spread| spread.count),
            max_latency: latency.as_ref().map(|spread| spread.max).unwrap_or_default(),
            max_response: max_response.unwrap_or_default(),
            deadline_misses: record.misses,
            deadline: thread.deadline,
            slack: thread
                .deadline
                .zip(max_response)
                .map(|(limit, worst)| limit.0 as i64 - worst.0 as i64),
            lost_requests,
            latency,
            response,
        }
    }
}
