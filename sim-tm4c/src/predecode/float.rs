//! Handlers of the commonest floating-point instructions. They cover an FPU that is enabled, idle, and
//! has no context to save.

use super::handler::{Dispatch, Environment, Handler, fall_back, finish, specialize};
use super::memory::literal;
use super::ops::{Cursor, Op};
use crate::cpu::execute::Decoded;
use crate::cpu::float::Fpu;
use crate::cpu::instruction::{FloatInstruction, FloatOp, Instruction};
use crate::cpu::registers::Reg;
use crate::{Machine, Watch};

/// The second constant has the numbers of the FPU registers, one in each byte.
#[inline(always)]
fn float_registers(op: &Op) -> [usize; 4] {
    op.second_constant.to_le_bytes().map(|register| usize::from(register % 32))
}

fn with_float_registers(handler: Handler, [d, n, m]: [u8; 3]) -> Op {
    Op { second_constant: u32::from_le_bytes([d, n, m, 0]), ..Op::new(handler, &[]) }
}

/// Defines a handler whose body runs if the FPU is ready. If the body gives `None` it must have changed nothing.
macro_rules! float_handler {
    (|$machine:ident, $op:pat_param, $registers:pat_param| $body:expr) => {
        |$machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment| {
            let ($op, $registers) = (at.op(), float_registers(at.op()));
            let done: Option<()> =
                if $machine.fpu_is_ready($machine.cycle_at(at.op().budget_before(budget))) {
                    $body
                } else {
                    None
                };
            match done {
                Some(()) => finish::<Dispatch>($machine, at, budget, env),
                None => fall_back($machine, at, budget, env),
            }
        }
    };
}

#[inline(always)]
fn compute(machine: &mut Machine, op: FloatOp, [d, n, m, _]: [usize; 4]) -> Option<()> {
    let cpu = &mut machine.cpu;
    cpu.s[d] = Fpu(&mut cpu.fpscr).compute(op, cpu.s[d], cpu.s[n], cpu.s[m]);
    Some(())
}

fn compute_handler(op: FloatOp) -> Option<Handler> {
    Some(match op {
        FloatOp::Move => {
            float_handler!(|machine, _, registers| compute(machine, FloatOp::Move, registers))
        }
        FloatOp::Negate => {
            float_handler!(|machine, _, registers| compute(machine, FloatOp::Negate, registers))
        }
        FloatOp::Add => {
            float_handler!(|machine, _, registers| compute(machine, FloatOp::Add, registers))
        }
        FloatOp::Subtract => {
            float_handler!(|machine, _, registers| compute(machine, FloatOp::Subtract, registers))
        }
        FloatOp::Multiply => {
            float_handler!(|machine, _, registers| compute(machine, FloatOp::Multiply, registers))
        }
        FloatOp::MultiplyAdd { fused, negate_product, negate_addend: false } => {
            specialize!(fused => FUSED => specialize!(negate_product => NEGATE => {
                const OP: FloatOp = FloatOp::MultiplyAdd { fused: FUSED, negate_product: NEGATE, negate_addend: false };
                float_handler!(|machine, _, registers| compute(machine, OP, registers))
            }))
        }
        _ => return None,
    })
}

/// Transfers `amount` words at the base plus the constant. The top byte of the second constant has
/// the words to add to the base.
#[inline(always)]
fn transfer(
    machine: &mut Machine,
    op: &Op,
    is_load: bool,
    first: usize,
    count: usize,
) -> Option<()> {
    let base = machine.cpu[op.base];
    let (address, new_base) = (
        base.wrapping_add(op.constant),
        base.wrapping_add_signed(4 * (op.second_constant as i32 >> 24)),
    );
    if op.base == Reg::Sp && new_base < machine.stacks.low_water_mark {
        return None;
    }
    let words = machine.memory.plain_words(
        address,
        count,
        if is_load { Watch::Reads } else { Watch::Writes },
    )?;
    for (register, bytes) in machine.cpu.s[first..].iter_mut().zip(words) {
        if is_load {
            *register = u32::from_le_bytes(*bytes)
        } else {
            *bytes = register.to_le_bytes()
        }
    }
    if !is_load {
        machine.last_store = address + 4 * (count as u32 - 1);
    }
    machine.cpu[op.base] = new_base;
    Some(())
}

fn constant(d: u8, constant: u32) -> Op {
    let handler = float_handler!(|machine, op, [d, ..]| {
        machine.cpu.s[d] = op.constant;
        Some(())
    });
    Op { constant, ..with_float_registers(handler, [d; 3]) }
}

pub(super) fn select(machine: &Machine, decoded: &Decoded) -> Option<Op> {
    let Instruction::Float(instruction) = decoded.instruction else { return None };
    Some(match instruction {
        FloatInstruction::Compute { op, d, n, m } => {
            with_float_registers(compute_handler(op)?, [d, n, m])
        }
        FloatInstruction::Immediate { d, bits } => constant(d, bits),
        FloatInstruction::Move { to_core, t, t2: None, first } if t != Reg::Sp => {
            let handler: Handler = specialize!(to_core => TO_CORE => float_handler!(|machine, op, [float, ..]| {
                let cpu = &mut machine.cpu;
                if TO_CORE { cpu[op.base] = cpu.s[float] } else { cpu.s[float] = cpu[op.base] }
                Some(())
            }));
            Op { base: t, ..with_float_registers(handler, [first; 3]) }
        }
        FloatInstruction::Transfer {
            is_load: true, first, count: 1, n: Reg::Pc, offset, ..
        } => Op {
            cycles: machine.flash.wait_states as u8,
            ..constant(first, literal(machine, decoded, offset as u32)?)
        },
        FloatInstruction::Transfer { is_load, first, count, n, offset, writeback }
            if n != Reg::Pc =>
        {
            let handler: Handler = specialize!(is_load => IS_LOAD => match count {
                1 => float_handler!(|machine, op, [first, ..]| transfer(machine, op, IS_LOAD, first, 1)),
                _ => float_handler!(|machine, op, [first, ..]| transfer(machine, op, IS_LOAD, first, op.amount.into())),
            });
            let second_constant = u32::from_le_bytes([first, 0, 0, (writeback / 4) as u8]);
            Op {
                base: n,
                constant: offset as u32,
                second_constant,
                amount: count,
                ..Op::new(handler, &[])
            }
        }
        _ => return None,
    })
}
