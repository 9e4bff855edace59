//! Reads a trace as steps of threads through their code, which can be told again in another run.

use super::dice::mix;
use super::freedom::Freedom;
use crate::model::ids::{Id, Table, ThreadId};
use crate::model::trace::{Event, EventKind, Wait};

/// How likely it is to matter that an interrupt comes just after a step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Weight {
    /// The kernel's own business, or data that no other thread sees.
    #[default]
    Slight = 1,
    /// A request, the start of a job or of work, or either end of a kernel call.
    Marked = 4,
    /// An access to a shared variable, or the taking of a lock.
    Delicate = 8,
}

/// A point in a thread's code: a kind of event at a statement.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Site {
    pub key: u64,
    pub weight: Weight,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub thread: ThreadId,
    pub site: Site,
    /// Where the threads that it preempts stand. Its weight is that of the topmost.
    pub context: Site,
    /// What other threads can touch too: a variable, semaphore, event or gate.
    pub touches: Option<u64>,
}

impl Step {
    /// The site in its context.
    pub fn place(&self) -> u64 {
        mix(self.site.key, self.context.key)
    }
}

/// Follows which threads are under way, and where each stands.
pub(super) struct Follower<'a> {
    freedom: &'a Freedom,
    /// The running thread and those that it preempts, with their contexts. The running one is last.
    stack: Vec<(ThreadId, Site)>,
    last_sites: Table<ThreadId, Site>,
}

impl<'a> Follower<'a> {
    pub fn new(freedom: &'a Freedom) -> Self {
        let last_sites = freedom.scenario.threads.map(|_, _| Site::default());
        Self { freedom, stack: Vec::new(), last_sites }
    }

    /// The step that an event is, if it is one.
    #[inline]
    pub fn follow(&mut self, event: &Event) -> Option<Step> {
        let thread = event.thread;
        match event.kind {
            EventKind::Switched { .. } => {
                self.switch_to(thread);
                return None;
            }
            EventKind::Requested { hwi, posted: false, .. } => {
                let site = Site { key: mix(0, hwi.index() as u64), weight: Weight::Marked };
                return Some(Step { thread: hwi, site, context: self.top(), touches: None });
            }
            _ => {}
        }
        let (tag, weight, touches) = self.classify(event.kind)?;
        let statement = event.statement.map_or(0, |statement| statement.index() + 1);
        let site = Site { key: mix(tag, (statement as u64) << 16 | thread.index() as u64), weight };
        self.last_sites[thread] = site;
        let context = self.stack.last().map_or_else(Site::default, |&(_, context)| context);
        if matches!(event.kind, EventKind::Blocked { .. } | EventKind::BodyEnded) {
            self.stack.pop_if(|&mut (top, _)| top == thread);
        }
        Some(Step { thread, site, context, touches })
    }

    fn switch_to(&mut self, thread: ThreadId) {
        if let Some(position) = self.stack.iter().rposition(|&(open, _)| open == thread) {
            self.stack.truncate(position + 1);
        } else if thread != self.freedom.scenario.idle() {
            self.stack.push((thread, self.top()));
        }
    }

    /// The context of whatever preempts now. Only a delicate site keeps its own context in it,
    /// or else there would be too many to visit.
    fn top(&self) -> Site {
        let Some(&(thread, context)) = self.stack.last() else { return Site::default() };
        let site = self.last_sites[thread];
        match site.weight {
            Weight::Slight => Site { key: mix(1, thread.index() as u64), ..site },
            Weight::Marked => site,
            Weight::Delicate => Site { key: mix(site.key, context.key), ..site },
        }
    }

    /// What tells an event from the others of its statement, its weight, and what it touches.
    #[inline]
    fn classify(&self, kind: EventKind) -> Option<(u64, Weight, Option<u64>)> {
        use {EventKind as Kind, Weight::*};
        let object = |class: u64, index: usize| Some(class << 32 | index as u64);
        Some(match kind {
            Kind::Loaded(access) | Kind::Stored(access) => {
                let variable = access.variable.index();
                let is_store = matches!(kind, Kind::Stored(_));
                let tag = (variable as u64) << 8 | (1 + u64::from(is_store));
                match self.freedom.survey.variables[access.variable].is_shared {
                    true => (tag, Delicate, object(0, variable)),
                    false => (tag, Slight, None),
                }
            }
            Kind::BodyStarted => (3, Marked, None),
            Kind::BodyEnded => (4, Slight, None),
            Kind::JobStarted { .. } => (5, Marked, None),
            Kind::JobEnded { .. } => (6, Slight, None),
            Kind::Computing { .. } => (7, Marked, None),
            Kind::Called { .. } => (8, Marked, None),
            Kind::Returned { result: 0, .. } => (9, Marked, None),
            Kind::Returned { .. } => (10, Marked, None),
            Kind::Dispatched => (11, Slight, None),
            Kind::Masked { masked } => (12 + u64::from(masked), Marked, None),
            Kind::SemaphoreTaken { semaphore, .. } => {
                let weight = if self.freedom.survey.is_lock[semaphore] { Delicate } else { Marked };
                (14, weight, object(1, semaphore.index()))
            }
            Kind::SemaphorePosted { semaphore, to, .. } => {
                (15 + u64::from(to.is_some()), Slight, object(1, semaphore.index()))
            }
            Kind::Blocked { on: Wait::Semaphore(id), .. } => (17, Slight, object(1, id.index())),
            Kind::Blocked { on: Wait::Gate(id), .. } => (17, Slight, object(2, id.index())),
            Kind::Blocked { .. } => (17, Slight, None),
            Kind::GateEntered { gate, .. } => (18, Delicate, object(2, gate.index())),
            Kind::GateLeft { gate, .. } => (19, Slight, object(2, gate.index())),
            Kind::EventPosted { event, .. } => (20, Slight, object(3, event.index())),
            Kind::EventMatched { event, .. } => (21, Slight, object(3, event.index())),
            Kind::Woken { timed_out, .. } => (22 + u64::from(timed_out), Slight, None),
            Kind::SwiPosted { merged, .. } => (24 + u64::from(merged), Slight, None),
            Kind::Sent { .. } => (26, Slight, None),
            Kind::Received { .. } => (27, Slight, None),
            Kind::Ticked { .. } => (28, Slight, None),
            _ => return None,
        })
    }
}
