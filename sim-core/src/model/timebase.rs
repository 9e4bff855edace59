//! Cycles as real time, across the changes that firmware makes to its clock.

use std::ops::Range;

use super::system::Model;
use super::time::{Cycles, Frequency};

/// Converts between cycles and the time since the start: a fixed clock, or a model with the
/// changes that its firmware made to the clock.
pub trait Timebase: Copy {
    /// The time since reset.
    fn nanoseconds_at(self, cycle: Cycles) -> u128;

    /// The nearest cycle.
    fn cycle_at(self, nanoseconds: u128) -> Cycles;

    /// The clock rate in a cycle.
    fn frequency_at(self, cycle: Cycles) -> Frequency;

    /// The time of a cycle: `2.5 ms`.
    fn time_at(self, cycle: Cycles) -> String {
        self.time_between(Cycles::ZERO..cycle)
    }

    /// The length of an interval: `2.5 ms`.
    fn time_between(self, interval: Range<Cycles>) -> String {
        let frequency = self.frequency_at(interval.end);
        if frequency == self.frequency_at(interval.start) && interval.start > Cycles::ZERO {
            return frequency.format(interval.end - interval.start);
        }
        let length = self.nanoseconds_at(interval.end) - self.nanoseconds_at(interval.start);
        frequency.format(frequency.cycle_at(length))
    }
}

impl Timebase for Frequency {
    fn nanoseconds_at(self, cycle: Cycles) -> u128 {
        self.nanoseconds(cycle)
    }

    fn cycle_at(self, nanoseconds: u128) -> Cycles {
        const SECOND: u128 = 1_000_000_000;
        let cycles = (nanoseconds * u128::from(self.hertz()) + SECOND / 2) / SECOND;
        u64::try_from(cycles).map_or(Cycles::NEVER, Cycles)
    }

    fn frequency_at(self, _: Cycles) -> Frequency {
        self
    }
}

impl Timebase for &Model {
    fn nanoseconds_at(self, cycle: Cycles) -> u128 {
        let clock = clocks(self).take_while(|clock| clock.start <= cycle).last();
        let Clock { start, nanoseconds, frequency } = clock.unwrap_or(Clock::fixed(self));
        nanoseconds + frequency.nanoseconds(cycle - start)
    }

    fn cycle_at(self, time: u128) -> Cycles {
        let clock = clocks(self).take_while(|clock| clock.nanoseconds <= time).last();
        let Clock { start, nanoseconds, frequency } = clock.unwrap_or(Clock::fixed(self));
        Cycles(start.0.saturating_add(frequency.cycle_at(time - nanoseconds).0))
    }

    fn frequency_at(self, cycle: Cycles) -> Frequency {
        let mut changes = self.clock_changes.iter().rev();
        changes.find(|&&(start, _)| start <= cycle).map_or(self.target.frequency, |change| change.1)
    }
}

/// A clock rate, with the cycle and the time at which it was set.
#[derive(Clone, Copy)]
struct Clock {
    start: Cycles,
    nanoseconds: u128,
    frequency: Frequency,
}

impl Clock {
    fn fixed(model: &Model) -> Self {
        Self { start: Cycles::ZERO, nanoseconds: 0, frequency: model.target.frequency }
    }
}

fn clocks(model: &Model) -> impl Iterator<Item = Clock> {
    model.clock_changes.iter().scan(Clock::fixed(model), |clock, &(start, frequency)| {
        let nanoseconds = clock.nanoseconds + clock.frequency.nanoseconds(start - clock.start);
        *clock = Clock { start, nanoseconds, frequency };
        Some(*clock)
    })
}
