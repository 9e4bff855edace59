//! From Thumb encodings to [`Instruction`]s (A5).
//!
//! An encoding that the manual calls unpredictable either does the obvious thing or is undefined.

mod float;
mod narrow;
mod wide;
mod wide_data;
mod wide_memory;

use super::instruction::{Address, Instruction, Operand, Shift};
use super::registers::{Position, Reg};
use crate::bits::field;

/// Whether a halfword is the first of a 32-bit instruction.
pub(crate) fn is_wide(first: u16) -> bool {
    first >= 0xE800
}

/// A 32-bit encoding has its first halfword in the high bits.
pub(crate) fn decode(encoding: u32, position: Position) -> Instruction {
    if encoding > 0xFFFF {
        wide::decode(encoding, position.pc)
    } else {
        narrow::decode(encoding, position.pc, position.it.is_active())
    }
}

fn register(encoding: u32, low: u32) -> Reg {
    Reg::new(field(encoding, low, 4))
}

/// The shift that a two-bit type and a five-bit amount encode.
fn immediate_shift(kind: u32, amount: u32) -> (Shift, u8) {
    match (kind, amount as u8) {
        (0, amount) => (Shift::Lsl, amount),
        (1, 0) => (Shift::Lsr, 32),
        (1, amount) => (Shift::Lsr, amount),
        (2, 0) => (Shift::Asr, 32),
        (2, amount) => (Shift::Asr, amount),
        (_, 0) => (Shift::Rrx, 1),
        (_, amount) => (Shift::Ror, amount),
    }
}

fn shifted(m: Reg, kind: u32, amount: u32) -> Operand {
    match immediate_shift(kind, amount) {
        (_, 0) => Operand::Register(m),
        (shift, amount) => Operand::Shifted(m, shift, amount),
    }
}

fn with_sign(magnitude: u32, add: bool) -> u32 {
    if add { magnitude } else { magnitude.wrapping_neg() }
}

/// The address `offset` from the word-aligned PC.
fn literal(pc: u32, offset: u32) -> Address {
    Address::immediate(Reg::Pc, offset.wrapping_sub(pc & 2))
}

/// What ADR computes.
fn pc_relative(pc: u32, offset: u32) -> Operand {
    Operand::Immediate((pc.wrapping_add(4) & !3).wrapping_add(offset))
}

fn branch_target(pc: u32, offset: u32) -> u32 {
    pc.wrapping_add(4).wrapping_add(offset)
}

fn hint(number: u32) -> Instruction {
    match number {
        2 => Instruction::WaitForEvent,
        3 => Instruction::WaitForInterrupt,
        4 => Instruction::SendEvent,
        _ => Instruction::Nop,
    }
}
