//! What the report takes from the events. It looks at a bounded number of them, so that the rest of
//! a long run need not be traced.

use std::ops::Range;

use sim_core::ids::ThreadId;
use sim_core::time::Cycles;
use sim_core::trace::{Event, EventKind};

use crate::view::Summary;
use sim_core::state::State;

const MAX_EVENTS: usize = 100_000;
pub const MAX_LOG_LINES: usize = 12;
/// A timeline of more tasks' jobs than this is an even blur, so it shows only [`OPENING_JOBS`].
const MAX_JOBS: usize = 300;
const OPENING_JOBS: usize = 24;

pub struct Sample {
    /// One line more than is shown, if there are that many.
    pub log: Vec<(Cycles, ThreadId, String)>,
    summary: Summary,
    /// The summary as it was after the opening jobs.
    opening: Option<Summary>,
    /// Whether the user said where the timeline should end.
    has_end: bool,
    events: usize,
    jobs: usize,
}

impl Sample {
    pub fn new(state: &State, span: &Range<Cycles>) -> Self {
        Self {
            log: Vec::new(),
            summary: Summary::new(state, span.start, 4096),
            opening: None,
            has_end: span.end != Cycles::NEVER,
            events: 0,
            jobs: 0,
        }
    }

    pub fn is_full(&self) -> bool {
        self.events == MAX_EVENTS
    }

    /// Takes an event that the timeline has no use for, and returns whether it is such a one.
    pub fn skim(&mut self, event: &Event, line: &str) -> bool {
        let is_beyond_timeline = self.is_full() || self.shows_opening_only();
        if is_beyond_timeline {
            self.count(event, line);
        }
        is_beyond_timeline
    }

    pub fn record(&mut self, state: &State, event: &Event, line: &str) {
        self.count(event, line);
        self.summary.record(state, event);
        if matches!(event.kind, EventKind::JobStarted { .. })
            && state.threads[event.thread].is_task()
        {
            self.count_job();
        }
    }

    fn count(&mut self, event: &Event, line: &str) {
        if self.is_full() {
            return;
        }
        self.events += 1;
        if matches!(event.kind, EventKind::Logged) && self.log.len() <= MAX_LOG_LINES {
            self.log.push((event.cycle, event.thread, line.into()));
        }
    }

    fn count_job(&mut self) {
        self.jobs += 1;
        if self.jobs > OPENING_JOBS && !self.has_end && !self.summary.span().is_empty() {
            self.opening.get_or_insert_with(|| self.summary.clone());
        }
    }

    /// Notes where the span to show ended.
    pub fn finish(&mut self, end: Cycles) {
        if !self.is_full() {
            self.summary.extend_to(end);
        }
    }

    /// Whether `log` has all the lines of a run that ended at `end`, and they all show.
    pub fn has_whole_log(&self, end: Cycles) -> bool {
        self.summary.span() == (Cycles::ZERO..end) && self.log.len() <= MAX_LOG_LINES
    }

    pub fn timeline(&self) -> &Summary {
        self.opening.as_ref().filter(|_| self.shows_opening_only()).unwrap_or(&self.summary)
    }

    fn shows_opening_only(&self) -> bool {
        self.jobs > MAX_JOBS && self.opening.is_some()
    }
}
