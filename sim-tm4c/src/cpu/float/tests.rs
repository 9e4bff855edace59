//! Rounding through double precision, against LLVM's software floating point.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rustc_apfloat::ieee::Single;
use rustc_apfloat::{Float, Round, Status};

use super::{FloatOp, Fpu, INEXACT, is_nan};

const MODES: [Round; 4] =
    [Round::NearestTiesToEven, Round::TowardPositive, Round::TowardNegative, Round::TowardZero];
const FUSED: FloatOp =
    FloatOp::MultiplyAdd { fused: true, negate_product: false, negate_addend: false };

/// Sparse fractions and exponents that are close together give the ties and cancellations.
fn operand() -> impl Strategy<Value = u32> {
    let exponent = prop_oneof![0..255u32, 0..3u32, 100..155u32];
    let fraction =
        prop_oneof![0..1u32 << 23, (0..23, 0..2u32).prop_map(|(bit, less)| (1u32 << bit) - less)];
    (0..2u32, exponent, fraction)
        .prop_map(|(sign, exponent, fraction)| sign << 31 | exponent << 23 | fraction)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 5000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn results_are_correctly_rounded_in_every_mode(d in operand(), n in operand(), m in operand()) {
        let [addend, a, b] = [d, n, m].map(|bits| Single::from_bits(bits.into()));
        for (mode, round) in (0..).zip(MODES) {
            for (op, expected) in [
                (FloatOp::Add, a.add_r(b, round)),
                (FloatOp::Subtract, a.sub_r(b, round)),
                (FloatOp::Multiply, a.mul_r(b, round)),
                (FloatOp::Divide, a.div_r(b, round)),
                (FUSED, a.mul_add_r(b, addend, round)),
            ] {
                let mut fpscr = mode << 22;
                let result = Fpu(&mut fpscr).compute(op, d, n, m);
                let is_equal = u128::from(result) == expected.value.to_bits() || is_nan(result) && expected.value.is_nan();
                prop_assert!(is_equal, "{op:?} {round:?} gives {result:#x}, not {:#x}", expected.value.to_bits());
                prop_assert_eq!(fpscr & INEXACT != 0, expected.status.contains(Status::INEXACT));
            }
        }
    }
}
