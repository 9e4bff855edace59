//! The 32-bit data-processing encodings (A5.3.1 to A5.3.3, and A5.3.11 to A5.3.17).

use super::{immediate_shift, pc_relative, register, shifted, with_sign};
use crate::bits::{bit, field};
use crate::cpu::instruction::{
    AluOp, ComputeOp, Instruction, LongOp, Operand, ParallelMode, ParallelOp, Shift, Width,
};
use crate::cpu::registers::Reg;

/// The `imm3:imm2` field.
fn shift_amount(code: u32) -> u32 {
    field(code, 12, 3) << 2 | field(code, 6, 2)
}

/// The `i:imm3:imm8` field.
fn immediate12(code: u32) -> u32 {
    field(code, 26, 1) << 11 | field(code, 12, 3) << 8 | field(code, 0, 8)
}

/// An instruction with its registers in the usual fields.
fn compute(code: u32, op: ComputeOp, a: Option<Reg>) -> Instruction {
    Instruction::Compute {
        op,
        d: register(code, 8),
        n: register(code, 16),
        m: register(code, 0),
        a,
    }
}

fn data_processing(code: u32, operand: Operand) -> Option<Instruction> {
    let (n, set_flags) = (register(code, 16), bit(code, 20));
    let op = match field(code, 21, 4) {
        0b0000 => AluOp::And,
        0b0001 => AluOp::Bic,
        0b0010 if n == Reg::Pc => AluOp::Mov,
        0b0010 => AluOp::Orr,
        0b0011 if n == Reg::Pc => AluOp::Mvn,
        0b0011 => AluOp::Orn,
        0b0100 => AluOp::Eor,
        0b1000 => AluOp::Add,
        0b1010 => AluOp::Adc,
        0b1011 => AluOp::Sbc,
        0b1101 => AluOp::Sub,
        0b1110 => AluOp::Rsb,
        _ => return None,
    };
    let may_compare = set_flags && matches!(op, AluOp::And | AluOp::Eor | AluOp::Add | AluOp::Sub);
    let d = if may_compare { register(code, 8).unless_pc() } else { Some(register(code, 8)) };
    Some(Instruction::Alu { op, set_flags, d, n, operand })
}

pub(super) fn modified_immediate(code: u32) -> Option<Instruction> {
    let encoded = immediate12(code);
    let operand = match encoded >> 8 {
        pattern @ 0..4 => Operand::Immediate(
            (encoded & 0xFF) * [1, 0x0001_0001, 0x0100_0100, 0x0101_0101][pattern as usize],
        ),
        _ => Operand::Rotated((0x80 | encoded & 0x7F).rotate_right(encoded >> 7)),
    };
    data_processing(code, operand)
}

pub(super) fn shifted_register(code: u32) -> Option<Instruction> {
    let (kind, amount) = (field(code, 4, 2), shift_amount(code));
    if field(code, 20, 5) == 0b01100 && !bit(code, 4) {
        let (shift, amount) = immediate_shift(kind, amount);
        return Some(compute(code, ComputeOp::Pack { shift, amount }, None));
    }
    data_processing(code, shifted(register(code, 0), kind, amount))
}

pub(super) fn plain_immediate(code: u32, pc: u32) -> Option<Instruction> {
    let (d, n) = (register(code, 8), register(code, 16));
    let immediate16 = field(code, 16, 4) << 12 | immediate12(code);
    let (low, last) = (shift_amount(code) as u8, field(code, 0, 5) as u8);
    let alu = |op, operand| Instruction::Alu { op, set_flags: false, d: Some(d), n, operand };
    let unary = |op, n, a| Instruction::Compute { op, d, n, m: n, a };
    let signed = !bit(code, 23);
    let bits = last + u8::from(signed);
    Some(match field(code, 20, 5) {
        0b00000 | 0b01010 if n == Reg::Pc => {
            alu(AluOp::Mov, pc_relative(pc, with_sign(immediate12(code), !bit(code, 23))))
        }
        0b00000 => alu(AluOp::Add, Operand::Immediate(immediate12(code))),
        0b01010 => alu(AluOp::Sub, Operand::Immediate(immediate12(code))),
        0b00100 => alu(AluOp::Mov, Operand::Immediate(immediate16)),
        0b01100 => unary(ComputeOp::MoveTop(immediate16 as u16), d, None),
        0b10010 | 0b11010 if low == 0 => unary(ComputeOp::SaturateHalves { signed, bits }, n, None),
        0b10000 | 0b10010 | 0b11000 | 0b11010 => {
            let shift = if bit(code, 21) { Shift::Asr } else { Shift::Lsl };
            unary(ComputeOp::Saturate { signed, bits, shift, amount: low }, n, None)
        }
        0b10100 | 0b11100 if low + last < 32 => {
            unary(ComputeOp::Extract { signed, low, width: last + 1 }, n, None)
        }
        0b10110 => {
            unary(ComputeOp::Insert { low, width: last.checked_sub(low)? + 1 }, d, n.unless_pc())
        }
        _ => return None,
    })
}

pub(super) fn registers(code: u32) -> Option<Instruction> {
    if field(code, 12, 4) != 0xF {
        return None;
    }
    let (d, n, m) = (register(code, 8), register(code, 16), register(code, 0));
    let op = match (field(code, 20, 4), field(code, 4, 4)) {
        (kind @ 0..8, 0) => {
            let shift = [Shift::Lsl, Shift::Lsr, Shift::Asr, Shift::Ror][kind as usize / 2];
            let operand = Operand::ShiftedByRegister(n, shift, m);
            return Some(Instruction::Alu {
                op: AluOp::Mov,
                set_flags: bit(code, 20),
                d: Some(d),
                n,
                operand,
            });
        }
        (kind @ 0..6, 8..) => {
            let width = [Width::Half, Width::Word, Width::Byte][kind as usize / 2];
            let op = ComputeOp::Extend {
                width,
                signed: kind % 2 == 0,
                rotation: field(code, 4, 2) as u8 * 8,
            };
            return Some(Instruction::Compute { op, d, n: m, m, a: n.unless_pc() });
        }
        (8.., 0..8) => parallel(code)?,
        (8, 8..12) => ComputeOp::SaturatingAdd { subtract: bit(code, 5), double: bit(code, 4) },
        (9, 8) => ComputeOp::ReverseBytes,
        (9, 9) => ComputeOp::ReverseHalves,
        (9, 10) => ComputeOp::ReverseBits,
        (9, 11) => ComputeOp::ReverseSignedHalf,
        (10, 8) => ComputeOp::Select,
        (11, 8) => ComputeOp::CountLeadingZeros,
        _ => return None,
    };
    Some(compute(code, op, None))
}

fn parallel(code: u32) -> Option<ComputeOp> {
    let op = match field(code, 20, 3) {
        0 => ParallelOp::Add8,
        1 => ParallelOp::Add16,
        2 => ParallelOp::AddSubtractExchanged,
        4 => ParallelOp::Sub8,
        5 => ParallelOp::Sub16,
        6 => ParallelOp::SubtractAddExchanged,
        _ => return None,
    };
    let modes = [ParallelMode::Wrapping, ParallelMode::Saturating, ParallelMode::Halving];
    Some(ComputeOp::Parallel {
        op,
        signed: !bit(code, 6),
        mode: *modes.get(field(code, 4, 2) as usize)?,
    })
}

pub(super) fn multiply(code: u32) -> Option<Instruction> {
    let a = register(code, 12).unless_pc();
    let option = bit(code, 4);
    let op = match (field(code, 20, 3), field(code, 4, 4)) {
        (0, 0) if a.is_none() => {
            let (d, n, operand) =
                (Some(register(code, 8)), register(code, 16), Operand::Register(register(code, 0)));
            return Some(Instruction::Alu { op: AluOp::Mul, set_flags: false, d, n, operand });
        }
        (0, 0) => ComputeOp::MultiplyAdd,
        (0, 1) => ComputeOp::MultiplySubtract,
        (1, 0..4) => ComputeOp::MultiplyHalves { n_top: bit(code, 5), m_top: option },
        (kind @ (2 | 4), 0..2) => ComputeOp::MultiplyDual { subtract: kind == 4, swap: option },
        (3, 0..2) => ComputeOp::MultiplyWordByHalf { m_top: option },
        (kind @ (5 | 6), 0..2) => ComputeOp::MultiplyHigh { subtract: kind == 6, round: option },
        (7, 0) => ComputeOp::SumOfDifferences,
        _ => return None,
    };
    Some(compute(code, op, a))
}

pub(super) fn long_multiply(code: u32) -> Option<Instruction> {
    let (low, high, n, m) =
        (register(code, 12), register(code, 8), register(code, 16), register(code, 0));
    let signed = !bit(code, 21);
    let op = match (field(code, 20, 3), field(code, 4, 4)) {
        (1 | 3, 15) => return Some(Instruction::Divide { signed, d: high, n, m }),
        (0 | 2 | 4 | 6, 0) => LongOp::Multiply { signed, accumulate: bit(code, 22) },
        (4, 8..12) => LongOp::Halves { n_top: bit(code, 5), m_top: bit(code, 4) },
        (4 | 5, 12..14) => LongOp::Dual { subtract: bit(code, 20), swap: bit(code, 4) },
        (6, 6) => LongOp::AccumulateBoth,
        _ => return None,
    };
    Some(Instruction::MultiplyLong { op, low, high, n, m })
}
