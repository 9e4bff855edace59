//! The spread of a series of times.

use crate::model::report::Spread;
use crate::model::time::Cycles;

/// Keeps percentiles to better than 1%.
const SIGNIFICANT_DIGITS: u8 = 2;

const RECENT_BITS: u32 = 5;

/// One time, and how often it came.
#[derive(Clone, Copy, Debug)]
struct Repeats {
    time: Cycles,
    count: u64,
}

impl Repeats {
    /// No time matches it.
    const NONE: Self = Self { time: Cycles::NEVER, count: 0 };
}

/// A steady system repeats a few times over and over, and two caches keep them out of the histogram.
#[derive(Debug)]
pub(super) struct Histogram {
    latest: Repeats,
    /// Apart, so that the tallies of a thousand tasks stay in the host's cache.
    earlier: Option<Box<Earlier>>,
}

#[derive(Clone, Debug)]
struct Earlier {
    /// The most, even if that is the latest, and when the first of the most began.
    max: (Cycles, Cycles),
    /// By their hash.
    recent: [Repeats; 1 << RECENT_BITS],
    /// The rest leave out the cached times.
    count: u64,
    sum: u128,
    min: Cycles,
    histogram: Option<hdrhistogram::Histogram<u64>>,
}

impl Default for Histogram {
    fn default() -> Self {
        Self { latest: Repeats::NONE, earlier: None }
    }
}

impl Earlier {
    #[cold]
    fn new(max: (Cycles, Cycles)) -> Box<Self> {
        let recent = [Repeats::NONE; _];
        Box::new(Self { max, recent, count: 0, sum: 0, min: Cycles::NEVER, histogram: None })
    }

    #[inline]
    fn add(&mut self, repeats: Repeats) {
        let home =
            ((repeats.time.0 as u32).wrapping_mul(0x61C8_8647) >> (32 - RECENT_BITS)) as usize;
        // A second place, so that two frequent times with one hash do not keep evicting each other.
        let places = [home, home ^ 1];
        match places.into_iter().find(|&place| self.recent[place].time == repeats.time) {
            Some(place) => self.recent[place].count += repeats.count,
            None => self.evict(places, repeats),
        }
    }

    /// Puts a time in the place of the rarer of two.
    #[cold]
    #[inline(never)]
    fn evict(&mut self, [home, spare]: [usize; 2], new: Repeats) {
        let place = if self.recent[spare].count < self.recent[home].count { spare } else { home };
        let old = std::mem::replace(&mut self.recent[place], new);
        self.file(old);
    }

    /// Moves a time into the histogram.
    fn file(&mut self, Repeats { time, count }: Repeats) {
        if count == 0 {
            return;
        }
        self.count += count;
        self.sum += u128::from(time.0) * u128::from(count);
        self.min = self.min.min(time);
        let histogram = self.histogram.get_or_insert_with(|| {
            hdrhistogram::Histogram::new(SIGNIFICANT_DIGITS).expect("the precision is in range")
        });
        histogram.record_n(time.0, count).expect("the histogram grows to any time in a run");
    }
}

impl Histogram {
    /// Adds the time from `began` to `ended`.
    #[inline]
    pub fn add(&mut self, began: Cycles, ended: Cycles) {
        let time = ended - began;
        if time == self.latest.time {
            self.latest.count += 1;
        } else {
            self.add_other(began, time);
        }
    }

    #[cold]
    #[inline(never)]
    fn add_other(&mut self, began: Cycles, time: Cycles) {
        let previous = std::mem::replace(&mut self.latest, Repeats { time, count: 1 });
        let Some(earlier) = &mut self.earlier else {
            return self.earlier = Some(Earlier::new((time, began)));
        };
        if time > earlier.max.0 {
            earlier.max = (time, began);
        }
        earlier.add(previous);
    }

    pub fn spread(&self) -> Option<Spread> {
        let mut all = self.earlier.as_deref()?.clone();
        all.recent.into_iter().chain([self.latest]).for_each(|cached| all.file(cached));
        let Earlier { max: (max, max_at), count, sum, min, .. } = all;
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
        let mut tally = Histogram::default();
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
