//! Converts between the scenario's real times and the search's cycles.

use sim_tm4c::{Clock, PICOS_PER_SECOND};

use crate::scenario::firmware::Time;

const PICOS_PER_NANO: i128 = 1000;

/// The core's cycles at the final clock rate, extended back to reset at that same rate.
///
/// Firmware starts on a slower clock, so real times near reset are negative here. In return, a
/// phase that grows by one moves every pulse after start-up by exactly one cycle.
#[derive(Clone, Copy)]
pub struct Timeline {
    pub hz: u32,
    /// The cycle and the real time of the last change of the clock rate.
    cycle: i128,
    picos: i128,
}

impl Timeline {
    pub fn new(clock: &Clock) -> Self {
        let cycle = clock.changes().last().map_or(0, |(cycle, _)| cycle);
        Self { hz: clock.hz(), cycle: cycle.into(), picos: clock.picos_at(cycle).into() }
    }

    /// The first cycle at or after a time since reset.
    pub fn cycle(self, time: Time) -> i64 {
        let elapsed = (i128::from(time.picos) - self.picos) * i128::from(self.hz);
        let cycle = self.cycle - (-elapsed).div_euclid(PICOS_PER_SECOND.into());
        cycle as i64 + time.cycles as i64
    }

    /// A real time for which [`Timeline::cycle`] gives `cycle`. It is a whole number of
    /// nanoseconds near the middle of those that do, so that it is short and safe from rounding.
    pub fn time(self, cycle: i64) -> Time {
        let half_cycles = 2 * (i128::from(cycle) - self.cycle) - 1;
        let elapsed = half_cycles * i128::from(PICOS_PER_SECOND) / (2 * i128::from(self.hz));
        let picos = (self.picos + elapsed).max(0) / PICOS_PER_NANO * PICOS_PER_NANO;
        Time::from_picos(picos as u64)
    }

    /// The whole cycles in a span of time.
    pub fn whole_cycles(self, span: Time) -> i64 {
        let cycles = u128::from(span.picos) * u128::from(self.hz) / u128::from(PICOS_PER_SECOND);
        cycles as i64 + span.cycles as i64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_cycle_since_reset_has_a_time_that_converts_back_to_it() {
        for hz in [16_000_000, 80_000_000, 120_000_000] {
            let timeline = Timeline { hz, cycle: 2000, picos: 125_000_000 };
            let reset = timeline.cycle(Time::ZERO);
            for cycle in (reset..reset + 20_000).chain(7_000_000_000..7_000_000_100) {
                assert_eq!(timeline.cycle(timeline.time(cycle)), cycle);
            }
        }
    }
}
