//! Traces each thread's work back to the interrupt request that caused it.

use super::schedule::SourceId;
use super::search_space::{Program, SearchSpace, ThreadClass};
use crate::model::ids::{Table, ThreadId};
use crate::model::time::Cycles;
use crate::model::trace::{Event, EventKind};

/// Where a hardware request comes from.
#[derive(Clone, Copy, Debug)]
pub struct Origin {
    pub source: SourceId,
    /// For an indirect source, the pulse or change that led to the request.
    pub input: Option<u32>,
}

/// The hardware request that made a thread run, directly or through any chain of posts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cause {
    /// `None` for the start of the run.
    pub source: Option<SourceId>,
    /// How many requests of that source came before it.
    pub number: u64,
    /// See [`Origin::input`].
    pub input: Option<u32>,
    pub at: Cycles,
}

pub struct CauseTracker<'a> {
    program: &'a Program,
    of_threads: Table<ThreadId, Cause>,
    /// Kept apart because a Hwi can be requested again while it still serves the previous request.
    pending: Table<ThreadId, Cause>,
    last_tick: Cause,
    last_request: Cause,
    request_counts: Table<SourceId, u64>,
}

impl<'a> CauseTracker<'a> {
    pub fn new(space: &'a SearchSpace) -> Self {
        let none = || space.program.threads.map(|_, _| Cause::default());
        Self {
            program: &space.program,
            of_threads: none(),
            pending: none(),
            last_tick: Cause::default(),
            last_request: Cause::default(),
            request_counts: space.sources.map(|_, _| 0),
        }
    }

    /// The cause of the next event. A hardware request has an `origin`, and is its own cause.
    #[inline]
    pub fn follow(&mut self, event: &Event, origin: Option<Origin>) -> Cause {
        let thread = event.thread;
        match event.kind {
            EventKind::Requested { hwi, lost, .. } => {
                let cause = match origin {
                    Some(origin) => self.count_request(origin, event.cycle),
                    None => self.of_threads[thread],
                };
                if !lost {
                    self.pending[hwi] = cause;
                }
                return cause;
            }
            EventKind::Woken { task: other, .. } | EventKind::SwiPosted { swi: other, .. } => {
                self.of_threads[other] = self.of_threads[thread];
            }
            EventKind::Ticked { .. } => self.last_tick = self.of_threads[thread],
            EventKind::Dispatched => match self.program.threads[thread].class {
                ThreadClass::Hwi => self.of_threads[thread] = self.pending[thread],
                ThreadClass::Clock => self.of_threads[thread] = self.last_tick,
                ThreadClass::Swi | ThreadClass::Task => {}
            },
            _ => {}
        }
        self.of_threads[thread]
    }

    /// Makes the latest hardware request the cause of what a thread does from now on.
    pub fn attribute_to_latest_request(&mut self, thread: ThreadId) {
        self.of_threads[thread] = self.last_request;
    }

    fn count_request(&mut self, Origin { source, input }: Origin, at: Cycles) -> Cause {
        let number = self.request_counts[source];
        self.request_counts[source] += 1;
        self.last_request = Cause { source: Some(source), number, input, at };
        self.last_request
    }
}
