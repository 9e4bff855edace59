//! What all handlers share: the ways in which they continue, stop, and fall back.

use std::hint::cold_path;
use std::marker::PhantomData;

use super::cache::Code;
use super::ops::Cursor;
use crate::{Machine, Observer};

/// Runs the op at the cursor, and those that follow it, while the budget is not negative.
pub(super) type Handler = fn(&mut Machine, Cursor, i32, &mut Environment) -> Exit;

pub(super) struct Environment<'a> {
    pub code: &'a Code,
    pub observer: &'a mut dyn Observer,
}

/// How a chain of handlers ended. The machine's cycle and position are then up to date.
///
/// It is a plain number because the optimiser propagates an enum's constant tag out of a callee, and
/// then no longer turns the call into a jump.
#[derive(Clone, Copy)]
pub(super) struct Exit(usize);

impl Exit {
    const UNLINKED: usize = 1;
    pub const ELSEWHERE: Self = Self(0);

    /// The op at the cursor would have been next.
    #[inline(always)]
    fn before(at: Cursor) -> Self {
        Self(2 * at.index())
    }

    /// The branch at the cursor was taken, and is not yet linked to its target.
    #[inline(always)]
    pub fn unlinked(at: Cursor) -> Self {
        Self(Self::before(at).0 + Self::UNLINKED)
    }

    pub fn is_unlinked(self) -> bool {
        self.0 & Self::UNLINKED != 0
    }

    pub fn index(self) -> usize {
        self.0 / 2
    }
}

/// A handler as a type, so that one handler can be inlined into another as its continuation.
pub(super) trait Step {
    fn run(machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment) -> Exit;
}

/// Continues with whichever handler the op has.
pub(super) struct Dispatch;

impl Step for Dispatch {
    #[inline(always)]
    fn run(machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment) -> Exit {
        (at.op().handler)(machine, at, budget, env)
    }
}

/// Charges the op's cycles, and continues with the next.
#[inline(always)]
pub(super) fn finish<Next: Step>(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    let budget = budget - at.op().cycles;
    if budget >= 0 {
        Next::run(machine, at.next(), budget, env)
    } else {
        stop_after(machine, at, budget, env)
    }
}

/// Starts an instruction, unless the budget is spent.
#[inline(always)]
pub(super) fn start<Next: Step>(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    if budget >= 0 {
        Next::run(machine, at, budget, env)
    } else {
        stop_before(machine, at, budget, env)
    }
}

#[cold]
#[inline(never)]
fn stop_after(machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment) -> Exit {
    stop_before(machine, at.next(), budget, env)
}

#[cold]
#[inline(never)]
fn stop_before(machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment) -> Exit {
    machine.now = machine.cycle_at(budget);
    machine.cpu.position = env.code.source(at).entry;
    Exit::before(at)
}

/// Continues after code that has kept the machine's own cycle and position, and may have lowered its horizon.
#[inline(always)]
pub(super) fn resume(machine: &mut Machine, at: Cursor, env: &mut Environment) -> Exit {
    if machine.now < machine.horizon {
        Dispatch::run(machine, at, machine.budget(), env)
    } else {
        Exit::before(at)
    }
}

/// As [`resume`], after a branch.
#[inline(always)]
pub(super) fn resume_elsewhere(machine: &mut Machine, env: &mut Environment) -> Exit {
    let is_plain = machine.cpu.position.is_branch_target();
    match env.code.ops.target(machine.pc() | u32::from(machine.cpu.thumb)).filter(|_| is_plain) {
        Some(target) => resume(machine, target, env),
        None => Exit::ELSEWHERE,
    }
}

/// Leaves an instruction to the general executor, in a case that its handler does not cover.
#[cold]
#[inline(never)]
pub(super) fn fall_back(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    general(machine, at, budget, env)
}

/// Executes any instruction.
#[inline(always)]
pub(super) fn general(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    machine.now = machine.cycle_at(budget);
    let decoded = &env.code.source(at).decoded;
    if machine.perform(decoded, env.observer) {
        resume(machine, at.next(), env)
    } else {
        resume_elsewhere(machine, env)
    }
}

/// Precedes an instruction that has, or has had, a hook.
pub(super) fn hook(machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment) -> Exit {
    machine.now = machine.cycle_at(budget);
    machine.cpu.position = env.code.source(at).decoded.position;
    if machine.serve_hook(env.observer) {
        Dispatch::run(machine, at.next(), machine.budget(), env)
    } else {
        Exit::ELSEWHERE
    }
}

/// Precedes an instruction with which straight code enters a new line of flash.
pub(super) struct NextLine<Next>(PhantomData<Next>);

impl<Next: Step> Step for NextLine<Next> {
    #[inline(always)]
    fn run(machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment) -> Exit {
        if machine.flash.try_continue_within_buffers(at.op().fill) {
            Next::run(machine, at.next(), budget, env)
        } else {
            cold_path();
            read_next_line(machine, at, budget, env)
        }
    }
}

#[inline(never)]
fn read_next_line(machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment) -> Exit {
    let stall = machine.flash.continue_into(at.op().fill);
    Dispatch::run(machine, at.next(), budget - stall as i32, env)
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
