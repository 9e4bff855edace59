//! What the search knows about a system before it runs, in terms that suit either engine.

use super::schedule::{Parameter, Schedule, Setting, SourceId};
use crate::model::ids::{SemaphoreId, Table, ThreadId, VariableId};
use crate::model::time::Cycles;
use crate::scenario::{self, IntType, ThreadKind};

pub struct SearchSpace {
    /// The seed of the default schedule, and of the search.
    pub seed: u64,
    /// The cycle at which a run ends.
    pub end: Cycles,
    pub sources: Table<SourceId, Source>,
    /// The sources that make requests, which the search can align with a point in the code.
    pub active: Vec<SourceId>,
    /// The sources whose phase may move.
    pub movable: Vec<SourceId>,
    /// The constants in the code, which a `random` may have to match, in ascending order. One that
    /// occurs in a comparison is listed several times, so that it is picked more often.
    pub constants: Vec<i64>,
    pub program: Program,
}

/// When a source's requests are due, in cycles.
#[derive(Clone, Debug, Default)]
pub struct Source {
    /// Single requests, in ascending order.
    pub times: Vec<i64>,
    pub periodic: Option<Periodic>,
    /// Whether a peripheral decides how long after the due time, and how often, it requests an
    /// interrupt. The times of such requests are taken from a profile of the run.
    pub is_indirect: bool,
    /// Whether it is a hardware timer, whose requests can only move all together.
    pub is_timer: bool,
}

/// Request `n` is due at `offset + n * period`, and comes up to `jitter` later.
#[derive(Clone, Copy, Debug)]
pub struct Periodic {
    pub period: i64,
    /// Before cycle 0 if the core ran more slowly at first, since this counts at its final rate.
    pub offset: i64,
    pub jitter: i64,
    pub count: Option<u64>,
    /// The lowest and the highest offset that a schedule may give it, unless it is pinned.
    pub phase_range: Option<(i64, i64)>,
}

/// The threads, objects and variables that events can name.
#[derive(Default)]
pub struct Program {
    pub threads: Table<ThreadId, Thread>,
    pub idle: Option<ThreadId>,
    pub variables: Table<VariableId, Variable>,
    /// Whether each semaphore is used as a lock.
    pub is_lock: Table<SemaphoreId, bool>,
    pub channels: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct Thread {
    pub class: ThreadClass,
    /// Whether it is the kernel's own.
    pub built_in: bool,
    pub deadline: Option<Cycles>,
}

impl From<&scenario::Thread> for Thread {
    fn from(thread: &scenario::Thread) -> Self {
        let class = match thread.kind {
            ThreadKind::Hwi(_) => ThreadClass::Hwi,
            ThreadKind::Swi(_) => ThreadClass::Swi,
            ThreadKind::Clock(_) => ThreadClass::Clock,
            ThreadKind::Task(_) => ThreadClass::Task,
        };
        Self { class, built_in: thread.built_in, deadline: thread.deadline }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ThreadClass {
    Hwi,
    Swi,
    Clock,
    Task,
}

#[derive(Clone, Copy, Debug)]
pub struct Variable {
    /// Whether several threads use it.
    pub is_shared: bool,
    pub element: IntType,
}

impl SearchSpace {
    pub fn new(seed: u64, end: Cycles, sources: Table<SourceId, Source>, program: Program) -> Self {
        let select = |is_wanted: fn(&Source) -> bool| {
            sources.iter().filter(|(_, source)| is_wanted(source)).map(|(id, _)| id).collect()
        };
        let active = select(|it| it.periodic.is_some() || !it.times.is_empty() || it.is_indirect);
        let movable = select(|it| it.periodic.is_some_and(|it| it.phase_range.is_some()));
        Self { seed, end, sources, active, movable, constants: Vec::new(), program }
    }

    /// The schedule that `run` follows.
    pub fn default_schedule(&self) -> Schedule {
        Schedule::new(self.seed, &[])
    }

    /// A source's periodic requests, with the offset that a schedule gives them.
    pub fn periodic(&self, source: SourceId, schedule: &Schedule) -> Option<Periodic> {
        let periodic = self.sources[source].periodic?;
        let offset = schedule.get(Parameter::Phase(source)).unwrap_or(periodic.offset);
        Some(Periodic { offset, ..periodic })
    }

    /// A source's phase in a schedule, if it may move.
    pub fn phase(&self, source: SourceId, schedule: &Schedule) -> Option<Setting> {
        let Periodic { offset, phase_range, .. } = self.periodic(source, schedule)?;
        let (min, max) = phase_range?;
        Some(Setting { parameter: Parameter::Phase(source), value: offset, min, max })
    }

    /// When the request that a jitter choice delays is due.
    pub fn due(&self, source: SourceId, number: u32, schedule: &Schedule) -> Option<i64> {
        match self.periodic(source, schedule) {
            Some(periodic) => Some(periodic.due(number.into())),
            None => self.sources[source].times.get(number as usize).copied(),
        }
    }
}

impl Periodic {
    /// When a request is due, without its jitter.
    pub fn due(&self, number: u64) -> i64 {
        self.offset.saturating_add((number as i64).saturating_mul(self.period))
    }

    /// The number of the last request that is due by `time`, or 0 if none is. It ignores `count`.
    pub fn last_due_by(&self, time: i64) -> u64 {
        (time.saturating_sub(self.offset).max(0) / self.period) as u64
    }
}
