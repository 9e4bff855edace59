//! The distribution of a series of intervals.

use crate::model::report::Distribution;
use crate::model::time::Cycles;

/// Keeps percentiles to better than 1%.
const SIGNIFICANT_DIGITS: u8 = 2;

const CACHE_BITS: u32 = 5;

/// One length, and how often it occurred.
#[derive(Clone, Copy, Debug)]
struct Repeats {
    length: Cycles,
    count: u64,
}

impl Repeats {
    /// No length matches it.
    const NONE: Self = Self { length: Cycles::NEVER, count: 0 };
}

/// A steady system repeats a few lengths, so two caches stand in front of the HDR histogram: the
/// latest length, and a small hash table. On the periodic benchmark's jobs they cut a sample from 90
/// host instructions to 22.
#[derive(Clone, Debug)]
pub(super) struct Histogram {
    latest: Repeats,
    /// Boxed, so that the states of a thousand tasks stay in the host's cache.
    earlier: Option<Box<Earlier>>,
}

#[derive(Clone, Debug)]
struct Earlier {
    /// The maximum, `latest` included, and when its first interval began.
    max: (Cycles, Cycles),
    cache: [Repeats; 1 << CACHE_BITS],
    /// This field and those below leave out the cached lengths.
    count: u64,
    sum: u128,
    min: Cycles,
    bins: Option<hdrhistogram::Histogram<u64>>,
}

impl Default for Histogram {
    fn default() -> Self {
        Self { latest: Repeats::NONE, earlier: None }
    }
}

impl Earlier {
    #[cold]
    fn new(max: (Cycles, Cycles)) -> Box<Self> {
        let cache = [Repeats::NONE; _];
        Box::new(Self { max, cache, count: 0, sum: 0, min: Cycles::NEVER, bins: None })
    }

    #[inline]
    fn add(&mut self, repeats: Repeats) {
        let hash = (repeats.length.0 as u32).wrapping_mul(0x61C8_8647) >> (32 - CACHE_BITS);
        // Two ways, so that two frequent lengths with one hash do not keep evicting each other.
        let ways = [hash as usize, hash as usize ^ 1];
        match ways.into_iter().find(|&way| self.cache[way].length == repeats.length) {
            Some(way) => self.cache[way].count += repeats.count,
            None => self.evict(ways, repeats),
        }
    }

    /// Caches a length in place of the rarer of two.
    #[cold]
    #[inline(never)]
    fn evict(&mut self, [first, second]: [usize; 2], new: Repeats) {
        let way = if self.cache[second].count < self.cache[first].count { second } else { first };
        let old = std::mem::replace(&mut self.cache[way], new);
        self.record(old);
    }

    fn record(&mut self, Repeats { length, count }: Repeats) {
        if count == 0 {
            return;
        }
        self.count += count;
        self.sum += u128::from(length.0) * u128::from(count);
        self.min = self.min.min(length);
        let bins = self.bins.get_or_insert_with(|| {
            hdrhistogram::Histogram::new(SIGNIFICANT_DIGITS).expect("the precision is in range")
        });
        bins.record_n(length.0, count).expect("the histogram grows to any length in a run");
    }
}

impl Histogram {
    /// Adds the interval from `began` to `ended`.
    #[inline]
    pub fn add(&mut self, began: Cycles, ended: Cycles) {
        let length = ended - began;
        if length == self.latest.length {
            self.latest.count += 1;
        } else {
            self.add_other(began, length);
        }
    }

    #[cold]
    #[inline(never)]
    fn add_other(&mut self, began: Cycles, length: Cycles) {
        let previous = std::mem::replace(&mut self.latest, Repeats { length, count: 1 });
        let Some(earlier) = &mut self.earlier else {
            return self.earlier = Some(Earlier::new((length, began)));
        };
        if length > earlier.max.0 {
            earlier.max = (length, began);
        }
        earlier.add(previous);
    }

    pub fn count(&self) -> u64 {
        let earlier = |it: &Earlier| it.cache.iter().fold(it.count, |sum, it| sum + it.count);
        self.latest.count + self.earlier.as_deref().map_or(0, earlier)
    }

    pub fn max(&self) -> Option<Cycles> {
        self.earlier.as_deref().map(|earlier| earlier.max.0)
    }

    pub fn distribution(&self) -> Option<Distribution> {
        let mut all = self.earlier.as_deref()?.clone();
        all.cache.into_iter().chain([self.latest]).for_each(|cached| all.record(cached));
        let Earlier { max: (max, max_at), count, sum, min, .. } = all;
        let bins = all.bins?;
        let bins = bins
            .iter_recorded()
            .map(|bin| (Cycles(bin.value_iterated_to()).clamp(min, max), bin.count_at_value()));
        let histogram: Vec<_> = bins.collect();
        let mut above = 0;
        let &(p99, _) = histogram.iter().rev().find(|&&(_, in_bin)| {
            above += in_bin;
            above > count / 100
        })?;
        let mean = Cycles(((sum + u128::from(count) / 2) / u128::from(count)) as u64);
        Some(Distribution { count, min, mean, p99, max, max_at, histogram })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_distribution_has_the_extremes_the_mean_and_the_99th_percentile() {
        let mut histogram = Histogram::default();
        let lengths = [10; 197].into_iter().chain([200, 5, 100]);
        for (began, length) in (0..).step_by(1000).zip(lengths) {
            histogram.add(Cycles(began), Cycles(began + length));
        }
        let Distribution { count, min, mean, p99, max, max_at, .. } =
            histogram.distribution().unwrap();
        assert_eq!([min, mean, p99, max, max_at].map(|it| it.0), [5, 11, 10, 200, 197_000]);
        assert_eq!((count, histogram.count()), (200, 200));
    }
}
