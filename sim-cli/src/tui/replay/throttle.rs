//! Advances a simulation in steps short enough that its thread stays responsive.

use std::time::{Duration, Instant};

use sim_core::Simulation;
use sim_core::scenario::Scenario;
use sim_core::time::Cycles;
use sim_core::trace::Sink;

const STEP_TIME: Duration = Duration::from_millis(5);

/// Finds a step that takes a few milliseconds. Where a run pauses never changes it.
pub struct Throttle {
    step: u64,
    /// Limits the step, which an idle interval would grow until a busy one took too long.
    longest: u64,
}

impl Throttle {
    pub fn new(scenario: &Scenario) -> Self {
        Self { step: 1 << 12, longest: (scenario.duration.0 >> 20).max(1 << 24) }
    }

    /// Takes one step. Returns whether the run has ended.
    pub fn advance(&mut self, simulation: &mut Simulation, sink: Option<&mut dyn Sink>) -> bool {
        let began = Instant::now();
        let ended = simulation.advance(simulation.now() + Cycles(self.step), sink);
        let next = if began.elapsed() < STEP_TIME { self.step * 2 } else { self.step / 2 };
        self.step = next.clamp(1, self.longest);
        ended
    }
}
