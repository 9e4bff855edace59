//! Units of simulated time.

use std::fmt;
use std::ops::{Add, AddAssign, Sub};

use serde::Serialize;

/// A span of CPU cycles, or the moment that many cycles after `BIOS_start`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct Cycles(pub u64);

impl Cycles {
    /// No time, and the start of a run.
    pub const ZERO: Self = Self(0);
    /// Later than the end of any run.
    pub const NEVER: Self = Self(u64::MAX);

    /// `None` for [`Cycles::NEVER`].
    #[inline]
    pub(crate) fn if_ever(self) -> Option<Self> {
        (self != Self::NEVER).then_some(self)
    }
}

impl Add for Cycles {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl AddAssign for Cycles {
    fn add_assign(&mut self, other: Self) {
        self.0 += other.0;
    }
}

impl Sub for Cycles {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

/// Digits in groups of three, as in `1,440,618`.
impl fmt::Display for Cycles {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = self.0.to_string();
        for comma in (1..text.len().saturating_sub(2)).rev().step_by(3) {
            text.insert(comma, ',');
        }
        f.pad(&text)
    }
}

/// A value of the kernel's tick count, which wraps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub struct Ticks(pub u32);

impl Ticks {
    pub(crate) fn after(self, ticks: u32) -> Self {
        Self(self.0.wrapping_add(ticks))
    }
}

/// The CPU's clock rate in hertz, never 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Frequency(pub(crate) u32);

impl Frequency {
    /// Cycles in a second.
    pub fn hertz(self) -> u32 {
        self.0
    }

    /// The span in whole nanoseconds, to the nearest.
    pub fn nanoseconds(self, span: Cycles) -> u128 {
        let hertz = u128::from(self.0);
        (u128::from(span.0) * 1_000_000_000 + hertz / 2) / hertz
    }

    /// The span in the unit that suits it, to three decimals at most: `0.1 µs`, `2.5 ms`, `60 s`.
    pub fn format(self, span: Cycles) -> String {
        let nanoseconds = self.nanoseconds(span);
        let (unit, thousandth) = match nanoseconds {
            ..1_000_000 => ("µs", 1),
            1_000_000..1_000_000_000 => ("ms", 1_000),
            _ => ("s", 1_000_000),
        };
        let thousandths = (nanoseconds + thousandth / 2) / thousandth;
        let number = format!("{}.{:03}", thousandths / 1000, thousandths % 1000);
        format!("{} {unit}", number.trim_end_matches('0').trim_end_matches('.'))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cycles_are_shown_in_groups_of_three() {
        let shown = [0, 999, 1000, 123_456, 1_440_618].map(|count| Cycles(count).to_string());
        assert_eq!(shown, ["0", "999", "1,000", "123,456", "1,440,618"]);
    }

    #[test]
    fn a_span_takes_the_unit_that_suits_it() {
        let shown = [0, 12, 12_000, 300_000, 7_200_000_000]
            .map(|count| Frequency(120_000_000).format(Cycles(count)));
        assert_eq!(shown, ["0 µs", "0.1 µs", "100 µs", "2.5 ms", "60 s"]);
    }
}
