//! Handlers of branches and conditions. With `WAITS` a handler models the flash's buffers.
//!
//! A direct branch has its target in the op's constant. Each op here ends its run, so its budget
//! already allows for its static cycles.

use super::handler::{
    Dispatch, Environment, Exit, Handler, Reason, Step, fall_back, proceed, resume_elsewhere,
    specialize, start,
};
use super::ops::{Cursor, Op};
use crate::Machine;
use crate::cpu::exception::EXC_RETURN;
use crate::cpu::execute::{Decoded, Transfer};
use crate::cpu::instruction::Instruction;
use crate::cpu::registers::{Condition, Position, Reg};
use crate::cpu::timing;

/// The budget after the stall of a branch to `target`, unless that needs [`retry`].
#[inline(always)]
fn after_stall<const WAITS: bool>(
    machine: &mut Machine,
    op: &Op,
    target: u32,
    budget: i32,
) -> Option<i32> {
    let stall = if WAITS { machine.flash.known_branch(op.fill, target)? } else { 0 };
    Some(budget - stall as i32)
}

/// Has the flash model learn a branch, and runs its handler again. One that called the model and then
/// went on would have to save the host's registers.
#[inline(always)]
fn retry(
    target: u32,
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
    handler: Handler,
) -> Exit {
    #[cold]
    #[inline(never)]
    fn learn(
        machine: &mut Machine,
        at: Cursor,
        budget: i32,
        env: &mut Environment,
        handler: Handler,
    ) -> Exit {
        machine.flash.learn_branch(at.op().fill, machine.cpu[Reg::Pc]);
        handler(machine, at, budget, env)
    }
    // One more argument would not fit in a register.
    machine.cpu[Reg::Pc] = target;
    learn(machine, at, budget, env, handler)
}

/// Continues at the target of a direct branch.
#[inline(always)]
fn follow_link(machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment) -> Exit {
    match at.linked() {
        Some(target) => start::<Dispatch>(machine, target, budget, env),
        None => leave_unlinked(machine, at, budget),
    }
}

/// The handlers keep this out of line, so that a loop has no registers to save.
#[inline(never)]
fn follow_link_after_fetch(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    let target = at.op().constant;
    match machine.flash.record_branch(at.op().fill, target) {
        Some(stall) => follow_link(machine, at, budget - stall as i32, env),
        None => retry(target, machine, at, budget, env, follow_link_after_fetch),
    }
}

#[cold]
#[inline(never)]
fn leave_unlinked(machine: &mut Machine, at: Cursor, budget: i32) -> Exit {
    machine.now = machine.cycle_at(budget);
    machine.cpu.position = Position::branch_target(at.op().constant);
    Exit::new(Reason::Unlinked, at)
}

/// `refill` is what the branch adds if it is taken.
#[inline(always)]
fn branch_if<const WAITS: bool>(
    is_taken: bool,
    refill: u8,
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    if is_taken {
        let budget = budget - i32::from(refill);
        let stall = if WAITS {
            machine.flash.repeat_branch(at.op().fill, at.op().constant)
        } else {
            Some(0)
        };
        match stall {
            Some(stall) => follow_link(machine, at, budget - stall as i32, env),
            None => follow_link_after_fetch(machine, at, budget, env),
        }
    } else {
        start::<Dispatch>(machine, at.next(), budget, env)
    }
}

pub(super) struct Branch<const CONDITION: u8, const WAITS: bool>;

impl<const CONDITION: u8, const WAITS: bool> Step for Branch<CONDITION, WAITS> {
    #[inline(always)]
    fn run(machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment) -> Exit {
        let condition = Condition(CONDITION);
        let refill = timing::taken_branch(&Instruction::Branch { condition, target: 0 });
        branch_if::<WAITS>(machine.cpu.flags.satisfy(condition), refill, machine, at, budget, env)
    }
}

fn compare_branch<const IF_ZERO: bool, const WAITS: bool>(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    let op = at.op();
    branch_if::<WAITS>((machine.cpu[op.base] == 0) == IF_ZERO, op.amount, machine, at, budget, env)
}

/// A branch to the start of a function. The second constant is its condition.
fn tail_call<const WAITS: bool>(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    let op = at.op();
    if !machine.cpu.flags.satisfy(Condition(op.second_constant as u8)) {
        return start::<Dispatch>(machine, at.next(), budget, env);
    }
    let Some(budget) = after_stall::<WAITS>(machine, op, op.constant, budget) else {
        return retry(op.constant, machine, at, budget, env, tail_call::<WAITS>);
    };
    let budget = budget - i32::from(op.amount);
    if machine.profile.is_in(op.constant) {
        follow_link(machine, at, budget, env)
    } else {
        enter_by_tail_call(machine, at, budget, env)
    }
}

#[inline(never)]
fn enter_by_tail_call(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    machine.profile.tail_call(
        at.op().constant,
        machine.cpu[Reg::Lr],
        machine.cpu[Reg::Sp],
        machine.cycle_at(budget),
    );
    follow_link(machine, at, budget, env)
}

/// BL, or with `INDIRECT` BLX. The second constant is the return address, with the Thumb bit.
fn call<const WAITS: bool, const INDIRECT: bool>(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    let op = at.op();
    let address = if INDIRECT { machine.cpu[op.base] } else { op.constant };
    let function = if INDIRECT { address & !1 } else { address };
    let target = if INDIRECT { env.code.ops.target(address) } else { at.linked() };
    let (Some(target), Some(callee)) = (target, machine.profile.known_callee(function)) else {
        return call_anything::<INDIRECT>(machine, at, budget, env);
    };
    let Some(budget) = after_stall::<WAITS>(machine, op, function, budget) else {
        return retry(function, machine, at, budget, env, call::<WAITS, INDIRECT>);
    };
    machine.profile.enter(
        callee,
        op.second_constant,
        machine.cpu[Reg::Sp],
        machine.cycle_at(budget),
    );
    machine.cpu[Reg::Lr] = op.second_constant;
    start::<Dispatch>(machine, target, budget, env)
}

#[cold]
#[inline(never)]
fn call_anything<const INDIRECT: bool>(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    if INDIRECT || at.linked().is_some() {
        return fall_back(machine, at, budget, env);
    }
    machine.now = machine.cycle_at(at.op().budget_before(budget));
    machine.perform(&env.code.source(at).decoded, env.observer);
    Exit::new(Reason::Unlinked, at)
}

/// BX, or with `WAS_LOADED` the end of a load of the PC.
pub(super) struct Return<const WAITS: bool, const WAS_LOADED: bool>;

impl<const WAITS: bool, const WAS_LOADED: bool> Step for Return<WAITS, WAS_LOADED> {
    #[inline(always)]
    fn run(machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment) -> Exit {
        let op = at.op();
        let address = machine.cpu[if WAS_LOADED { Reg::Pc } else { op.base }];
        // The host has the expected address long before the real one, and so knows sooner where to jump.
        let expected = machine.profile.return_address();
        let Some(target) = (address == expected).then(|| env.code.ops.target(expected)).flatten()
        else {
            machine.cpu[Reg::Pc] = address;
            return if address >= EXC_RETURN {
                return_from_exception(machine, at, budget, env)
            } else {
                branch_anywhere::<WAITS>(machine, at, budget, env)
            };
        };
        let Some(budget) = after_stall::<WAITS>(machine, op, address, budget) else {
            return retry(address, machine, at, budget, env, Self::run);
        };
        machine.profile.pop(machine.cycle_at(budget));
        start::<Dispatch>(machine, target, budget, env)
    }
}

/// An indirect branch to the address in the PC's slot.
#[cold]
#[inline(never)]
fn branch_anywhere<const WAITS: bool>(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    let (op, address) = (at.op(), machine.cpu[Reg::Pc]);
    if let Some(target) =
        env.code.ops.target(address).filter(|_| machine.profile.returns_twice_to(address))
    {
        let Some(budget) = after_stall::<WAITS>(machine, op, address, budget) else {
            return retry(address, machine, at, budget, env, branch_anywhere::<WAITS>);
        };
        let now = machine.cycle_at(budget);
        machine.profile.pop(now);
        machine.profile.pop(now);
        return start::<Dispatch>(machine, target, budget, env);
    }
    jump(machine, at, budget, env)
}

/// Returns from an exception without leaving the chain. At the horizon it leaves that to the run loop,
/// which serves the events first.
#[cold]
#[inline(never)]
fn return_from_exception(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    let exc_return = machine.cpu[Reg::Pc];
    if budget < 0 || machine.cpu.exception == 0 {
        return jump(machine, at, budget, env);
    }
    machine.now = machine.cycle_at(budget);
    machine.cpu.position = env.code.source(at).decoded.position;
    machine.return_from_exception(exc_return, env.observer);
    machine.deliver_notices(env.observer);
    resume_elsewhere(machine, env)
}

#[inline(never)]
fn jump(machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment) -> Exit {
    machine.now = machine.cycle_at(budget);
    machine.cpu.position = env.code.source(at).decoded.position;
    machine.branch(at.op().fill, Transfer::Indirect, machine.cpu[Reg::Pc]);
    resume_elsewhere(machine, env)
}

/// Ends a block, and continues with the one at the next instruction.
#[inline(never)]
pub(super) fn next_block(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    if let Some(target) = at.linked() {
        return start::<Dispatch>(machine, target, budget, env);
    }
    machine.now = machine.cycle_at(budget);
    machine.cpu.position = env.code.source(at).entry;
    Exit::new(Reason::Unlinked, at)
}

/// Precedes an instruction in an IT block, and skips it if the condition fails.
struct Only<const CONDITION: u8>;

impl<const CONDITION: u8> Step for Only<CONDITION> {
    #[inline(always)]
    fn run(machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment) -> Exit {
        if machine.cpu.flags.satisfy(Condition(CONDITION)) {
            proceed(machine, at.next(), budget, env)
        } else {
            start::<Dispatch>(machine, at.next().next(), budget - i32::from(at.op().amount), env)
        }
    }
}

macro_rules! for_condition {
    ($condition:expr => $name:ident => $body:expr) => {
        specialize!($condition.0.min(Condition::ALWAYS.0) => $name: u8 [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14] => $body)
    };
}

pub(super) use for_condition;

pub(super) fn condition(decoded: &Decoded) -> Op {
    let handler =
        for_condition!(decoded.condition() => CONDITION => Only::<CONDITION>::run as Handler);
    Op { amount: decoded.skipped_cycles, ..Op::new(handler, &[]) }
}

/// Whether a direct branch goes to flash, and not to the start of a function.
pub(super) fn is_local(machine: &Machine, target: u32) -> bool {
    is_in_flash(machine, target) && !machine.functions.contains(&target)
}

fn is_in_flash(machine: &Machine, target: u32) -> bool {
    machine.memory.flash_bytes(target, 4).is_some()
}

pub(super) fn select(machine: &Machine, decoded: &Decoded) -> Option<Op> {
    let amount = timing::taken_branch(&decoded.instruction);
    let with = |handler, constant, second_constant, base| Op {
        constant,
        second_constant,
        amount,
        base,
        ..Op::new(handler, &[])
    };
    Some(specialize!(machine.flash.wait_states != 0 => WAITS => match decoded.instruction {
        Instruction::Branch { condition, target } if is_local(machine, target) => {
            for_condition!(condition => CONDITION => with(Branch::<CONDITION, WAITS>::run, target, 0, Reg::Pc))
        }
        Instruction::Branch { condition, target } if is_in_flash(machine, target) => {
            with(tail_call::<WAITS>, target, condition.0.into(), Reg::Pc)
        }
        Instruction::CompareBranch { n, if_zero, target } if is_local(machine, target) => {
            specialize!(if_zero => IF_ZERO => with(compare_branch::<IF_ZERO, WAITS>, target, 0, n))
        }
        Instruction::Call { target } if is_in_flash(machine, target) => with(call::<WAITS, false>, target, decoded.next.pc | 1, Reg::Pc),
        Instruction::BranchExchange { m, link } if m != Reg::Pc => {
            with(if link { call::<WAITS, true> } else { Return::<WAITS, false>::run }, 0, decoded.next.pc | 1, m)
        }
        _ => return None,
    }))
}
