//! Handlers of the data-processing instructions: arithmetic, logic, moves, shifts and comparisons.

use std::marker::PhantomData;

use super::compute::is_ordinary;
use super::forwarding::{self, FIRST, NONE, SECOND};
use super::handler::{
    Dispatch, Environment, Exit, Handler, Step, finish_with, general, specialize,
};
use super::ops::{Cursor, Op};
use crate::Machine;
use crate::cpu::alu;
use crate::cpu::execute::Decoded;
use crate::cpu::instruction::{AluOp, ComputeOp, Instruction, Operand, Shift, Width};
use crate::cpu::registers::{Condition, Reg};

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

pub(super) const MOV: u8 = AluOp::Mov as u8;
pub(super) const ADD: u8 = AluOp::Add as u8;
pub(super) const SUB: u8 = AluOp::Sub as u8;
pub(super) const AND: u8 = AluOp::And as u8;
pub(super) const EOR: u8 = AluOp::Eor as u8;
const ORR: u8 = AluOp::Orr as u8;

const SHIFTS: [Shift; 4] = [Shift::Lsl, Shift::Lsr, Shift::Asr, Shift::Ror];

/// `FORWARDED` is the set of its operands that are forwarded.
pub(super) struct Alu<const OP: u8, const FORM: u8, const EFFECT: u8, const FORWARDED: u8, Next>(
    PhantomData<Next>,
);

impl<const OP: u8, const FORM: u8, const EFFECT: u8, const FORWARDED: u8, Next: Step> Step
    for Alu<OP, FORM, EFFECT, FORWARDED, Next>
{
    #[inline(always)]
    fn run(machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment) -> Exit {
        let (op, cpu) = (at.op(), &mut machine.cpu);
        let [d, n, m, s, ..] = op.registers;
        let first = forwarding::read(FORWARDED & FIRST != 0, n, at, cpu);
        let second = forwarding::read(FORWARDED & SECOND != 0, m, at, cpu);
        let operand = match FORM {
            form::IMMEDIATE => alu::operand(cpu, Operand::Immediate(op.constant)),
            form::ROTATED => alu::operand(cpu, Operand::Rotated(op.constant)),
            form::REGISTER => (second, cpu.flags.carry),
            form::SHIFTED..form::SHIFTED_BY_REGISTER => alu::shift_within_word(
                second,
                SHIFTS[usize::from(FORM - form::SHIFTED)],
                op.amount.into(),
            ),
            _ => alu::shift(
                second,
                SHIFTS[usize::from(FORM - form::SHIFTED_BY_REGISTER)],
                cpu[s] as u8,
                cpu.flags.carry,
            ),
        };
        let mut result = alu::compute(
            AluOp::ALL[usize::from(OP)],
            first,
            operand,
            &mut cpu.flags,
            matches!(EFFECT, effect::SET_FLAGS | effect::COMPARE),
        );
        match EFFECT {
            effect::PLAIN | effect::SET_FLAGS => {}
            effect::COMPARE => {
                return finish_with::<Next>(at.forwarded.value(), machine, at, budget, env);
            }
            _ => {
                let holds = cpu.flags.satisfy(Condition(EFFECT - effect::PREDICATED));
                result = std::hint::select_unpredictable(holds, result, cpu[d]);
            }
        }
        cpu[d] = result;
        finish_with::<Next>(result, machine, at, budget, env)
    }
}

/// An ALU instruction that an [`Alu`] handler covers.
pub(super) struct AluForm {
    pub op: AluOp,
    pub form: u8,
    pub effect: u8,
    /// The set of its operands that are forwarded.
    pub forwarded: u8,
    /// A comparison has none.
    pub destination: Option<Reg>,
    /// Its op, without the handler.
    fields: Op,
}

impl AluForm {
    pub fn of(instruction: &Instruction, forwarded: Option<Reg>) -> Option<Self> {
        let instruction = zero_extension(instruction).unwrap_or(*instruction);
        let Instruction::Alu { op, set_flags, d, n, operand } = instruction else { return None };
        let uses_shifter_carry = set_flags && !op.is_arithmetic();
        let (form, constant, amount, m, s) = match operand {
            Operand::Rotated(value) if uses_shifter_carry => (form::ROTATED, value, 0, None, n),
            Operand::Immediate(value) | Operand::Rotated(value) => {
                (form::IMMEDIATE, value, 0, None, n)
            }
            Operand::Register(m) => (form::REGISTER, 0, 0, Some(m), m),
            Operand::Shifted(_, Shift::Rrx, _) | Operand::Shifted(_, _, 32) => return None,
            Operand::Shifted(m, shift, amount) => {
                (form::SHIFTED + shift as u8, 0, amount, Some(m), m)
            }
            Operand::ShiftedByRegister(m, shift, s) => {
                (form::SHIFTED_BY_REGISTER + shift as u8, 0, 0, Some(m), s)
            }
        };
        let effect = match d {
            None => effect::COMPARE,
            Some(_) if set_flags => effect::SET_FLAGS,
            Some(_) => effect::PLAIN,
        };
        let first = Some(n).filter(|_| !matches!(op, AluOp::Mov | AluOp::Mvn));
        let forwarded = forwarding::operands(forwarded, first, m);
        let fields =
            Op { constant, amount, ..Op::new(general, &[d.unwrap_or(n), n, m.unwrap_or(n), s]) };
        is_ordinary(d.map_or(0, Reg::mask), instruction.sources()).then_some(Self {
            op,
            form,
            effect,
            forwarded,
            destination: d,
            fields,
        })
    }

    fn handler<const FORM: u8, const FORWARDED: u8>(&self) -> Handler {
        if self.effect != effect::COMPARE {
            return specialize!(self.effect => EFFECT: u8 [0 1] => {
                specialize!(self.op => OP: u8 [0 1 2 3 4 5 6 7 8 9 10 11 12] => Alu::<OP, FORM, EFFECT, FORWARDED, Dispatch>::run)
            });
        }
        match self.op {
            AluOp::And => Alu::<AND, FORM, { effect::COMPARE }, FORWARDED, Dispatch>::run,
            AluOp::Eor => Alu::<EOR, FORM, { effect::COMPARE }, FORWARDED, Dispatch>::run,
            AluOp::Add => Alu::<ADD, FORM, { effect::COMPARE }, FORWARDED, Dispatch>::run,
            AluOp::Sub => Alu::<SUB, FORM, { effect::COMPARE }, FORWARDED, Dispatch>::run,
            _ => unreachable!("the comparisons are TST, TEQ, CMN and CMP"),
        }
    }

    pub fn op(self) -> Op {
        let handler = match self.form {
            form::IMMEDIATE | form::ROTATED => specialize!(self.form => FORM: u8 [0 1] => {
                specialize!(self.forwarded => FORWARDED: u8 [0 1] => self.handler::<FORM, FORWARDED>())
            }),
            form::REGISTER..form::SHIFTED_BY_REGISTER => {
                specialize!(self.form => FORM: u8 [2 3 4 5 6] => {
                    specialize!(self.forwarded => FORWARDED: u8 [0 1 2 3] => self.handler::<FORM, FORWARDED>())
                })
            }
            _ => {
                specialize!(self.form => FORM: u8 [7 8 9 10] => specialize!(self.effect => EFFECT: u8 [0 1] => {
                    specialize!(self.forwarded => FORWARDED: u8 [0 2] => Alu::<MOV, FORM, EFFECT, FORWARDED, Dispatch>::run)
                }))
            }
        };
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
    let alu = AluForm::of(&decoded.instruction, None).filter(|alu| {
        alu.effect == effect::PLAIN && matches!(alu.form, form::IMMEDIATE | form::REGISTER)
    })?;
    let handler: Handler = specialize!(effect::PREDICATED + code => EFFECT: u8 [3 4 5 6 7 8 9 10 11 12 13 14 15 16] => {
        specialize!(alu.form => FORM: u8 [0 2] => match alu.op {
            AluOp::Mov => Alu::<MOV, FORM, EFFECT, NONE, Dispatch>::run,
            AluOp::Add => Alu::<ADD, FORM, EFFECT, NONE, Dispatch>::run,
            AluOp::Sub => Alu::<SUB, FORM, EFFECT, NONE, Dispatch>::run,
            AluOp::Orr => Alu::<ORR, FORM, EFFECT, NONE, Dispatch>::run,
            AluOp::Eor => Alu::<EOR, FORM, EFFECT, NONE, Dispatch>::run,
            _ => return None,
        })
    });
    Some(Op { handler, ..alu.fields })
}
