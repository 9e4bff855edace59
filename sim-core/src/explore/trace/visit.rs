//! One execution of a site, and samples of many.

use super::steps::{Resource, Weight};
use crate::explore::causes::Cause;
use crate::explore::rng::Rng;
use crate::model::ids::ThreadId;
use crate::model::time::Cycles;

/// A sample never replaces its first few visits.
pub const FIRST_KEPT: usize = 4;

/// Identifies a visit, also in a run with a slightly different schedule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VisitId {
    pub site: u64,
    /// How many visits to the site came before it.
    pub number: u64,
}

/// The interval from one step to the next, in which an interrupt can be made to arrive.
#[derive(Clone, Copy, Debug)]
pub struct Visit {
    pub id: VisitId,
    /// Identifies the site together with what it preempts.
    pub contextual_key: u64,
    pub weight: Weight,
    /// Whether it preempts a thread at a site of high weight.
    pub is_nested: bool,
    pub resource: Option<Resource>,
    pub thread: ThreadId,
    pub at: Cycles,
    pub length: Cycles,
    pub cause: Cause,
}

/// A reservoir sample of visits (Vitter's algorithm R), which also keeps the first few.
#[derive(Default)]
pub struct Sample {
    pub visits: Vec<Visit>,
    offered: u64,
}

impl Sample {
    /// Favours the first visits: they are the cheapest to reach, and leave most of the run for a
    /// fault to show.
    pub fn choose(&self, rng: &mut Rng) -> Option<&Visit> {
        let count = if rng.one_in(2) { FIRST_KEPT } else { usize::MAX };
        rng.choose(&self.visits[..count.min(self.visits.len())])
    }

    pub fn offer(&mut self, visit: Visit, capacity: usize, rng: &mut Rng) {
        self.offered += 1;
        if self.visits.len() < capacity {
            return self.visits.push(visit);
        }
        let slot = rng.below(self.offered);
        if (FIRST_KEPT as u64..capacity as u64).contains(&slot) {
            self.visits[slot as usize] = visit;
        }
    }
}
