//! The diagnostic for a time with a unit where a number of ticks is expected.

use super::problem::{Problem, quoted};
use crate::model::time::Cycles;
use crate::scenario::{Target, Timing};

/// A tick period below this leaves too little time for anything but the tick.
const MIN_PLAUSIBLE_TICK_NS: u128 = 50_000;

pub fn is_implausible_tick(tick: Cycles, target: &Target) -> bool {
    target.timing != Timing::Ideal && target.frequency.nanoseconds(tick) < MIN_PLAUSIBLE_TICK_NS
}

/// `what` takes ticks, and was given `text`, which is a time equal to `cycles`.
pub fn time_given_as_ticks(what: &str, text: &str, cycles: u64, target: &Target) -> Problem {
    let help = match target.tick.map(|tick| (tick.0, target.frequency.format(tick))) {
        Some((tick, period)) if is_implausible_tick(Cycles(tick), target) => {
            format!(
                "write a number of ticks, but first check the unit of `tick`, which is {period}"
            )
        }
        Some((tick, period)) if cycles.is_multiple_of(tick) => {
            format!("a tick is {period}, so write {}", cycles / tick)
        }
        Some((_, period)) => {
            format!("write a whole number of ticks of {period}, or change the target's `tick`")
        }
        None => "give the target a `tick`, and write a number of ticks".to_owned(),
    };
    let cause = format!("`{what}` takes ticks, but {} is {} cycles", quoted(text), Cycles(cycles));
    Problem::unplaced(cause).help(help)
}
