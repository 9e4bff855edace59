//! The arithmetic and logic unit, and the shifter (A2.2).
//!
//! These are always inlined, so that a caller that passes constants gets only the code for them.

use super::instruction::{AluOp, Operand, Shift};
use super::registers::{Flags, Registers};
use crate::bits::bit;

/// Shifts by any amount, and gives the carry out.
#[inline(always)]
pub(crate) fn shift(value: u32, shift: Shift, amount: u8, carry: bool) -> (u32, bool) {
    match (shift, amount) {
        (_, 0) => (value, carry),
        (Shift::Rrx, _) => (u32::from(carry) << 31 | value >> 1, bit(value, 0)),
        (Shift::Ror, _) | (_, ..32) => shift_within_word(value, shift, amount.into()),
        (Shift::Lsl, _) => (0, amount == 32 && bit(value, 0)),
        (Shift::Lsr, _) => (0, amount == 32 && bit(value, 31)),
        (Shift::Asr, _) => ((value as i32 >> 31) as u32, bit(value, 31)),
    }
}

/// Shifts by 1 to 31 bits, or rotates by any number but 0.
#[inline(always)]
pub(crate) fn shift_within_word(value: u32, shift: Shift, amount: u32) -> (u32, bool) {
    let last_out = bit(value, amount.wrapping_sub(1) % 32);
    match shift {
        Shift::Lsl => (value.wrapping_shl(amount), bit(value, amount.wrapping_neg() % 32)),
        Shift::Lsr => (value.wrapping_shr(amount), last_out),
        Shift::Asr => ((value as i32).wrapping_shr(amount) as u32, last_out),
        Shift::Ror | Shift::Rrx => (value.rotate_right(amount), last_out),
    }
}

/// The value of a second operand, and the shifter's carry.
#[inline(always)]
pub(crate) fn operand(registers: &Registers, operand: Operand) -> (u32, bool) {
    let carry = registers.flags.carry;
    match operand {
        Operand::Immediate(value) => (value, carry),
        Operand::Rotated(value) => (value, bit(value, 31)),
        Operand::Register(m) => (registers[m], carry),
        Operand::Shifted(m, kind, amount) => shift(registers[m], kind, amount, carry),
        Operand::ShiftedByRegister(m, kind, s) => {
            shift(registers[m], kind, registers[s] as u8, carry)
        }
    }
}

/// Computes `a op b`, and updates `flags` if `set_flags`.
#[inline(always)]
pub(crate) fn compute(
    op: AluOp,
    a: u32,
    (b, shifter_carry): (u32, bool),
    flags: &mut Flags,
    set_flags: bool,
) -> u32 {
    let logical = |result| (result, shifter_carry, flags.overflow);
    let (result, carry, overflow) = match op {
        AluOp::And => logical(a & b),
        AluOp::Bic => logical(a & !b),
        AluOp::Orr => logical(a | b),
        AluOp::Orn => logical(a | !b),
        AluOp::Eor => logical(a ^ b),
        AluOp::Mov => logical(b),
        AluOp::Mvn => logical(!b),
        AluOp::Mul => logical(a.wrapping_mul(b)),
        AluOp::Add => {
            (a.wrapping_add(b), a.overflowing_add(b).1, (a as i32).overflowing_add(b as i32).1)
        }
        AluOp::Sub => subtract(a, b),
        AluOp::Rsb => subtract(b, a),
        AluOp::Adc => add_with_carry(a, b, flags.carry),
        AluOp::Sbc => add_with_carry(a, !b, flags.carry),
    };
    if set_flags {
        flags.set_result(result);
        flags.carry = carry;
        flags.overflow = overflow;
    }
    result
}

#[inline(always)]
fn subtract(a: u32, b: u32) -> (u32, bool, bool) {
    let (result, overflow) = (a as i32).overflowing_sub(b as i32);
    (result as u32, a >= b, overflow)
}

#[inline(always)]
fn add_with_carry(a: u32, b: u32, carry: bool) -> (u32, bool, bool) {
    let sum = u64::from(a) + u64::from(b) + u64::from(carry);
    let result = sum as u32;
    (result, sum >> 32 != 0, bit((a ^ result) & (b ^ result), 31))
}

/// Division by zero gives zero.
#[inline(always)]
pub(crate) fn divide(signed: bool, dividend: u32, divisor: u32) -> u32 {
    match divisor {
        0 => 0,
        _ if signed => (dividend as i32).wrapping_div(divisor as i32) as u32,
        _ => dividend / divisor,
    }
}
