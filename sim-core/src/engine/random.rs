//! Derives every random value of a run from its seed.

use rand_pcg::Pcg32;
use rand_pcg::rand_core::Rng;

/// The generator for one stream of values. It depends on a name and not on a position, so that
/// adding a thread or an input leaves the others' values alone.
pub(super) fn generator(seed: u64, name: &str, stream: u64) -> Pcg32 {
    let key = name.bytes().fold(scramble(seed), |key, byte| scramble(key ^ u64::from(byte)));
    Pcg32::new(scramble(key ^ stream), stream)
}

/// The value with this number for a name, as a fraction of 2^64. It needs none of those before it.
pub(super) fn random_fraction(seed: u64, name: &str, number: u64) -> u64 {
    let mut generator = generator(seed, name, 0);
    // A 64-bit value takes two steps.
    generator.advance(number.wrapping_mul(2));
    generator.next_u64()
}

/// Spreads neighbouring seeds over all 64 bits, which a linear generator would not.
fn scramble(value: u64) -> u64 {
    let product = u128::from(value.wrapping_add(1)) * 0x9E37_79B9_7F4A_7C15;
    product as u64 ^ (product >> 64) as u64 ^ value.rotate_left(29)
}
