//! The timeline as a picture, whose size does not grow with the length of the run.

mod canvas;
mod frame;
mod lanes;

use std::cmp::Reverse;
use std::io::{self, Write};
use std::ops::Range;

use sim_core::ids::{Table, ThreadId};
use sim_core::time::Cycles;
use sim_core::trace::{EventKind, Wait};

use super::{Export, RunEnd, Step};
use crate::term::output::Output;
use crate::view::Summary;
use sim_core::state::{State, Waiting};

/// Any more arrows would hide the lanes, so then there are none.
const MAX_ARROWS: usize = 40;
/// No lane has room to label more waits than this.
const MAX_WAITS: usize = 12;

/// A message's path from its sender to its receiver.
struct Arrow {
    from: (ThreadId, Cycles),
    to: (ThreadId, Cycles),
}

/// What the picture is drawn from.
pub struct Svg {
    summary: Summary,
    /// At most one more than [`MAX_ARROWS`].
    arrows: Vec<Arrow>,
    /// Each task's longest waits, longest first.
    waits: Table<ThreadId, Vec<(Range<Cycles>, Wait)>>,
}

impl Svg {
    pub fn new(state: &State, start: Cycles) -> Self {
        let waits = state.threads.map(|_, _| Vec::new());
        Self { summary: Summary::new(state, start, 16_384), arrows: Vec::new(), waits }
    }

    fn note_wait(&mut self, task: ThreadId, wait: Option<Waiting>) {
        let (Some(wait), recorded) = (wait, self.summary.span()) else { return };
        let waits = &mut self.waits[task];
        waits.push((wait.since.max(recorded.start)..recorded.end, wait.on));
        waits.sort_by_key(|(span, _)| Reverse(span.end - span.start));
        waits.truncate(MAX_WAITS);
    }
}

impl Export for Svg {
    fn event(&mut self, _: &mut Output, step: Step) -> io::Result<()> {
        let Step { state, event, .. } = step;
        self.summary.record(state, event);
        self.waits.grow_to(&state.threads, |_, _| Vec::new());
        match event.kind {
            EventKind::Woken { task, .. } => self.note_wait(task, state.threads[task].waited),
            EventKind::Received { channel, .. } if self.arrows.len() <= MAX_ARROWS => {
                let (start, to) = (self.summary.span().start, (event.thread, event.cycle));
                let message = state.channels[channel].received.first();
                let message = message.filter(|it| it.sent >= start && it.sender != event.thread);
                self.arrows.extend(message.map(|it| Arrow { from: (it.sender, it.sent), to }));
            }
            _ => {}
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Output, run_end: RunEnd) -> io::Result<()> {
        let RunEnd { state, hidden, end, report, .. } = run_end;
        self.waits.grow_to(&state.threads, |_, _| Vec::new());
        self.summary.extend_to(end);
        state.threads.iter().for_each(|(task, thread)| self.note_wait(task, thread.waiting));
        if self.arrows.len() > MAX_ARROWS {
            self.arrows.clear();
        }
        out.write_all(frame::draw(&state.model, report, hidden, self).as_bytes())
    }
}
