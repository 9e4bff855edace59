//! The spread of a series of times.

use hdrhistogram::Histogram;

use crate::report::Spread;
use crate::time::Cycles;

/// Keeps percentiles to better than 1%.
const SIGNIFICANT_DIGITS: u8 = 2;

const RECENT_BITS: u32 = 5;

#[derive(Clone, Debug, Default)]
pub(super) struct Tally {
    /// Recent times by their hash, each with how often it came. A steady system repeats a few
    /// times over and over, and this keeps them out of the histogram.
    recent: [(Cycles, u64); 1 << RECENT_BITS],
    /// The place in `recent` of the latest time.
    latest: usize,
    /// These three leave out the recent times.
    count: u64,
    sum: u128,
    histogram: Option<Histogram<u64>>,
    /// The least, the most, and when the first of the most began.
    extremes: Option<(Cycles, Cycles, Cycles)>,
}

impl Tally {
    /// Adds the time from `began` to `ended`.
    #[inline]
    pub fn add(&mut self, began: Cycles, ended: Cycles) {
        let time = ended - began;
        if !self.count_if_at(self.latest, time) {
            self.latest =
                (time.0.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - RECENT_BITS)) as usize;
            if !self.count_if_at(self.latest, time) {
                self.add_new(self.latest, began, time);
            }
        }
    }

    #[inline]
    fn count_if_at(&mut self, slot: usize, time: Cycles) -> bool {
        let (recent, count) = &mut self.recent[slot % (1 << RECENT_BITS)];
        let is_there = *recent == time && *count > 0;
        if is_there {
            *count += 1;
        }
        is_there
    }

    #[cold]
    fn add_new(&mut self, home: usize, began: Cycles, time: Cycles) {
        // A second place, so that two frequent times with one hash do not keep evicting each other.
        let spare = home ^ 1;
        if self.count_if_at(spare, time) {
            return;
        }
        let slot = if self.recent[spare].1 < self.recent[home].1 { spare } else { home };
        self.file(slot);
        self.recent[slot] = (time, 1);
        let (min, max, max_at) = self.extremes.get_or_insert((time, time, began));
        *min = time.min(*min);
        if time > *max {
            (*max, *max_at) = (time, began);
        }
    }

    /// Moves a recent time into the histogram.
    fn file(&mut self, slot: usize) {
        let (time, count) = std::mem::take(&mut self.recent[slot]);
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

    pub fn spread(&self) -> Option<Spread> {
        let (min, max, max_at) = self.extremes?;
        let mut all = self.clone();
        (0..self.recent.len()).for_each(|slot| all.file(slot));
        let Self { count, sum, .. } = all;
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
