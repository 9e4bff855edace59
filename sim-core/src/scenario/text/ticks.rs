//! A time with a unit, written where ticks are counted.

use super::number;
use super::problem::{Problem, quoted};
use crate::scenario::Target;

/// The fault, if `text` is such a time. `what` takes the ticks.
pub fn time_for_ticks(what: &str, text: &str, target: &Target) -> Option<Problem> {
    if !text.trim_end().ends_with(['s', 'S']) {
        return None;
    }
    let (time, tick) = (number::duration(text, target.frequency).ok()?, target.tick?);
    let period = target.frequency.format(tick);
    let help = match (time.0.checked_div(tick.0)?, time.0 % tick.0) {
        (ticks, 0) => format!("a tick is {period}, so write {ticks}"),
        _ => format!("write a whole number of ticks of {period}, or change the target's `tick`"),
    };
    let cause = format!("`{what}` takes ticks, but {} is {time} cycles", quoted(text));
    Some(Problem::unplaced(cause).help(help))
}
