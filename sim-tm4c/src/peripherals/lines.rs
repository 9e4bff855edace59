//! The interrupt request lines from the peripherals to the NVIC.

use crate::chips::Chip;

const WORDS: usize = 3;

/// The level of each vector's request line, and what the NVIC has yet to learn of it.
#[derive(Clone, Debug, Default)]
pub(super) struct Lines {
    level: [u64; WORDS],
    /// Lines that rose since they were last reported. The NVIC latches a request however short it is.
    rose: [u64; WORDS],
    reported: [u64; WORDS],
    changed: bool,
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
            self.changed = true;
        }
    }

    /// Sets `count` consecutive lines to the low bits of `levels`.
    #[inline]
    pub fn set_group(&mut self, first: u16, count: u16, levels: u32) {
        let (word, shift) = (usize::from(first / 64), first % 64);
        let unchanged = shift + count <= 64
            && (self.level[word] >> shift ^ u64::from(levels)) & ((1 << count) - 1) == 0;
        if !unchanged {
            (0..count).for_each(|line| self.set(first + line, levels >> line & 1 != 0));
        }
    }

    pub fn pulse(&mut self, vector: u16) {
        let (word, bit) = place(vector);
        self.rose[word] |= bit;
        self.changed = true;
    }

    #[inline]
    pub fn pop_change(&mut self) -> Option<(u16, bool)> {
        if !self.changed {
            return None;
        }
        for word in 0..WORDS {
            let unreported = self.rose[word] | (self.level[word] ^ self.reported[word]);
            if unreported != 0 {
                let bit = unreported & unreported.wrapping_neg();
                let high = (self.rose[word] | self.level[word]) & bit;
                self.rose[word] &= !bit;
                self.reported[word] = self.reported[word] & !bit | high;
                return Some((word as u16 * 64 + bit.trailing_zeros() as u16, high != 0));
            }
        }
        self.changed = false;
        None
    }
}

fn place(vector: u16) -> (usize, u64) {
    (usize::from(vector / 64), 1 << (vector % 64))
}

/// The vector of a peripheral that the chip has.
pub(super) fn vector(chip: Chip, name: impl AsRef<str>) -> u16 {
    chip.vector_named(name.as_ref())
        .expect("the chip's table has a vector for each of its peripherals")
}
