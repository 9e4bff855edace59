//! Events on their way to a [`Sink`].
//!
//! They wait in a small buffer, so that sinks run on their owner's stack and never in a coroutine.

use super::Machine;
use crate::model::time::Cycles;
use crate::model::trace::{Event, EventKind, Sink};

/// The run pauses once this many events wait.
const BATCH: usize = 4096;

#[derive(Debug, Default)]
pub(crate) struct Recorder {
    /// The same as `EventMask::TRACE`. One field with so many readers would get its address spilled.
    pub is_on: bool,
    staged: Option<EventKind>,
    events: Vec<Event>,
    /// The lines of the `Logged` events, back to back.
    pub text: String,
    /// Where each of those lines ends.
    line_ends: Vec<usize>,
}

impl Recorder {
    pub fn deliver(&mut self, sink: &mut dyn Sink) {
        let mut line_start = 0;
        let mut line_ends = self.line_ends.drain(..);
        for event in self.events.drain(..) {
            if matches!(event.kind, EventKind::Logged)
                && let Some(line_end) = line_ends.next()
            {
                sink.log(&event, &self.text[line_start..line_end]);
                line_start = line_end;
            } else {
                sink.event(&event);
            }
        }
        self.text.clear();
    }
}

impl Machine {
    /// Emits what has been added to the recorder's text as one log line.
    pub fn end_log_line(&mut self) {
        if self.is_traced() {
            self.recorder.line_ends.push(self.recorder.text.len());
        }
        self.emit(EventKind::Logged);
    }

    fn stamp(&self, kind: EventKind) -> Event {
        Event {
            cycle: self.now.cycle,
            thread: self.now.thread,
            statement: self.now.statement,
            kind,
        }
    }

    /// Adds an event to the trace, followed by what it brought to light.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn record(&mut self, kind: EventKind) {
        // As an argument the event would be put together on the stack even when nobody listens.
        self.recorder.staged = Some(kind);
        self.record_staged();
    }

    #[cold]
    #[inline(never)]
    fn record_staged(&mut self) {
        let Some(kind) = self.recorder.staged.take() else { return };
        // Nothing may follow `Ended`, so what was found at the end goes before it.
        let is_last = matches!(kind, EventKind::Ended);
        if !is_last {
            self.recorder.events.push(self.stamp(kind));
        }
        while let Some(found) = self.analysis.findings.take_news() {
            self.recorder.events.push(self.stamp(found));
        }
        if is_last {
            self.recorder.events.push(self.stamp(kind));
        }
        if self.recorder.events.len() >= BATCH {
            self.pause(Cycles::ZERO);
        }
    }
}
