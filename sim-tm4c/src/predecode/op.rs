//! Predecoded operations, and the ways in which their handlers continue.

use super::cache::Code;
use crate::cpu::registers::Reg;
use crate::flash::Fill;
use crate::{Machine, Observer};

/// The most registers that an op names.
pub(super) const MAX_REGISTERS: usize = 10;

/// Runs the first of `ops`, and those that follow it, while the budget of cycles lasts.
pub(super) type Handler = fn(&mut Machine, &[Op], i64, &mut Environment) -> Exit;

/// What each field means is up to the handler.
#[derive(Clone, Copy)]
pub(super) struct Op {
    pub handler: Handler,
    pub constant: u32,
    pub second_constant: u32,
    /// The index of the op that a direct branch goes to, or [`Op::UNLINKED`].
    pub link: u32,
    /// The prefetch that is in progress.
    pub fill: Fill,
    pub cycles: u8,
    /// A shift, or another small number.
    pub amount: u8,
    pub registers: [Reg; MAX_REGISTERS],
    /// The base register of an address.
    pub base: Reg,
}

impl Op {
    pub const UNLINKED: u32 = u32::MAX;

    pub fn new(handler: Handler, registers: &[Reg]) -> Self {
        Self {
            handler,
            constant: 0,
            second_constant: 0,
            link: Self::UNLINKED,
            fill: Fill::NONE,
            cycles: 0,
            amount: 0,
            registers: std::array::from_fn(|index| {
                registers.get(index).copied().unwrap_or_default()
            }),
            base: Reg::R0,
        }
    }
}

pub(super) struct Environment<'a> {
    pub code: &'a Code,
    pub observer: &'a mut dyn Observer,
}

/// How a chain of handlers ended. The machine's cycle and position are then up to date.
pub(super) enum Exit {
    Elsewhere,
    /// The op with this index would have been next.
    Before(u32),
    /// The branch with this index was taken, and is not yet linked to its target.
    Unlinked(u32),
}

/// A handler as a type, so that one handler can be inlined into another as its continuation.
pub(super) trait Step {
    fn run(machine: &mut Machine, ops: &[Op], budget: i64, env: &mut Environment) -> Exit;
}

/// Continues with whichever handler the next op has.
pub(super) struct Dispatch;

impl Step for Dispatch {
    #[inline(always)]
    fn run(machine: &mut Machine, ops: &[Op], budget: i64, env: &mut Environment) -> Exit {
        (ops[0].handler)(machine, ops, budget, env)
    }
}

/// The op that is to run. This one check also covers the dispatch of the next.
#[inline(always)]
pub(super) fn current(ops: &[Op]) -> &Op {
    let [op, _, ..] = ops else { unreachable!("the last op of a block does not continue") };
    op
}

/// Charges the cycles of the first op, and continues with the second.
#[inline(always)]
pub(super) fn finish<Next: Step>(
    machine: &mut Machine,
    ops: &[Op],
    budget: i64,
    env: &mut Environment,
) -> Exit {
    start::<Next>(machine, &ops[1..], budget - i64::from(ops[0].cycles), env)
}

/// Starts an instruction, unless the budget is spent.
#[inline(always)]
pub(super) fn start<Next: Step>(
    machine: &mut Machine,
    ops: &[Op],
    budget: i64,
    env: &mut Environment,
) -> Exit {
    if budget > 0 {
        Next::run(machine, ops, budget, env)
    } else {
        stop_before(machine, ops, budget, env)
    }
}

#[cold]
#[inline(never)]
fn stop_before(machine: &mut Machine, ops: &[Op], budget: i64, env: &mut Environment) -> Exit {
    machine.now = machine.cycle_at(budget);
    machine.cpu.position = env.code.source(ops).entry;
    Exit::Before(env.code.index(ops))
}

/// Continues after code that has kept the machine's own cycle and position, and may have lowered its horizon.
#[inline(always)]
pub(super) fn resume(machine: &mut Machine, ops: &[Op], env: &mut Environment) -> Exit {
    if machine.now < machine.horizon {
        Dispatch::run(machine, ops, machine.budget(), env)
    } else {
        Exit::Before(env.code.index(ops))
    }
}

/// As [`resume`], after a branch.
#[inline(always)]
pub(super) fn resume_elsewhere(machine: &mut Machine, env: &mut Environment) -> Exit {
    match env.code.branch_target(machine.pc() | u32::from(machine.cpu.thumb)) {
        Some(ops) => resume(machine, ops, env),
        None => Exit::Elsewhere,
    }
}

/// Executes any instruction.
#[inline(never)]
pub(super) fn general(
    machine: &mut Machine,
    ops: &[Op],
    budget: i64,
    env: &mut Environment,
) -> Exit {
    machine.now = machine.cycle_at(budget);
    let decoded = &env.code.source(ops).decoded;
    machine.perform(decoded, env.observer);
    if machine.cpu.position == decoded.next {
        resume(machine, &ops[1..], env)
    } else {
        resume_elsewhere(machine, env)
    }
}

/// Precedes an instruction that has, or has had, a hook.
pub(super) fn hook(machine: &mut Machine, ops: &[Op], budget: i64, env: &mut Environment) -> Exit {
    machine.now = machine.cycle_at(budget);
    machine.cpu.position = env.code.source(ops).decoded.position;
    if machine.serve_hook(env.observer) {
        Dispatch::run(machine, &ops[1..], machine.budget(), env)
    } else {
        Exit::Elsewhere
    }
}

/// Precedes an instruction with which straight code enters a new line of flash.
pub(super) fn next_line(
    machine: &mut Machine,
    ops: &[Op],
    budget: i64,
    env: &mut Environment,
) -> Exit {
    let stall = machine.flash.continue_into(current(ops).fill);
    Dispatch::run(machine, &ops[1..], budget - i64::from(stall), env)
}

/// Evaluates `$body` with a constant that equals `$value`, which must be one of those listed. This is
/// how an instruction selects the instance of a generic handler.
macro_rules! specialize {
    ($value:expr => $name:ident: $type:ty [$($case:literal)+] => $body:expr) => {
        match $value as $type {
            $($case => {
                const $name: $type = $case;
                $body
            })+
            #[allow(unreachable_patterns)]
            _ => unreachable!("no handler is specialised for this value"),
        }
    };
    ($value:expr => $name:ident => $body:expr) => {
        specialize!($value => $name: bool [false true] => $body)
    };
}
pub(super) use specialize;
