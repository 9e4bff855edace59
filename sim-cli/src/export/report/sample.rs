//! The part of a run that the report's timeline shows: its opening, its end, or its first error.

use std::ops::Range;
use std::panic::resume_unwind;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use sim_core::Simulation;
use sim_core::firmware::Run;
use sim_core::scenario::{Model, Scenario};
use sim_core::state::State;
use sim_core::time::Cycles;
use sim_core::trace::{Event, EventKind, Sink};

use super::timeline::span_of_end;
use crate::term::signals;
use crate::view::Summary;

/// Each takes about a megabyte.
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
pub struct Checkpoints {
    runs: Vec<Run>,
    /// The end is what is most often shown, so another thread traces it while the run goes through it.
    end: Option<(Range<Cycles>, JoinHandle<Option<Summary>>)>,
}

impl Checkpoints {
    /// Keeps a copy if one is due, and returns when the next is.
    pub fn offer(&mut self, run: &mut Run) -> Cycles {
        if run.now() >= self.next_due(run.model()) && !run.has_ended() {
            let copy = run.clone_without_races();
            let span = end_of(run.model());
            if self.end.is_none() && (before(&span)..=span.start).contains(&run.now()) {
                let (copy, traced) = (copy.clone(), span.clone());
                let thread = thread::Builder::new().spawn(|| trace_firmware(copy, traced));
                self.end = thread.ok().map(|thread| (span, thread));
            }
            self.runs.push(copy);
        }
        self.next_due(run.model())
    }

    fn next_due(&self, model: &Model) -> Cycles {
        let Some(last) = self.runs.last().map(Run::now) else { return Cycles::ZERO };
        let interval = Cycles(model.duration.0 / CHECKPOINTS).max(signals::slice(model));
        let (next, before_end) = (last + interval, before(&end_of(model)));
        if last < before_end { next.min(before_end) } else { next }
    }

    /// Runs a span again to get its timeline, unless that takes too long.
    pub fn timeline(&mut self, scenario: &Scenario, span: Range<Cycles>) -> Option<Summary> {
        if let Some((_, thread)) = self.end.take().filter(|(traced, _)| *traced == span) {
            return thread.join().unwrap_or_else(|panic| resume_unwind(panic));
        }
        let checkpoint = self.runs.iter().rfind(|run| run.now() <= span.start).cloned();
        if let Some(run) = checkpoint.or_else(|| Some(Run::new(scenario)?.clone_without_races())) {
            return trace_firmware(run, span);
        }
        // The scenario engine cannot be copied, and has to be traced from its start.
        let mut simulation = Simulation::new(scenario);
        trace(State::new(scenario), span, |until, sink| {
            simulation.advance(until, Some(sink)) || simulation.now() >= until
        })
    }
}

/// What is shown of a run that lasts its whole duration, if it has no error.
fn end_of(model: &Model) -> Range<Cycles> {
    span_of_end(model.duration, model.target.frequency)
}

/// When to pause a run so that it has not entered the span.
fn before(span: &Range<Cycles>) -> Cycles {
    span.start - OVERSHOOT.min(span.start)
}

fn trace_firmware(mut run: Run, span: Range<Cycles>) -> Option<Summary> {
    while !run.advance(span.start, None) && run.now() < span.start {}
    trace(run.thread_states(), span, |until, sink| {
        run.advance(until, Some(sink)) || run.now() >= until
    })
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
