//! A system to simulate, read from text and checked. All input errors arise here.

pub(crate) mod body;
pub(crate) mod costs;
mod format;
mod language;
pub(crate) mod limits;
mod read;
pub(crate) mod static_analysis;
#[cfg(test)]
mod tests;
mod text;
mod unknown;
pub(crate) mod value;

use std::sync::Arc;

pub use crate::model::api::Api;
pub use crate::model::objects::{
    Channel, ChannelKind, EventLink, EventObject, Gate, GateKind, Object, Semaphore, WakeOrder,
};
pub use crate::model::target::{Chip, Target, Timing};
pub(crate) use crate::model::threads::Release;
pub use crate::model::threads::{
    Clock, Hwi, HwiPriority, Periodic, Swi, SwiPriority, Task, TaskPriority, Thread, ThreadKind,
    Trigger,
};
pub use crate::model::variables::{IntType, Variable};
pub use body::Statement;
pub use format::json_schema;
pub use text::{Error, Source};

use crate::model::ids::{
    ChannelId, EventId, GateId, SemaphoreId, StatementId, Table, ThreadId, VariableId,
};
use crate::model::time::Cycles;
use body::Expectation;

/// A checked scenario. It cannot change, and a clone shares it.
#[derive(Clone, Debug)]
pub struct Scenario {
    model: Arc<Model>,
    source: Source,
    warnings: Option<Arc<str>>,
}

impl Scenario {
    /// Reads and checks a scenario.
    ///
    /// ```
    /// use sim_core::scenario::{Scenario, Source};
    ///
    /// let text = r#"{ "duration": "1ms", "tasks": { "blink": {} } }"#;
    /// let source = Source::new("blink.json", text);
    /// let scenario = Scenario::read(&source.with("duration", &"2.5ms".into())?)?;
    /// assert_eq!(scenario.duration.0, 300_000);
    /// # Ok::<(), sim_core::scenario::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If anything in it is wrong or past a limit. The one error holds every fault.
    pub fn read(source: &Source) -> Result<Self, Error> {
        let (model, doubts) = read::read(source).map_err(|faults| Error::new(source, faults))?;
        let warnings = (!doubts.is_empty()).then(|| text::warnings(source, doubts).into());
        Ok(Self { model: Arc::new(model), source: source.clone(), warnings })
    }

    /// What is legal in it but hardly meant, such as `Task_sleep(10ms)`, in the form of an
    /// [`Error`]'s text.
    pub fn warnings(&self) -> Option<&str> {
        self.warnings.as_deref()
    }

    /// The text that it was read from.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// A duration as the file would give it, such as `2.5ms` or `300`, on this scenario's clock.
    ///
    /// # Errors
    ///
    /// If the text is no duration.
    pub fn parse_duration(&self, text: &str) -> Result<Cycles, Error> {
        text::number::duration(text, self.target.frequency).map_err(Error::alone)
    }
}

impl std::ops::Deref for Scenario {
    type Target = Model;

    fn deref(&self) -> &Model {
        &self.model
    }
}

/// All that a [`Scenario`] says.
#[derive(Debug)]
#[non_exhaustive]
pub struct Model {
    /// What messages call the file.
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
    /// tick and the Clock Swi if there is a tick, and last the idle task.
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
    pub(crate) expectations: Vec<Expectation>,
}

impl Model {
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
        self.threads.ids().next_back().expect("the idle task is always the last thread")
    }
}
