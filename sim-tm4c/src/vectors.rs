//! A set of exception vectors.

use crate::bits::set_bits;

/// Room for the vectors of every chip.
pub(crate) const VECTOR_COUNT: usize = 192;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Vectors([u64; VECTOR_COUNT / 64]);

impl Vectors {
    #[inline(always)]
    pub fn contains(&self, vector: u16) -> bool {
        self.0.get(usize::from(vector / 64)).is_some_and(|word| word >> (vector % 64) & 1 != 0)
    }

    #[inline(always)]
    pub fn set(&mut self, vector: u16, member: bool) {
        if let Some(word) = self.0.get_mut(usize::from(vector / 64)) {
            let bit = 1 << (vector % 64);
            *word = if member { *word | bit } else { *word & !bit };
        }
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.0.iter().fold(0, |all, word| all | word) == 0
    }

    pub fn len(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    /// In ascending order.
    pub fn iter(self) -> impl Iterator<Item = u16> {
        let members = |(first, word)| set_bits(word).map(move |bit| first + u16::from(bit));
        (0..).step_by(64).zip(self.0).flat_map(members)
    }

    /// Removes the lowest vector.
    #[inline(always)]
    pub fn pop_first(&mut self) -> Option<u16> {
        let (index, word) = self.0.iter_mut().enumerate().find(|(_, word)| **word != 0)?;
        let bit = word.trailing_zeros();
        *word &= *word - 1;
        Some(64 * index as u16 + bit as u16)
    }

    /// The membership of 32 vectors from `first`, as in an NVIC register.
    pub fn register(&self, first: u16) -> u32 {
        (0..32).map(|index| u32::from(self.contains(first + index)) << index).sum()
    }

    #[inline(always)]
    pub fn intersection(&self, other: &Self) -> Self {
        Self(std::array::from_fn(|index| self.0[index] & other.0[index]))
    }
}
