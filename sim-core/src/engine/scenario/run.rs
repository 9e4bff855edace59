//! One run of a scenario on the modelled kernel.

use indexmap::IndexMap;

use super::kernel::ChannelStore;
use super::machine::{Machine, Stop, World};
use super::rust_body::{Context, RustBodies};
use super::{Choice, Coroutines, Schedule};
use crate::analysis::{Analysis, Observation};
use crate::model::ids::Id;
use crate::model::report::{Ending, Report, VariableValue};
use crate::model::time::Cycles;
use crate::model::trace::{EventKind, Sink};
use crate::scenario::body::Expectation;
use crate::scenario::{Error, Scenario};

pub(crate) struct Run {
    engine: Coroutines<World, Machine>,
    seed: u64,
}

impl Run {
    /// Compiles the scenario, and starts at cycle 0 with the scenario's seed.
    pub fn new(scenario: &Scenario) -> Self {
        let world = World::new(scenario, RustBodies::default());
        let machine =
            Machine::new(&world, &Schedule { seed: scenario.seed, ..Schedule::default() });
        let engine = Coroutines::new(scenario.threads.len(), world, machine, |cpu| cpu.run_task());
        Self { engine, seed: scenario.seed }
    }

    /// The scenario that it runs.
    pub fn scenario(&self) -> &Scenario {
        &self.engine.world().scenario
    }

    #[cfg(test)]
    pub(super) fn kernel(&self) -> &super::kernel::Kernel {
        &self.engine.state().kernel
    }

    /// Puts a closure in place of a thread's statements, and goes back to cycle 0.
    pub fn set_body(
        &mut self,
        thread: &str,
        body: impl FnMut(&mut Context<'_>) + Clone + 'static,
    ) -> Result<(), Error> {
        let (world, _) = self.engine.end_all();
        let mut bodies = std::mem::take(&mut world.rust_bodies);
        let result = bodies.insert(&world.scenario, thread, Box::new(body));
        self.host(bodies);
        result
    }

    /// Compiles the scenario again, with these closures as bodies.
    pub fn host(&mut self, mut bodies: RustBodies) {
        self.engine.host_user_code();
        let (world, machine) = self.engine.end_all();
        bodies.reset();
        *world = World::new(&world.scenario, bodies);
        *machine = Machine::new(world, &Schedule { seed: self.seed, ..Schedule::default() });
    }

    /// Goes back to cycle 0 with a schedule.
    pub fn restart(&mut self, schedule: &Schedule) {
        let (world, machine) = self.engine.end_all();
        world.channels = world.scenario.channels.map(ChannelStore::new);
        world.rust_bodies.reset();
        *machine = Machine::new(world, schedule);
        self.seed = schedule.seed;
    }

    /// The random choices so far, if the schedule asked for a log of them.
    pub fn choices(&self) -> &[Choice] {
        self.engine.state().choices.log.as_deref().unwrap_or_default()
    }

    /// Runs up to the cycle `until`, and returns whether the run has ended.
    pub fn advance(&mut self, until: Cycles, sink: Option<&mut dyn Sink>) -> bool {
        let machine = self.engine.parts().1;
        if machine.stop != Some(Stop::Paused) {
            return true;
        }
        machine.release(until, sink.is_some());
        let task = machine.kernel.current_task();
        self.engine.resume(task.index());
        let stop = self.engine.state().stop.expect("a coroutine suspends only to stop the run");
        if let Stop::Ended(ending) = stop {
            self.conclude(ending);
        }
        if let Some(sink) = sink {
            self.engine.parts().1.analysis.deliver(sink);
        }
        stop != Stop::Paused
    }

    /// The cycle that the run has reached.
    pub fn now(&self) -> Cycles {
        self.engine.state().now.cycle
    }

    /// The report, or before the end the report so far.
    pub fn analysis(&self) -> &Analysis {
        &self.engine.state().analysis
    }

    pub fn report(&self) -> Report {
        let machine = self.engine.state();
        let ending = match machine.stop {
            Some(Stop::Ended(ending)) => ending,
            _ => Ending::Unfinished,
        };
        Report {
            variables: self.globals(),
            ..machine.analysis.report(&machine.now, self.seed, ending)
        }
    }

    /// Adds the findings that need the whole run.
    fn conclude(&mut self, ending: Ending) {
        let (world, machine) = self.engine.parts();
        machine.end_run(world, ending);
        let unmet = self.engine.state().unmet_expectations(self.engine.world(), || self.report());
        let (world, machine) = self.engine.parts();
        for (index, evidence) in unmet {
            let Expectation { line, ref text, .. } = world.scenario.expectations[index];
            let (index, evidence) = (index as u32, evidence.as_deref());
            machine.emit(Observation::ExpectationFailed { index, line, text, evidence });
        }
        machine.emit(EventKind::Ended);
    }

    fn globals(&self) -> IndexMap<String, VariableValue> {
        let (world, machine) = (self.engine.world(), self.engine.state());
        let globals = world.scenario.variables.iter().filter(|(_, it)| it.owner.is_none());
        let values = globals.map(|(id, variable)| {
            let element =
                |index| machine.element(world, id, index * variable.element.size()).number();
            let value = match variable.length {
                None => VariableValue::Scalar(element(0)),
                Some(length) => VariableValue::Array((0..length).map(element).collect()),
            };
            (variable.name.clone(), value)
        });
        values.collect()
    }
}
