//! A coverage map, which tells whether a run did something that the search has not seen before.
//!
//! The features are: a site, a site in the context that it preempts, a small value at a site, two
//! threads' consecutive uses of one resource, and a finding.

use rustc_hash::FxHashMap;

use super::steps::{Resource, Step, Weight};
use crate::explore::rng::mix;
use crate::model::ids::{Id, ThreadId};
use crate::model::time::Cycles;
use crate::model::trace::{Event, EventKind};

/// The size of the map. A hash collision only hides one new feature from one search.
const BITS: u64 = 1 << 20;
/// Values up to this are probably states or flags, so each is a feature.
const MAX_STATE_VALUE: u32 = 3;

/// The score of each kind of new feature. A new context scores the product of the two weights.
const NEW_STATE: u32 = 32;
const NEW_CONFLICT: u32 = 96;
const NEW_SITE: u32 = 128;
const NEW_WARNING: u32 = 256;

/// The new feature of a run that has the highest score.
#[derive(Clone, Copy, Debug, Default)]
pub struct Novelty {
    /// 0 if nothing was new.
    pub score: u32,
    pub at: Cycles,
}

impl Novelty {
    /// Whether it may lead to a fault that shows only at the end of the run.
    pub fn is_suspicious(self) -> bool {
        self.score >= NEW_CONFLICT
    }

    pub fn is_warning(self) -> bool {
        self.score >= NEW_WARNING
    }
}

pub struct Coverage {
    seen: Vec<u64>,
    /// The thread and the site of each resource's latest use in this run.
    last_uses: FxHashMap<Resource, (ThreadId, u64)>,
    pub novelty: Novelty,
}

impl Coverage {
    pub fn new() -> Self {
        let seen = vec![0; (BITS / 64) as usize];
        Self { seen, last_uses: FxHashMap::default(), novelty: Novelty::default() }
    }

    pub fn begin_run(&mut self) {
        self.last_uses.clear();
        self.novelty = Novelty::default();
    }

    #[inline]
    pub fn observe(&mut self, event: &Event, step: Option<&Step>) {
        let at = event.cycle;
        if let EventKind::Found { kind, thread, at } = event.kind {
            self.cover(mix(kind as u64, thread.map_or(0, Id::index) as u64), NEW_WARNING, at);
        }
        let Some(step @ &Step { thread, site, context, resource }) = step else { return };
        self.cover(site.key, NEW_SITE, at);
        if site.weight > Weight::Low {
            self.cover(step.contextual_key(), site.weight as u32 * context.weight as u32, at);
        }
        if let EventKind::Loaded(access) | EventKind::Stored(access) = event.kind
            && access.word <= MAX_STATE_VALUE
        {
            self.cover(mix(site.key, u64::from(access.word) + 1), NEW_STATE, at);
        }
        if let Some(resource) = resource
            && let Some((other, other_site)) = self.last_uses.insert(resource, (thread, site.key))
            && other != thread
        {
            self.cover(mix(!site.key, other_site), NEW_CONFLICT, at);
        }
    }

    #[inline]
    fn cover(&mut self, feature: u64, score: u32, at: Cycles) {
        let (word, bit) = (&mut self.seen[(feature % BITS / 64) as usize], 1 << (feature % 64));
        if *word & bit == 0 {
            *word |= bit;
            if score > self.novelty.score {
                self.novelty = Novelty { score, at };
            }
        }
    }
}
