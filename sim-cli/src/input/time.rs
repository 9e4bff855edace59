//! A point in a run, as the user types it.

use sim_core::Timebase;
use sim_core::scenario::{Error, Quantity, Scenario};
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
        let cycles = scenario.parse_duration(text)?;
        let has_unit = Quantity::parse(text).is_some_and(|quantity| quantity.value().is_string());
        Ok(if has_unit && scenario.firmware().is_some() {
            Self::Nanoseconds(scenario.target.frequency.nanoseconds(cycles))
        } else {
            Self::Cycle(cycles)
        })
    }

    pub fn cycle(self, timebase: impl Timebase) -> Cycles {
        match self {
            Self::Cycle(cycle) => cycle,
            Self::Nanoseconds(time) => timebase.cycle_at(time),
        }
    }
}
