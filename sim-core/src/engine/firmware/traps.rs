//! What the engine keeps for a debugger: its breakpoints and watchpoints, and the registers of the
//! tasks that are not running. Without a debugger, all of it stays empty.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use sim_tm4c::{Access, Machine, Register, Watch};

use super::context::Context;
use crate::model::ids::ThreadId;

/// `r0` to `r15`.
pub type CoreRegisters = [u32; 16];

const SP: usize = 13;
const LR: usize = 14;
const PC: usize = 15;

/// Where a run should stop.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StopPoints {
    /// The addresses of instructions.
    pub breakpoints: BTreeSet<u32>,
    /// Ranges of SRAM, with the accesses that count.
    pub watchpoints: Vec<(Range<u32>, Watch)>,
}

/// Why a run has stopped for the debugger.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Trap {
    Breakpoint,
    Watchpoint { address: u32, watch: Watch },
    Wake,
}

#[derive(Clone, Default)]
pub(super) struct Traps {
    pub is_attached: bool,
    pub stops_on_wake: bool,
    pub hit: Option<Trap>,
    /// Each task's registers when it last left its own code. The frames above them stay intact
    /// until it returns there, so they give a backtrace without the kernel's assembly code in it.
    pub task_registers: BTreeMap<ThreadId, CoreRegisters>,
    points: StopPoints,
}

impl Traps {
    pub fn set_points(&mut self, machine: &mut Machine, points: &StopPoints) {
        let (old, new) = (&self.points.breakpoints, &points.breakpoints);
        old.difference(new).for_each(|&address| machine.remove_hook(address));
        new.difference(old).for_each(|&address| machine.add_hook(address));
        // Watches are never removed from the machine, since the engine may need the same words.
        for (range, watch) in &points.watchpoints {
            machine.watch(range.clone(), *watch);
        }
        self.points.clone_from(points);
    }
}

impl Context<'_> {
    /// Returns whether there is a breakpoint at the address.
    #[inline]
    pub fn check_breakpoint(&mut self, address: u32) -> bool {
        let is_hit = self.state.traps.points.breakpoints.contains(&address);
        if is_hit {
            self.trap(Trap::Breakpoint);
        }
        is_hit
    }

    #[inline]
    pub fn check_watchpoints(&mut self, access: Access) {
        let ignored = if access.is_write { Watch::Reads } else { Watch::Writes };
        let end = access.address.saturating_add(access.size.into());
        let mut watchpoints = self.state.traps.points.watchpoints.iter();
        let hit = watchpoints
            .find(|(it, watch)| *watch != ignored && it.start < end && access.address < it.end);
        if let Some((range, watch)) = hit {
            self.trap(Trap::Watchpoint { address: range.start, watch: *watch });
        }
    }

    #[inline]
    pub fn check_wake(&mut self) {
        if self.state.traps.stops_on_wake {
            self.trap(Trap::Wake);
        }
    }

    #[cold]
    fn trap(&mut self, trap: Trap) {
        self.state.traps.hit.get_or_insert(trap);
        self.machine.request_stop();
    }

    /// The running task leaves its own code by a call.
    #[inline]
    pub fn save_task_registers(&mut self) {
        if self.is_debugged_task_in_own_code() {
            self.state.traps.task_registers.insert(self.thread(), core_registers(self.machine));
        }
    }

    /// An exception has preempted the running thread, and is at its first instruction.
    #[inline]
    pub fn save_preempted_registers(&mut self) {
        if self.is_debugged_task_in_own_code() {
            self.state
                .traps
                .task_registers
                .insert(self.thread(), preempted_registers(self.machine));
        }
    }

    /// A task has been created, and will start at `function`.
    pub fn set_first_registers(&mut self, task: ThreadId, function: u32, stack_top: u32) {
        if self.state.traps.is_attached {
            let mut registers = CoreRegisters::default();
            (registers[SP], registers[PC]) = (stack_top, function);
            self.state.traps.task_registers.insert(task, registers);
        }
    }

    #[inline]
    fn is_debugged_task_in_own_code(&self) -> bool {
        let state = &self.state;
        state.traps.is_attached
            && state.threads.is_at_task_level()
            && state.analysis.is_in_own_code()
    }
}

fn core_registers(machine: &Machine) -> CoreRegisters {
    std::array::from_fn(|number| machine.register(Register::R(number as u8)))
}

/// Undoes the stacking of an exception entry, as in section B1.5.6 of the Armv7-M manual.
fn preempted_registers(machine: &Machine) -> CoreRegisters {
    const STACKED: [usize; 7] = [0, 1, 2, 3, 12, LR, PC];
    const ON_PROCESS_STACK: u32 = 1 << 2;
    const WITHOUT_FP_STATE: u32 = 1 << 4;
    const XPSR_OFFSET: u32 = 28;
    const XPSR_IS_PADDED: u32 = 1 << 9;
    let mut registers = core_registers(machine);
    let exc_return = registers[LR];
    let frame = machine.register(if exc_return & ON_PROCESS_STACK == 0 {
        Register::Msp
    } else {
        Register::Psp
    });
    let word = |offset| machine.read_u32(frame.wrapping_add(offset)).unwrap_or_default();
    for (offset, number) in (0..).step_by(4).zip(STACKED) {
        registers[number] = word(offset);
    }
    let frame_bytes = if exc_return & WITHOUT_FP_STATE == 0 { 104 } else { 32 };
    let padding = if word(XPSR_OFFSET) & XPSR_IS_PADDED == 0 { 0 } else { 4 };
    registers[SP] = frame.wrapping_add(frame_bytes + padding);
    registers
}
