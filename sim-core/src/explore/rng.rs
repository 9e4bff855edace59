//! The search's random number generator and its hash. Both give the same values on every host.

use rand_pcg::Pcg32;
use rand_pcg::rand_core::Rng as _;

/// Folds a value into a hash.
#[inline]
pub fn mix(hash: u64, value: u64) -> u64 {
    let product =
        (hash.rotate_left(23) ^ value).wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    product ^ (product >> 32)
}

pub struct Rng(Pcg32);

impl Rng {
    pub fn new(seed: u64, stream: u64) -> Self {
        Self(Pcg32::new(mix(mix(0, seed), stream), stream))
    }

    /// A number in `0..count`.
    pub fn below(&mut self, count: u64) -> u64 {
        ((u128::from(self.0.next_u64()) * u128::from(count)) >> 64) as u64
    }

    pub fn index(&mut self, count: usize) -> usize {
        self.below(count as u64) as usize
    }

    /// A number in `min..=max`.
    pub fn between(&mut self, min: i64, max: i64) -> i64 {
        min + self.below(max.abs_diff(min) + 1) as i64
    }

    pub fn one_in(&mut self, count: u64) -> bool {
        self.below(count) == 0
    }

    /// A number in `1..=max`, with every order of magnitude about equally likely.
    pub fn log_uniform(&mut self, max: u64) -> u64 {
        let limit = max >> self.below(max.max(1).ilog2() as u64 + 1);
        1 + self.below(limit)
    }

    pub fn choose<'a, T>(&mut self, items: &'a [T]) -> Option<&'a T> {
        items.get(self.index(items.len()))
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.index(last + 1));
        }
    }
}
