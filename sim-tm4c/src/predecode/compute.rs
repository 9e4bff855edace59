//! Handlers of the instructions that compute on the core's registers.

use std::marker::PhantomData;

use super::op::{Dispatch, Environment, Exit, Op, Step, current, finish, general, specialize};
use crate::Machine;
use crate::cpu::instruction::{AluOp, ComputeOp, Instruction, LongOp, Operand, Shift, Width};
use crate::cpu::registers::Reg;
use crate::cpu::{alu, timing};

/// The forms of a second operand. A shift by a constant is by 1 to 31 bits.
pub(super) mod form {
    pub const IMMEDIATE: u8 = 0;
    pub const ROTATED: u8 = 1;
    pub const REGISTER: u8 = 2;
    /// Followed by the other three shifts.
    pub const SHIFTED: u8 = 3;
    /// Followed by the other three shifts.
    pub const SHIFTED_BY_REGISTER: u8 = 7;
}

const SHIFTS: [Shift; 4] = [Shift::Lsl, Shift::Lsr, Shift::Asr, Shift::Ror];

/// A comparison writes its result to the PC's slot of the register file, which nothing reads.
pub(super) struct Alu<const OP: u8, const FORM: u8, const SET_FLAGS: bool, Next>(PhantomData<Next>);

impl<const OP: u8, const FORM: u8, const SET_FLAGS: bool, Next: Step> Step
    for Alu<OP, FORM, SET_FLAGS, Next>
{
    #[inline(always)]
    fn run(machine: &mut Machine, ops: &[Op], budget: i64, env: &mut Environment) -> Exit {
        let (op, cpu) = (current(ops), &mut machine.cpu);
        let [d, n, m, s, ..] = op.registers;
        let operand = match FORM {
            form::IMMEDIATE => alu::operand(cpu, Operand::Immediate(op.constant)),
            form::ROTATED => alu::operand(cpu, Operand::Rotated(op.constant)),
            form::REGISTER => alu::operand(cpu, Operand::Register(m)),
            form::SHIFTED..form::SHIFTED_BY_REGISTER => alu::shift_within_word(
                cpu[m],
                SHIFTS[usize::from(FORM - form::SHIFTED)],
                op.amount.into(),
            ),
            _ => alu::operand(
                cpu,
                Operand::ShiftedByRegister(
                    m,
                    SHIFTS[usize::from(FORM - form::SHIFTED_BY_REGISTER)],
                    s,
                ),
            ),
        };
        cpu[d] =
            alu::compute(AluOp::ALL[usize::from(OP)], cpu[n], operand, &mut cpu.flags, SET_FLAGS);
        finish::<Next>(machine, ops, budget, env)
    }
}

/// An ALU instruction that an [`Alu`] handler covers.
pub(super) struct AluForm {
    pub op: AluOp,
    pub form: u8,
    pub set_flags: bool,
    /// Its op, without the handler.
    fields: Op,
}

impl AluForm {
    pub fn of(instruction: &Instruction) -> Option<Self> {
        let Instruction::Alu { op, set_flags, d, n, operand } = *instruction else { return None };
        let uses_shifter_carry = set_flags && !op.is_arithmetic();
        let (form, constant, amount, m, s) = match operand {
            Operand::Rotated(value) if uses_shifter_carry => (form::ROTATED, value, 0, n, n),
            Operand::Immediate(value) | Operand::Rotated(value) => {
                (form::IMMEDIATE, value, 0, n, n)
            }
            Operand::Register(m) => (form::REGISTER, 0, 0, m, m),
            Operand::Shifted(_, Shift::Rrx, _) | Operand::Shifted(_, _, 32) => return None,
            Operand::Shifted(m, shift, amount) => (form::SHIFTED + shift as u8, 0, amount, m, m),
            Operand::ShiftedByRegister(m, shift, s) => {
                (form::SHIFTED_BY_REGISTER + shift as u8, 0, 0, m, s)
            }
        };
        let reads = instruction.sources();
        let fields = Op { constant, amount, ..Op::new(general, &[d.unwrap_or(Reg::Pc), n, m, s]) };
        is_ordinary(d.map_or(0, Reg::mask), reads).then_some(Self { op, form, set_flags, fields })
    }

    fn op(self) -> Op {
        let handler = specialize!(self.set_flags => SET_FLAGS => if self.form >= form::SHIFTED_BY_REGISTER {
            specialize!(self.form => FORM: u8 [7 8 9 10] => Alu::<{ AluOp::Mov as u8 }, FORM, SET_FLAGS, Dispatch>::run)
        } else {
            specialize!(self.form => FORM: u8 [0 1 2 3 4 5 6] => {
                specialize!(self.op => OP: u8 [0 1 2 3 4 5 6 7 8 9 10 11 12] => Alu::<OP, FORM, SET_FLAGS, Dispatch>::run as super::op::Handler)
            })
        });
        Op { handler, ..self.fields }
    }
}

/// Whether an instruction with these register lists leaves SP and the PC alone, and does not read the PC.
pub(super) fn is_ordinary(writes: u16, reads: u16) -> bool {
    writes & Reg::Sp.mask() == 0 && (writes | reads) & Reg::Pc.mask() == 0
}

/// Defines a handler for a [`ComputeOp`], which is an expression in the op's fields.
macro_rules! compute_handler {
    ($op:pat => $compute:expr) => {
        |machine: &mut Machine, ops: &[Op], budget: i64, env: &mut Environment| {
            let op = current(ops);
            let ([d, n, m, a, ..], cpu, $op) = (op.registers, &mut machine.cpu, op);
            // The second constant is zero if there is no accumulator.
            cpu[d] = cpu.compute($compute, cpu[n], cpu[m], cpu[a] & op.second_constant);
            finish::<Dispatch>(machine, ops, budget, env)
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
        ComputeOp::Extend { width: width @ (Width::Byte | Width::Half), signed, rotation: 0 } => {
            specialize!(signed => SIGNED => specialize!(width => BYTES: u8 [1 2] => {
                with(compute_handler!(_ => ComputeOp::Extend { width: Width::of(BYTES), signed: SIGNED, rotation: 0 }), 0, 0)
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
    ops: &[Op],
    budget: i64,
    env: &mut Environment,
) -> Exit {
    let ([low, high, n, m, ..], cpu) = (current(ops).registers, &mut machine.cpu);
    (cpu[low], cpu[high]) = LongOp::Multiply { signed: SIGNED, accumulate: ACCUMULATE }
        .compute(cpu[n], cpu[m], cpu[low], cpu[high]);
    finish::<Dispatch>(machine, ops, budget, env)
}

fn divide<const SIGNED: bool>(
    machine: &mut Machine,
    ops: &[Op],
    budget: i64,
    env: &mut Environment,
) -> Exit {
    let [d, n, m, ..] = current(ops).registers;
    let (dividend, divisor) = (machine.cpu[n], machine.cpu[m]);
    if divisor == 0 {
        return general(machine, ops, budget, env);
    }
    machine.cpu[d] = alu::divide(SIGNED, dividend, divisor);
    finish::<Dispatch>(
        machine,
        ops,
        budget - i64::from(timing::divide(SIGNED, dividend, divisor)),
        env,
    )
}

/// Adds the constant to the stack pointer.
fn adjust_stack(machine: &mut Machine, ops: &[Op], budget: i64, env: &mut Environment) -> Exit {
    let sp = machine.cpu[Reg::Sp].wrapping_add(current(ops).constant);
    if sp < machine.stacks.low_water_mark {
        return general(machine, ops, budget, env);
    }
    machine.cpu[Reg::Sp] = sp;
    finish::<Dispatch>(machine, ops, budget, env)
}

/// The constant is the number of the special register.
fn read_special(machine: &mut Machine, ops: &[Op], budget: i64, env: &mut Environment) -> Exit {
    let op = current(ops);
    machine.cpu[op.registers[0]] = machine.cpu.read_special(op.constant as u8);
    finish::<Dispatch>(machine, ops, budget, env)
}

fn nothing(machine: &mut Machine, ops: &[Op], budget: i64, env: &mut Environment) -> Exit {
    finish::<Dispatch>(machine, ops, budget, env)
}

pub(super) fn select(instruction: &Instruction) -> Option<Op> {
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
        Instruction::Alu { .. } => AluForm::of(instruction).map(AluForm::op),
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
        Instruction::Nop
        | Instruction::IfThen(_)
        | Instruction::DataBarrier
        | Instruction::InstructionBarrier => Some(Op::new(nothing, &[])),
        _ => None,
    }
}
