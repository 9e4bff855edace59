//! Tells whether a run did something that the search has not seen before.

use rustc_hash::FxHashMap;

use super::dice::mix;
use super::steps::{Step, Weight};
use crate::model::ids::{Id, ThreadId};
use crate::model::time::Cycles;
use crate::model::trace::{Event, EventKind};

/// Features are hashed to this many bits. A collision only hides one novelty from one search.
const BITS: u64 = 1 << 20;
/// Values up to this are states and flags, so each is a feature.
const LARGEST_STATE: u32 = 3;

/// How promising each kind of novelty is. A new place counts as the product of its two weights.
const NEW_STATE: u32 = 32;
const NEW_CONFLICT: u32 = 96;
const NEW_SITE: u32 = 128;
const NEW_WARNING: u32 = 256;

/// The most promising novelty of a run.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Novelty {
    /// 0 if there was none.
    pub interest: u32,
    pub at: Cycles,
}

impl Novelty {
    /// Whether it may well lead to a fault, if only at the end of the run.
    pub fn is_suspicious(self) -> bool {
        self.interest >= NEW_CONFLICT
    }

    pub fn is_warning(self) -> bool {
        self.interest >= NEW_WARNING
    }
}

pub(super) struct Coverage {
    seen: Vec<u64>,
    /// The thread that last touched each shared thing in this run, and at which site.
    last_touches: FxHashMap<u64, (ThreadId, u64)>,
    pub novelty: Novelty,
}

impl Coverage {
    pub fn new() -> Self {
        let seen = vec![0; (BITS / 64) as usize];
        Self { seen, last_touches: FxHashMap::default(), novelty: Novelty::default() }
    }

    pub fn begin_run(&mut self) {
        self.last_touches.clear();
        self.novelty = Novelty::default();
    }

    #[inline]
    pub fn observe(&mut self, event: &Event, step: Option<&Step>) {
        let at = event.cycle;
        if let EventKind::Found { kind, thread, at } = event.kind {
            self.note(mix(kind as u64, thread.map_or(0, Id::index) as u64), NEW_WARNING, at);
        }
        let Some(&Step { thread, site, context, touches }) = step else { return };
        self.note(site.key, NEW_SITE, at);
        if site.weight > Weight::Slight {
            self.note(mix(site.key, context.key), site.weight as u32 * context.weight as u32, at);
        }
        if let EventKind::Loaded(access) | EventKind::Stored(access) = event.kind
            && access.word <= LARGEST_STATE
        {
            self.note(mix(site.key, u64::from(access.word) + 1), NEW_STATE, at);
        }
        if let Some(thing) = touches
            && let Some((other, other_site)) = self.last_touches.insert(thing, (thread, site.key))
            && other != thread
        {
            self.note(mix(!site.key, other_site), NEW_CONFLICT, at);
        }
    }

    #[inline]
    fn note(&mut self, feature: u64, interest: u32, at: Cycles) {
        let (word, bit) = (&mut self.seen[(feature % BITS / 64) as usize], 1 << (feature % 64));
        if *word & bit == 0 {
            *word |= bit;
            if interest > self.novelty.interest {
                self.novelty = Novelty { interest, at };
            }
        }
    }
}
