//! The interrupt request lines from the peripherals to the NVIC.

use super::registers::set_bits;
use crate::chips::Chip;

const WORDS: usize = 4;

/// The level of each vector's request line, and what the NVIC has yet to learn of it.
#[derive(Clone, Debug, Default)]
pub(super) struct Lines {
    level: [u64; WORDS],
    /// Lines that rose since they were last reported. The NVIC latches a request however short it is.
    rose: [u64; WORDS],
    reported: [u64; WORDS],
    /// A bit for each word that may have something to report.
    changed: u32,
    /// Which watchdogs assert the line that they share: for the NMI, and for their own vector.
    pub watchdogs: [u8; 2],
}

impl Lines {
    #[inline]
    pub fn set(&mut self, vector: u16, high: bool) {
        let (word, bit) = place(vector);
        if (self.level[word] & bit != 0) != high {
            self.level[word] ^= bit;
            self.rose[word] |= self.level[word] & bit;
            self.changed |= 1 << word;
        }
    }

    pub fn pulse(&mut self, vector: u16) {
        let (word, bit) = place(vector);
        self.rose[word] |= bit;
        self.changed |= 1 << word;
    }

    #[inline]
    pub fn pop_change(&mut self) -> Option<(u16, bool)> {
        while self.changed != 0 {
            let word = self.changed.trailing_zeros() as usize % WORDS;
            let unreported = self.unreported(word);
            let bit = unreported & unreported.wrapping_neg();
            let high = (self.rose[word] | self.level[word]) & bit;
            self.rose[word] &= !bit;
            self.reported[word] = self.reported[word] & !bit | high;
            if self.unreported(word) == 0 {
                self.changed &= self.changed - 1;
            }
            if bit != 0 {
                return Some((word as u16 * 64 + bit.trailing_zeros() as u16, high != 0));
            }
        }
        None
    }

    fn unreported(&self, word: usize) -> u64 {
        self.rose[word] | (self.level[word] ^ self.reported[word])
    }
}

/// The lines of one peripheral's consecutive vectors.
#[derive(Clone, Copy, Debug)]
pub(super) struct LineGroup {
    pub first: u16,
    mask: u32,
    levels: u32,
}

impl LineGroup {
    pub fn new(first: u16, count: u32) -> LineGroup {
        // They are taken for high, so that a peripheral which has been reset withdraws its requests.
        let mask = (1 << count) - 1;
        LineGroup { first, mask, levels: mask }
    }

    /// Sets the lines to the low bits of `levels`.
    #[inline]
    pub fn set(&mut self, levels: u32, lines: &mut Lines) {
        for line in set_bits((std::mem::replace(&mut self.levels, levels) ^ levels) & self.mask) {
            lines.set(self.first + u16::from(line), levels >> line & 1 != 0);
        }
    }
}

fn place(vector: u16) -> (usize, u64) {
    (usize::from(vector / 64) % WORDS, 1 << (vector % 64))
}

/// The vector of a peripheral that the chip has.
pub(super) fn vector(chip: Chip, name: impl AsRef<str>) -> u16 {
    chip.vector_named(name.as_ref())
        .expect("the chip's table has a vector for each of its peripherals")
}
