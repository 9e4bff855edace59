//! Handlers of the instructions that compute on the core's registers.

use std::marker::PhantomData;

use super::handler::{
    Dispatch, Environment, Exit, Handler, Step, fall_back, finish, finish_late, general, resume,
    specialize,
};
use super::ops::{Cursor, Op};
use crate::Machine;
use crate::cpu::execute::{Decoded, special};
use crate::cpu::instruction::{AluOp, ComputeOp, Instruction, LongOp, Operand, Shift, Width};
use crate::cpu::registers::{Condition, Reg};
use crate::cpu::{alu, timing};

/// The forms of a second operand. A shift by a constant is by 1 to 31 bits.
pub(super) mod form {
    pub const IMMEDIATE: u8 = 0;
    pub const ROTATED: u8 = 1;
    pub const REGISTER: u8 = 2;
    /// Followed by the other three shifts.
    pub const SHIFTED: u8 = 3;
    pub const SHIFTED_RIGHT: u8 = SHIFTED + 1;
    /// Followed by the other three shifts.
    pub const SHIFTED_BY_REGISTER: u8 = 7;
}

/// What an ALU instruction does besides computing its result.
pub(super) mod effect {
    pub const PLAIN: u8 = 0;
    pub const SET_FLAGS: u8 = 1;
    /// It only sets the flags.
    pub const COMPARE: u8 = 2;
    /// Plus the code of a condition. The result is written only if that holds. Either way takes one
    /// cycle, so the host need not branch on data that it cannot predict.
    pub const PREDICATED: u8 = 3;
}

const SHIFTS: [Shift; 4] = [Shift::Lsl, Shift::Lsr, Shift::Asr, Shift::Ror];

/// A comparison without [`effect::COMPARE`] writes its result to the PC's slot of the register file,
/// which nothing reads.
pub(super) struct Alu<const OP: u8, const FORM: u8, const EFFECT: u8, Next>(PhantomData<Next>);

impl<const OP: u8, const FORM: u8, const EFFECT: u8, Next: Step> Step
    for Alu<OP, FORM, EFFECT, Next>
{
    #[inline(always)]
    fn run(machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment) -> Exit {
        let (op, cpu) = (at.op(), &mut machine.cpu);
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
        let result = alu::compute(
            AluOp::ALL[usize::from(OP)],
            cpu[n],
            operand,
            &mut cpu.flags,
            matches!(EFFECT, effect::SET_FLAGS | effect::COMPARE),
        );
        match EFFECT {
            effect::PLAIN | effect::SET_FLAGS => cpu[d] = result,
            effect::COMPARE => {}
            _ => {
                let holds = cpu.flags.satisfy(Condition(EFFECT - effect::PREDICATED));
                cpu[d] = std::hint::select_unpredictable(holds, result, cpu[d]);
            }
        }
        finish::<Next>(machine, at, budget, env)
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
        let instruction = zero_extension(instruction).unwrap_or(*instruction);
        let Instruction::Alu { op, set_flags, d, n, operand } = instruction else { return None };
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

    fn handler<const FORM: u8, const EFFECT: u8>(&self) -> Handler {
        specialize!(self.op => OP: u8 [0 1 2 3 4 5 6 7 8 9 10 11 12] => Alu::<OP, FORM, EFFECT, Dispatch>::run)
    }

    fn op(self) -> Op {
        let handler = specialize!(self.set_flags => EFFECT: u8 [0 1] => if self.form >= form::SHIFTED_BY_REGISTER {
            specialize!(self.form => FORM: u8 [7 8 9 10] => Alu::<{ AluOp::Mov as u8 }, FORM, EFFECT, Dispatch>::run)
        } else {
            specialize!(self.form => FORM: u8 [0 1 2 3 4 5 6] => self.handler::<FORM, EFFECT>())
        });
        Op { handler, ..self.fields }
    }
}

/// The AND that is equivalent to a plain UXTB or UXTH.
fn zero_extension(instruction: &Instruction) -> Option<Instruction> {
    let Instruction::Compute { op, d, m, a: None, .. } = *instruction else { return None };
    let ComputeOp::Extend { width, signed: false, rotation: 0 } = op else { return None };
    let operand = Operand::Immediate(Some(width).filter(|&it| it != Width::Word)?.mask());
    Some(Instruction::Alu { op: AluOp::And, set_flags: false, d: Some(d), n: m, operand })
}

/// The op of a simple instruction in an IT block, which tests the condition itself.
pub(super) fn predicated(decoded: &Decoded) -> Option<Op> {
    let Condition(code) =
        Some(decoded.condition()).filter(|condition| condition.0 < Condition::ALWAYS.0)?;
    let alu = AluForm::of(&decoded.instruction)
        .filter(|alu| !alu.set_flags && matches!(alu.form, form::IMMEDIATE | form::REGISTER))?;
    let handler: Handler = specialize!(effect::PREDICATED + code => EFFECT: u8 [3 4 5 6 7 8 9 10 11 12 13 14 15 16] => {
        specialize!(alu.form => FORM: u8 [0 2] => match alu.op {
            AluOp::Mov => Alu::<{ AluOp::Mov as u8 }, FORM, EFFECT, Dispatch>::run,
            AluOp::Add => Alu::<{ AluOp::Add as u8 }, FORM, EFFECT, Dispatch>::run,
            AluOp::Sub => Alu::<{ AluOp::Sub as u8 }, FORM, EFFECT, Dispatch>::run,
            AluOp::Orr => Alu::<{ AluOp::Orr as u8 }, FORM, EFFECT, Dispatch>::run,
            AluOp::Eor => Alu::<{ AluOp::Eor as u8 }, FORM, EFFECT, Dispatch>::run,
            _ => return None,
        })
    });
    Some(Op { handler, ..alu.fields })
}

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
    machine.cpu[d] = alu::divide(SIGNED, dividend, divisor);
    finish_late::<Dispatch>(timing::divide(SIGNED, dividend, divisor), machine, at, budget, env)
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
        _ if let Some(alu) = AluForm::of(instruction) => Some(alu.op()),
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
