//! A set of exception vectors.

use crate::bits::set_bits;

/// Room for the vectors of every chip.
pub(crate) const VECTOR_COUNT: usize = 192;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Vectors {
    words: [u64; VECTOR_COUNT / 64],
    /// Each interrupt asks several times whether a set is empty.
    length: u8,
}

impl Vectors {
    #[inline(always)]
    pub fn contains(&self, vector: u16) -> bool {
        self.words.get(usize::from(vector / 64)).is_some_and(|word| word >> (vector % 64) & 1 != 0)
    }

    /// Returns whether it was a member before.
    #[inline(always)]
    pub fn set(&mut self, vector: u16, member: bool) -> bool {
        let Some(word) = self.words.get_mut(usize::from(vector / 64)) else { return false };
        let bit = 1 << (vector % 64);
        let was_member = *word & bit != 0;
        *word = if member { *word | bit } else { *word & !bit };
        self.length = self.length + u8::from(member) - u8::from(was_member);
        was_member
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.length == 0
    }

    pub fn len(&self) -> u8 {
        self.length
    }

    /// In ascending order.
    pub fn iter(self) -> impl Iterator<Item = u16> {
        let members = |(first, word)| set_bits(word).map(move |bit| first + u16::from(bit));
        (0..).step_by(64).zip(self.words).flat_map(members)
    }

    /// Removes the lowest vector.
    #[inline(always)]
    pub fn pop_first(&mut self) -> Option<u16> {
        self.length = self.length.checked_sub(1)?;
        let (index, word) = self.words.iter_mut().enumerate().find(|(_, word)| **word != 0)?;
        let bit = word.trailing_zeros();
        *word &= *word - 1;
        Some(64 * index as u16 + bit as u16)
    }

    /// The membership of 32 vectors from `first`, as in an NVIC register.
    pub fn register(&self, first: u16) -> u32 {
        (0..32).map(|index| u32::from(self.contains(first + index)) << index).sum()
    }
}
