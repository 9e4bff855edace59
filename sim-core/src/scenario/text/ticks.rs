//! The diagnostic for a time with a unit where a number of ticks is expected.

use super::problem::{Problem, quoted};
use crate::model::time::Cycles;
use crate::scenario::Target;

/// `what` takes ticks, and was given `text`, which is a time of so many `cycles`.
pub fn time_given_as_ticks(what: &str, text: &str, cycles: u64, target: &Target) -> Problem {
    let help = match target.tick.map(|tick| (tick.0, target.frequency.format(tick))) {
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
