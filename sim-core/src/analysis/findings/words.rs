//! How findings name things.

use crate::model::ids::{ChannelId, SemaphoreId, StatementId, ThreadId, VariableId};
use crate::model::time::Cycles;
use crate::model::trace::Wait;
use crate::scenario::{ChannelKind, Model, Object, ThreadKind};

/// A statement longer than this is clipped.
const QUOTED_CHARACTERS: usize = 80;

#[derive(Clone, Copy)]
pub(crate) struct Words<'a>(pub &'a Model);

impl<'a> Words<'a> {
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
            (ThreadKind::Hwi(_), _) => format!("Hwi `{}`", thread.name),
            (ThreadKind::Swi(_), _) => format!("Swi `{}`", thread.name),
            (kind, _) => format!("{} `{}`", kind.name(), thread.name),
        }
    }

    /// "Task `filter`", to begin a sentence.
    pub fn subject(self, id: ThreadId) -> String {
        let mut text = self.thread(id);
        text[..1].make_ascii_uppercase();
        text
    }

    /// "mailbox `samples`"
    pub fn channel(self, id: ChannelId) -> String {
        let channel = &self.0.channels[id];
        format!("{} `{}`", channel.kind.name(), channel.name)
    }

    /// "`frame[3]`", for the element at an offset in bytes.
    pub fn element(self, id: VariableId, offset: i64) -> String {
        let variable = &self.0.variables[id];
        match variable.length {
            None if offset == 0 => format!("`{}`", variable.name),
            _ => format!(
                "`{}[{}]`",
                variable.name,
                offset.div_euclid(variable.element.size().into())
            ),
        }
    }

    /// "a message in mailbox `samples`", to follow "waits for".
    pub fn wait(self, wait: Wait) -> String {
        match wait {
            Wait::Sleep => "its sleep to end".into(),
            Wait::Semaphore(id) => self.semaphore(id),
            Wait::Event(id) => format!("event `{}`", self.0.events[id].name),
            Wait::Gate(id) => format!("gate `{}`", self.0.gates[id].name),
        }
    }

    fn semaphore(self, id: SemaphoreId) -> String {
        let semaphore = &self.0.semaphores[id];
        match semaphore.inside {
            Some(Object::Gate(gate)) => self.wait(Wait::Gate(gate)),
            Some(Object::Channel(channel)) => {
                let part = match self.0.channels[channel].kind {
                    ChannelKind::Queue { mutex, .. } if id == mutex => "the mutex of",
                    ChannelKind::Pipe { data, .. } if id == data => "data in",
                    kind if id == kind.readers() => "a message in",
                    _ => "room in",
                };
                format!("{part} {}", self.channel(channel))
            }
            _ => format!("semaphore `{}`", semaphore.name),
        }
    }

    /// "2.5 ms (300,000 cycles)"
    pub fn span(self, span: Cycles) -> String {
        format!("{} ({span} cycle{})", self.time(span), plural(span.0))
    }

    /// "2.5 ms"
    pub fn time(self, time: Cycles) -> String {
        self.0.target.frequency.format(time)
    }

    /// " in `n++` (app.json:12)", or nothing outside a body of statements.
    pub fn within(self, statement: Option<StatementId>) -> String {
        statement.map_or_else(String::new, |id| {
            let statement = &self.0.statements[id];
            format!(" in {} ({}:{})", quoted(&statement.text), self.0.file, statement.line)
        })
    }
}

pub(super) fn quoted(code: &str) -> String {
    match code.char_indices().nth(QUOTED_CHARACTERS) {
        Some((end, _)) => format!("`{}…`", &code[..end]),
        None => format!("`{code}`"),
    }
}

/// "1 slot", "4 slots"
pub(super) fn counted(count: impl Into<u64>, noun: &str) -> String {
    let count = count.into();
    format!("{count} {noun}{}", plural(count))
}

fn plural(count: u64) -> &'static str {
    if count == 1 { "" } else { "s" }
}
