//! Buffers events for a [`Sink`], so that sinks run on their owner's stack and never in an engine.

use std::sync::Arc;

use super::Moment;
use crate::model::system::Model;
use crate::model::trace::{Event, EventKind, Sink};

/// The engine is asked to deliver once this many events are buffered.
const BATCH: usize = 4096;

#[derive(Clone, Debug, Default)]
pub(super) struct Recorder {
    /// Whether the model has changed since the last delivery.
    pub has_new_model: bool,
    events: Vec<Event>,
    /// The lines of the `Logged` events, back to back.
    text: String,
    /// Where each of those lines ends.
    line_ends: Vec<usize>,
}

impl Recorder {
    /// Adds the line of the `Logged` event that comes next.
    pub fn add_line(&mut self, line: &str) {
        self.text.push_str(line);
        self.line_ends.push(self.text.len());
    }

    /// Adds an event and the `Found` events that it led to. Returns whether the buffer is full.
    #[inline]
    pub fn record(&mut self, at: Moment, kind: EventKind, found: &mut Vec<EventKind>) -> bool {
        let Moment { cycle, thread, statement } = at;
        let event = |kind| Event { cycle, thread, statement, kind };
        self.events.push(event(kind));
        if !found.is_empty() {
            // Nothing may follow `Ended`, so what was found at the end goes before it.
            let place = self.events.len() - usize::from(kind == EventKind::Ended);
            self.events.splice(place..place, found.drain(..).map(event));
        }
        self.events.len() >= BATCH
    }

    /// Adds `Found` events that no other event led to.
    pub fn record_findings(&mut self, at: Moment, found: &mut Vec<EventKind>) {
        let Moment { cycle, thread, statement } = at;
        self.events.extend(found.drain(..).map(|kind| Event { cycle, thread, statement, kind }));
    }

    pub fn deliver(&mut self, model: &Arc<Model>, sink: &mut dyn Sink) {
        if std::mem::take(&mut self.has_new_model) {
            sink.model(model);
        }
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
