//! Records what each hardware request interrupted in a failing run, and how long it took to serve.

use rustc_hash::FxHashMap;

use crate::explore::causes::Cause;
use crate::explore::runner::Observer;
use crate::explore::schedule::SourceId;
use crate::explore::search_space::{Program, SearchSpace, Source, ThreadClass};
use crate::explore::shrink::FindingFilter;
use crate::model::ids::{StatementId, Table, ThreadId};
use crate::model::report::FindingKind;
use crate::model::time::Cycles;
use crate::model::trace::{Event, EventKind};

/// Later requests are not recorded, which bounds the memory.
const MAX_ARRIVALS: usize = 1 << 18;
/// A real core finishes its instruction before it takes an interrupt, within this many cycles.
const MAX_INSTRUCTION_CYCLES: Cycles = Cycles(16);

/// One hardware request.
#[derive(Clone, Copy, Debug)]
pub struct Arrival {
    pub hwi: ThreadId,
    pub at: Cycles,
    /// The most urgent of the application's threads that was active.
    pub interrupted: Option<Position>,
    /// The time of the Hwis, Swis and clocks that it caused, up to the finding.
    pub service_time: Cycles,
    /// When one of those last ran.
    served_until: Cycles,
}

/// Where a thread is: between two of its actions.
#[derive(Clone, Copy, Debug)]
pub struct Position {
    pub thread: ThreadId,
    pub last: Option<Event>,
    pub next: Option<Event>,
    pub statement: Option<StatementId>,
}

/// A job that missed its deadline.
pub struct LateJob<'a> {
    pub thread: ThreadId,
    pub released: Cycles,
    /// The end of the job, or else of the run.
    pub until: Cycles,
    pub has_ended: bool,
    /// The request that released it, if another thread was active then.
    pub release: Option<&'a Arrival>,
    /// The other requests that were served during the job, in order of time.
    pub served: Vec<&'a Arrival>,
}

pub struct Arrivals<'a> {
    program: &'a Program,
    sources: &'a Table<SourceId, Source>,
    filter: FindingFilter,
    /// When the finding happened.
    pub found_at: Option<Cycles>,
    /// When the analysis reported it, which may be later.
    reported_at: Cycles,
    all: Vec<Arrival>,
    /// The indices in `all` of each source's arrivals.
    by_source: Table<SourceId, Vec<usize>>,
    /// Since when the CPU has been serving which request.
    serving: (Cycles, Cause),
    /// The causes of the latest two jobs of the finding's thread, latest first.
    job_causes: [Cause; 2],
    job_ended_at: Option<Cycles>,
    /// The index of the arrival that interrupted the thread of the first data race.
    race: Option<usize>,
    positions: Table<ThreadId, Position>,
    /// The application's threads that are running or preempted, the running one last.
    active: Vec<ThreadId>,
    /// The arrivals that interrupted each thread since its last action.
    awaiting_next: FxHashMap<ThreadId, Vec<usize>>,
}

impl<'a> Arrivals<'a> {
    pub fn new(space: &'a SearchSpace, filter: FindingFilter) -> Self {
        let start = |thread, _: &_| Position { thread, last: None, next: None, statement: None };
        Self {
            program: &space.program,
            sources: &space.sources,
            filter,
            found_at: None,
            reported_at: Cycles::NEVER,
            all: Vec::new(),
            by_source: space.sources.map(|_, _| Vec::new()),
            serving: Default::default(),
            job_causes: Default::default(),
            job_ended_at: None,
            race: None,
            positions: space.program.threads.map(start),
            active: Vec::new(),
            awaiting_next: FxHashMap::default(),
        }
    }

    /// The arrival of a request, which may be from a similar run, unless it follows the finding.
    pub fn before_finding(&self, request: Cause) -> Option<&Arrival> {
        Some(&self.all[self.index(request)?]).filter(|it| Some(it.at) <= self.found_at)
    }

    /// The request that opened the run's first data race, unless that follows the finding.
    pub fn at_data_race(&self) -> Option<&Arrival> {
        Some(&self.all[self.race?]).filter(|it| Some(it.at) <= self.found_at)
    }

    /// The job that the finding is about, if it is a missed deadline.
    pub fn late_job(&self) -> Option<LateJob<'_>> {
        let is_late = self.filter.kind == FindingKind::DeadlineMiss;
        let thread = self.filter.thread.filter(|_| is_late && self.all.len() < MAX_ARRIVALS)?;
        let released = self.found_at? - self.program.threads[thread].deadline?;
        // A job that follows another without blocking inherits its cause, and has no request.
        let [cause, previous] = self.job_causes;
        let release = self.index(cause).filter(|_| cause != previous);
        let is_served =
            |&(index, it): &(_, &Arrival)| it.served_until > released && Some(index) != release;
        let interrupts_another =
            |it: &&Arrival| it.interrupted.is_some_and(|it| it.thread != thread);
        Some(LateJob {
            thread,
            released,
            until: self.reported_at,
            has_ended: self.job_ended_at == Some(self.reported_at),
            release: release.map(|index| &self.all[index]).filter(interrupts_another),
            served: self.all.iter().enumerate().filter(is_served).map(|(_, it)| it).collect(),
        })
    }

    fn is_task(&self, thread: ThreadId) -> bool {
        self.program.threads[thread].class == ThreadClass::Task
    }

    fn index(&self, request: Cause) -> Option<usize> {
        self.by_source[request.source?].get(usize::try_from(request.number).ok()?).copied()
    }

    fn record_arrival(&mut self, hwi: ThreadId, Cause { source, at, .. }: Cause) {
        let Some(source) = source else { return };
        let interrupted = self.interrupt(self.all.len());
        self.by_source[source].push(self.all.len());
        let (service_time, served_until) = (Cycles::ZERO, Cycles::ZERO);
        self.all.push(Arrival { hwi, at, interrupted, service_time, served_until });
    }

    /// The position of the running thread, whose next action the arrival at `index` will be given.
    fn interrupt(&mut self, index: usize) -> Option<Position> {
        let thread = *self.active.last()?;
        self.awaiting_next.entry(thread).or_default().push(index);
        Some(self.positions[thread])
    }

    /// Firmware can be requested during a load, which then still precedes the handler.
    fn follow_to_dispatch(&mut self, request: Cause, now: Cycles) {
        if request.source.is_some_and(|source| self.sources[source].is_indirect)
            && now <= request.at + MAX_INSTRUCTION_CYCLES
            && let Some(index) = self.index(request)
            && self.all[index].interrupted.is_some_and(|it| Some(&it.thread) == self.active.last())
        {
            self.all[index].interrupted = self.interrupt(index);
        }
    }

    /// Charges the time since the last event to the request that was being served.
    fn account_service(&mut self, event: &Event, cause: Cause) {
        let (since, served) = self.serving;
        if let Some(index) = self.index(served).filter(|_| event.cycle > since) {
            self.all[index].service_time += event.cycle - since;
            self.all[index].served_until = event.cycle;
        }
        let is_of_finding = self.filter.thread == Some(event.thread);
        match event.kind {
            EventKind::JobStarted { .. } if is_of_finding && self.found_at.is_none() => {
                self.job_causes = [cause, self.job_causes[0]];
            }
            EventKind::JobEnded { .. } if is_of_finding => self.job_ended_at = Some(event.cycle),
            _ => {}
        }
        let next = match event.kind {
            EventKind::Requested { posted: false, .. } => served,
            _ if is_of_finding || self.is_task(event.thread) => Cause::default(),
            // Until a handler is dispatched, it still has the cause of its previous run.
            EventKind::Switched { .. } if !self.active.contains(&event.thread) => Cause::default(),
            _ => cause,
        };
        self.serving = (event.cycle, next);
    }

    fn record_action(&mut self, event: &Event) {
        self.positions[event.thread].last = Some(*event);
        for index in self.awaiting_next.remove(&event.thread).unwrap_or_default() {
            if let Some(position) = &mut self.all[index].interrupted {
                position.next = Some(*event);
            }
        }
    }
}

impl Observer for Arrivals<'_> {
    fn observe(&mut self, event: &Event, cause: Cause) {
        let thread = event.thread;
        if event.cycle <= self.reported_at {
            self.account_service(event, cause);
        }
        if let (None, Some(at)) = (self.found_at, self.filter.time_of(event)) {
            (self.found_at, self.reported_at) = (Some(at), event.cycle);
        }
        self.positions[thread].statement = event.statement;
        match event.kind {
            EventKind::Requested { hwi, posted: false, .. } if self.all.len() < MAX_ARRIVALS => {
                self.record_arrival(hwi, cause);
            }
            EventKind::Found { kind: FindingKind::DataRace, thread: Some(racing), at } => {
                let interrupts_it = |it: &Arrival| {
                    it.at <= at && it.interrupted.is_some_and(|it| it.thread == racing)
                };
                self.race = self.race.or_else(|| self.all.iter().rposition(interrupts_it));
            }
            _ if self.program.threads[thread].built_in => {}
            // A handler also has the CPU during entry and exit, when its body is not active.
            EventKind::Switched { .. }
                if !self.is_task(thread) && !self.active.contains(&thread) => {}
            EventKind::Switched { .. } | EventKind::Dispatched => {
                if event.kind == EventKind::Dispatched {
                    self.follow_to_dispatch(cause, event.cycle);
                }
                self.active.retain(|&other| other != thread);
                self.active.push(thread);
                if event.kind == EventKind::Dispatched {
                    self.record_action(event);
                }
            }
            EventKind::Blocked { .. } | EventKind::BodyEnded => {
                self.record_action(event);
                self.active.retain(|&other| other != thread);
            }
            EventKind::Resumed | EventKind::Found { .. } | EventKind::Ended => {}
            _ => self.record_action(event),
        }
    }
}
