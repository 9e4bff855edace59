//! One order of urgency for Hwis, Swis, clocks and tasks.

use std::ops::RangeInclusive;

use super::body::Scheduler;
use crate::scenario::{SwiPriority, ThreadKind};

/// Higher is more urgent: tasks, then Swis and clocks, then Hwis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank(pub i16);

const FIRST_SWI: i16 = 16;
const FIRST_HWI: i16 = 32;
const ZERO_LATENCY: i16 = 39;
/// The low bits of the NVIC's priority byte, which the chip ignores.
const IGNORED_NVIC_BITS: u32 = 5;

impl Rank {
    pub const INACTIVE: Self = Self(-1);
    pub const TASKS: RangeInclusive<i16> = 1..=FIRST_SWI - 1;
    pub const SWIS: RangeInclusive<i16> = FIRST_SWI..=FIRST_HWI - 1;
    /// Without the zero-latency level, where a handler may not call the kernel.
    pub const HWIS: RangeInclusive<i16> = FIRST_HWI..=ZERO_LATENCY - 1;

    pub fn of(kind: &ThreadKind) -> Self {
        Self(match kind {
            ThreadKind::Hwi(hwi) => ZERO_LATENCY - i16::from(hwi.priority.level()),
            ThreadKind::Swi(swi) => FIRST_SWI + i16::from(swi.priority.0),
            ThreadKind::Clock(_) => FIRST_SWI + i16::from(SwiPriority::CLOCK.0),
            ThreadKind::Task(task) => task.priority.0.into(),
        })
    }

    /// The number that a scenario gives as `priority`.
    pub fn number(self) -> i16 {
        match self.0 {
            FIRST_HWI.. => (ZERO_LATENCY - self.0) << IGNORED_NVIC_BITS,
            FIRST_SWI.. => self.0 - FIRST_SWI,
            _ => self.0,
        }
    }

    /// The last of the schedulers that hold back a thread of this rank when they are disabled.
    pub fn scheduler(self) -> Option<Scheduler> {
        match self.0 {
            ZERO_LATENCY => None,
            FIRST_HWI.. => Some(Scheduler::Hwi),
            FIRST_SWI.. => Some(Scheduler::Swi),
            _ => Some(Scheduler::Task),
        }
    }
}

/// The ranks that a thread can have. Inheritance is not included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Priority {
    pub lowest: Rank,
    pub highest: Rank,
}

impl Priority {
    pub fn fixed(rank: Rank) -> Self {
        Self { lowest: rank, highest: rank }
    }

    pub fn is_fixed(self) -> bool {
        self.lowest == self.highest
    }

    pub fn or(self, rank: Rank) -> Self {
        Self { lowest: self.lowest.min(rank), highest: self.highest.max(rank) }
    }
}

/// The threads whose work makes up a busy window. A lower level has more of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Level {
    pub floor: Rank,
    /// Whether threads at the floor count only for their critical sections.
    pub excludes_floor: bool,
}

impl Level {
    pub fn at(floor: Rank) -> Self {
        Self { floor, excludes_floor: false }
    }

    pub fn above(floor: Rank) -> Self {
        Self { floor, excludes_floor: true }
    }

    pub fn includes(self, rank: Rank) -> bool {
        Self::at(rank) >= self
    }
}
