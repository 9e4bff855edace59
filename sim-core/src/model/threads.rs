//! Everything that runs: Hwis, Swis, clocks and tasks.

use std::collections::BTreeMap;
use std::fmt;

use super::objects::Object;
use crate::model::time::Cycles;

/// A Hwi, Swi, clock or task.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Thread {
    /// A C identifier. The kernel's own are `(tick)`, `(clock swi)` and `(idle)`.
    pub name: String,
    /// What it is for, or empty.
    pub description: String,
    /// What kind it is, with that kind's settings.
    pub kind: ThreadKind,
    /// Whether it is the kernel's own and not the scenario's.
    pub built_in: bool,
    /// The longest response that is on time.
    pub deadline: Option<Cycles>,
    /// Fixed results for the body's random values (`compute(a, b)` and `random`), which count from 0.
    pub(crate) choices: BTreeMap<u32, i64>,
}

impl Thread {
    /// One of the application's threads, with no deadline.
    pub(crate) fn new(name: String, kind: ThreadKind) -> Self {
        let (description, choices) = Default::default();
        Self { name, description, kind, built_in: false, deadline: None, choices }
    }

    pub(super) fn idle() -> Self {
        let task = Task { priority: TaskPriority::IDLE, released_by: None };
        Self { built_in: true, ..Self::new("(idle)".into(), ThreadKind::Task(task)) }
    }
}

/// The four kinds of thread. The tick is a Hwi, the Clock Swi a Swi, and idle a task of priority 0.
#[derive(Clone, Debug)]
pub enum ThreadKind {
    /// A hardware interrupt's handler.
    Hwi(Hwi),
    /// A software interrupt.
    Swi(Swi),
    /// A function that the Clock Swi calls.
    Clock(Clock),
    /// A thread that can wait.
    Task(Task),
}

impl ThreadKind {
    /// `hwi`, `swi`, `clock` or `task`.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Hwi(_) => "hwi",
            Self::Swi(_) => "swi",
            Self::Clock(_) => "clock",
            Self::Task(_) => "task",
        }
    }

    /// What a sentence calls it: `Hwi`, `Swi`, `clock` or `task`.
    pub(crate) fn noun(&self) -> &'static str {
        match self {
            Self::Hwi(_) => "Hwi",
            Self::Swi(_) => "Swi",
            Self::Clock(_) | Self::Task(_) => self.name(),
        }
    }

    /// The priority that the thread is created with, on its own kind's scale.
    pub(crate) fn priority(&self) -> i16 {
        match self {
            Self::Hwi(hwi) => hwi.priority.0.into(),
            Self::Swi(swi) => swi.priority.0.into(),
            Self::Clock(_) => SwiPriority::CLOCK.0.into(),
            Self::Task(task) => task.priority.0.into(),
        }
    }
}

/// A Hwi's settings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Hwi {
    /// Its NVIC priority.
    pub priority: HwiPriority,
    /// Its exception number, which no other Hwi has. The lower wins a tie.
    pub vector: u16,
    /// Whether it starts enabled.
    pub enabled: bool,
    /// Whether it goes through the kernel's dispatcher: never if it is zero-latency.
    pub dispatched: bool,
    /// When the hardware requests it.
    pub trigger: Trigger,
}

/// When the hardware requests a Hwi. It may do so in both ways, or in neither.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Trigger {
    /// Requests at a steady rate.
    pub periodic: Option<Periodic>,
    /// Requests at fixed times, in rising order.
    pub at: Vec<Cycles>,
}

/// Request `n`, from 0, comes at `offset + n * period`, plus a delay of 0 to `jitter`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Periodic {
    /// Never 0.
    pub period: Cycles,
    /// When the first is due.
    pub offset: Cycles,
    /// The longest delay.
    pub jitter: Cycles,
    /// How many there are, or `None` for no end.
    pub count: Option<u64>,
    /// Whether exploration must leave `offset` alone.
    pub pinned: bool,
    /// Fixed delays in cycles, by request number.
    pub(crate) delays: BTreeMap<u32, i64>,
}

/// A Swi's settings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Swi {
    /// Its priority.
    pub priority: SwiPriority,
    /// The value that its trigger starts at and returns to.
    pub trigger: u32,
}

/// A clock's settings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Clock {
    /// Ticks from a start to the first firing.
    pub timeout: u32,
    /// Ticks between firings, or 0 to fire once.
    pub period: u32,
    /// Whether it is started at cycle 0.
    pub start: bool,
}

/// A task's settings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Task {
    /// The priority that it starts with.
    pub priority: TaskPriority,
    pub(crate) released_by: Option<Release>,
}

/// What a task waits for between jobs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Release {
    Sleep,
    /// A semaphore, a channel or an event.
    Object(Object),
}

/// The NVIC's priority byte. Lower is more urgent, and only the top three bits count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HwiPriority(pub u8);

impl HwiPriority {
    /// Whether it preempts `other`.
    pub fn is_more_urgent_than(self, other: Self) -> bool {
        self.level() < other.level()
    }

    /// Whether `Hwi_disable` leaves it unmasked.
    pub fn is_zero_latency(self) -> bool {
        self.level() == 0
    }

    /// The three bits that count: 0, the most urgent, to 7.
    pub fn level(self) -> u8 {
        self.0 >> 5
    }
}

/// 0 to 15. Higher is more urgent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SwiPriority(pub u8);

impl SwiPriority {
    /// The priority of the Clock Swi, and so of every clock.
    pub const CLOCK: Self = Self(15);
}

/// 1 to 15, where higher is more urgent; 0 for idle; -1 for a task that may not run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TaskPriority(pub i8);

impl TaskPriority {
    /// The priority at which a task never runs.
    pub const INACTIVE: Self = Self(-1);
    /// The idle task's priority.
    pub const IDLE: Self = Self(0);

    /// Whether it preempts `other`.
    pub fn is_more_urgent_than(self, other: Self) -> bool {
        self.0 > other.0
    }

    /// The priority with this number, if a scenario's task may have it.
    pub(crate) fn checked(number: i64) -> Option<Self> {
        matches!(number, -1 | 1..=15).then_some(Self(number as i8))
    }
}

impl fmt::Display for TaskPriority {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
