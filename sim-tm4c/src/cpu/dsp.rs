//! Multiplication, bit fields, saturation and the SIMD instructions (A4.4.3 to A4.4.8).

use super::alu;
use super::instruction::{ComputeOp, LongOp, ParallelMode, ParallelOp, Shift, Width};
use super::registers::Registers;
use crate::bits::{bit, field, sign_extend};

/// Lane `index` of those that are `bits` wide.
#[inline(always)]
fn lane(value: u32, index: u32, bits: u32, signed: bool) -> i64 {
    let lane = field(value, index * bits, bits);
    if signed { i64::from(sign_extend(lane, bits) as i32) } else { i64::from(lane) }
}

#[inline(always)]
fn half(value: u32, top: bool) -> i64 {
    lane(value, top.into(), 16, true)
}

#[inline(always)]
fn word(value: u32) -> i64 {
    i64::from(value as i32)
}

#[inline(always)]
fn join_halves(low: i64, high: i64) -> u32 {
    low as u32 & 0xFFFF | (high as u32) << 16
}

fn dual_product(n: u32, m: u32, subtract: bool, swap: bool) -> i64 {
    let (low, high) = (half(n, false) * half(m, swap), half(n, true) * half(m, !swap));
    if subtract { low - high } else { low + high }
}

fn clamp(value: i64, bits: u32, signed: bool) -> i64 {
    if signed {
        value.clamp(-1 << (bits - 1), (1 << (bits - 1)) - 1)
    } else {
        value.clamp(0, (1 << bits) - 1)
    }
}

impl Registers {
    /// Computes a result from the values of an instruction's registers, and sets Q and GE.
    #[inline(always)]
    pub(crate) fn compute(&mut self, op: ComputeOp, n: u32, m: u32, a: u32) -> u32 {
        match op {
            ComputeOp::MoveTop(top) => n & 0xFFFF | u32::from(top) << 16,
            ComputeOp::MultiplyAdd => a.wrapping_add(n.wrapping_mul(m)),
            ComputeOp::MultiplySubtract => a.wrapping_sub(n.wrapping_mul(m)),
            ComputeOp::MultiplyHalves { n_top, m_top } => {
                self.accumulate(half(n, n_top) * half(m, m_top), a)
            }
            ComputeOp::MultiplyWordByHalf { m_top } => {
                self.accumulate((word(n) * half(m, m_top)) >> 16, a)
            }
            ComputeOp::MultiplyDual { subtract, swap } => {
                self.accumulate(dual_product(n, m, subtract, swap), a)
            }
            ComputeOp::MultiplyHigh { subtract, round } => {
                let product = word(n) * word(m) * if subtract { -1 } else { 1 };
                ((word(a) << 32).wrapping_add(product + (i64::from(round) << 31)) >> 32) as u32
            }
            ComputeOp::SumOfDifferences => (0..4).fold(a, |sum, i| {
                sum.wrapping_add(lane(n, i, 8, false).abs_diff(lane(m, i, 8, false)) as u32)
            }),
            ComputeOp::Extend { width, signed, rotation } => {
                extend(m.rotate_right(rotation.into()), width, signed, a)
            }
            ComputeOp::CountLeadingZeros => m.leading_zeros(),
            ComputeOp::ReverseBits => m.reverse_bits(),
            ComputeOp::ReverseBytes => m.swap_bytes(),
            ComputeOp::ReverseHalves => m.swap_bytes().rotate_right(16),
            ComputeOp::ReverseSignedHalf => sign_extend(m.swap_bytes() >> 16, 16),
            ComputeOp::Insert { low, width } => {
                let mask = field(u32::MAX, 0, width.into()) << low;
                n & !mask | a << low & mask
            }
            ComputeOp::Extract { signed, low, width } => {
                lane(n >> low, 0, width.into(), signed) as u32
            }
            ComputeOp::Saturate { signed, bits, shift, amount } => {
                self.saturate(word(alu::shift(n, shift, amount, false).0), bits, signed) as u32
            }
            ComputeOp::SaturateHalves { signed, bits } => join_halves(
                self.saturate(half(n, false), bits, signed),
                self.saturate(half(n, true), bits, signed),
            ),
            ComputeOp::SaturatingAdd { subtract, double } => {
                let term = self.saturate(word(n) << u32::from(double), 32, true);
                self.saturate(if subtract { word(m) - term } else { word(m) + term }, 32, true)
                    as u32
            }
            ComputeOp::Parallel { op, signed, mode } => self.parallel(op, signed, mode, n, m),
            ComputeOp::Select => {
                let from_n = (0..4)
                    .map(|i| (field(self.greater_or_equal.into(), i, 1) * 0xFF) << (8 * i))
                    .sum::<u32>();
                n & from_n | m & !from_n
            }
            ComputeOp::Pack { shift, amount } => {
                let from_n = if shift == Shift::Lsl { 0xFFFF } else { 0xFFFF_0000 };
                n & from_n | alu::shift(m, shift, amount, false).0 & !from_n
            }
        }
    }

    fn accumulate(&mut self, product: i64, accumulator: u32) -> u32 {
        let sum = product + word(accumulator);
        self.saturated |= sum != word(sum as u32);
        sum as u32
    }

    fn saturate(&mut self, value: i64, bits: u8, signed: bool) -> i64 {
        let result = clamp(value, bits.into(), signed);
        self.saturated |= result != value;
        result
    }

    fn parallel(
        &mut self,
        op: ParallelOp,
        signed: bool,
        mode: ParallelMode,
        n: u32,
        m: u32,
    ) -> u32 {
        let (bits, m, subtracting_lanes) = match op {
            ParallelOp::Add8 => (8, m, 0b0000),
            ParallelOp::Sub8 => (8, m, 0b1111),
            ParallelOp::Add16 => (16, m, 0b00),
            ParallelOp::Sub16 => (16, m, 0b11),
            ParallelOp::AddSubtractExchanged => (16, m.rotate_right(16), 0b01),
            ParallelOp::SubtractAddExchanged => (16, m.rotate_right(16), 0b10),
        };
        let (mut result, mut greater_or_equal) = (0, 0);
        for index in 0..32 / bits {
            let (a, b) = (lane(n, index, bits, signed), lane(m, index, bits, signed));
            let subtract = bit(subtracting_lanes, index);
            let exact = if subtract { a - b } else { a + b };
            let threshold = if signed || subtract { 0 } else { 1 << bits };
            if exact >= threshold {
                greater_or_equal |= field(u32::MAX, 0, bits / 8) << (index * bits / 8);
            }
            let value = match mode {
                ParallelMode::Wrapping => exact,
                ParallelMode::Saturating => clamp(exact, bits, signed),
                ParallelMode::Halving => exact >> 1,
            };
            result |= field(value as u32, 0, bits) << (index * bits);
        }
        if mode == ParallelMode::Wrapping {
            self.greater_or_equal = greater_or_equal as u8;
        }
        result
    }
}

#[inline(always)]
fn extend(value: u32, width: Width, signed: bool, addend: u32) -> u32 {
    match width {
        Width::Word => join_halves(
            half(addend, false) + lane(value, 0, 8, signed),
            half(addend, true) + lane(value, 2, 8, signed),
        ),
        _ => addend.wrapping_add(lane(value, 0, 8 * width.bytes(), signed) as u32),
    }
}

impl LongOp {
    /// The new low and high words.
    #[inline(always)]
    pub(crate) fn compute(self, n: u32, m: u32, low: u32, high: u32) -> (u32, u32) {
        let accumulator = u64::from(high) << 32 | u64::from(low);
        let unsigned = u64::from(n) * u64::from(m);
        let result = match self {
            Self::Multiply { signed, accumulate } => {
                let product = if signed { (word(n) * word(m)) as u64 } else { unsigned };
                product.wrapping_add(if accumulate { accumulator } else { 0 })
            }
            Self::AccumulateBoth => unsigned + u64::from(low) + u64::from(high),
            Self::Halves { n_top, m_top } => {
                accumulator.wrapping_add_signed(half(n, n_top) * half(m, m_top))
            }
            Self::Dual { subtract, swap } => {
                accumulator.wrapping_add_signed(dual_product(n, m, subtract, swap))
            }
        };
        (result as u32, (result >> 32) as u32)
    }
}
