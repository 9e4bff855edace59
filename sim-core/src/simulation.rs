//! One scenario, ready to run on the engine that it needs.

use std::fmt;
use std::sync::Arc;

use crate::engine::scenario::Schedule;
use crate::engine::scenario::rust_body::{Context, RustBodies};
use crate::engine::{firmware, scenario};
use crate::model::report::Report;
use crate::model::time::Cycles;
use crate::model::trace::Sink;
use crate::scenario::{Error, Model, Scenario};

/// A run of a scenario, which can be paused, traced and started again.
///
/// The same scenario and seed give the same run on every host, however it is paused or traced. A
/// simulation stays on the thread that made it, so for many runs give each thread its own.
pub struct Simulation(Engine);

enum Engine {
    /// Bodies on the modelled kernel.
    Scenario(Box<scenario::Run>),
    /// An ELF file on the chip.
    Firmware(Box<firmware::Run>),
}

impl Simulation {
    /// Compiles the scenario or loads its firmware, and stands at cycle 0 with the scenario's seed.
    pub fn new(scenario: &Scenario) -> Self {
        Self(match firmware::Run::new(scenario) {
            Some(run) => Engine::Firmware(Box::new(run)),
            None => Engine::Scenario(Box::new(scenario::Run::new(scenario))),
        })
    }

    /// The scenario that it runs.
    pub fn scenario(&self) -> &Scenario {
        match &self.0 {
            Engine::Scenario(run) => run.scenario(),
            Engine::Firmware(run) => run.scenario(),
        }
    }

    /// The threads, objects, variables and statements that events refer to.
    ///
    /// Firmware adds to them as it runs. With the same seed it adds the same ones in the same
    /// order, so the model at the end of one run serves for the events of the next.
    pub fn model(&self) -> &Arc<Model> {
        match &self.0 {
            Engine::Scenario(run) => &run.scenario().model,
            Engine::Firmware(run) => run.model(),
        }
    }

    /// The chip and its firmware, if the scenario has any. This is not part of the stable API.
    #[doc(hidden)]
    pub fn firmware(&self) -> Option<&firmware::Run> {
        match &self.0 {
            Engine::Scenario(_) => None,
            Engine::Firmware(run) => Some(run),
        }
    }

    /// As [`Self::firmware`].
    #[doc(hidden)]
    pub fn firmware_mut(&mut self) -> Option<&mut firmware::Run> {
        match &mut self.0 {
            Engine::Scenario(_) => None,
            Engine::Firmware(run) => Some(run),
        }
    }

    /// Puts a closure in place of a thread's statements, and goes back to cycle 0.
    ///
    /// A task's closure is called once, and any other's each time that the thread runs. Every run
    /// starts with a new clone of it, so what it captured by value starts afresh, like a thread's
    /// locals. See [`rust_body`](crate::rust_body).
    ///
    /// # Errors
    ///
    /// If the scenario has no such thread. One that runs firmware has none.
    pub fn set_body(
        &mut self,
        thread: &str,
        body: impl FnMut(&mut Context<'_>) + Clone + 'static,
    ) -> Result<(), Error> {
        match &mut self.0 {
            Engine::Scenario(run) => run.set_body(thread, body),
            Engine::Firmware(_) => Err(Error::unknown_name("thread", thread, std::iter::empty())),
        }
    }

    /// Compiles the scenario again around these closures.
    pub(crate) fn host(&mut self, bodies: RustBodies) {
        if let Engine::Scenario(run) = &mut self.0 {
            run.host(bodies);
        }
    }

    /// Goes back to cycle 0 with a seed. This is much quicker than making a new simulation.
    pub fn restart(&mut self, seed: u64) {
        match &mut self.0 {
            Engine::Scenario(run) => run.restart(&Schedule { seed, ..Schedule::default() }),
            Engine::Firmware(run) => run.restart(seed),
        }
    }

    /// Runs to the end.
    pub fn run(&mut self) -> Report {
        self.advance(Cycles::NEVER, None);
        self.report()
    }

    /// Runs to the end, and gives every event to a sink.
    pub fn run_with(&mut self, sink: &mut dyn Sink) -> Report {
        while !self.advance(Cycles::NEVER, Some(sink)) {}
        self.report()
    }

    /// Runs up to the cycle `until`, and returns whether the run has ended. Firmware completes the
    /// instruction that it has started, so it may stop a few cycles later.
    ///
    /// With a sink it also comes back after every few thousand events, so call it in a loop.
    pub fn advance(&mut self, until: Cycles, sink: Option<&mut dyn Sink>) -> bool {
        match &mut self.0 {
            Engine::Scenario(run) => run.advance(until, sink),
            Engine::Firmware(run) => run.advance(until, sink),
        }
    }

    /// The cycle that the run has reached.
    pub fn now(&self) -> Cycles {
        match &self.0 {
            Engine::Scenario(run) => run.now(),
            Engine::Firmware(run) => run.now(),
        }
    }

    /// The report, or before the end the report so far.
    pub fn report(&self) -> Report {
        match &self.0 {
            Engine::Scenario(run) => run.report(),
            Engine::Firmware(run) => run.report(),
        }
    }
}

impl fmt::Debug for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Simulation");
        fields
            .field("file", &self.scenario().file)
            .field("now", &self.now())
            .finish_non_exhaustive()
    }
}
