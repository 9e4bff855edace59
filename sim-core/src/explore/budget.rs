//! How much an exploration may try, and how that is divided into independent searches.
//!
//! Searches share no state, and their number and sizes depend only on the scenario and the options.
//! So the number of cores or shards changes where a search runs, but never what it finds.

/// The default budget: a few seconds of one core. A unit of work is what one event costs.
pub const DEFAULT_WORK: u64 = 120_000_000;
/// Enough runs for a search to build on its corpus. It gains little from more.
const RUNS_PER_SEARCH: u64 = 4096;

#[derive(Clone, Copy, Debug)]
pub struct Budget {
    pub searches: u64,
    runs: Option<u64>,
    /// The work of one run of the default schedule.
    work_per_run: u64,
}

/// One search's part of the budget. The search ends at whichever limit it reaches first.
#[derive(Clone, Copy, Debug)]
pub struct Share {
    /// Which search it is, from 0.
    pub number: u64,
    runs: u64,
    work: u64,
    pub max_work_per_run: u64,
}

impl Budget {
    /// A budget of `runs` runs, or else of [`DEFAULT_WORK`].
    pub fn new(runs: Option<u64>, work_per_run: u64) -> Self {
        let expected_runs = runs.unwrap_or(DEFAULT_WORK / work_per_run).max(1);
        // An even number keeps two cores busy to the end.
        let searches = expected_runs.div_ceil(2 * RUNS_PER_SEARCH) * 2;
        Self { searches: searches.min(runs.unwrap_or(u64::MAX)), runs, work_per_run }
    }

    pub fn share(&self, number: u64) -> Share {
        if let Some(runs) = self.runs {
            let runs = runs / self.searches + u64::from(number < runs % self.searches);
            return Share { number, runs, work: u64::MAX, max_work_per_run: u64::MAX };
        }
        let work = DEFAULT_WORK / self.searches;
        // If only a few complete runs would fit, many truncated runs find more.
        let max_work_per_run = if self.work_per_run <= work / 16 { work / 8 } else { work / 64 };
        Share { number, runs: u64::MAX, work, max_work_per_run }
    }
}

impl Share {
    /// The value of [`Share::spent`] when nothing is left.
    pub const ALL: u64 = 256;

    /// How much is used up, from 0 to [`Share::ALL`].
    pub fn spent(&self, runs: u64, work: u64) -> u64 {
        let part = |used, all| u128::from(used) * u128::from(Self::ALL) / u128::from(all);
        part(runs, self.runs).max(part(work, self.work)).min(Self::ALL.into()) as u64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shares_add_up_to_the_runs_asked_for() {
        for runs in [0, 1, 2, 3, 8191, 8192, 8193, 100_001] {
            let budget = Budget::new(Some(runs), 500);
            let shares: Vec<_> = (0..budget.searches).map(|it| budget.share(it).runs).collect();
            assert_eq!(shares.iter().sum::<u64>(), runs);
            assert!(shares.iter().all(|share| (1..=RUNS_PER_SEARCH).contains(share)), "{shares:?}");
        }
    }
}
