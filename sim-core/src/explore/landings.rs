//! Where each of the hardware's requests finds the scenario's threads, in a run that fails.

use rustc_hash::FxHashMap;

use super::causes::{Cause, Causes};
use super::probe::Sought;
use super::runner::Detector;
use crate::model::ids::{StatementId, Table, ThreadId};
use crate::model::report::FindingKind;
use crate::model::time::Cycles;
use crate::model::trace::{Event, EventKind};
use crate::scenario::{Model, ThreadKind};

/// Later requests are not recorded, which bounds the memory.
const MOST_LANDINGS: usize = 1 << 18;

#[derive(Clone, Copy, Debug)]
pub(super) struct Landing {
    pub hwi: ThreadId,
    pub at: Cycles,
    /// The most urgent of the scenario's threads that was under way.
    pub victim: Option<Victim>,
    /// The time that its Hwis, Swis and clocks took up to the finding, and when they last ran.
    pub cost: Cycles,
    served_until: Cycles,
}

/// How far a thread had come.
#[derive(Clone, Copy, Debug)]
pub(super) struct Victim {
    pub thread: ThreadId,
    pub last: Option<Event>,
    pub next: Option<Event>,
    /// The statement that it was at.
    pub statement: Option<StatementId>,
}

/// A job that missed its deadline.
pub(super) struct LateJob<'a> {
    pub thread: ThreadId,
    pub released: Cycles,
    /// Its end, or else the run's.
    pub until: Cycles,
    pub has_ended: bool,
    /// The request that set it going, if that found another thread under way.
    pub release: Option<&'a Landing>,
    /// The other requests that the CPU worked for meanwhile, in order of time.
    pub served: Vec<&'a Landing>,
}

pub(super) struct Landings<'a> {
    model: &'a Model,
    sought: Sought,
    /// When the finding happened, and when that was recognised.
    pub found_at: Option<Cycles>,
    recognised_at: Cycles,
    all: Vec<Landing>,
    /// Each Hwi's landings among them all.
    indices: Table<ThreadId, Vec<usize>>,
    causes: Causes<'a>,
    /// Since when the CPU has worked for which request.
    serving: (Cycles, Cause),
    /// What set going the latest job of the finding's thread, and the job before it.
    job_causes: [Cause; 2],
    job_ended_at: Option<Cycles>,
    progress: Table<ThreadId, Victim>,
    under_way: Vec<ThreadId>,
    /// For each thread, the landings that wait to hear of its next deed.
    waiting: FxHashMap<ThreadId, Vec<usize>>,
}

impl<'a> Landings<'a> {
    pub fn new(model: &'a Model, sought: Sought) -> Self {
        let start = |thread, _: &_| Victim { thread, last: None, next: None, statement: None };
        Self {
            model,
            sought,
            found_at: None,
            recognised_at: Cycles::NEVER,
            all: Vec::new(),
            indices: model.threads.map(|_, _| Vec::new()),
            causes: Causes::new(model),
            serving: Default::default(),
            job_causes: Default::default(),
            job_ended_at: None,
            progress: model.threads.map(start),
            under_way: Vec::new(),
            waiting: FxHashMap::default(),
        }
    }

    /// The landing of a request, which may be known from a like run, unless it came too late to
    /// be to blame.
    pub fn before_finding(&self, request: Cause) -> Option<&Landing> {
        Some(&self.all[self.index(request)?]).filter(|it| Some(it.at) <= self.found_at)
    }

    /// The job that the finding is about, if it is a missed deadline.
    pub fn late_job(&self) -> Option<LateJob<'_>> {
        let is_late = self.sought.kind == FindingKind::DeadlineMiss;
        let thread = self.sought.thread.filter(|_| is_late && self.all.len() < MOST_LANDINGS)?;
        let released = self.found_at? - self.model.threads[thread].deadline?;
        // A job that follows another without a wait was not set going by anything.
        let [cause, earlier] = self.job_causes;
        let own = self.index(cause).filter(|_| cause != earlier);
        let is_served =
            |&(index, it): &(_, &Landing)| it.served_until > released && Some(index) != own;
        let finds_another = |it: &&Landing| it.victim.is_some_and(|victim| victim.thread != thread);
        Some(LateJob {
            thread,
            released,
            until: self.recognised_at,
            has_ended: self.job_ended_at == Some(self.recognised_at),
            release: own.map(|index| &self.all[index]).filter(finds_another),
            served: self.all.iter().enumerate().filter(is_served).map(|(_, it)| it).collect(),
        })
    }

    fn is_task(&self, thread: ThreadId) -> bool {
        matches!(self.model.threads[thread].kind, ThreadKind::Task(_))
    }

    fn index(&self, request: Cause) -> Option<usize> {
        self.indices[request.hwi?].get(usize::try_from(request.number).ok()?).copied()
    }

    fn land(&mut self, hwi: ThreadId, at: Cycles) {
        let victim = self.under_way.last().map(|&thread| self.progress[thread]);
        if let Some(victim) = victim {
            self.waiting.entry(victim.thread).or_default().push(self.all.len());
        }
        self.indices[hwi].push(self.all.len());
        self.all.push(Landing { hwi, at, victim, cost: Cycles::ZERO, served_until: Cycles::ZERO });
    }

    /// Follows what the CPU works for, and the jobs of the finding's thread.
    fn note_service(&mut self, event: &Event, cause: Cause) {
        let (since, served) = self.serving;
        if let Some(index) = self.index(served).filter(|_| event.cycle > since) {
            self.all[index].cost += event.cycle - since;
            self.all[index].served_until = event.cycle;
        }
        let is_sought = self.sought.thread == Some(event.thread);
        match event.kind {
            EventKind::JobStarted { .. } if is_sought && self.found_at.is_none() => {
                self.job_causes = [cause, self.job_causes[0]];
            }
            EventKind::JobEnded { .. } if is_sought => self.job_ended_at = Some(event.cycle),
            _ => {}
        }
        let next = match event.kind {
            EventKind::Requested { posted: false, .. } => served,
            _ if is_sought || self.is_task(event.thread) => Cause::default(),
            // A handler that is about to be dispatched still has the cause of its last run.
            EventKind::Switched { .. } if !self.under_way.contains(&event.thread) => {
                Cause::default()
            }
            _ => cause,
        };
        self.serving = (event.cycle, next);
    }

    fn note_deed(&mut self, event: &Event) {
        self.progress[event.thread].last = Some(*event);
        for index in self.waiting.remove(&event.thread).unwrap_or_default() {
            self.all[index].victim.iter_mut().for_each(|victim| victim.next = Some(*event));
        }
    }
}

impl Detector for Landings<'_> {
    fn watch(&mut self, event: &Event) {
        let (thread, cause) = (event.thread, self.causes.follow(event));
        if event.cycle <= self.recognised_at {
            self.note_service(event, cause);
        }
        if let (None, Some(at)) = (self.found_at, self.sought.time_of(event)) {
            (self.found_at, self.recognised_at) = (Some(at), event.cycle);
        }
        self.progress[thread].statement = event.statement;
        match event.kind {
            EventKind::Requested { hwi, posted: false, .. } if self.all.len() < MOST_LANDINGS => {
                self.land(hwi, event.cycle);
            }
            _ if self.model.threads[thread].built_in => {}
            // The CPU is also with a handler on the way in and out, when its body is not under way.
            EventKind::Switched { .. }
                if !self.is_task(thread) && !self.under_way.contains(&thread) => {}
            EventKind::Switched { .. } | EventKind::Dispatched => {
                self.under_way.retain(|&other| other != thread);
                self.under_way.push(thread);
                if event.kind == EventKind::Dispatched {
                    self.note_deed(event);
                }
            }
            EventKind::Blocked { .. } | EventKind::BodyEnded => {
                self.note_deed(event);
                self.under_way.retain(|&other| other != thread);
            }
            EventKind::Resumed | EventKind::Found { .. } | EventKind::Ended => {}
            _ => self.note_deed(event),
        }
    }
}
