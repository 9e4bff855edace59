//! The order in which the threads of a run do things, to compare with that of a like run.

use std::mem::{Discriminant, discriminant};

use super::causes::{Cause, Causes};
use super::freedom::Freedom;
use super::runner::Detector;
use crate::model::ids::{StatementId, ThreadId};
use crate::model::time::Cycles;
use crate::model::trace::{Event, EventKind};

/// A trail ends after so many deeds, which bounds the memory.
const MOST_DEEDS: usize = 1 << 18;

struct Deed {
    thread: ThreadId,
    what: (Option<StatementId>, Discriminant<EventKind>),
    /// Whether it is done to something that other threads use too.
    is_contended: bool,
    cause: Cause,
}

pub(super) struct Trail<'a> {
    freedom: &'a Freedom,
    causes: Causes<'a>,
    from: Cycles,
    deeds: Vec<Deed>,
}

impl<'a> Trail<'a> {
    /// A trail that begins at a cycle up to which the runs to compare are the same.
    pub fn new(freedom: &'a Freedom, from: Cycles) -> Self {
        Self { freedom, causes: Causes::new(&freedom.scenario), from, deeds: Vec::new() }
    }

    /// The requests that put two threads' deeds in another order than the other trail has: first
    /// by what they do to shared things, and then by all that they do.
    ///
    /// There is none if the trails part because one thread takes another branch.
    pub fn reorderings(&self, other: &Self) -> impl Iterator<Item = Cause> {
        [true, false].into_iter().filter_map(move |contended_only| {
            let counts = |deed: &&Deed| deed.is_contended || !contended_only;
            let mut pairs = self.deeds.iter().filter(counts).zip(other.deeds.iter().filter(counts));
            let (a, b) = pairs.find(|(a, b)| (a.thread, a.what) != (b.thread, b.what))?;
            // Of the two, the later request is the one that cuts in.
            (a.thread != b.thread).then(|| std::cmp::max_by_key(a.cause, b.cause, |it| it.at))
        })
    }
}

impl Detector for Trail<'_> {
    fn watch(&mut self, event: &Event) {
        use EventKind::*;
        let cause = self.causes.follow(event);
        if event.cycle < self.from || self.deeds.len() == MOST_DEEDS {
            return;
        }
        let (mut thread, mut statement) = (event.thread, event.statement);
        let is_contended = match event.kind {
            Switched { .. } | Resumed | Found { .. } | Ended => return,
            Requested { hwi, posted: false, .. } => {
                (thread, statement) = (hwi, None);
                false
            }
            Loaded(access) | Stored(access) => {
                self.freedom.survey.variables[access.variable].is_shared
            }
            SemaphorePosted { .. } | SemaphoreTaken { .. } | SemaphoreRefused { .. } => true,
            EventPosted { .. } | EventMatched { .. } | GateEntered { .. } | GateLeft { .. } => true,
            Sent { .. } | Received { .. } | SendFailed { .. } => true,
            Blocked { .. } | Woken { .. } => true,
            _ => false,
        };
        let what = (statement, discriminant(&event.kind));
        self.deeds.push(Deed { thread, what, is_contended, cause });
    }

    fn has_seen_enough(&mut self, _: Cycles, _: u64) -> bool {
        self.deeds.len() == MOST_DEEDS
    }
}
