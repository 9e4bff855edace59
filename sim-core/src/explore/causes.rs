//! Which of the hardware's requests set each thread going.

use crate::model::ids::{Table, ThreadId};
use crate::model::time::Cycles;
use crate::model::trace::{Event, EventKind};
use crate::scenario::{Model, ThreadKind};

/// The hardware request that set a thread going, through any chain of posts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Cause {
    /// `None` for the start of the run.
    pub hwi: Option<ThreadId>,
    /// How many requests of that Hwi came before.
    pub number: u64,
    pub at: Cycles,
}

pub(super) struct Causes<'a> {
    model: &'a Model,
    of_threads: Table<ThreadId, Cause>,
    /// A Hwi can be requested again while its handler still serves the request before.
    pending: Table<ThreadId, Cause>,
    last_tick: Cause,
    requests: Table<ThreadId, u64>,
}

impl<'a> Causes<'a> {
    pub fn new(model: &'a Model) -> Self {
        let none = || model.threads.map(|_, _| Cause::default());
        Self {
            model,
            of_threads: none(),
            pending: none(),
            last_tick: Cause::default(),
            requests: model.threads.map(|_, _| 0),
        }
    }

    /// The cause of the next event. A request of the hardware is its own.
    pub fn follow(&mut self, event: &Event) -> Cause {
        let thread = event.thread;
        match event.kind {
            EventKind::Requested { hwi, posted, lost } => {
                let own = Cause { hwi: Some(hwi), number: self.requests[hwi], at: event.cycle };
                self.requests[hwi] += u64::from(!posted);
                let cause = if posted { self.of_threads[thread] } else { own };
                if !lost {
                    self.pending[hwi] = cause;
                }
                return cause;
            }
            EventKind::Woken { task: other, .. } | EventKind::SwiPosted { swi: other, .. } => {
                self.of_threads[other] = self.of_threads[thread];
            }
            EventKind::Ticked { .. } => self.last_tick = self.of_threads[thread],
            EventKind::Dispatched => match self.model.threads[thread].kind {
                ThreadKind::Hwi(_) => self.of_threads[thread] = self.pending[thread],
                ThreadKind::Clock(_) => self.of_threads[thread] = self.last_tick,
                _ => {}
            },
            _ => {}
        }
        self.of_threads[thread]
    }
}
