//! The part of a run that the report's timeline shows: its opening, its end, or its first error.

use std::ops::Range;
use std::sync::Arc;

use sim_core::Simulation;
use sim_core::firmware::Run;
use sim_core::scenario::{Model, Scenario};
use sim_core::state::State;
use sim_core::time::Cycles;
use sim_core::trace::{Event, EventKind, Sink};

use super::timeline::FIRMWARE_NANOSECONDS;
use crate::term::signals;
use crate::view::{Summary, Timebase};

/// Each can take 4 MB, most of it the access history of a frame buffer.
const CHECKPOINTS: u64 = 8;
/// More than a run goes past the cycle at which it is to pause.
const OVERSHOOT: Cycles = Cycles(1024);
const BUCKETS: usize = 4096;
/// After so many events the run goes on untraced, so that the report does not slow it down.
const MAX_EVENTS: usize = 100_000;
/// A timeline of more task jobs than this is unreadable, so it shows only [`OPENING_JOBS`].
const MAX_JOBS: usize = 300;
const OPENING_JOBS: usize = 24;
/// Tracing to a later error than this would take seconds.
const MAX_EVENTS_TO_ERROR: usize = 30_000_000;

/// The start of a span, recorded while the run goes on.
pub struct Opening {
    summary: Summary,
    /// The summary as it was after the opening jobs.
    first_jobs: Option<Summary>,
    /// Whether the user said where the timeline should end.
    has_end: bool,
    events: usize,
    jobs: usize,
}

impl Opening {
    pub fn new(state: &State, start: Cycles, has_end: bool) -> Self {
        let summary = Summary::new(state, start, BUCKETS);
        Self { summary, first_jobs: None, has_end, events: 0, jobs: 0 }
    }

    pub fn is_full(&self) -> bool {
        let is_unreadable = self.jobs > MAX_JOBS && self.first_jobs.is_some();
        is_unreadable || (self.events >= MAX_EVENTS && !self.has_end)
    }

    pub fn record(&mut self, state: &State, event: &Event) {
        self.events += 1;
        self.summary.record(state, event);
        let is_job = matches!(event.kind, EventKind::JobStarted { .. });
        if is_job && state.threads[event.thread].is_task() {
            self.jobs += 1;
            if self.jobs > OPENING_JOBS && !self.has_end && !self.summary.span().is_empty() {
                self.first_jobs.get_or_insert_with(|| self.summary.clone());
            }
        }
    }

    /// The timeline of a span that ended at `end`.
    pub fn finish(&mut self, end: Cycles) -> &Summary {
        if !self.is_full() {
            self.summary.extend_to(end);
        }
        self.first_jobs.as_ref().filter(|_| self.jobs > MAX_JOBS).unwrap_or(&self.summary)
    }
}

/// Copies of a firmware run at even intervals, from which a part of it can be traced afterwards.
#[derive(Default)]
pub struct Checkpoints(Vec<Run>);

impl Checkpoints {
    /// Keeps a copy if one is due, and returns when the next is.
    pub fn offer(&mut self, run: &Run) -> Cycles {
        if run.now().0 >= self.next_due(run.model()) && !run.has_ended() {
            self.0.push(run.clone());
        }
        Cycles(self.next_due(run.model()))
    }

    /// The end is what is most often shown, so there is also one just before that part.
    fn next_due(&self, model: &Model) -> u64 {
        let Some(last) = self.0.last().map(|run| run.now().0) else { return 0 };
        let shown = model.target.frequency.cycle_at(FIRMWARE_NANOSECONDS) + OVERSHOOT;
        let interval = (model.duration.0 / CHECKPOINTS).max(signals::slice(model).0);
        let (next, before_end) = (last + interval, model.duration.0.saturating_sub(shown.0));
        if last < before_end { next.min(before_end) } else { next }
    }

    /// Runs a span again to get its timeline, unless that takes too long.
    pub fn timeline(&self, scenario: &Scenario, span: Range<Cycles>) -> Option<Summary> {
        let checkpoint = self.0.iter().rfind(|run| run.now() <= span.start).cloned();
        let Some(mut run) = checkpoint.or_else(|| Run::new(scenario)) else {
            // The scenario engine cannot be copied, and has to be traced from its start.
            let mut simulation = Simulation::new(scenario);
            return trace(State::new(scenario), span, |until, sink| {
                simulation.advance(until, Some(sink)) || simulation.now() >= until
            });
        };
        run.stop_checking_for_races();
        while !run.advance(span.start, None) && run.now() < span.start {}
        trace(run.thread_states(), span, |until, sink| {
            run.advance(until, Some(sink)) || run.now() >= until
        })
    }
}

/// `advance` returns whether it has reached the cycle that it is given, or the end.
fn trace(
    state: State,
    span: Range<Cycles>,
    mut advance: impl FnMut(Cycles, &mut Window) -> bool,
) -> Option<Summary> {
    let end = span.end;
    let mut window = Window { state, span, summary: None, events: 0 };
    while !advance(end + Cycles(1), &mut window) {
        if window.events > MAX_EVENTS_TO_ERROR || signals::requested() {
            return None;
        }
    }
    window.summary().extend_to(end);
    window.summary
}

struct Window {
    state: State,
    span: Range<Cycles>,
    summary: Option<Summary>,
    events: usize,
}

impl Window {
    fn summary(&mut self) -> &mut Summary {
        self.summary.get_or_insert_with(|| Summary::new(&self.state, self.span.start, BUCKETS))
    }
}

impl Sink for Window {
    fn model(&mut self, model: &Arc<Model>) {
        self.state.set_model(model);
    }

    fn event(&mut self, event: &Event) {
        self.events += 1;
        if event.cycle > self.span.end {
            return;
        }
        if event.cycle >= self.span.start {
            self.summary();
        }
        self.state.apply(event);
        if let Some(summary) = &mut self.summary {
            summary.record(&self.state, event);
        }
    }
}
