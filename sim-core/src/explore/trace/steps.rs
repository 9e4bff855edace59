//! Turns events into steps at sites in the code, which can be recognised in another run.

use crate::explore::rng::mix;
use crate::explore::search_space::Program;
use crate::model::ids::{Id, Table, ThreadId};
use crate::model::trace::{Event, EventKind, Wait};

/// How likely an interrupt just after a step is to cause a fault.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Weight {
    /// The kernel's internal work, or data that no other thread uses.
    #[default]
    Low = 1,
    /// A request, the start of a job or a computation, or either end of a kernel call.
    Medium = 4,
    /// An access to a shared variable, or the taking of a lock.
    High = 8,
}

/// A point in a thread's code: a kind of event at a statement.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Site {
    pub key: u64,
    pub weight: Weight,
}

/// A variable, semaphore, event or gate that several threads use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Resource {
    Variable(u32),
    Semaphore(u32),
    Gate(u32),
    Event(u32),
}

#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub thread: ThreadId,
    pub site: Site,
    /// Where the preempted threads are. Its weight is that of the most recently preempted.
    pub context: Site,
    pub resource: Option<Resource>,
}

impl Step {
    /// Identifies the site together with its context.
    pub fn contextual_key(&self) -> u64 {
        mix(self.site.key, self.context.key)
    }
}

/// Tracks the preemption stack, and each thread's latest site.
pub struct StepTracker<'a> {
    program: &'a Program,
    /// The preempted threads and then the running one, each with its context.
    stack: Vec<(ThreadId, Site)>,
    last_sites: Table<ThreadId, Site>,
}

impl<'a> StepTracker<'a> {
    pub fn new(program: &'a Program) -> Self {
        let last_sites = program.threads.map(|_, _| Site::default());
        Self { program, stack: Vec::new(), last_sites }
    }

    /// The step that an event represents, if any.
    #[inline]
    pub fn follow(&mut self, event: &Event) -> Option<Step> {
        let thread = event.thread;
        match event.kind {
            EventKind::Switched { .. } => {
                self.switch_to(thread);
                return None;
            }
            EventKind::Requested { hwi, posted: false, .. } => {
                let site = Site { key: mix(0, hwi.index() as u64), weight: Weight::Medium };
                let context = self.preemption_context();
                return Some(Step { thread: hwi, site, context, resource: None });
            }
            _ => {}
        }
        let (tag, weight, resource) = self.classify(event.kind)?;
        let statement = event.statement.map_or(0, |statement| statement.index() + 1);
        let site = Site { key: mix(tag, (statement as u64) << 16 | thread.index() as u64), weight };
        self.last_sites[thread] = site;
        let context = self.stack.last().map_or_else(Site::default, |&(_, context)| context);
        if matches!(event.kind, EventKind::Blocked { .. } | EventKind::BodyEnded) {
            self.stack.pop_if(|&mut (top, _)| top == thread);
        }
        Some(Step { thread, site, context, resource })
    }

    fn switch_to(&mut self, thread: ThreadId) {
        if let Some(position) = self.stack.iter().rposition(|&(open, _)| open == thread) {
            self.stack.truncate(position + 1);
        } else if Some(thread) != self.program.idle {
            self.stack.push((thread, self.preemption_context()));
        }
    }

    /// The context of a thread that preempts now. Only a site of high weight passes its own
    /// context on, which keeps the number of contexts small enough to cover.
    fn preemption_context(&self) -> Site {
        let Some(&(thread, context)) = self.stack.last() else { return Site::default() };
        let site = self.last_sites[thread];
        match site.weight {
            Weight::Low => Site { key: mix(1, thread.index() as u64), ..site },
            Weight::Medium => site,
            Weight::High => Site { key: mix(site.key, context.key), ..site },
        }
    }

    /// A tag that tells an event from the others of its statement, its weight, and its resource.
    #[inline]
    fn classify(&self, kind: EventKind) -> Option<(u64, Weight, Option<Resource>)> {
        use {EventKind as Kind, Weight::*};
        fn of(class: fn(u32) -> Resource, id: impl Id) -> Option<Resource> {
            Some(class(id.index() as u32))
        }
        Some(match kind {
            Kind::Loaded(access) | Kind::Stored(access) => {
                let is_store = matches!(kind, Kind::Stored(_));
                let tag = (access.variable.index() as u64) << 8 | (1 + u64::from(is_store));
                match self.program.variables[access.variable].is_shared {
                    true => (tag, High, of(Resource::Variable, access.variable)),
                    false => (tag, Low, None),
                }
            }
            Kind::BodyStarted => (3, Medium, None),
            Kind::BodyEnded => (4, Low, None),
            Kind::JobStarted { .. } => (5, Medium, None),
            Kind::JobEnded { .. } => (6, Low, None),
            Kind::Computing { .. } => (7, Medium, None),
            Kind::Called { .. } => (8, Medium, None),
            Kind::Returned { result: 0, .. } => (9, Medium, None),
            Kind::Returned { .. } => (10, Medium, None),
            Kind::Dispatched => (11, Low, None),
            Kind::Masked { masked } => (12 + u64::from(masked), Medium, None),
            Kind::SemaphoreTaken { semaphore, .. } => {
                let weight = if self.program.is_lock[semaphore] { High } else { Medium };
                (14, weight, of(Resource::Semaphore, semaphore))
            }
            Kind::SemaphorePosted { semaphore, to, .. } => {
                (15 + u64::from(to.is_some()), Low, of(Resource::Semaphore, semaphore))
            }
            Kind::Blocked { on: Wait::Semaphore(id), .. } => (17, Low, of(Resource::Semaphore, id)),
            Kind::Blocked { on: Wait::Gate(id), .. } => (17, Low, of(Resource::Gate, id)),
            Kind::Blocked { .. } => (17, Low, None),
            Kind::GateEntered { gate, .. } => (18, High, of(Resource::Gate, gate)),
            Kind::GateLeft { gate, .. } => (19, Low, of(Resource::Gate, gate)),
            Kind::EventPosted { event, .. } => (20, Low, of(Resource::Event, event)),
            Kind::EventMatched { event, .. } => (21, Low, of(Resource::Event, event)),
            Kind::Woken { timed_out, .. } => (22 + u64::from(timed_out), Low, None),
            Kind::SwiPosted { merged, .. } => (24 + u64::from(merged), Low, None),
            Kind::Sent { .. } => (26, Low, None),
            Kind::Received { .. } => (27, Low, None),
            Kind::Ticked { .. } => (28, Low, None),
            _ => return None,
        })
    }
}
