//! The costs of the kernel as TI's compiler builds it, measured on the firmware engine.
//!
//! The dispatcher, the Swis and the locks have no asserts, and take what TI's table says. With checks
//! off so do semaphores and the task switch. Those keep their published costs.

use std::ops::{Add, Sub};

use super::published::{self, Calibration};
use super::{Build, Costs, Step};

/// The wait states of a TM4C1294 at 120 MHz.
const MOST_WAIT_STATES: u32 = 5;

/// The cycles of a path with no wait states, and with the most.
#[derive(Clone, Copy)]
struct Path(u32, u32);

impl Path {
    /// Each wait state stalls the same fetches and loads, so the time grows in equal steps.
    fn cycles(self, wait_states: u32) -> u32 {
        self.0 + ((self.1 - self.0) * wait_states + MOST_WAIT_STATES / 2) / MOST_WAIT_STATES
    }
}

impl Add for Path {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }
}

impl Sub for Path {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0, self.1 - other.1)
    }
}

/// The calls that asserts make longer. None of them waits or wakes a task.
struct Calls {
    semaphore_post: Path,
    semaphore_pend: Path,
    event_post: Path,
    mutex_enter: Path,
    mutex_leave: Path,
    clock_start: Path,
    /// The instructions of a `GateMutex`'s enter and leave in a GCC build.
    mutex_instructions: u32,
}

const CHECKED: Calls = Calls {
    semaphore_post: Path(72, 144),
    semaphore_pend: Path(100, 180),
    event_post: Path(71, 141),
    mutex_enter: Path(165, 322),
    mutex_leave: Path(82, 169),
    clock_start: Path(46, 95),
    mutex_instructions: 86,
};

const UNCHECKED: Calls = Calls {
    semaphore_post: Path(41, 66),
    semaphore_pend: Path(63, 88),
    event_post: Path(49, 74),
    mutex_enter: Path(96, 150),
    mutex_leave: Path(51, 91),
    clock_start: Path(26, 36),
    mutex_instructions: 71,
};

// With checks on. A path with a switch ends where the other task returns from its own call.
const POST_TO_WAITER: Path = Path(167, 245);
const POST_AND_SWITCH: Path = Path(344, 478);
const PEND_AND_SWITCH: Path = Path(396, 590);
const SLEEP_AND_SWITCH: Path = Path(406, 611);
const EXIT_AND_SWITCH: Path = Path(325, 442);
const PEND_WITH_TIMEOUT: Path = Path(166, 287);
/// The mean of a post and a pend, for a message of one word.
const MAILBOX_CALL: Path = Path(284, 520);

// With checks off.
const EVENT_PEND: Path = Path(74, 110);
const SLEEP: u32 = 166;

// These have no asserts.
const GATE_HWI_ENTER: Path = Path(9, 14);
const GATE_HWI_LEAVE: Path = Path(8, 13);
const TASK_RESTORE: Path = Path(27, 37);
const EVENT_SYNC: Path = Path(16, 28);
const CLOCK_STOP: u32 = 8;
const COPY_WORD: Path = Path(30, 49);
const TIMER_STOPPED: Path = Path(10, 10);
const TIMER_RUNNING: Path = Path(14, 14);
const TIMER_DUE: Path = Path(19, 24);

pub(super) fn costs(build: Build) -> Costs {
    let published = published::costs(build, &Calibration::MEASURED);
    let costs = with_calls(with_gates(published, build), build);
    if build.checks { with_checked_scheduler(costs, build) } else { costs }
}

impl Build {
    fn calls(self) -> &'static Calls {
        if self.checks { &CHECKED } else { &UNCHECKED }
    }
}

fn with_calls(costs: Costs, build: Build) -> Costs {
    let cycles = |path: Path| path.cycles(build.wait_states);
    let flash = |cycles: u32| Calibration::MEASURED.in_flash(cycles, build.wait_states);
    let calls = build.calls();
    // No build had `Event_pend` with asserts. Like `Event_post`, it makes one unless it waits.
    let event_assert = calls.event_post - UNCHECKED.event_post;
    let mailbox_lists = MAILBOX_CALL - CHECKED.semaphore_pend - CHECKED.semaphore_post - COPY_WORD;
    Costs {
        task_restore: Step::call(cycles(TASK_RESTORE)),
        task_sleep: Step::call(flash(SLEEP)),
        task_exit: Step::call(cycles(EXIT_AND_SWITCH - task_switch())),

        timeout_setup: cycles(PEND_WITH_TIMEOUT - CHECKED.semaphore_pend),
        event_post: Step::call(cycles(calls.event_post)),
        event_pend: Step::call(cycles(EVENT_PEND + event_assert)),
        event_sync: cycles(EVENT_SYNC),

        // The published steps that post and run the Clock Swi already add up to a whole tick.
        clock_walk: 0,
        timer_stopped: cycles(TIMER_STOPPED),
        timer_running: cycles(TIMER_RUNNING),
        timer_due: cycles(TIMER_DUE),
        clock_start: Step::call(cycles(calls.clock_start)),
        clock_stop: flash(CLOCK_STOP),

        ipc_critical: Step::call(cycles(mailbox_lists) / 2),
        copy_setup: cycles(COPY_WORD) - 4 * costs.copy_aligned_byte,
        ..costs
    }
}

fn with_gates(costs: Costs, build: Build) -> Costs {
    let cycles = |path: Path| path.cycles(build.wait_states);
    let calls = build.calls();
    // No build had the other gates, so their instructions take as long as those of a `GateMutex`.
    let scaled = |instructions: u32, asserts: u32| {
        let count = instructions + if build.checks { asserts } else { 0 };
        count * cycles(calls.mutex_enter + calls.mutex_leave) / calls.mutex_instructions
    };
    Costs {
        gate_hwi: [
            cycles(GATE_HWI_ENTER) - costs.hwi_disable,
            cycles(GATE_HWI_LEAVE) - costs.hwi_restore,
        ],
        gate_mutex: [
            cycles(calls.mutex_enter - calls.semaphore_pend),
            cycles(calls.mutex_leave - calls.semaphore_post),
        ],
        gate_swi: [scaled(3, 5), scaled(1, 0)],
        gate_task: [scaled(3, 5), scaled(3, 0)],
        gate_mutex_pri: [scaled(38, 4), scaled(40, 0)],
        ..costs
    }
}

fn with_checked_scheduler(costs: Costs, build: Build) -> Costs {
    let cycles = |path: Path| path.cycles(build.wait_states);
    let switch = task_switch();
    Costs {
        semaphore_post: Step::call(cycles(CHECKED.semaphore_post)),
        semaphore_pend: Step::call(cycles(CHECKED.semaphore_pend)),
        task_wake: Step::list_work(cycles(POST_TO_WAITER - CHECKED.semaphore_post)),
        task_block: Step::list_work(cycles(PEND_AND_SWITCH - CHECKED.semaphore_pend - switch)),
        task_switch: cycles(switch),
        task_sleep: Step::call(cycles(SLEEP_AND_SWITCH - switch)),
        ..costs
    }
}

/// With checks on.
fn task_switch() -> Path {
    POST_AND_SWITCH - POST_TO_WAITER
}
