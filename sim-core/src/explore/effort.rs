//! How much an exploration tries, and how that is cut into searches.
//!
//! Searches share nothing, and their number and sizes depend on the scenario and the options alone.
//! That is why cores and shards change who runs a search, but never what it finds.

/// The work of an exploration that is not given a number of runs: a few seconds of one core.
pub(super) const DEFAULT_WORK: u64 = 120_000_000;
/// A search has time to build on its own finds in this many runs, and learns little after them.
const RUNS_A_SEARCH: u64 = 4096;

#[derive(Clone, Copy, Debug)]
pub(super) struct Effort {
    pub searches: u64,
    runs: Option<u64>,
    /// The work of the scenario's own run.
    own_work: u64,
}

/// One search's part of the effort. It ends at either limit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Share {
    pub number: u64,
    runs: u64,
    work: u64,
    /// The most work that one run should take.
    pub longest_run: u64,
}

impl Effort {
    /// The effort of so many runs, or else the default.
    pub fn new(runs: Option<u64>, own_work: u64) -> Self {
        let expected_runs = runs.unwrap_or(DEFAULT_WORK / own_work).max(1);
        // An even number keeps two cores busy to the end.
        let searches = expected_runs.div_ceil(2 * RUNS_A_SEARCH) * 2;
        Self { searches: searches.min(runs.unwrap_or(u64::MAX)), runs, own_work }
    }

    pub fn share(&self, number: u64) -> Share {
        if let Some(runs) = self.runs {
            let runs = runs / self.searches + u64::from(number < runs % self.searches);
            return Share { number, runs, work: u64::MAX, longest_run: u64::MAX };
        }
        let work = DEFAULT_WORK / self.searches;
        // If only a handful of whole runs would fit, many beginnings are the better buy.
        let longest_run = if self.own_work <= work / 16 { work / 8 } else { work / 64 };
        Share { number, runs: u64::MAX, work, longest_run }
    }
}

impl Share {
    /// The part that is used up, out of [`Share::WHOLE`].
    pub fn spent(&self, runs: u64, work: u64) -> u64 {
        let part = |used, all| u128::from(used) * u128::from(Self::WHOLE) / u128::from(all);
        part(runs, self.runs).max(part(work, self.work)).min(Self::WHOLE.into()) as u64
    }

    /// What [`Share::spent`] comes to at the end.
    pub const WHOLE: u64 = 256;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shares_add_up_to_the_runs_asked_for() {
        for runs in [0, 1, 2, 3, 8191, 8192, 8193, 100_001] {
            let effort = Effort::new(Some(runs), 500);
            let shares: Vec<_> = (0..effort.searches).map(|it| effort.share(it).runs).collect();
            assert_eq!(shares.iter().sum::<u64>(), runs);
            assert!(shares.iter().all(|share| (1..=RUNS_A_SEARCH).contains(share)), "{shares:?}");
        }
    }
}
