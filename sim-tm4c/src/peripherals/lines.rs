//! The interrupt request lines from the peripherals to the NVIC.

use crate::bits::set_bits;
use crate::chips::Chip;
use crate::vectors::Vectors;

/// The level of each vector's request line, and what the NVIC has yet to learn of it.
#[derive(Clone, Debug, Default)]
pub(super) struct Lines {
    pub high: Vectors,
    /// The lines that rose since they were last reported. The NVIC latches a request however short it is.
    pub rose: Vectors,
    /// Which watchdogs assert the line that they share: for the NMI, and for their own vector.
    pub watchdogs: [u8; 2],
}

impl Lines {
    #[inline(always)]
    pub fn set(&mut self, vector: u16, high: bool) {
        let was_high = self.high.set(vector, high);
        if high && !was_high {
            self.pulse(vector);
        }
    }

    #[inline(always)]
    pub fn pulse(&mut self, vector: u16) {
        self.rose.set(vector, true);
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
    #[inline(always)]
    pub fn set(&mut self, levels: u32, lines: &mut Lines) {
        for line in set_bits((std::mem::replace(&mut self.levels, levels) ^ levels) & self.mask) {
            lines.set(self.first + u16::from(line), levels >> line & 1 != 0);
        }
    }
}

/// The vector of a peripheral that the chip has.
pub(super) fn vector(chip: Chip, name: impl AsRef<str>) -> u16 {
    chip.vector_named(name.as_ref())
        .expect("the chip's table has a vector for each of its peripherals")
}
