//! Records the order of the threads' actions, to compare two runs that differ by one cycle.

use std::mem::{Discriminant, discriminant};

use rustc_hash::FxHashMap;

use crate::explore::causes::Cause;
use crate::explore::runner::Observer;
use crate::explore::search_space::Program;
use crate::model::ids::{StatementId, ThreadId, VariableId};
use crate::model::time::Cycles;
use crate::model::trace::{Event, EventKind};

/// Recording stops after this many actions, which bounds the memory.
const MAX_ACTIONS: usize = 1 << 18;
/// A thread that loads an element more often than this, with only loads in between, is polling it.
/// Which of those loads a request interrupts makes no difference, so the rest are not recorded.
const MAX_REPEATED_LOADS: u64 = 4;

struct Action {
    thread: ThreadId,
    site: (Option<StatementId>, Discriminant<EventKind>),
    /// Whether it acts on something that other threads use too.
    is_shared: bool,
    cause: Cause,
}

pub struct EventOrder<'a> {
    program: &'a Program,
    from: Cycles,
    actions: Vec<Action>,
    /// How often each place has been loaded since the last action that was no load.
    loads: FxHashMap<(ThreadId, VariableId, u32), u64>,
}

impl<'a> EventOrder<'a> {
    /// Records from a cycle up to which the two runs are known to be equal.
    pub fn new(program: &'a Program, from: Cycles) -> Self {
        Self { program, from, actions: Vec::new(), loads: FxHashMap::default() }
    }

    /// The request behind the first reordering of two threads between the runs: first among the
    /// actions on shared resources, and then among all actions.
    ///
    /// There is none if the first difference is that one thread takes another branch.
    pub fn reordering_requests(&self, other: &Self) -> impl Iterator<Item = Cause> {
        [true, false].into_iter().filter_map(move |shared_only| {
            let counts = |action: &&Action| action.is_shared || !shared_only;
            let [ours, theirs] = [self, other].map(|it| it.actions.iter().filter(counts));
            let (a, b) =
                ours.zip(theirs).find(|(a, b)| (a.thread, a.site) != (b.thread, b.site))?;
            // The later of the two requests is the one that preempts.
            (a.thread != b.thread).then(|| std::cmp::max_by_key(a.cause, b.cause, |it| it.at))
        })
    }

    fn is_polling(&mut self, event: &Event) -> bool {
        let EventKind::Loaded(access) = event.kind else {
            self.loads.clear();
            return false;
        };
        let count = self.loads.entry((event.thread, access.variable, access.offset)).or_default();
        *count += 1;
        *count > MAX_REPEATED_LOADS
    }
}

impl Observer for EventOrder<'_> {
    fn observe(&mut self, event: &Event, cause: Cause) {
        use EventKind::*;
        if event.cycle < self.from || self.actions.len() == MAX_ACTIONS {
            return;
        }
        let (mut thread, mut statement) = (event.thread, event.statement);
        let is_shared = match event.kind {
            Switched { .. } | Resumed | Found { .. } | Ended => return,
            Requested { hwi, posted: false, .. } => {
                (thread, statement) = (hwi, None);
                false
            }
            Loaded(access) | Stored(access) => self.program.variables[access.variable].is_shared,
            SemaphorePosted { .. } | SemaphoreTaken { .. } | SemaphoreRefused { .. } => true,
            EventPosted { .. } | EventMatched { .. } | GateEntered { .. } | GateLeft { .. } => true,
            Sent { .. } | Received { .. } | SendFailed { .. } => true,
            Blocked { .. } | Woken { .. } => true,
            _ => false,
        };
        if !self.is_polling(event) {
            let site = (statement, discriminant(&event.kind));
            self.actions.push(Action { thread, site, is_shared, cause });
        }
    }

    fn is_done(&mut self, _: Cycles, _: u64) -> bool {
        self.actions.len() == MAX_ACTIONS
    }
}
