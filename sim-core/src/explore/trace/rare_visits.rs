//! Collects targets next to the things that a run does only rarely.
//!
//! A random sample of a busy site's visits seldom contains the one that matters, such as the visit
//! just before a ring buffer wraps, or the one next to another thread's only write.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::steps::{Resource, Weight};
use super::visit::Visit;
use crate::explore::causes::Cause;
use crate::explore::rng::mix;
use crate::explore::schedule::SourceId;
use crate::explore::search_space::Program;
use crate::model::ids::{Table, ThreadId};
use crate::model::time::Cycles;

/// Only a site's first few visits can be rare.
const MAX_RARE_VISITS: u64 = 3;
/// A site is rare if it ran on at most one in this many of its opportunities.
const RARITY: u64 = 4;
/// How many of a thread's visits of high weight before a rare visit become targets.
const HISTORY: usize = 4;
/// Bounds on memory and time.
const MAX_TARGETS: usize = 1 << 12;
const MAX_VISITS_PER_RESOURCE: usize = 32;

/// A visit to interrupt, and the source that should interrupt it.
#[derive(Clone, Copy, Debug)]
pub struct RareTarget {
    pub visit: Visit,
    pub source: SourceId,
    /// The time of the request to move, if it must be one in particular.
    pub request: Option<Cycles>,
    /// Identifies the target, also in another run.
    pub key: u64,
}

/// How a resource has been used so far.
#[derive(Default)]
struct Uses {
    /// The latest visit to each site of high weight.
    latest: Vec<Visit>,
    /// The rare visits, in order of time.
    rare: Vec<Visit>,
}

pub struct RareVisits {
    /// Each thread's latest visits of high weight since its last rare visit.
    histories: Table<ThreadId, VecDeque<Visit>>,
    uses: FxHashMap<Resource, Uses>,
    targets: Vec<RareTarget>,
    /// Visits that preceded a rare one, with the rare site. Their conflicts are known at the end.
    before_rare: Vec<(Visit, u64)>,
}

impl RareVisits {
    pub fn new(program: &Program) -> Self {
        Self {
            histories: program.threads.map(|_, _| VecDeque::new()),
            uses: FxHashMap::default(),
            targets: Vec::new(),
            before_rare: Vec::new(),
        }
    }

    pub fn observe(&mut self, visit: Visit) {
        if self.targets.len() + self.before_rare.len() < MAX_TARGETS {
            self.keep_history(visit);
            self.pair_with_other_threads(visit);
        }
    }

    /// The visits just before a rare branch happen in a state that is equally rare.
    fn keep_history(&mut self, visit: Visit) {
        let history = &mut self.histories[visit.thread];
        if is_rare(&visit, max_visit_count(history.iter())) {
            self.before_rare.extend(history.drain(..).map(|before| (before, visit.id.site)));
        }
        if visit.weight == Weight::High {
            if history.len() == HISTORY {
                history.pop_front();
            }
            history.push_back(visit);
        }
    }

    /// Pairs each rare use of a resource with the other threads' nearest uses, before and after.
    fn pair_with_other_threads(&mut self, visit: Visit) {
        let Some(resource) = visit.resource else { return };
        let Uses { latest, rare } = self.uses.entry(resource).or_default();
        if is_rare(&visit, max_visit_count(latest.iter()).max(visit.cause.number + 1))
            && rare.len() < MAX_VISITS_PER_RESOURCE
        {
            self.targets.extend(latest.iter().filter_map(|it| RareTarget::new(it, &visit)));
            rare.push(visit);
        }
        if visit.weight == Weight::High {
            let previous = latest.iter().position(|it| it.id.site == visit.id.site);
            let since = previous.map_or(Cycles::ZERO, |index| latest.swap_remove(index).at);
            let recent = rare.iter().rev().take_while(|it| it.at >= since);
            self.targets.extend(recent.filter_map(|it| RareTarget::new(&visit, it)));
            if latest.len() < MAX_VISITS_PER_RESOURCE {
                latest.push(visit);
            }
        }
    }

    /// `conflicting_sources` gives the sources that lead another thread to a visit's resource.
    pub fn finish<Sources: Iterator<Item = SourceId>>(
        mut self,
        conflicting_sources: impl Fn(Visit) -> Sources,
    ) -> Vec<RareTarget> {
        for (visit, rare_site) in self.before_rare {
            let key = mix(visit.id.site, rare_site);
            let target = |source| RareTarget { visit, source, request: None, key };
            self.targets.extend(conflicting_sources(visit).map(target));
        }
        self.targets
    }
}

impl RareTarget {
    /// The target that moves the request which caused `rare` into `interrupted`.
    fn new(interrupted: &Visit, rare: &Visit) -> Option<Self> {
        let Cause { source, at, .. } = rare.cause;
        let is_independent = interrupted.thread != rare.thread && interrupted.cause != rare.cause;
        let source = source.filter(|_| is_independent)?;
        let key = mix(interrupted.id.site, rare.id.site);
        Some(Self { visit: *interrupted, source, request: Some(at), key })
    }
}

fn is_rare(visit: &Visit, opportunities: u64) -> bool {
    visit.id.number < MAX_RARE_VISITS && (visit.id.number + 1) * RARITY <= opportunities
}

fn max_visit_count<'a>(visits: impl Iterator<Item = &'a Visit>) -> u64 {
    visits.map(|visit| visit.id.number + 1).max().unwrap_or(0)
}
