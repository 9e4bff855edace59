//! How messages name threads, objects, statements and times.

use std::ops::Range;

use crate::model::ids::{ChannelId, SemaphoreId, StatementId, ThreadId, VariableId};
use crate::model::objects::{ChannelKind, Object};
use crate::model::system::Model;
use crate::model::threads::ThreadKind;
use crate::model::time::Cycles;
use crate::model::timebase::Timebase;
use crate::model::trace::Wait;

use super::Moment;

/// A statement longer than this is shortened.
const MAX_QUOTED_CHARACTERS: usize = 80;

#[derive(Clone, Copy)]
pub(crate) struct Describer<'a>(pub &'a Model);

impl<'a> Describer<'a> {
    pub fn name(self, thread: ThreadId) -> &'a str {
        &self.0.threads[thread].name
    }

    /// "task `filter`"
    pub fn thread(self, id: ThreadId) -> String {
        let thread = &self.0.threads[id];
        match (&thread.kind, thread.built_in) {
            (ThreadKind::Hwi(_), true) => "the kernel's tick".into(),
            (ThreadKind::Swi(_), true) => "the Clock Swi".into(),
            (_, true) => "the idle task".into(),
            (kind, false) => format!("{} `{}`", kind.noun(), thread.name),
        }
    }

    /// "Task `filter`", to begin a sentence.
    pub fn subject(self, id: ThreadId) -> String {
        capitalized(self.thread(id))
    }

    /// "mailbox `samples`"
    pub fn channel(self, id: ChannelId) -> String {
        let channel = &self.0.channels[id];
        format!("{} `{}`", channel.kind.name(), channel.name)
    }

    /// "semaphore `ready`"
    pub fn object(self, object: Object) -> String {
        let noun = match object {
            Object::Thread(id) => return self.thread(id),
            Object::Channel(id) => return self.channel(id),
            Object::Semaphore(_) => "semaphore",
            Object::Event(_) => "event",
            Object::Gate(_) => "gate",
        };
        format!("{noun} `{}`", self.0.name_of(object))
    }

    /// "`frame[3]`", for the element at an offset in bytes.
    pub fn element(self, id: VariableId, offset: i64) -> String {
        let variable = &self.0.variables[id];
        let index = offset.div_euclid(variable.element.size().into());
        match variable.length {
            None if index == 0 => format!("`{}`", variable.name),
            _ => format!("`{}[{index}]`", variable.name),
        }
    }

    /// "a message in mailbox `samples`", to follow "waits for".
    pub fn wait(self, wait: Wait) -> String {
        match wait {
            Wait::Sleep => "its sleep to end".into(),
            Wait::Semaphore(id) => self.semaphore(id),
            Wait::Event(id) => self.object(Object::Event(id)),
            Wait::Gate(id) => self.object(Object::Gate(id)),
        }
    }

    fn semaphore(self, id: SemaphoreId) -> String {
        let inside = self.0.semaphores[id].inside;
        let Some(Object::Channel(channel)) = inside else {
            return self.object(inside.unwrap_or(Object::Semaphore(id)));
        };
        let part = match self.0.channels[channel].kind {
            ChannelKind::Queue { mutex, .. } if id == mutex => "the mutex of",
            ChannelKind::Pipe { data, .. } if id == data => "data in",
            ChannelKind::Pipe { .. } => "free space in",
            kind if id == kind.readers() => "a message in",
            _ => "a free slot in",
        };
        format!("{part} {}", self.channel(channel))
    }

    /// "2.5 ms (300,000 cycles)"
    pub fn span(self, span: Cycles) -> String {
        format!("{} ({span} cycle{})", self.duration(span), if span.0 == 1 { "" } else { "s" })
    }

    /// "2.5 ms", for so many cycles of the present clock.
    pub fn duration(self, cycles: Cycles) -> String {
        self.0.target.frequency.format(cycles)
    }

    /// "2.5 ms", for the time of a cycle since reset.
    pub fn time(self, cycle: Cycles) -> String {
        self.0.time_at(cycle)
    }

    /// "2.5 ms", for the length of an interval.
    pub fn elapsed(self, interval: Range<Cycles>) -> String {
        self.0.time_between(interval)
    }

    /// " in `n++` (app.json:12)", " at main.c:40" without the source, or else nothing.
    pub fn within(self, statement: Option<StatementId>) -> String {
        let Some(id) = statement else { return String::new() };
        match self.0.statements[id].text.as_str() {
            "" => format!(" at {}", self.0.location_of(id)),
            text => format!(" in {} ({})", quoted(text), self.0.location_of(id)),
        }
    }

    /// "cycle 1,200: `adc` wrote it in `n++` (app.json:12)", for one step of a finding's evidence.
    pub(super) fn step(self, at: Moment, action: &str) -> String {
        let (thread, place) = (self.name(at.thread), self.within(at.statement));
        format!("cycle {}: `{thread}` {action}{place}", at.cycle)
    }
}

pub(super) fn capitalized(mut text: String) -> String {
    if let Some(first) = text.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    text
}

pub(super) fn quoted(code: &str) -> String {
    match code.char_indices().nth(MAX_QUOTED_CHARACTERS) {
        Some((end, _)) => format!("`{}…`", &code[..end]),
        None => format!("`{code}`"),
    }
}
