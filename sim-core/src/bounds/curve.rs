//! Arrival curves: the most events, or the most cycles of work, in any interval of a given length.

use crate::model::time::Cycles;

/// Longer than any bound that is worth giving: 27 days at 120 MHz. Sums that saturate exceed it.
pub(super) const HORIZON: u64 = 1 << 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Source<'a> {
    /// One in a whole run.
    Once,
    /// One in each busy window.
    EachWindow,
    /// At least `period` apart, and at most `count` in all.
    Periodic { period: u64, count: u64 },
    /// At these times, in rising order.
    Listed(&'a [Cycles]),
}

/// The events of one source, each delayed by up to `jitter` and counting for `weight`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Term<'a> {
    pub source: Source<'a>,
    pub jitter: u64,
    pub weight: u64,
}

impl Source<'_> {
    pub fn endless(period: u64) -> Self {
        Self::Periodic { period, count: u64::MAX }
    }
}

impl Term<'_> {
    pub fn times(self, factor: u64) -> Self {
        Self { weight: self.weight.saturating_mul(factor), ..self }
    }

    /// Its weight in a half-open interval of length `span` that touches so many busy windows.
    #[inline]
    pub fn within(&self, span: u64, windows: u64) -> u64 {
        let span = span + self.jitter;
        let events = match self.source {
            Source::Once => 1,
            Source::EachWindow => windows,
            Source::Periodic { period, .. } if span <= period => 1,
            Source::Periodic { period, count } => span.div_ceil(period).min(count),
            Source::Listed(times) => densest(times, span),
        };
        events.saturating_mul(self.weight)
    }

    /// Its weight in a whole run, if that is finite.
    fn total(&self) -> Option<u64> {
        let events = match self.source {
            Source::Once => 1,
            Source::EachWindow | Source::Periodic { count: u64::MAX, .. } => return None,
            Source::Periodic { count, .. } => count,
            Source::Listed(times) => times.len() as u64,
        };
        Some(events.saturating_mul(self.weight))
    }

    /// Its weight for each cycle in the long run.
    pub fn rate(&self) -> f64 {
        match self.source {
            Source::Periodic { period, count: u64::MAX } => self.weight as f64 / period as f64,
            _ => 0.0,
        }
    }
}

/// The most of these times in any half-open interval of length `span`.
fn densest(times: &[Cycles], span: u64) -> u64 {
    let mut most = 1;
    for first in 0..times.len() {
        while times.get(first + most).is_some_and(|last| last.0 - times[first].0 < span) {
            most += 1;
        }
    }
    most as u64
}

/// A sum of terms.
#[derive(Clone, Debug, Default)]
pub(super) struct Curve<'a>(Vec<Term<'a>>);

impl<'a> Curve<'a> {
    pub fn of(source: Source<'a>, jitter: u64, weight: u64) -> Self {
        Self([Term { source, jitter, weight }].into_iter().filter(|it| it.weight > 0).collect())
    }

    /// The exact sum of terms that come in order.
    pub fn of_sorted(terms: impl IntoIterator<Item = Term<'a>>) -> Self {
        let mut sum = Self(terms.into_iter().collect());
        sum.merge(|one, other| one.jitter == other.jitter);
        sum
    }

    pub fn terms(&self) -> &[Term<'a>] {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Adds a multiple of another.
    pub fn add(&mut self, other: &Self, factor: u64) {
        if factor > 0 {
            self.0.extend(other.0.iter().map(|term| term.times(factor)));
        }
    }

    /// Joins the terms of each source under their largest jitter, so that their number does not
    /// grow with the number of routes through a chain.
    pub fn joined(mut self) -> Self {
        self.0.sort();
        self.merge(|_, _| true);
        self
    }

    pub fn plus(mut self, source: Source<'a>, weight: u64) -> Self {
        self.add(&Self::of(source, 0, weight), 1);
        self
    }

    fn merge(&mut self, may_join: impl Fn(&Term<'a>, &Term<'a>) -> bool) {
        self.0.dedup_by(|later, kept| {
            let joins = later.source == kept.source && may_join(later, kept);
            if joins {
                (kept.jitter, kept.weight) =
                    (later.jitter, kept.weight.saturating_add(later.weight));
            }
            joins
        });
    }

    /// The same events, each up to `delay` later.
    pub fn delayed(&self, delay: u64) -> Self {
        // The limit keeps sums from overflowing. No bound is given for a window that long.
        let later = |term: &Term<'a>| Term { jitter: (term.jitter + delay).min(1 << 62), ..*term };
        Self(self.0.iter().map(later).collect())
    }

    pub fn within(&self, span: u64, windows: u64) -> u64 {
        self.0.iter().fold(0, |sum, term| sum.saturating_add(term.within(span, windows)))
    }

    pub fn total(&self) -> Option<u64> {
        self.0.iter().try_fold(0, |sum: u64, term| Some(sum.saturating_add(term.total()?)))
    }

    pub fn rate(&self) -> f64 {
        self.0.iter().map(Term::rate).fold(0.0, |sum, rate| sum + rate)
    }

    /// How soon after the start of a busy window event number `count` can come, up to `limit`.
    pub fn earliest(&self, count: u64, limit: u64) -> u64 {
        first_where(0, limit, |time| self.within(time + 1, 1) >= count)
    }
}

/// The least number from `low` for which a test holds, or `high`. The test must stay true above it.
pub(super) fn first_where(mut low: u64, mut high: u64, mut holds: impl FnMut(u64) -> bool) -> u64 {
    while low < high {
        let middle = low.midpoint(high);
        if holds(middle) { high = middle } else { low = middle + 1 }
    }
    low
}
