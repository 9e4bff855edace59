//! The timeline as a picture, whose size does not grow with the length of the run.

mod canvas;
mod picture;

use std::io::{self, Write};

use sim_core::ids::ThreadId;
use sim_core::report::Report;
use sim_core::time::Cycles;
use sim_core::trace::{Event, EventKind};

use super::Export;
use crate::output::Output;
use crate::state::{State, Summary};

/// Any more arrows would hide the lanes, so then there are none.
const MOST_ARROWS: usize = 40;

/// A message's way from its sender to its receiver.
struct Arrow {
    from: (ThreadId, Cycles),
    to: (ThreadId, Cycles),
}

pub struct Svg {
    summary: Summary,
    /// One more than [`MOST_ARROWS`] at the most.
    arrows: Vec<Arrow>,
}

impl Svg {
    pub fn new(state: &State, start: Cycles) -> Self {
        Self { summary: Summary::new(state, start, 16_384), arrows: Vec::new() }
    }
}

impl Export for Svg {
    fn event(&mut self, _: &mut Output, state: &State, event: &Event, _: &str) -> io::Result<()> {
        self.summary.record(state, event);
        if let EventKind::Received { channel, .. } = event.kind
            && let Some(message) = state.channels[channel].received.first()
            && message.sent >= self.summary.span().start
            && message.sender != event.thread
            && self.arrows.len() <= MOST_ARROWS
        {
            let from = (message.sender, message.sent);
            self.arrows.push(Arrow { from, to: (event.thread, event.cycle) });
        }
        Ok(())
    }

    fn finish(
        &mut self,
        out: &mut Output,
        state: &State,
        end: Cycles,
        report: &Report,
    ) -> io::Result<()> {
        self.summary.extend_to(end);
        if self.arrows.len() > MOST_ARROWS {
            self.arrows.clear();
        }
        out.write_all(
            picture::draw(&state.scenario, report, &self.summary, &self.arrows).as_bytes(),
        )
    }
}
