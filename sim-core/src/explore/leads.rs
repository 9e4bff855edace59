//! Targets around what a run does only seldom.
//!
//! A sample of a busy site's visits seldom holds the one that matters: the one just before a ring
//! wraps, or the one beside a rival's only write. So these are kept as the run goes.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::causes::Cause;
use super::chart::Spot;
use super::dice::mix;
use super::steps::Weight;
use crate::model::ids::{Table, ThreadId};
use crate::model::time::Cycles;
use crate::scenario::Model;

/// A visit is rare if it is one of a site's first few, and there were so many times more chances.
const RARE_VISITS: u64 = 3;
const RARITY: u64 = 4;
/// So many of a thread's delicate spots count as leading up to a rare visit.
const PRELUDE: usize = 4;
/// Bounds on the memory and the time that this takes.
const MOST_LEADS: usize = 1 << 12;
const MOST_SPOTS_A_THING: usize = 32;

/// A spot at which to aim a Hwi, because of a rare visit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lead {
    pub spot: Spot,
    pub hwi: ThreadId,
    /// When the request came that is to be aimed, if no other will do.
    pub request: Option<Cycles>,
    /// Tells it from the spot's other visits, and is the same in a like run.
    pub key: u64,
}

/// How a shared thing has been used so far.
#[derive(Default)]
struct Uses {
    /// The latest visit to each delicate site.
    latest: Vec<Spot>,
    /// The rare visits, in order of time.
    rare: Vec<Spot>,
}

pub(super) struct Scout {
    /// Each thread's latest delicate spots since its last rare visit.
    preludes: Table<ThreadId, VecDeque<Spot>>,
    uses: FxHashMap<u64, Uses>,
    leads: Vec<Lead>,
    /// Spots before a rare visit, with its site. Their rivals are known only at the end.
    before_rare: Vec<(Spot, u64)>,
}

impl Scout {
    pub fn new(model: &Model) -> Self {
        Self {
            preludes: model.threads.map(|_, _| VecDeque::new()),
            uses: FxHashMap::default(),
            leads: Vec::new(),
            before_rare: Vec::new(),
        }
    }

    pub fn visit(&mut self, spot: Spot) {
        if self.leads.len() + self.before_rare.len() < MOST_LEADS {
            self.keep_prelude(spot);
            self.pair_with_rivals(spot);
        }
    }

    /// What led up to a rare branch shows a state that is just as rare.
    fn keep_prelude(&mut self, spot: Spot) {
        let prelude = &mut self.preludes[spot.thread];
        if is_rare(&spot, most_visits(prelude.iter())) {
            self.before_rare.extend(prelude.drain(..).map(|before| (before, spot.visit.site)));
        }
        if spot.weight == Weight::Delicate {
            if prelude.len() == PRELUDE {
                prelude.pop_front();
            }
            prelude.push_back(spot);
        }
    }

    /// Pairs each rare use of a thing with the other threads' nearest uses, before and after.
    fn pair_with_rivals(&mut self, spot: Spot) {
        let Some(thing) = spot.touches else { return };
        let Uses { latest, rare } = self.uses.entry(thing).or_default();
        if is_rare(&spot, most_visits(latest.iter()).max(spot.cause.number + 1))
            && rare.len() < MOST_SPOTS_A_THING
        {
            self.leads.extend(latest.iter().filter_map(|victim| Lead::between(victim, &spot)));
            rare.push(spot);
        }
        if spot.weight == Weight::Delicate {
            let previous = latest.iter().position(|it| it.visit.site == spot.visit.site);
            let since = previous.map_or(Cycles::ZERO, |index| latest.swap_remove(index).at);
            let rivals = rare.iter().rev().take_while(|rival| rival.at >= since);
            self.leads.extend(rivals.filter_map(|rival| Lead::between(&spot, rival)));
            if latest.len() < MOST_SPOTS_A_THING {
                latest.push(spot);
            }
        }
    }

    /// `rivals` gives the Hwis that set going another user of what a spot touches.
    pub fn finish<Hwis: Iterator<Item = ThreadId>>(
        mut self,
        rivals: impl Fn(Spot) -> Hwis,
    ) -> Vec<Lead> {
        for (spot, rare_site) in self.before_rare {
            let key = mix(spot.visit.site, rare_site);
            self.leads.extend(rivals(spot).map(|hwi| Lead { spot, hwi, request: None, key }));
        }
        self.leads
    }
}

impl Lead {
    /// To bring the very request that led to a rival's visit to a victim's spot.
    fn between(victim: &Spot, rival: &Spot) -> Option<Self> {
        let Cause { hwi, at, .. } = rival.cause;
        let hwi = hwi.filter(|_| victim.thread != rival.thread && victim.cause != rival.cause)?;
        let key = mix(victim.visit.site, rival.visit.site);
        Some(Self { spot: *victim, hwi, request: Some(at), key })
    }
}

fn is_rare(spot: &Spot, chances: u64) -> bool {
    spot.visit.number < RARE_VISITS && (spot.visit.number + 1) * RARITY <= chances
}

fn most_visits<'a>(spots: impl Iterator<Item = &'a Spot>) -> u64 {
    spots.map(|spot| spot.visit.number + 1).max().unwrap_or(0)
}
