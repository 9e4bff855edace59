//! A point in a run, as the user types it.

use sim_core::scenario::{Error, Scenario};
use sim_core::time::Cycles;

/// Firmware sets its own clock, so the cycle of a time is known only once the run has reached it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimePoint {
    Cycle(Cycles),
    /// Real time since reset.
    Nanoseconds(u128),
}

impl TimePoint {
    /// Reads a number of cycles, or a time with a unit.
    pub fn parse(scenario: &Scenario, text: &str) -> Result<Self, Error> {
        scenario.parse_duration(text).map(Self::Cycle)
    }
}
