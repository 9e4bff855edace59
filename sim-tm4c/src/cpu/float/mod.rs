//! Single-precision arithmetic with Arm's rounding modes, flags and NaN rules (A2.5).
//!
//! Each operation is computed in the host's double precision, and then rounded once. That gives the
//! correctly rounded result: a product is exact, a quotient or root is never close enough to a
//! single-precision boundary to be moved across it, and an inexact sum is rounded to odd (Boldo and
//! Melquiond, "Emulation of FMA and correctly rounded sums", 2008).

use super::instruction::{Fixed, FloatOp};
use crate::bits::{bit, field, sign_extend};

/// The bits of the FPSCR that exist.
pub(crate) const FPSCR_BITS: u32 = 0xF7C0_009F;
/// The bits of the FPSCR that select modes.
pub(crate) const FPSCR_MODES: u32 = 0x07C0_0000;

const INVALID: u32 = 1 << 0;
const DIVIDE_BY_ZERO: u32 = 1 << 1;
const OVERFLOW: u32 = 1 << 2;
const UNDERFLOW: u32 = 1 << 3;
const INEXACT: u32 = 1 << 4;
const INPUT_DENORMAL: u32 = 1 << 7;
const FLUSH_TO_ZERO: u32 = 1 << 24;
const USE_DEFAULT_NAN: u32 = 1 << 25;
const ALTERNATIVE_HALF: u32 = 1 << 26;

const SIGN: u32 = 1 << 31;
const QUIET: u32 = 1 << 22;
const INFINITY: u32 = 0x7F80_0000;
const DEFAULT_NAN: u32 = INFINITY | QUIET;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Rounding {
    Nearest,
    Up,
    Down,
    TowardZero,
}

impl Rounding {
    fn apply(self, value: f64) -> f64 {
        match self {
            Self::Nearest => value.round_ties_even(),
            Self::Up => value.ceil(),
            Self::Down => value.floor(),
            Self::TowardZero => value.trunc(),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Format {
    bits: u32,
    fraction_bits: i32,
    min_exponent: i32,
    /// The encoding of the largest finite number.
    largest: u32,
}

const SINGLE: Format =
    Format { bits: 32, fraction_bits: 23, min_exponent: -126, largest: INFINITY - 1 };
const HALF: Format = Format { bits: 16, fraction_bits: 10, min_exponent: -14, largest: 0x7BFF };
/// Arm's alternative half precision has no infinities or NaNs.
const HALF_WITHOUT_INFINITY: Format = Format { largest: 0x7FFF, ..HALF };

fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

fn is_nan(bits: u32) -> bool {
    bits & !SIGN > INFINITY
}

fn is_signalling(bits: u32) -> bool {
    is_nan(bits) && bits & QUIET == 0
}

/// The FPSCR, whose modes an operation reads and whose flags it sets.
pub(crate) struct Fpu<'a>(pub &'a mut u32);

impl Fpu<'_> {
    /// The new value of register `d`.
    #[inline(always)]
    pub fn compute(&mut self, op: FloatOp, d: u32, n: u32, m: u32) -> u32 {
        match op {
            FloatOp::Move => m,
            FloatOp::Absolute => m & !SIGN,
            FloatOp::Negate => m ^ SIGN,
            FloatOp::Add => self.add(n, m, 1.0),
            FloatOp::Subtract => self.add(n, m, -1.0),
            FloatOp::Multiply => self.multiply(n, m),
            FloatOp::NegatedMultiply => self.multiply(n, m) ^ SIGN,
            FloatOp::Divide => self.divide(n, m),
            FloatOp::SquareRoot => {
                let root = self.unpack(m).sqrt();
                self.finish(root, &[m])
            }
            FloatOp::MultiplyAdd { fused, negate_product, negate_addend } => {
                let (addend, product_sign) =
                    (d ^ u32::from(negate_addend) << 31, u32::from(negate_product) << 31);
                if fused {
                    self.fused_multiply_add(addend, n ^ product_sign, m)
                } else {
                    let product = self.multiply(n, m) ^ product_sign;
                    self.add(addend, product, 1.0)
                }
            }
            FloatOp::ToFixed { format, truncate } => self.convert_to_fixed(m, format, truncate),
            FloatOp::FromFixed { format, to_nearest } => {
                self.convert_from_fixed(m, format, to_nearest)
            }
            FloatOp::ToHalf { top: true } => d & 0xFFFF | self.convert_to_half(m) << 16,
            FloatOp::ToHalf { top: false } => d & !0xFFFF | self.convert_to_half(m),
            FloatOp::FromHalf { top } => self.convert_from_half(field(m, 16 * u32::from(top), 16)),
        }
    }

    pub fn compare(&mut self, a: u32, b: u32, signal_quiet_nan: bool) {
        let flags = match self.unpack(a).partial_cmp(&self.unpack(b)) {
            Some(std::cmp::Ordering::Equal) => 0b0110,
            Some(std::cmp::Ordering::Less) => 0b1000,
            Some(std::cmp::Ordering::Greater) => 0b0010,
            None => {
                self.raise(INVALID, signal_quiet_nan || is_signalling(a) || is_signalling(b));
                0b0011
            }
        };
        *self.0 = *self.0 & 0x0FFF_FFFF | flags << 28;
    }

    #[inline(always)]
    fn raise(&mut self, flags: u32, condition: bool) {
        *self.0 |= if condition { flags } else { 0 };
    }

    #[inline(always)]
    fn rounding(&self) -> Rounding {
        [Rounding::Nearest, Rounding::Up, Rounding::Down, Rounding::TowardZero]
            [field(*self.0, 22, 2) as usize]
    }

    #[inline(always)]
    fn unpack(&mut self, bits: u32) -> f64 {
        if *self.0 & FLUSH_TO_ZERO != 0 && f32::from_bits(bits).is_subnormal() {
            *self.0 |= INPUT_DENORMAL;
            return f32::from_bits(bits & SIGN).into();
        }
        f32::from_bits(bits).into()
    }

    #[inline(always)]
    fn add(&mut self, a: u32, b: u32, sign: f64) -> u32 {
        let (x, y) = (self.unpack(a), self.unpack(b) * sign);
        self.finish(self.sum(x, y), &[a, b])
    }

    #[inline(always)]
    fn multiply(&mut self, a: u32, b: u32) -> u32 {
        let product = self.unpack(a) * self.unpack(b);
        self.finish(product, &[a, b])
    }

    fn divide(&mut self, a: u32, b: u32) -> u32 {
        let (x, y) = (self.unpack(a), self.unpack(b));
        self.raise(DIVIDE_BY_ZERO, y == 0.0 && x.is_finite() && x != 0.0);
        self.finish(x / y, &[a, b])
    }

    fn fused_multiply_add(&mut self, addend: u32, a: u32, b: u32) -> u32 {
        let (z, product) = (self.unpack(addend), self.unpack(a) * self.unpack(b));
        // Zero times infinity is invalid even if the addend is a quiet NaN.
        if product.is_nan() && !is_nan(a) && !is_nan(b) && !is_signalling(addend) {
            return self.nan(&[]);
        }
        self.finish(self.sum(z, product), &[addend, a, b])
    }

    /// `x + y`, rounded to odd.
    #[inline(always)]
    fn sum(&self, x: f64, y: f64) -> f64 {
        let sum = x + y;
        if sum == 0.0 && self.rounding() == Rounding::Down {
            return -(-x - y);
        }
        let y_part = sum - x;
        let error = (x - (sum - y_part)) + (y - y_part);
        if error.abs() > 0.0 && sum.to_bits() & 1 == 0 {
            if error > 0.0 { sum.next_up() } else { sum.next_down() }
        } else {
            sum
        }
    }

    /// Rounds the result of an operation on `operands`.
    #[inline(always)]
    fn finish(&mut self, result: f64, operands: &[u32]) -> u32 {
        let is_normal =
            (f64::from(f32::MIN_POSITIVE)..=f64::from(f32::MAX)).contains(&result.abs());
        if (is_normal || result == 0.0) && self.rounding() == Rounding::Nearest {
            self.raise(INEXACT, f64::from(result as f32) != result);
            (result as f32).to_bits()
        } else if result.is_nan() {
            self.nan(operands)
        } else {
            self.round(result, SINGLE, self.rounding())
        }
    }

    /// The result of an invalid operation, or of one on a NaN.
    #[cold]
    fn nan(&mut self, operands: &[u32]) -> u32 {
        let first = |test: fn(u32) -> bool| operands.iter().copied().find(|&bits| test(bits));
        let chosen = first(is_signalling).or(first(is_nan));
        self.raise(INVALID, chosen.is_none_or(is_signalling));
        chosen.filter(|_| *self.0 & USE_DEFAULT_NAN == 0).map_or(DEFAULT_NAN, |bits| bits | QUIET)
    }

    /// The manual's FPRound, which detects underflow before rounding.
    fn round(&mut self, value: f64, format: Format, rounding: Rounding) -> u32 {
        let sign = u32::from(value.is_sign_negative()) << (format.bits - 1);
        if value == 0.0 || value.is_infinite() {
            return if value == 0.0 { sign } else { sign | (format.largest + 1) };
        }
        let exponent = (value.to_bits() >> 52 & 0x7FF) as i32 - 1023;
        let is_tiny = exponent < format.min_exponent;
        if is_tiny && format == SINGLE && *self.0 & FLUSH_TO_ZERO != 0 {
            *self.0 |= UNDERFLOW;
            return sign;
        }
        let exponent = exponent.max(format.min_exponent);
        let scaled = value * power_of_two(format.fraction_bits - exponent);
        let significand = rounding.apply(scaled);
        // The significand's leading bit, and any carry out of it, add to the exponent field.
        let magnitude = (((exponent - format.min_exponent) as u64) << format.fraction_bits)
            + significand.abs() as u64;
        if magnitude > u64::from(format.largest) {
            return sign | self.overflow(format, rounding, value > 0.0);
        }
        self.raise(if is_tiny { INEXACT | UNDERFLOW } else { INEXACT }, significand != scaled);
        sign | magnitude as u32
    }

    fn overflow(&mut self, format: Format, rounding: Rounding, is_positive: bool) -> u32 {
        if format == HALF_WITHOUT_INFINITY {
            *self.0 |= INVALID;
            return format.largest;
        }
        *self.0 |= OVERFLOW | INEXACT;
        let away = if is_positive { Rounding::Up } else { Rounding::Down };
        format.largest + u32::from(rounding == Rounding::Nearest || rounding == away)
    }

    fn convert_to_fixed(&mut self, bits: u32, format: Fixed, truncate: bool) -> u32 {
        let scaled = self.unpack(bits) * power_of_two(format.fraction_bits.into());
        // Converting to an integer truncates.
        let rounded = if truncate { scaled as i64 } else { self.rounding().apply(scaled) as i64 };
        let min = if format.signed { -1 << (format.bits - 1) } else { 0 };
        let result = rounded.clamp(min, min + (1 << format.bits) - 1);
        let is_invalid = scaled.is_nan() || result != rounded;
        self.raise(if is_invalid { INVALID } else { INEXACT }, result as f64 != scaled);
        result as u32
    }

    fn convert_from_fixed(&mut self, bits: u32, format: Fixed, to_nearest: bool) -> u32 {
        let width = format.bits.into();
        let integer: f64 = if format.signed {
            (sign_extend(bits, width) as i32).into()
        } else {
            field(bits, 0, width).into()
        };
        let value = integer * power_of_two(-i32::from(format.fraction_bits));
        if to_nearest {
            self.round(value, SINGLE, Rounding::Nearest)
        } else {
            self.finish(value, &[])
        }
    }

    fn convert_to_half(&mut self, bits: u32) -> u32 {
        let value = self.unpack(bits);
        let format = if *self.0 & ALTERNATIVE_HALF != 0 { HALF_WITHOUT_INFINITY } else { HALF };
        if format == HALF_WITHOUT_INFINITY && !value.is_finite() {
            *self.0 |= INVALID;
            (bits & SIGN) >> 16 | if value.is_nan() { 0 } else { format.largest }
        } else if value.is_nan() {
            let nan = self.nan(&[bits]);
            (nan & SIGN) >> 16 | field(nan, 13, 15)
        } else {
            self.round(value, format, self.rounding())
        }
    }

    fn convert_from_half(&mut self, half: u32) -> u32 {
        let (sign, exponent, fraction) =
            (u32::from(bit(half, 15)) << 31, field(half, 10, 5), field(half, 0, 10));
        if exponent == 0x1F && *self.0 & ALTERNATIVE_HALF == 0 {
            let bits = sign | INFINITY | fraction << 13;
            return if fraction == 0 { bits } else { self.nan(&[bits]) };
        }
        let significand = fraction | u32::from(exponent != 0) << 10;
        sign | ((f64::from(significand) * power_of_two(exponent.max(1) as i32 - 25)) as f32)
            .to_bits()
    }
}

#[cfg(test)]
mod tests;
