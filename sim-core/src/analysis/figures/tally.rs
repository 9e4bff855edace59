//! The spread of a series of times.

use hdrhistogram::Histogram;

use crate::report::Spread;
use crate::time::Cycles;

/// Keeps percentiles to better than 1%.
const SIGNIFICANT_DIGITS: u8 = 2;

#[derive(Clone, Debug, Default)]
pub(super) struct Tally {
    /// The latest time and how often it came in a row. Steady systems repeat themselves, and this
    /// keeps them out of the histogram.
    streak: (Cycles, u64),
    count: u64,
    sum: u128,
    min: Cycles,
    max: Cycles,
    max_at: Cycles,
    histogram: Option<Histogram<u64>>,
}

impl Tally {
    /// Adds the time from `began` to `ended`.
    #[inline]
    pub fn add(&mut self, began: Cycles, ended: Cycles) {
        let time = ended - began;
        if self.streak.0 == time && self.streak.1 > 0 {
            self.streak.1 += 1;
        } else {
            self.start_streak(began, time);
        }
    }

    fn start_streak(&mut self, began: Cycles, time: Cycles) {
        self.end_streak();
        if self.count == 0 || time < self.min {
            self.min = time;
        }
        if self.count == 0 || time > self.max {
            (self.max, self.max_at) = (time, began);
        }
        self.streak = (time, 1);
    }

    #[inline]
    fn end_streak(&mut self) {
        let (time, count) = std::mem::take(&mut self.streak);
        if count == 0 {
            return;
        }
        self.count += count;
        self.sum += u128::from(time.0) * u128::from(count);
        let histogram = self.histogram.get_or_insert_with(|| {
            Histogram::new(SIGNIFICANT_DIGITS).expect("the precision is in range")
        });
        histogram.record_n(time.0, count).expect("the histogram grows to any time in a run");
    }

    pub fn count(&self) -> u64 {
        self.count + self.streak.1
    }

    pub fn spread(&self) -> Option<Spread> {
        let mut all = self.clone();
        all.end_streak();
        let Self { count, sum, min, max, max_at, .. } = all;
        let bins = all.histogram?;
        let bins = bins
            .iter_recorded()
            .map(|bin| (Cycles(bin.value_iterated_to()).clamp(min, max), bin.count_at_value()));
        let histogram: Vec<_> = bins.collect();
        let mut left_out = count / 100;
        let (p99, _) = *histogram.iter().rev().find(|&&(_, in_bin)| {
            left_out.checked_sub(in_bin).map(|still| left_out = still).is_none()
        })?;
        let mean = Cycles(((sum + u128::from(count) / 2) / u128::from(count)) as u64);
        Some(Spread { count, min, mean, p99, max, max_at, histogram })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_spread_has_the_extremes_the_mean_and_the_99th_percentile() {
        let mut tally = Tally::default();
        let times = [10; 197].into_iter().chain([200, 5, 100]);
        for (began, time) in (0..).step_by(1000).zip(times) {
            tally.add(Cycles(began), Cycles(began + time));
        }
        let spread = tally.spread().unwrap();
        let figures = [spread.min, spread.mean, spread.p99, spread.max, spread.max_at];
        assert_eq!(figures.map(|cycles| cycles.0), [5, 11, 10, 200, 197_000]);
        assert_eq!(spread.count, 200);
    }
}
