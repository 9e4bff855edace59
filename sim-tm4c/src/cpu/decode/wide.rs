//! The groups of 32-bit encodings, and their branches and control instructions (A5.3).

use super::{branch_target, float, hint, register, wide_data, wide_memory};
use crate::bits::{bit, field, sign_extend};
use crate::cpu::instruction::Instruction;
use crate::cpu::registers::{Condition, Reg};

pub(super) fn decode(code: u32, pc: u32) -> Instruction {
    let instruction = match field(code, 24, 5) {
        0b01000 | 0b01001 if bit(code, 22) => wide_memory::dual_or_exclusive(code, pc),
        0b01000 | 0b01001 => wide_memory::multiple(code),
        0b01010 | 0b01011 => wide_data::shifted_register(code),
        0b01100..=0b01110 if field(code, 9, 3) == 0b101 => {
            float::decode(code, pc).map(Instruction::Float)
        }
        0b01100..=0b01111 | 0b11100..=0b11111 if field(code, 9, 3) != 0b101 => {
            Some(Instruction::Coprocessor)
        }
        0b10000..=0b10111 if bit(code, 15) => branch_or_control(code, pc),
        0b10000..=0b10111 if bit(code, 25) => wide_data::plain_immediate(code, pc),
        0b10000..=0b10111 => wide_data::modified_immediate(code),
        0b11000 | 0b11001 => wide_memory::single(code, pc),
        0b11010 => wide_data::registers(code),
        0b11011 if bit(code, 23) => wide_data::long_multiply(code),
        0b11011 => wide_data::multiply(code),
        _ => None,
    };
    instruction.filter(|instruction| !computes_pc(instruction)).unwrap_or(Instruction::Undefined)
}

/// Of the 32-bit instructions, only branches and loads may write the PC.
fn computes_pc(instruction: &Instruction) -> bool {
    match *instruction {
        Instruction::Alu { d: Some(d), .. }
        | Instruction::Compute { d, .. }
        | Instruction::Divide { d, .. }
        | Instruction::ReadSpecial { d, .. }
        | Instruction::StoreExclusive { d, .. } => d == Reg::Pc,
        Instruction::MultiplyLong { low, high, .. } => low == Reg::Pc || high == Reg::Pc,
        _ => false,
    }
}

fn branch_or_control(code: u32, pc: u32) -> Option<Instruction> {
    let (sign, j1, j2) = (field(code, 26, 1), field(code, 13, 1), field(code, 11, 1));
    let low_bits = field(code, 0, 11) << 1;
    if bit(code, 12) {
        let high_bits =
            sign << 24 | (j1 ^ sign ^ 1) << 23 | (j2 ^ sign ^ 1) << 22 | field(code, 16, 10) << 12;
        let target = branch_target(pc, sign_extend(high_bits | low_bits, 25));
        let branch = Instruction::Branch { condition: Condition::ALWAYS, target };
        Some(if bit(code, 14) { Instruction::Call { target } } else { branch })
    } else if bit(code, 14) {
        None
    } else if field(code, 23, 3) == 0b111 {
        control(code)
    } else {
        let high_bits = sign << 20 | j2 << 19 | j1 << 18 | field(code, 16, 6) << 12;
        let target = branch_target(pc, sign_extend(high_bits | low_bits, 21));
        Some(Instruction::Branch { condition: Condition(field(code, 22, 4) as u8), target })
    }
}

fn control(code: u32) -> Option<Instruction> {
    let special = code as u8;
    Some(match (field(code, 20, 7), field(code, 4, 4)) {
        (0b0111000, _) => Instruction::WriteSpecial {
            n: register(code, 16),
            special,
            mask: field(code, 10, 2) as u8,
        },
        (0b0111010, _) if field(code, 8, 3) == 0 => hint(field(code, 0, 8)),
        (0b0111011, 2) => Instruction::ClearExclusive,
        (0b0111011, 4 | 5) => Instruction::DataBarrier,
        (0b0111011, 6) => Instruction::PipelineFlush,
        (0b0111110, _) => Instruction::ReadSpecial { d: register(code, 8), special },
        _ => return None,
    })
}
