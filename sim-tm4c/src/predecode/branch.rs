//! Handlers of branches and conditions. With `WAITS` a handler models the flash's buffers.
//!
//! A direct branch has its target in the op's constant, and in `amount` the cycles that taking it adds.

use super::compute::{Alu, AluForm, form};
use super::op::{
    Dispatch, Environment, Exit, Handler, Op, Step, current, finish, resume_elsewhere, specialize,
    start,
};
use crate::Machine;
use crate::cpu::execute::{Decoded, Transfer};
use crate::cpu::instruction::{AluOp, Instruction};
use crate::cpu::registers::{Condition, Position, Reg};
use crate::cpu::timing;

/// The budget after a branch to `target` has been taken.
#[inline(always)]
fn charge<const WAITS: bool>(machine: &mut Machine, op: &Op, target: u32, budget: i64) -> i64 {
    let stall = if WAITS { machine.flash.branch_within_flash(op.fill, target) } else { 0 };
    budget - i64::from(u32::from(op.cycles) + u32::from(op.amount) + stall)
}

/// Continues at the target of a direct branch.
#[inline(always)]
fn follow_link(machine: &mut Machine, ops: &[Op], budget: i64, env: &mut Environment) -> Exit {
    match env.code.ops_from(ops[0].link) {
        Some(target) => start::<Dispatch>(machine, target, budget, env),
        None => leave_unlinked(machine, ops, budget, env),
    }
}

#[cold]
#[inline(never)]
fn leave_unlinked(machine: &mut Machine, ops: &[Op], budget: i64, env: &mut Environment) -> Exit {
    machine.now = machine.cycle_at(budget);
    machine.cpu.position = Position::branch_target(ops[0].constant);
    Exit::Unlinked(env.code.index(ops))
}

#[inline(always)]
fn branch_if<const WAITS: bool>(
    is_taken: bool,
    machine: &mut Machine,
    ops: &[Op],
    budget: i64,
    env: &mut Environment,
) -> Exit {
    let op = current(ops);
    if is_taken {
        let budget = charge::<WAITS>(machine, op, op.constant, budget);
        follow_link(machine, ops, budget, env)
    } else {
        finish::<Dispatch>(machine, ops, budget, env)
    }
}

struct Branch<const CONDITION: u8, const WAITS: bool>;

impl<const CONDITION: u8, const WAITS: bool> Step for Branch<CONDITION, WAITS> {
    #[inline(always)]
    fn run(machine: &mut Machine, ops: &[Op], budget: i64, env: &mut Environment) -> Exit {
        branch_if::<WAITS>(
            machine.cpu.flags.satisfy(Condition(CONDITION)),
            machine,
            ops,
            budget,
            env,
        )
    }
}

fn compare_branch<const IF_ZERO: bool, const WAITS: bool>(
    machine: &mut Machine,
    ops: &[Op],
    budget: i64,
    env: &mut Environment,
) -> Exit {
    branch_if::<WAITS>((machine.cpu[current(ops).base] == 0) == IF_ZERO, machine, ops, budget, env)
}

/// A branch to the start of a function. The second constant is its condition.
fn tail_call<const WAITS: bool>(
    machine: &mut Machine,
    ops: &[Op],
    budget: i64,
    env: &mut Environment,
) -> Exit {
    let op = current(ops);
    if !machine.cpu.flags.satisfy(Condition(op.second_constant as u8)) {
        return finish::<Dispatch>(machine, ops, budget, env);
    }
    let budget = charge::<WAITS>(machine, op, op.constant, budget);
    machine.profile.tail_call(
        op.constant,
        machine.cpu[Reg::Lr],
        machine.cpu[Reg::Sp],
        machine.cycle_at(budget),
    );
    follow_link(machine, ops, budget, env)
}

/// Completes a call whose return address is the op's second constant.
#[inline(always)]
fn enter(machine: &mut Machine, op: &Op, function: u32, budget: i64) {
    machine.cpu[Reg::Lr] = op.second_constant | 1;
    machine.profile.call(
        function,
        op.second_constant,
        machine.cpu[Reg::Sp],
        machine.cycle_at(budget),
    );
}

fn call<const WAITS: bool>(
    machine: &mut Machine,
    ops: &[Op],
    budget: i64,
    env: &mut Environment,
) -> Exit {
    let op = current(ops);
    let budget = charge::<WAITS>(machine, op, op.constant, budget);
    enter(machine, op, op.constant, budget);
    follow_link(machine, ops, budget, env)
}

fn call_register<const WAITS: bool>(
    machine: &mut Machine,
    ops: &[Op],
    budget: i64,
    env: &mut Environment,
) -> Exit {
    let op = current(ops);
    let address = machine.cpu[op.base];
    let Some(target) = env.code.branch_target(address) else {
        return super::op::general(machine, ops, budget, env);
    };
    let budget = charge::<WAITS>(machine, op, address, budget);
    enter(machine, op, address & !1, budget);
    start::<Dispatch>(machine, target, budget, env)
}

/// BX, or with `WAS_LOADED` the end of a load of the PC.
pub(super) struct Return<const WAITS: bool, const WAS_LOADED: bool>;

impl<const WAITS: bool, const WAS_LOADED: bool> Step for Return<WAITS, WAS_LOADED> {
    #[inline(always)]
    fn run(machine: &mut Machine, ops: &[Op], budget: i64, env: &mut Environment) -> Exit {
        let op = current(ops);
        let address = machine.cpu[if WAS_LOADED { Reg::Pc } else { op.base }];
        let Some(target) =
            env.code.branch_target(address).filter(|_| machine.profile.returns_to(address & !1))
        else {
            machine.cpu[Reg::Pc] = address;
            return branch_anywhere(machine, ops, budget, env);
        };
        let budget = charge::<WAITS>(machine, op, address, budget);
        machine.profile.pop(machine.cycle_at(budget));
        start::<Dispatch>(machine, target, budget, env)
    }
}

/// An indirect branch to the address in the PC's slot.
#[inline(never)]
fn branch_anywhere(machine: &mut Machine, ops: &[Op], budget: i64, env: &mut Environment) -> Exit {
    let op = current(ops);
    machine.now = machine.cycle_at(budget) + u64::from(op.cycles);
    machine.cpu.position = env.code.source(ops).decoded.position;
    machine.branch(op.fill, Transfer::Indirect, machine.cpu[Reg::Pc]);
    resume_elsewhere(machine, env)
}

/// Ends a block, and continues with the one at the next instruction.
pub(super) fn next_block(
    machine: &mut Machine,
    ops: &[Op],
    budget: i64,
    env: &mut Environment,
) -> Exit {
    if let Some(target) = env.code.ops_from(ops[0].link) {
        return Dispatch::run(machine, target, budget, env);
    }
    machine.now = machine.cycle_at(budget);
    machine.cpu.position = env.code.source(ops).entry;
    Exit::Unlinked(env.code.index(ops))
}

/// Precedes an instruction in an IT block, and skips it if the condition fails.
struct Only<const CONDITION: u8>;

impl<const CONDITION: u8> Step for Only<CONDITION> {
    #[inline(always)]
    fn run(machine: &mut Machine, ops: &[Op], budget: i64, env: &mut Environment) -> Exit {
        let [op, _, _, ..] = ops else {
            unreachable!("a conditional instruction does not end a block")
        };
        if machine.cpu.flags.satisfy(Condition(CONDITION)) {
            Dispatch::run(machine, &ops[1..], budget, env)
        } else {
            start::<Dispatch>(machine, &ops[2..], budget - i64::from(op.cycles), env)
        }
    }
}

macro_rules! for_condition {
    ($condition:expr => $name:ident => $body:expr) => {
        specialize!($condition.0.min(Condition::ALWAYS.0) => $name: u8 [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14] => $body)
    };
}

pub(super) fn condition(decoded: &Decoded) -> Op {
    let handler =
        for_condition!(decoded.condition() => CONDITION => Only::<CONDITION>::run as Handler);
    Op { cycles: decoded.skipped_cycles, ..Op::new(handler, &[]) }
}

/// Whether a direct branch goes to flash, and not to the start of a function.
fn is_local(machine: &Machine, target: u32) -> bool {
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
        Instruction::Call { target } if is_in_flash(machine, target) => with(call::<WAITS>, target, decoded.next.pc, Reg::Pc),
        Instruction::BranchExchange { m, link } if m != Reg::Pc => {
            with(if link { call_register::<WAITS> } else { Return::<WAITS, false>::run }, 0, decoded.next.pc, m)
        }
        _ => return None,
    }))
}

/// One handler for a comparison and for the first op of the conditional instruction after it.
pub(super) fn fused(machine: &Machine, first: &Decoded, second: &Decoded) -> Option<Handler> {
    let first = AluForm::of(&first.instruction).filter(|alu| alu.set_flags)?;
    match (second.condition(), second.instruction) {
        (Condition::ALWAYS, Instruction::Branch { condition, target })
            if is_local(machine, target) =>
        {
            specialize!(machine.flash.wait_states != 0 => WAITS => {
                for_condition!(condition => CONDITION => comparison::<Branch<CONDITION, WAITS>>(&first))
            })
        }
        (Condition::ALWAYS, _) => None,
        (condition, _) => {
            for_condition!(condition => CONDITION => comparison::<Only<CONDITION>>(&first))
        }
    }
}

fn comparison<Next: Step>(alu: &AluForm) -> Option<Handler> {
    Some(match (alu.op, alu.form) {
        (AluOp::Sub, form::IMMEDIATE) => {
            Alu::<{ AluOp::Sub as u8 }, { form::IMMEDIATE }, true, Next>::run
        }
        (AluOp::Sub, form::REGISTER) => {
            Alu::<{ AluOp::Sub as u8 }, { form::REGISTER }, true, Next>::run
        }
        _ => return None,
    })
}
