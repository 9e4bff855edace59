//! Times that are converted to cycles late, because the firmware sets the clock.

use std::fmt;

use sim_tm4c::{Clock, PICOS_PER_SECOND};

use crate::model::time::{Cycles, Frequency};
use crate::scenario::text::number::{self, Decimal, Unit};
use crate::scenario::text::problem::Problem;

/// Real time plus core cycles. A scenario gives one or the other, but a sum may have both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Time {
    pub picos: u64,
    pub cycles: u64,
}

impl Time {
    pub const ZERO: Self = Self { picos: 0, cycles: 0 };

    pub const fn from_picos(picos: u64) -> Self {
        Self { picos, cycles: 0 }
    }

    /// A number of cycles, or a number with a unit, which is exact to the picosecond.
    pub(in crate::scenario) fn parse(text: &str) -> Result<Self, Problem> {
        let cycles = number::duration(text, Frequency(1))?.0;
        let number = Decimal::any_prefix(text.trim().trim_start_matches('+'));
        match number.map(|(number, unit)| (number, Unit::named(unit.trim()))) {
            Some((number, Some(Unit::Seconds { exponent }))) => {
                let in_picos = Unit::Seconds { exponent: exponent + 12 };
                let picos = number.cycles(in_picos, Frequency(1));
                Ok(Self::from_picos(picos.map_err(|it| it.help("the limit is 53 days"))?.0))
            }
            _ => Ok(Self { picos: 0, cycles }),
        }
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            picos: self.picos.saturating_add(other.picos),
            cycles: self.cycles.saturating_add(other.cycles),
        }
    }

    pub fn times(self, count: u64) -> Self {
        Self { picos: self.picos.saturating_mul(count), cycles: self.cycles.saturating_mul(count) }
    }

    /// The first cycle at or after this time since reset.
    pub fn cycle(self, clock: &Clock) -> u64 {
        clock.cycle_at(self.picos).saturating_add(self.cycles)
    }

    /// This span in cycles at a clock rate, to the nearest.
    pub fn span(self, hz: u32) -> Cycles {
        let second = u128::from(PICOS_PER_SECOND);
        let cycles = (u128::from(self.picos) * u128::from(hz) + second / 2) / second;
        Cycles(self.cycles.saturating_add(cycles as u64))
    }

    /// This span in picoseconds at a clock rate.
    pub fn in_picos(self, hz: u32) -> u64 {
        let picos = u128::from(self.cycles) * u128::from(PICOS_PER_SECOND) / u128::from(hz);
        self.picos.saturating_add(picos.try_into().unwrap_or(u64::MAX))
    }
}

/// As a scenario gives it, exactly: `12.000008us`, or a number of cycles.
impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.picos == 0 {
            return self.cycles.fmt(f);
        }
        let micros = format!("{}.{:06}", self.picos / 1_000_000, self.picos % 1_000_000);
        write!(f, "{}us", micros.trim_end_matches('0').trim_end_matches('.'))
    }
}
