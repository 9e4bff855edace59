//! Some consecutive events, with all that is needed to replay them.

use std::sync::Arc;

use sim_core::ids::ThreadId;
use sim_core::time::Cycles;
use sim_core::trace::{Event, EventKind};

use super::Cursor;
use sim_core::state::{Message, State, ThreadState};

/// How many of the latest log lines are available at any cursor.
pub const RECENT_LOG_LINES: usize = 64;

/// What a `log` statement printed.
#[derive(Clone, Debug)]
pub struct LogLine {
    pub cycle: Cycles,
    pub thread: ThreadId,
    pub text: Arc<str>,
}

pub struct Chunk {
    /// Its index among the run's chunks, from 0.
    pub number: u64,
    /// How many events came before it.
    pub first: u64,
    /// The state before its first event.
    pub checkpoint: State,
    /// Never empty.
    pub events: Vec<Event>,
    /// The latest lines from before it.
    pub earlier_log: Vec<LogLine>,
    /// One line for each of its log events.
    pub log: Vec<LogLine>,
}

/// An event as it is replayed.
pub struct Replayed<'a> {
    /// The cursor that rests on it.
    pub cursor: Cursor,
    pub event: &'a Event,
    /// The state just after it.
    pub state: &'a State,
    /// Its text, if it is a log event.
    pub line: &'a str,
}

impl Chunk {
    /// When its last event happened.
    pub fn end(&self) -> Cycles {
        self.events.last().map_or(self.checkpoint.cycle, |event| event.cycle)
    }

    pub fn ends_run(&self) -> bool {
        self.events.last().is_some_and(|event| event.kind == EventKind::Ended)
    }

    /// Shows each event to `visit`.
    pub fn replay(&self, visit: impl FnMut(&Replayed)) {
        self.replay_to(u64::MAX, visit);
    }

    /// Passes `visit` its events up to the run's event number `seen`. Returns the state there.
    pub fn replay_to(&self, seen: u64, mut visit: impl FnMut(&Replayed)) -> State {
        let mut state = self.checkpoint.clone();
        let mut log = self.log.iter();
        for (index, event) in (self.first..seen).zip(&self.events) {
            state.apply(event);
            let logged = if event.kind == EventKind::Logged { log.next() } else { None };
            let cursor = Cursor { seen: index + 1, cycle: event.cycle };
            let line = logged.map_or("", |line| &line.text);
            visit(&Replayed { cursor, event, state: &state, line });
        }
        state
    }

    /// The latest log lines, once `count` of its own have been printed.
    pub fn recent_log(&self, count: usize) -> Vec<LogLine> {
        let lines = self.earlier_log.iter().chain(&self.log[..count]);
        let skipped = (self.earlier_log.len() + count).saturating_sub(RECENT_LOG_LINES);
        lines.skip(skipped).cloned().collect()
    }

    /// About how much memory it takes, erring high.
    pub fn bytes(&self) -> usize {
        const LINE_OVERHEAD: usize = size_of::<LogLine>() + 32;
        let text: usize = self.log.iter().map(|line| line.text.len()).sum();
        let lines = (self.earlier_log.len() + self.log.len()) * LINE_OVERHEAD;
        state_bytes(&self.checkpoint) + size_of_val(&self.events[..]) + text + lines
    }
}

/// About how much memory a copy of the state takes, erring high.
pub fn state_bytes(state: &State) -> usize {
    /// Covers any one variable's, semaphore's, event's, gate's or channel's own fields.
    const ITEM: usize = 160;
    let scenario = &state.model;
    let items = scenario.variables.len()
        + scenario.semaphores.len()
        + scenario.events.len()
        + scenario.gates.len()
        + scenario.channels.len();
    let variables = scenario.variables.values().map(|variable| variable.size());
    let storage = scenario.channels.values().map(|channel| channel.storage_bytes());
    let messages = state.channels.values().map(|held| held.messages.len() + held.received.len());
    items * ITEM
        + state.threads.len() * size_of::<ThreadState>()
        + variables.chain(storage).sum::<u32>() as usize
        + messages.sum::<usize>() * size_of::<Message>()
}
