//! The threads, objects, variables and statements of a system.

use super::allow::AllowList;
use super::ids::{
    ChannelId, EventId, GateId, SemaphoreId, StatementId, Table, ThreadId, VariableId,
};
use super::objects::{Channel, EventObject, Gate, Object, Semaphore};
use super::target::Target;
use super::threads::Thread;
use super::time::{Cycles, Frequency};
use super::variables::Variable;

/// Everything that an event can refer to, and the settings of the run.
///
/// A scenario's tables are complete before it runs, in the order given here. Firmware adds to them
/// as it runs. An id is never reused.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Model {
    /// The file's name in messages.
    pub file: String,
    /// Its title, or empty.
    pub name: String,
    /// What it shows, or empty.
    pub description: String,
    /// The chip and the kernel's build.
    pub target: Target,
    /// How long to simulate. Below 2^62, like every time in a scenario, so sums cannot overflow.
    pub duration: Cycles,
    /// The seed of every random choice.
    pub seed: u64,
    /// The Hwis, Swis, clocks and tasks, each kind in order of creation. Then the kernel's own: the
    /// tick and the Clock Swi if there is a tick, and the idle task.
    pub threads: Table<ThreadId, Thread>,
    /// The scenario's own semaphores, then those inside channels and gates.
    pub semaphores: Table<SemaphoreId, Semaphore>,
    /// The mailboxes, queues and pipes.
    pub channels: Table<ChannelId, Channel>,
    /// The `Event` objects.
    pub events: Table<EventId, EventObject>,
    /// The gates.
    pub gates: Table<GateId, Gate>,
    /// The globals, then each thread's locals.
    pub variables: Table<VariableId, Variable>,
    /// Every statement of every body, each body in the order of its text.
    pub statements: Table<StatementId, Statement>,
    /// In firmware, each rate that the clock has had with the cycle from which it held, oldest
    /// first. The target has the latest. Empty in a scenario, whose clock does not change.
    pub clock_changes: Vec<(Cycles, Frequency)>,
    /// The warnings that are intended.
    pub(crate) allowed: AllowList,
    idle: Option<ThreadId>,
}

impl Model {
    /// A model with empty tables. [`Model::add_idle_task`] must be called before it runs.
    pub(crate) fn new(file: &str, target: Target, duration: Cycles) -> Self {
        Self {
            file: file.to_owned(),
            name: String::new(),
            description: String::new(),
            target,
            duration,
            seed: 0,
            threads: Table::default(),
            semaphores: Table::default(),
            channels: Table::default(),
            events: Table::default(),
            gates: Table::default(),
            variables: Table::default(),
            statements: Table::default(),
            clock_changes: Vec::new(),
            allowed: AllowList::default(),
            idle: None,
        }
    }

    pub(crate) fn add_idle_task(&mut self) -> ThreadId {
        *self.idle.insert(self.threads.push(Thread::idle()))
    }

    /// The thread with this name.
    pub fn thread_named(&self, name: &str) -> Option<ThreadId> {
        self.threads.iter().find(|(_, thread)| thread.name == name).map(|(id, _)| id)
    }

    /// The name of a thread or object.
    pub fn name_of(&self, object: Object) -> &str {
        match object {
            Object::Thread(id) => &self.threads[id].name,
            Object::Semaphore(id) => &self.semaphores[id].name,
            Object::Channel(id) => &self.channels[id].name,
            Object::Event(id) => &self.events[id].name,
            Object::Gate(id) => &self.gates[id].name,
        }
    }

    /// The task that runs when no other thread can.
    pub fn idle(&self) -> ThreadId {
        self.idle.expect("every model has an idle task")
    }

    /// Where a statement is: `file:line`, or without a line number the function or address.
    pub fn location_of(&self, statement: StatementId) -> String {
        let statement = &self.statements[statement];
        let file = statement.file.as_deref().unwrap_or(&self.file);
        if statement.line == 0 { file.to_owned() } else { format!("{file}:{}", statement.line) }
    }
}

/// A statement of a body, or a place in the firmware's code.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Statement {
    /// The thread in whose body it is. In firmware, the first thread that was seen there.
    pub thread: ThreadId,
    /// Its source file, if that is not [`Model::file`]. For firmware without line numbers, its
    /// function and offset, or its address.
    pub file: Option<String>,
    /// Its line in the file, from 1, or 0 if that is unknown.
    pub line: u32,
    /// In firmware, the address of the instruction.
    pub address: Option<u32>,
    /// How many blocks of the body enclose it.
    pub depth: u8,
    /// Whether it is the first statement of an `else`.
    pub opens_else: bool,
    /// As written; for the other items `if (…)`, `while (…)`, `repeat (…)` or `log "…"`. Empty if
    /// the firmware's source was not found.
    pub text: String,
}

impl Statement {
    /// A statement in the model's own file, outside any block.
    pub(crate) fn new(thread: ThreadId, line: u32, text: String) -> Self {
        Self { thread, file: None, line, address: None, depth: 0, opens_else: false, text }
    }
}
