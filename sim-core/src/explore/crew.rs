//! Spreads the searches over the cores.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::effort::{Effort, Share};
use super::herald::Herald;
use super::runner::Runner;
use super::search::{Brief, Failure, Search};
use super::tally::Tally;

/// The searches of one shard: every `stride`th from the `first`.
pub(super) struct Crew<'a> {
    brief: &'a Brief<'a>,
    effort: Effort,
    first: u64,
    stride: u64,
    herald: &'a Herald<'a>,
    taken: AtomicU64,
    done: AtomicU64,
    /// Searches with this number or a higher one are called off.
    cut_off: AtomicU64,
    results: Mutex<Results>,
}

struct Results {
    tally: Tally,
    /// How many runs each search made, by its number.
    runs: Vec<(u64, u64)>,
    failure: Option<(u64, Failure)>,
}

impl<'a> Crew<'a> {
    pub fn new(
        brief: &'a Brief<'a>,
        effort: Effort,
        (first, stride): (u64, u64),
        herald: &'a Herald<'a>,
    ) -> Self {
        let tally = Tally::new(&brief.freedom.scenario);
        Self {
            brief,
            effort,
            first,
            stride,
            herald,
            taken: AtomicU64::new(0),
            done: AtomicU64::new(0),
            cut_off: AtomicU64::new(effort.searches),
            results: Mutex::new(Results { tally, runs: Vec::new(), failure: None }),
        }
    }

    /// Runs the searches, and returns the failure of the first in order that has one.
    ///
    /// A search with a failure calls off the later ones but not the earlier, and the count of runs
    /// leaves the later ones out. So it is as if one core had run them in turn.
    pub fn run(self) -> (Tally, Option<Failure>) {
        let workers = self.searches().min(rayon::current_num_threads() as u64);
        rayon::scope(|scope| (0..workers).for_each(|_| scope.spawn(|_| self.work())));
        let Results { mut tally, runs, failure } =
            self.results.into_inner().expect("no search panicked");
        let Some((last, failure)) = failure else { return (tally, None) };
        tally.runs = runs.iter().filter(|&&(search, _)| search <= last).map(|(_, runs)| runs).sum();
        (tally, Some(failure))
    }

    fn searches(&self) -> u64 {
        self.effort.searches.saturating_sub(self.first).div_ceil(self.stride)
    }

    fn work(&self) {
        let mut runner = Runner::new(&self.brief.freedom.scenario, self.herald);
        loop {
            let number = self
                .taken
                .fetch_add(1, Relaxed)
                .saturating_mul(self.stride)
                .saturating_add(self.first);
            if !self.is_wanted(number) {
                return;
            }
            let mut reported = 0;
            let carry_on = &mut |spent| {
                self.report(spent - std::mem::replace(&mut reported, spent));
                self.is_wanted(number)
            };
            let (tally, failure) =
                Search::new(self.brief, self.effort.share(number), &mut runner, carry_on).run();
            self.hand_in(number, tally, failure);
        }
    }

    fn is_wanted(&self, search: u64) -> bool {
        search < self.cut_off.load(Relaxed) && !self.herald.is_broken_off()
    }

    fn report(&self, newly_done: u64) {
        if newly_done > 0 {
            let done = self.done.fetch_add(newly_done, Relaxed) + newly_done;
            self.herald.tell(done as f64 / self.searches() as f64 / Share::WHOLE as f64);
        }
    }

    fn hand_in(&self, number: u64, tally: Tally, failure: Option<Failure>) {
        let mut results = self.results.lock().expect("no search panicked");
        results.runs.push((number, tally.runs));
        results.tally.add(tally);
        if let Some(failure) = failure
            && results.failure.as_ref().is_none_or(|&(earliest, _)| number < earliest)
        {
            results.failure = Some((number, failure));
            self.cut_off.fetch_min(number, Relaxed);
        }
    }
}
