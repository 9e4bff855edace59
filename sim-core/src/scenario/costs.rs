//! What each step of the core and the kernel costs. `docs/timing.md` gives the derivations.

use crate::scenario::value::BinaryOp;
use crate::scenario::{Chip, GateKind, IntType, Target, Timing};

/// A piece of kernel code, part of which runs with interrupts masked.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Step {
    pub cycles: u32,
    pub masked: u32,
}

/// The Cortex-M4's own cycle counts, all published by Arm.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct CoreCosts {
    pub operator: u32,
    pub access: u32,
    /// A load or store straight after a load.
    pub pipelined_access: u32,
    pub branch: u32,
    /// What a branch costs more when it is taken.
    pub refill: u32,
    pub shortest_divide: u32,
    pub longest_divide: u32,
    pub exception_entry: u32,
    pub exception_return: u32,
    pub tail_chain: u32,
}

const CORTEX_M4: CoreCosts = CoreCosts {
    operator: 1,
    access: 2,
    pipelined_access: 1,
    branch: 1,
    refill: 2,
    shortest_divide: 2,
    longest_divide: 12,
    exception_entry: 12,
    exception_return: 10,
    tail_chain: 6,
};

impl CoreCosts {
    /// A branch that is taken.
    pub fn jump(&self) -> u32 {
        self.branch + self.refill
    }

    /// The test at the bottom of a `repeat`, when it does not jump back.
    pub fn count_down(&self) -> u32 {
        self.operator + self.branch
    }

    /// A cast, which is an instruction only if it narrows.
    pub fn cast(&self, to: IntType) -> u32 {
        if to.size() < 4 { self.operator } else { 0 }
    }

    /// An operator, without its division if it has one. A remainder then multiplies back.
    pub fn binary(&self, op: BinaryOp) -> u32 {
        if op == BinaryOp::Divide { 0 } else { self.operator }
    }

    /// The divider stops early, so its time grows with the bits of the quotient.
    pub fn divide(&self, dividend: u32, divisor: u32) -> u32 {
        let quotient_bits = divisor.leading_zeros().saturating_sub(dividend.leading_zeros());
        let range = self.longest_divide - self.shortest_divide;
        self.shortest_divide + (quotient_bits * range).div_ceil(32)
    }
}

/// Every cost for one target. All are 0 under ideal timing.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Costs {
    pub core: CoreCosts,
    /// A call that only reads or stores one field.
    pub accessor: u32,

    pub hwi_disable: u32,
    pub hwi_restore: u32,
    /// A write to the NVIC.
    pub hwi_control: u32,
    /// From exception entry to the handler.
    pub dispatcher_prolog: u32,
    /// From the handler to where Swis run.
    pub dispatcher_epilog: u32,
    /// From there to where a task is chosen.
    pub epilog_to_scheduler: u32,
    /// From there to the interrupted thread.
    pub epilog_to_thread: u32,

    pub swi_disable: u32,
    pub swi_restore: Step,
    pub swi_post: Step,
    /// What a post costs more when the Swi was not queued yet.
    pub swi_enqueue: u32,
    pub swi_dispatch: u32,
    pub swi_return: Step,

    pub task_disable: u32,
    pub task_restore: Step,
    pub task_switch: u32,
    pub task_yield: Step,
    pub task_set_priority: Step,
    pub task_sleep: Step,
    pub task_exit: Step,
    /// What a call costs more when it makes a task wait.
    pub task_block: Step,
    /// What a call costs more when it wakes a task.
    pub task_wake: Step,

    pub semaphore_post: Step,
    pub semaphore_pend: Step,
    /// What a pend costs more when it is given a number of ticks.
    pub timeout_setup: u32,
    pub event_post: Step,
    pub event_pend: Step,
    pub event_sync: u32,

    /// What a gate's enter and leave cost besides the lock or semaphore inside it.
    pub gate_hwi: [u32; 2],
    pub gate_swi: [u32; 2],
    pub gate_task: [u32; 2],
    pub gate_mutex: [u32; 2],
    pub gate_mutex_pri: [u32; 2],

    pub tick: Step,
    pub clock_walk: u32,
    pub timer_stopped: u32,
    pub timer_running: u32,
    /// What a timer costs more when it is due.
    pub timer_due: u32,
    pub clock_start: Step,
    pub clock_stop: u32,

    /// A critical section of `rtos-ipc`, with the code around it.
    pub ipc_critical: Step,
    pub copy_setup: u32,
    pub copy_aligned_byte: u32,
    pub copy_unaligned_byte: u32,
}

/// Cycles an instruction, in tenths, as TI's table gives them for paths that were also counted.
const TASK_PATH_TENTHS: u32 = 20;
const INTERRUPT_PATH_TENTHS: u32 = 29;

/// Fitted to the board runs: what asserts add to waking or blocking a task, what the stack check
/// adds to a switch, and the tick's timer driver.
const WAKE_OR_BLOCK_CHECKS: u32 = 340;
const SWITCH_CHECKS: u32 = 220;
const TIMER_DRIVER: u32 = 30;

/// How much longer the kernel takes for each wait state of the flash.
const PERCENT_PER_WAIT_STATE: u32 = 2;

impl Costs {
    pub fn of(target: &Target) -> Self {
        let column = match target.timing {
            Timing::Ideal => return Self::default(),
            Timing::Ti => 0,
            Timing::Gcc => 1,
            Timing::Iar => 2,
        };
        let percent = 100 + PERCENT_PER_WAIT_STATE * wait_states(target);
        let flash = |cycles: u32| (cycles * percent + 50) / 100;
        let solved = |by_compiler: [u32; 3]| flash(by_compiler[column]);
        let counted = |instructions: u32| flash(instructions * TASK_PATH_TENTHS / 10);
        let counted_in_hwi = |instructions: u32| flash(instructions * INTERRUPT_PATH_TENTHS / 10);
        let checks = |cycles: u32| if target.checks { cycles } else { 0 };
        let masking = |percent: u32, cycles: u32| Step { cycles, masked: cycles * percent / 100 };
        let step = |cycles: u32| masking(50, cycles);
        let list_work = |cycles: u32| masking(60, cycles + checks(flash(WAKE_OR_BLOCK_CHECKS)));

        Self {
            core: CORTEX_M4,
            accessor: solved([7, 8, 8]),

            hwi_disable: solved([2, 4, 3]),
            hwi_restore: solved([0, 1, 1]),
            hwi_control: flash(4),
            dispatcher_prolog: solved([94, 120, 104]),
            dispatcher_epilog: solved([58, 69, 56]),
            epilog_to_scheduler: solved([81, 85, 89]),
            epilog_to_thread: solved([66, 76, 67]),

            swi_disable: solved([8, 13, 11]),
            swi_restore: step(solved([58, 65, 51])),
            swi_post: step(solved([27, 31, 22])),
            swi_enqueue: solved([55, 50, 66]),
            swi_dispatch: solved([75, 104, 83]),
            swi_return: step(solved([58, 65, 51])),

            task_disable: solved([8, 13, 11]),
            task_restore: step(counted(15)),
            task_switch: solved([85, 137, 83]) + checks(flash(SWITCH_CHECKS)),
            task_yield: step(solved([110, 151, 125])),
            task_set_priority: step(solved([133, 156, 140])),
            task_sleep: step(counted(105) + checks(counted(39))),
            task_exit: step(counted(105)),
            task_block: list_work(solved([105, 204, 138])),
            task_wake: list_work(solved([109, 195, 96])),

            semaphore_post: step(solved([42, 49, 49]) + checks(counted(5))),
            semaphore_pend: step(solved([58, 55, 52]) + checks(counted(6))),
            timeout_setup: counted(25),
            event_post: step(counted(16) + checks(counted(3))),
            event_pend: step(counted(39) + checks(counted(1))),
            event_sync: counted(10),

            gate_hwi: [counted(5), counted(6)],
            gate_swi: [counted(3) + checks(counted(5)), counted(1)],
            gate_task: [counted(3) + checks(counted(5)), counted(3)],
            gate_mutex: [counted(15) + checks(counted(4)), counted(3)],
            gate_mutex_pri: [counted(38) + checks(counted(4)), counted(40)],

            tick: masking(20, counted_in_hwi(8) + flash(TIMER_DRIVER)),
            clock_walk: counted_in_hwi(28),
            timer_stopped: counted_in_hwi(7),
            timer_running: counted_in_hwi(10),
            timer_due: counted_in_hwi(8),
            clock_start: step(counted(17)),
            clock_stop: counted(6),

            ipc_critical: step(counted(18)),
            copy_setup: counted(19),
            copy_aligned_byte: 1,
            copy_unaligned_byte: 4,
        }
    }
}

impl Costs {
    /// What a gate's enter and leave cost besides the lock or semaphore inside it.
    pub fn gate(&self, kind: GateKind) -> [u32; 2] {
        match kind {
            GateKind::Hwi => self.gate_hwi,
            GateKind::Swi => self.gate_swi,
            GateKind::Task => self.gate_task,
            GateKind::Mutex(_) => self.gate_mutex,
            GateKind::MutexPri => self.gate_mutex_pri,
        }
    }
}

fn wait_states(target: &Target) -> u32 {
    let limits_in_mhz: &[u32] = match target.chip {
        Chip::Tm4c123 => &[40],
        Chip::Tm4c1294 => &[16, 40, 60, 80, 100],
    };
    let hertz = target.frequency.hertz();
    limits_in_mhz.iter().filter(|&&limit| hertz > limit * 1_000_000).count() as u32
}
