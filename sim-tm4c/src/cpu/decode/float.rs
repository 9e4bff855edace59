//! The encodings of FPv4-SP (A6.4 to A6.7).

use super::register;
use crate::bits::{bit, field};
use crate::cpu::instruction::{Fixed, FloatInstruction, FloatOp};
use crate::cpu::registers::Reg;

/// The single-precision register that four bits and a fifth name. For a double, its low half.
fn float_register(code: u32, low: u32, extra: u32) -> Option<u8> {
    let (number, extra) = (field(code, low, 4) as u8, bit(code, extra));
    if is_double(code) {
        (!extra).then_some(number * 2)
    } else {
        Some(number * 2 + u8::from(extra))
    }
}

fn is_double(code: u32) -> bool {
    bit(code, 8)
}

pub(super) fn decode(code: u32, pc: u32) -> Option<FloatInstruction> {
    match (bit(code, 25), bit(code, 4)) {
        (false, _) if field(code, 21, 4) == 0b0010 => move_pair(code),
        (false, _) => transfer(code, pc),
        (true, true) => move_single(code),
        (true, false) if is_double(code) => None,
        (true, false) => data_processing(code),
    }
}

fn move_pair(code: u32) -> Option<FloatInstruction> {
    let (t, t2) = (register(code, 12).unless_pc()?, register(code, 16).unless_pc()?);
    let first = float_register(code, 0, 5)?;
    (first < 31 && code & 0xD0 == 0x10).then_some(FloatInstruction::Move {
        to_core: bit(code, 20),
        t,
        t2: Some(t2),
        first,
    })
}

fn move_single(code: u32) -> Option<FloatInstruction> {
    let (to_core, t) = (bit(code, 20), register(code, 12));
    let half = match (field(code, 21, 3), is_double(code)) {
        (7, false) if field(code, 16, 4) == 1 && to_core => {
            return Some(FloatInstruction::ReadStatus(t));
        }
        (7, false) if field(code, 16, 4) == 1 => {
            return Some(FloatInstruction::WriteStatus(t.unless_pc()?));
        }
        (0, false) => 0,
        (half @ (0 | 1), true) => half as u8,
        _ => return None,
    };
    Some(FloatInstruction::Move {
        to_core,
        t: t.unless_pc()?,
        t2: None,
        first: float_register(code, 16, 7)? + half,
    })
}

fn transfer(code: u32, pc: u32) -> Option<FloatInstruction> {
    let (before, add, writeback, is_load) =
        (bit(code, 24), bit(code, 23), bit(code, 21), bit(code, 20));
    let (n, first, words) = (register(code, 16), float_register(code, 12, 22)?, code as u8);
    let distance = i16::from(words) * if add { 4 } else { -4 };
    if before && !writeback {
        let offset = if n == Reg::Pc { distance - (pc & 2) as i16 } else { distance };
        let count = 1 + u8::from(is_double(code));
        return Some(FloatInstruction::Transfer { is_load, first, count, n, offset, writeback: 0 });
    }
    let count = if is_double(code) { words & !1 } else { words };
    let (offset, writeback) =
        (if before { distance } else { 0 }, if writeback { distance } else { 0 });
    (before != add && n != Reg::Pc && (1..=32 - first).contains(&count))
        .then_some(FloatInstruction::Transfer { is_load, first, count, n, offset, writeback })
}

fn data_processing(code: u32) -> Option<FloatInstruction> {
    let (d, n, m) =
        (float_register(code, 12, 22)?, float_register(code, 16, 7)?, float_register(code, 0, 5)?);
    let negate_product = bit(code, 6);
    let multiply_add =
        |fused, negate_addend| FloatOp::MultiplyAdd { fused, negate_product, negate_addend };
    let op = match (field(code, 23, 1) << 2 | field(code, 20, 2), bit(code, 6)) {
        (0b000, _) => multiply_add(false, false),
        (0b001, _) => multiply_add(false, true),
        (0b010, false) => FloatOp::Multiply,
        (0b010, true) => FloatOp::NegatedMultiply,
        (0b011, false) => FloatOp::Add,
        (0b011, true) => FloatOp::Subtract,
        (0b100, false) => FloatOp::Divide,
        (0b101, _) => multiply_add(true, true),
        (0b110, _) => multiply_add(true, false),
        (0b111, false) => {
            return Some(FloatInstruction::Immediate { d, bits: expand_immediate(code) });
        }
        (0b111, true) => return unary(code, d, m),
        _ => return None,
    };
    Some(FloatInstruction::Compute { op, d, n, m })
}

fn expand_immediate(code: u32) -> u32 {
    let exponent_top = if bit(code, 18) { 0x3E00_0000 } else { 0x4000_0000 };
    field(code, 19, 1) << 31 | exponent_top | field(code, 16, 2) << 23 | field(code, 0, 4) << 19
}

fn unary(code: u32, d: u8, m: u8) -> Option<FloatInstruction> {
    let option = bit(code, 7);
    let integer = |signed| Fixed { signed, bits: 32, fraction_bits: 0 };
    let op = match (field(code, 16, 4), option) {
        (0, false) => FloatOp::Move,
        (0, true) => FloatOp::Absolute,
        (1, false) => FloatOp::Negate,
        (1, true) => FloatOp::SquareRoot,
        (2, top) => FloatOp::FromHalf { top },
        (3, top) => FloatOp::ToHalf { top },
        (kind @ (4 | 5), _) => {
            return Some(FloatInstruction::Compare {
                d,
                m: (kind == 4).then_some(m),
                signal_quiet_nan: option,
            });
        }
        (8, signed) => FloatOp::FromFixed { format: integer(signed), to_nearest: false },
        (12 | 13, truncate) => FloatOp::ToFixed { format: integer(bit(code, 16)), truncate },
        (10 | 11 | 14 | 15, _) => {
            let bits: u8 = if option { 32 } else { 16 };
            let format =
                Fixed { signed: !bit(code, 16), bits, fraction_bits: bits.checked_sub(m)? };
            let to_fixed = FloatOp::ToFixed { format, truncate: true };
            let op = if bit(code, 18) {
                to_fixed
            } else {
                FloatOp::FromFixed { format, to_nearest: true }
            };
            return Some(FloatInstruction::Compute { op, d, n: d, m: d });
        }
        _ => return None,
    };
    Some(FloatInstruction::Compute { op, d, n: m, m })
}
