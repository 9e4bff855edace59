//! Advances a simulation in strides short enough that its thread stays responsive.

use std::time::{Duration, Instant};

use sim_core::Simulation;
use sim_core::scenario::Scenario;
use sim_core::time::Cycles;
use sim_core::trace::Sink;

const STRIDE_TIME: Duration = Duration::from_millis(5);

/// Finds a stride that takes a few milliseconds. Where a run pauses never changes it.
pub struct Pace {
    stride: u64,
    /// Keeps a quiet stretch from growing the stride until it swallows a busy one whole.
    longest: u64,
}

impl Pace {
    pub fn new(scenario: &Scenario) -> Self {
        Self { stride: 1 << 12, longest: (scenario.duration.0 >> 20).max(1 << 24) }
    }

    /// Takes one stride. Returns whether the run has ended.
    pub fn advance(&mut self, simulation: &mut Simulation, sink: Option<&mut dyn Sink>) -> bool {
        let began = Instant::now();
        let ended = simulation.advance(simulation.now() + Cycles(self.stride), sink);
        let next = if began.elapsed() < STRIDE_TIME { self.stride * 2 } else { self.stride / 2 };
        self.stride = next.clamp(1, self.longest);
        ended
    }
}
