//! How far one number of a failing schedule can move before the fault goes away.

use super::freedom::Setting;
use super::probe::Prober;
use crate::engine::scenario::Schedule;

/// Two neighbouring values, between which the fault goes away.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub fails: i64,
    pub passes: i64,
}

impl Edge {
    /// Moves a setting towards one end of its range in growing steps, and then closes in.
    pub fn towards(
        prober: &mut Prober<'_, '_>,
        schedule: &Schedule,
        setting: Setting,
        end: i64,
    ) -> Option<Self> {
        let mut fails_at = |value| prober.fails(&setting.knob.changed(schedule, value));
        let (mut fails, mut step) = (setting.value, 1);
        loop {
            let next = fails + (end - fails).clamp(-step, step);
            if next == fails {
                return None;
            } else if !fails_at(next)? {
                return Self::between(fails, next, fails_at);
            }
            (fails, step) = (next, step.saturating_mul(2));
        }
    }

    /// Closes in from a value that fails and one that passes.
    pub fn between(
        mut fails: i64,
        mut passes: i64,
        mut fails_at: impl FnMut(i64) -> Option<bool>,
    ) -> Option<Self> {
        while fails.abs_diff(passes) > 1 {
            let middle = fails.midpoint(passes);
            *(if fails_at(middle)? { &mut fails } else { &mut passes }) = middle;
        }
        Some(Self { fails, passes })
    }
}
