//! Handlers of the instructions that compute on the core's registers, beyond those of [`super::alu`].

use super::alu::AluForm;
use super::handler::{
    Dispatch, Environment, Exit, fall_back, finish, finish_late, resume, specialize,
};
use super::ops::{Cursor, Op};
use crate::Machine;
use crate::cpu::execute::special;
use crate::cpu::instruction::{AluOp, ComputeOp, Instruction, LongOp, Operand, Width};
use crate::cpu::registers::Reg;
use crate::cpu::{alu, timing};

/// Whether an instruction with these register lists leaves SP and the PC alone, and does not read the PC.
pub(super) fn is_ordinary(writes: u16, reads: u16) -> bool {
    writes & Reg::Sp.mask() == 0 && (writes | reads) & Reg::Pc.mask() == 0
}

/// Defines a handler for a [`ComputeOp`], which is an expression in the op's fields.
macro_rules! compute_handler {
    ($op:pat => $compute:expr) => {
        |machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment| {
            let op = at.op();
            let (&[d, n, m, a, ..], cpu, $op) = (&op.registers, &mut machine.cpu, op);
            // The second constant is zero if there is no accumulator.
            cpu[d] = cpu.compute($compute, cpu[n], cpu[m], cpu[a] & op.second_constant);
            finish::<Dispatch>(machine, at, budget, env)
        }
    };
}

fn compute(compute: ComputeOp, registers: [Reg; 3], a: Option<Reg>) -> Option<Op> {
    let [d, n, m] = registers;
    let with = |handler, constant, amount| {
        let second_constant = if a.is_some() { u32::MAX } else { 0 };
        Op { constant, second_constant, amount, ..Op::new(handler, &[d, n, m, a.unwrap_or(d)]) }
    };
    Some(match compute {
        ComputeOp::MoveTop(top) => {
            with(compute_handler!(op => ComputeOp::MoveTop(op.constant as u16)), top.into(), 0)
        }
        ComputeOp::MultiplyAdd => with(compute_handler!(_ => ComputeOp::MultiplyAdd), 0, 0),
        ComputeOp::MultiplySubtract => {
            with(compute_handler!(_ => ComputeOp::MultiplySubtract), 0, 0)
        }
        ComputeOp::CountLeadingZeros => {
            with(compute_handler!(_ => ComputeOp::CountLeadingZeros), 0, 0)
        }
        ComputeOp::Extend { width: width @ (Width::Byte | Width::Half), signed, rotation } => {
            specialize!(signed => SIGNED => specialize!(width => BYTES: u8 [1 2] => {
                with(compute_handler!(op => ComputeOp::Extend { width: Width::of(BYTES), signed: SIGNED, rotation: op.amount }), 0, rotation)
            }))
        }
        ComputeOp::Insert { low, width } => with(
            compute_handler!(op => ComputeOp::Insert { low: op.amount, width: op.constant as u8 }),
            width.into(),
            low,
        ),
        ComputeOp::Extract { signed, low, width } => specialize!(signed => SIGNED => {
            with(compute_handler!(op => ComputeOp::Extract { signed: SIGNED, low: op.amount, width: op.constant as u8 }), width.into(), low)
        }),
        _ => return None,
    })
}

fn multiply_long<const SIGNED: bool, const ACCUMULATE: bool>(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    let ([low, high, n, m, ..], cpu) = (at.op().registers, &mut machine.cpu);
    (cpu[low], cpu[high]) = LongOp::Multiply { signed: SIGNED, accumulate: ACCUMULATE }
        .compute(cpu[n], cpu[m], cpu[low], cpu[high]);
    finish::<Dispatch>(machine, at, budget, env)
}

fn divide<const SIGNED: bool>(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    let [d, n, m, ..] = at.op().registers;
    let (dividend, divisor) = (machine.cpu[n], machine.cpu[m]);
    if divisor == 0 {
        return fall_back(machine, at, budget, env);
    }
    let quotient = alu::divide(SIGNED, dividend, divisor);
    machine.cpu[d] = quotient;
    finish_late::<Dispatch>(
        quotient,
        timing::divide(SIGNED, dividend, divisor),
        machine,
        at,
        budget,
        env,
    )
}

/// Adds the constant to the stack pointer.
fn adjust_stack(machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment) -> Exit {
    let sp = machine.cpu[Reg::Sp].wrapping_add(at.op().constant);
    if sp < machine.stacks.low_water_mark {
        return fall_back(machine, at, budget, env);
    }
    machine.cpu[Reg::Sp] = sp;
    finish::<Dispatch>(machine, at, budget, env)
}

/// The constant is the number of the special register.
fn read_special(machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment) -> Exit {
    let op = at.op();
    machine.cpu[op.registers[0]] = machine.cpu.read_special(op.constant as u8);
    finish::<Dispatch>(machine, at, budget, env)
}

/// The constant is the number of PRIMASK, BASEPRI or FAULTMASK, which a kernel writes all the time.
fn write_mask(machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment) -> Exit {
    let (op, decoded) = (at.op(), &env.code.source(at).decoded);
    machine.now = machine.cycle_at(op.budget_after(budget));
    machine.cpu.position = decoded.next;
    if machine.set_mask(op.constant as u8, machine.cpu[op.registers[0]]) {
        env.observer.on_masking(machine, decoded.position.pc);
    }
    resume(machine, at.next(), env)
}

fn nothing(machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment) -> Exit {
    finish::<Dispatch>(machine, at, budget, env)
}

pub(super) fn select(instruction: &Instruction, forwarded: Option<Reg>) -> Option<Op> {
    let ordinary = |writes| is_ordinary(writes, instruction.sources());
    match *instruction {
        Instruction::Alu {
            op: op @ (AluOp::Add | AluOp::Sub),
            set_flags: false,
            d: Some(Reg::Sp),
            n: Reg::Sp,
            operand: Operand::Immediate(bytes) | Operand::Rotated(bytes),
        } if bytes.is_multiple_of(4) => Some(Op {
            constant: if op == AluOp::Add { bytes } else { bytes.wrapping_neg() },
            ..Op::new(adjust_stack, &[])
        }),
        _ if let Some(alu) = AluForm::of(instruction, forwarded) => Some(alu.op()),
        Instruction::Compute { op, d, n, m, a } if ordinary(d.mask()) => compute(op, [d, n, m], a),
        Instruction::MultiplyLong {
            op: LongOp::Multiply { signed, accumulate },
            low,
            high,
            n,
            m,
        } if ordinary(low.mask() | high.mask()) => {
            specialize!(signed => SIGNED => specialize!(accumulate => ACCUMULATE => {
                Some(Op::new(multiply_long::<SIGNED, ACCUMULATE>, &[low, high, n, m]))
            }))
        }
        Instruction::Divide { signed, d, n, m } if ordinary(d.mask()) => {
            specialize!(signed => SIGNED => Some(Op::new(divide::<SIGNED>, &[d, n, m])))
        }
        Instruction::ReadSpecial { d, special } if ordinary(d.mask()) => {
            Some(Op { constant: special.into(), ..Op::new(read_special, &[d]) })
        }
        Instruction::WriteSpecial {
            n,
            special: number @ special::PRIMASK..=special::FAULTMASK,
            ..
        } if ordinary(0) => Some(Op { constant: number.into(), ..Op::new(write_mask, &[n]) }),
        Instruction::Nop
        | Instruction::IfThen(_)
        | Instruction::DataBarrier
        | Instruction::PipelineFlush => Some(Op::new(nothing, &[])),
        _ => None,
    }
}
