//! What each step of the core and the kernel costs. `docs/timing.md` gives the derivations.

mod measured;
mod published;

use self::published::Calibration;
use crate::scenario::value::BinaryOp;
use crate::scenario::{Chip, GateKind, IntType, Target, Timing};

/// A piece of kernel code, part of which runs with interrupts masked.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Step {
    pub cycles: u32,
    pub masked: u32,
}

impl Step {
    /// A step that is masked for this share of its cycles.
    fn masking(percent: u32, cycles: u32) -> Self {
        Self { cycles, masked: cycles * percent / 100 }
    }

    /// A call that neither blocks nor wakes a task.
    fn call(cycles: u32) -> Self {
        Self::masking(50, cycles)
    }

    /// Moving a task between a ready queue and the waiters of an object.
    fn list_work(cycles: u32) -> Self {
        Self::masking(60, cycles)
    }
}

/// The compilers, in the order of the columns of TI's table.
#[derive(Clone, Copy)]
enum Compiler {
    Ti,
    Gcc,
    Iar,
}

/// How the kernel was built, and the flash that it runs from.
#[derive(Clone, Copy)]
struct Build {
    compiler: Compiler,
    checks: bool,
    wait_states: u32,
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
    /// Whether the outermost Hwi runs all three parts of the epilog before one that is pending.
    pub completes_epilog: bool,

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
    /// What is added to that in a Hwi.
    pub hwi_wake_allowance: u32,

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

impl Costs {
    pub fn of(target: &Target) -> Self {
        let compiler = match target.timing {
            Timing::Ideal => return Self::default(),
            Timing::Ti => Compiler::Ti,
            Timing::Gcc => Compiler::Gcc,
            Timing::Iar => Compiler::Iar,
        };
        let build = Build { compiler, checks: target.checks, wait_states: wait_states(target) };
        match (target.cost_model, compiler) {
            (1, _) => published::costs(build, &Calibration::FITTED),
            (_, Compiler::Ti) => measured::costs(build),
            _ => published::costs(build, &Calibration::MEASURED),
        }
    }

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
