//! What all handlers share: the ways in which they continue, stop, and fall back.

use std::marker::PhantomData;

use super::cache::Code;
use super::ops::Cursor;
use crate::{Machine, Observer};

/// Runs the op at the cursor, and those that follow it. The budget is that at the end of the op's run.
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

/// What an [`Exit`] says of its op.
#[derive(Clone, Copy)]
pub(super) enum Reason {
    /// It would have been next.
    Stopped,
    /// It is a branch that was taken, and is not yet linked to its target.
    Unlinked,
    /// It is next, and its run does not end before the horizon. The machine's position is not up to date.
    LastRun,
}

impl Exit {
    const REASON_BITS: u32 = 2;
    pub const ELSEWHERE: Self = Self(0);

    #[inline(always)]
    pub fn new(reason: Reason, at: Cursor) -> Self {
        Self(at.index() << Self::REASON_BITS | reason as usize)
    }

    #[inline(always)]
    pub fn is(self, reason: Reason) -> bool {
        self.0 % (1 << Self::REASON_BITS) == reason as usize
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 >> Self::REASON_BITS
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

/// Continues with the next op of the run.
#[inline(always)]
pub(super) fn finish<Next: Step>(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    Next::run(machine, at.next(), budget, env)
}

/// As [`finish`], and forwards a value.
#[inline(always)]
pub(super) fn finish_with<Next: Step>(
    value: u32,
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    Next::run(machine, at.next().forwarding(value), budget, env)
}

/// As [`finish_with`], after an op that took `stall` more than its static cycles.
#[inline(always)]
pub(super) fn finish_late<Next: Step>(
    value: u32,
    stall: u32,
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    let budget = budget - stall as i32;
    if budget >= 0 || stall == 0 {
        finish_with::<Next>(value, machine, at, budget, env)
    } else {
        start_last_run(machine, at.next(), budget, env)
    }
}

/// Starts an instruction and the rest of its run, unless the budget is spent. Here the budget is
/// that before the instruction.
#[inline(always)]
pub(super) fn start<Next: Step>(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    let budget = budget - at.op().rest;
    if budget >= 0 {
        Next::run(machine, at, budget, env)
    } else {
        start_last_run(machine, at, budget, env)
    }
}

/// As [`start`], at a later op of an instruction that has started.
#[inline(always)]
pub(super) fn proceed(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    let budget = budget - at.op().rest;
    if budget >= 0 {
        Dispatch::run(machine, at, budget, env)
    } else {
        leave_for_last_run(machine, at, budget, env)
    }
}

#[cold]
#[inline(never)]
fn start_last_run(machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment) -> Exit {
    if at.op().budget_before(budget) < 0 {
        stop(machine, at, budget, env)
    } else {
        leave_for_last_run(machine, at, budget, env)
    }
}

#[cold]
#[inline(never)]
fn leave_for_last_run(machine: &mut Machine, at: Cursor, budget: i32, _: &mut Environment) -> Exit {
    machine.now = machine.cycle_at(at.op().budget_before(budget));
    Exit::new(Reason::LastRun, at)
}

/// Stops before the op, which is the first of its instruction.
pub(super) fn stop(machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment) -> Exit {
    machine.now = machine.cycle_at(at.op().budget_before(budget));
    machine.cpu.position = env.code.source(at).entry;
    Exit::new(Reason::Stopped, at)
}

/// Continues after code that has kept the machine's own cycle and position, and may have lowered its horizon.
#[inline(always)]
pub(super) fn resume(machine: &mut Machine, at: Cursor, env: &mut Environment) -> Exit {
    if machine.now < machine.horizon {
        start::<Dispatch>(machine, at, machine.budget(), env)
    } else {
        Exit::new(Reason::Stopped, at)
    }
}

/// As [`resume`], after the op at the cursor, which has kept only the machine's cycle. It forwards `value`.
#[inline(always)]
pub(super) fn resume_after(
    value: u32,
    machine: &mut Machine,
    at: Cursor,
    env: &mut Environment,
) -> Exit {
    if machine.now < machine.horizon {
        return start::<Dispatch>(machine, at.next().forwarding(value), machine.budget(), env);
    }
    machine.cpu.position = env.code.source(at).decoded.next;
    Exit::new(Reason::Stopped, at.next())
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
    machine.now = machine.cycle_at(at.op().budget_before(budget));
    let decoded = &env.code.source(at).decoded;
    if machine.peripherals.is_streaming() {
        // An instruction sees the events that were due when it started.
        let stall = machine.flash.awaited_fill(decoded).map_or(0, |_| machine.last_stall);
        machine.update_stream(machine.now - u64::from(stall));
    }
    if machine.perform(decoded, env.observer) {
        resume(machine, env.code.enter(at.index() + 1, &machine.cpu), env)
    } else {
        resume_elsewhere(machine, env)
    }
}

/// Precedes an instruction that has, or has had, a hook.
pub(super) fn hook(machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment) -> Exit {
    machine.now = machine.cycle_at(at.op().budget_before(budget));
    machine.cpu.position = env.code.source(at).decoded.position;
    if machine.serve_hook(env.observer) {
        proceed(machine, at.next(), machine.budget(), env)
    } else {
        Exit::ELSEWHERE
    }
}

/// Precedes an instruction that waits for a prefetch, as the first of a line does.
pub(super) struct AwaitPrefetch<Next>(PhantomData<Next>);

impl<Next: Step> Step for AwaitPrefetch<Next> {
    #[inline(always)]
    fn run(machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment) -> Exit {
        let stall = machine.flash.wait_for(at.op().fill);
        machine.last_stall = stall;
        let budget = budget - stall as i32;
        if budget < 0 {
            std::hint::cold_path();
            if stall != 0 {
                return leave_for_last_run(machine, at.next(), budget, env);
            }
        }
        finish_with::<Next>(at.forwarded.value(), machine, at, budget, env)
    }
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
