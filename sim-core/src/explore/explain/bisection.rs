//! Finds how far one parameter of a failing schedule can move before the fault disappears.

use crate::explore::schedule::{Schedule, Setting};
use crate::explore::shrink::Prober;

/// Two adjacent values, of which one fails and the other passes.
#[derive(Clone, Copy)]
pub struct Boundary {
    pub fails: i64,
    pub passes: i64,
}

impl Boundary {
    /// Exponential search from a setting's value towards `end`, and then bisection.
    pub fn search(
        prober: &mut Prober<'_, '_>,
        schedule: &Schedule,
        setting: Setting,
        end: i64,
    ) -> Option<Self> {
        let mut fails_with = |value| prober.fails(&schedule.with(setting.parameter, value));
        let (mut fails, mut step) = (setting.value, 1);
        loop {
            let next = fails + (end - fails).clamp(-step, step);
            if next == fails {
                return None;
            } else if !fails_with(next)? {
                return Self::bisect(fails, next, fails_with);
            }
            (fails, step) = (next, step.saturating_mul(2));
        }
    }

    /// Bisects between a value that fails and one that passes.
    pub fn bisect(
        mut fails: i64,
        mut passes: i64,
        mut fails_with: impl FnMut(i64) -> Option<bool>,
    ) -> Option<Self> {
        while fails.abs_diff(passes) > 1 {
            let middle = fails.midpoint(passes);
            *(if fails_with(middle)? { &mut fails } else { &mut passes }) = middle;
        }
        Some(Self { fails, passes })
    }
}
