//! Times in both units.

use std::ops::Range;

pub use sim_core::Timebase;
use sim_core::time::{Cycles, Frequency};

use super::counted;

/// A length of time in both units: `20 µs (2,400 cycles)`.
pub fn span(frequency: Frequency, cycles: Cycles) -> String {
    format!("{} ({})", frequency.format(cycles), counted(cycles.0, "cycle"))
}

/// The length of an interval in both units.
pub fn elapsed(timebase: impl Timebase, interval: Range<Cycles>) -> String {
    let cycles = counted((interval.end - interval.start).0, "cycle");
    format!("{} ({cycles})", timebase.time_between(interval))
}

/// A point in time in both units: `20 µs (cycle 2,400)`.
pub fn moment(timebase: impl Timebase, cycle: Cycles) -> String {
    format!("{} (cycle {cycle})", timebase.time_at(cycle))
}
