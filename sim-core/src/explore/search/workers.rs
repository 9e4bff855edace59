//! Runs independent searches in parallel, with the result that one core would get.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::fuzzer::{Failure, Fuzzer};
use super::statistics::Statistics;
use crate::explore::budget::{Budget, Share};
use crate::explore::progress::Progress;
use crate::explore::runner::{Runner, System};
use crate::model::report::FindingKind;

/// The searches whose number is `index` modulo `count`.
#[derive(Clone, Copy)]
pub struct Shard {
    pub index: u64,
    pub count: u64,
}

pub struct Workers<'a> {
    system: &'a dyn System,
    denied: &'a [FindingKind],
    budget: Budget,
    shard: Shard,
    progress: &'a Progress<'a>,
    /// How many searches have been started.
    started: AtomicU64,
    /// The sum of [`Share::spent`] over the searches.
    spent: AtomicU64,
    /// Searches with this number or a higher one are cancelled.
    limit: AtomicU64,
    results: Mutex<Results>,
}

struct Results {
    statistics: Statistics,
    /// Each search's number, and how many runs it made.
    runs: Vec<(u64, u64)>,
    /// The failure of the lowest-numbered search that has one, with that number.
    failure: Option<(u64, Failure)>,
}

impl<'a> Workers<'a> {
    pub fn new(
        system: &'a dyn System,
        denied: &'a [FindingKind],
        budget: Budget,
        shard: Shard,
        progress: &'a Progress<'a>,
    ) -> Self {
        let statistics = Statistics::new(&system.space().program);
        Self {
            system,
            denied,
            budget,
            shard,
            progress,
            started: AtomicU64::new(0),
            spent: AtomicU64::new(0),
            limit: AtomicU64::new(budget.searches),
            results: Mutex::new(Results { statistics, runs: Vec::new(), failure: None }),
        }
    }

    /// Runs the searches, and returns the failure of the lowest-numbered one that fails.
    ///
    /// A failure cancels only the higher-numbered searches, and their runs are not counted. So the
    /// result is the same as if the searches had run one after another.
    pub fn run(self) -> (Statistics, Option<Failure>) {
        let workers = self.searches().min(rayon::current_num_threads() as u64);
        rayon::scope(|scope| (0..workers).for_each(|_| scope.spawn(|_| self.work())));
        let Results { mut statistics, runs, failure } =
            self.results.into_inner().expect("no search panicked");
        let Some((last, failure)) = failure else { return (statistics, None) };
        let counted = runs.iter().filter(|&&(search, _)| search <= last);
        statistics.runs = counted.map(|(_, runs)| runs).sum();
        (statistics, Some(failure))
    }

    /// How many searches this shard has.
    fn searches(&self) -> u64 {
        self.budget.searches.saturating_sub(self.shard.index).div_ceil(self.shard.count)
    }

    fn work(&self) {
        let mut runner = Runner::new(self.system, self.progress);
        loop {
            let started = self.started.fetch_add(1, Relaxed);
            let number = started.saturating_mul(self.shard.count).saturating_add(self.shard.index);
            if !self.is_needed(number) {
                return;
            }
            let mut reported = 0;
            let should_continue = &mut |spent| {
                self.report_progress(spent - std::mem::replace(&mut reported, spent));
                self.is_needed(number)
            };
            let share = self.budget.share(number);
            let (statistics, failure) =
                Fuzzer::new(&mut runner, self.denied, share, should_continue).run();
            self.record(number, statistics, failure);
        }
    }

    fn is_needed(&self, search: u64) -> bool {
        search < self.limit.load(Relaxed) && !self.progress.is_cancelled()
    }

    fn report_progress(&self, newly_spent: u64) {
        if newly_spent > 0 {
            let spent = self.spent.fetch_add(newly_spent, Relaxed) + newly_spent;
            self.progress.report(spent as f64 / self.searches() as f64 / Share::ALL as f64);
        }
    }

    fn record(&self, number: u64, statistics: Statistics, failure: Option<Failure>) {
        let mut results = self.results.lock().expect("no search panicked");
        results.runs.push((number, statistics.runs));
        results.statistics.merge(statistics);
        if let Some(failure) = failure
            && results.failure.as_ref().is_none_or(|&(lowest, _)| number < lowest)
        {
            results.failure = Some((number, failure));
            self.limit.fetch_min(number, Relaxed);
        }
    }
}
