//! Builds a system in code. It is written out as a scenario, so one reader checks both.

use indexmap::IndexMap;
use rtos_ipc::Framing;
use serde_json::{Value, json};

use crate::engine::scenario::rust_body::{Body, Context, RustBodies};
use crate::scenario::{Error, Scenario, Source};
use crate::simulation::Simulation;

/// Builds a system whose threads are closures.
///
/// Names, priorities, durations and defaults are those of a scenario, and things of one kind are
/// created in the order of the calls. [`Builder::set`] reaches every other setting. Each body is as
/// for [`Simulation::set_body`].
#[must_use]
pub struct Builder {
    duration: String,
    /// The members of each collection, as text, so that the reader sees a name that is given twice.
    collections: IndexMap<&'static str, Vec<String>>,
    settings: Vec<(String, Value)>,
    bodies: Vec<(String, Box<dyn Body>)>,
}

impl Builder {
    /// An empty system that will run for a duration such as `"20ms"`.
    pub fn new(duration: &str) -> Self {
        let (collections, settings, bodies) = Default::default();
        Self { duration: duration.into(), collections, settings, bodies }
    }

    /// Adds a global `int32` with its initial value.
    pub fn variable(self, name: &str, value: i32) -> Self {
        self.add("variables", name, json!(value))
    }

    /// Adds a counting semaphore with its initial count.
    pub fn semaphore(self, name: &str, count: u16) -> Self {
        self.add("semaphores", name, json!({ "count": count }))
    }

    /// Adds a mailbox for messages of the size of `T`.
    pub fn mailbox<T>(self, name: &str, slots: usize) -> Self {
        self.add("mailboxes", name, json!({ "slots": slots, "message_size": size_of::<T>() }))
    }

    /// Adds a queue of four-byte values.
    pub fn queue(self, name: &str, slots: usize) -> Self {
        self.add("queues", name, json!({ "slots": slots }))
    }

    /// Adds a pipe.
    pub fn pipe(self, name: &str, bytes: usize, framing: Framing) -> Self {
        let mode = match framing {
            Framing::Stream => "bytes",
            Framing::Messages => "messages",
        };
        self.add("pipes", name, json!({ "bytes": bytes, "mode": mode }))
    }

    /// Adds an `Event` object.
    pub fn event(self, name: &str) -> Self {
        self.add("events", name, json!({}))
    }

    /// Adds a gate of a kind: `"hwi"`, `"swi"`, `"task"`, `"mutex"` or `"mutex_pri"`.
    pub fn gate(self, name: &str, kind: &str) -> Self {
        self.add("gates", name, json!({ "kind": kind }))
    }

    /// Adds a Hwi that the hardware requests once a period, or with `None` one for
    /// [`Context::hwi_post`]. A lower priority is more urgent.
    pub fn hwi<'p>(
        self,
        name: &str,
        priority: u8,
        period: impl Into<Option<&'p str>>,
        body: impl FnMut(&mut Context<'_>) + Clone + 'static,
    ) -> Self {
        let trigger = period.into().map(|period| json!({ "period": period }));
        self.thread("hwis", name, json!({ "priority": priority, "trigger": trigger }), body)
    }

    /// Adds a Swi. A higher priority is more urgent.
    pub fn swi(
        self,
        name: &str,
        priority: u8,
        body: impl FnMut(&mut Context<'_>) + Clone + 'static,
    ) -> Self {
        self.thread("swis", name, json!({ "priority": priority }), body)
    }

    /// Adds a running clock that fires every `ticks` ticks.
    pub fn clock(
        self,
        name: &str,
        ticks: u32,
        body: impl FnMut(&mut Context<'_>) + Clone + 'static,
    ) -> Self {
        let settings = json!({ "timeout": ticks, "period": ticks, "start": true });
        self.thread("clocks", name, settings, body)
    }

    /// Adds a task. A higher priority is more urgent.
    pub fn task(
        self,
        name: &str,
        priority: i8,
        body: impl FnMut(&mut Context<'_>) + Clone + 'static,
    ) -> Self {
        self.thread("tasks", name, json!({ "priority": priority }), body)
    }

    /// Sets any setting of the scenario format, as in `.set("tasks.filter.deadline", "1ms")`. See
    /// [`Source::with`] for the paths.
    pub fn set(mut self, path: &str, value: impl Into<Value>) -> Self {
        self.settings.push((path.into(), value.into()));
        self
    }

    /// The system at cycle 0.
    ///
    /// # Errors
    ///
    /// If a name or a setting is wrong, as it would be in a file.
    pub fn build(self) -> Result<Simulation, Error> {
        let mut source = Source::new("(builder)", &self.text());
        for (path, value) in &self.settings {
            source = source.with(path, value)?;
        }
        let scenario = Scenario::read(&source)?;
        let mut bodies = RustBodies::default();
        for (name, body) in self.bodies {
            bodies.insert(&scenario, &name, body)?;
        }
        let mut simulation = Simulation::new(&scenario);
        simulation.host(bodies);
        Ok(simulation)
    }

    fn add(mut self, collection: &'static str, name: &str, settings: Value) -> Self {
        let member = format!("{}: {settings}", json!(name));
        self.collections.entry(collection).or_default().push(member);
        self
    }

    fn thread(
        mut self,
        collection: &'static str,
        name: &str,
        settings: Value,
        body: impl Body + 'static,
    ) -> Self {
        self.bodies.push((name.into(), Box::new(body)));
        self.add(collection, name, settings)
    }

    fn text(&self) -> String {
        let collections = self.collections.iter().map(|(collection, members)| {
            format!(",\n  \"{collection}\": {{\n    {}\n  }}", members.join(",\n    "))
        });
        format!(
            "{{\n  \"duration\": {}{}\n}}\n",
            json!(self.duration),
            String::from_iter(collections)
        )
    }
}

impl std::fmt::Debug for Builder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("Builder");
        fields.field("text", &self.text()).field("settings", &self.settings).finish_non_exhaustive()
    }
}
