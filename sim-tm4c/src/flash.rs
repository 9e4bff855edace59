//! The timing of instruction fetches from flash: wait states, and four prefetch buffers.
//!
//! A fetch that misses the buffers reads a 32-byte line into the least recently used one. Once the
//! core is a few words into a line the next is prefetched, which hides its wait states from
//! straight code. `docs/firmware-timing.md` gives the sources and the measured error.

use crate::cpu::registers::Position;

const LINE_BYTES: u32 = 32;
/// The offset in a line at which execution starts the prefetch of the next. The controller starts
/// it when word 3 is fetched, and fetching is a word ahead of execution.
const PREFETCH_OFFSET: u32 = 8;
/// More cycles than any line takes to read.
const LONG_AGO: u8 = 16;
/// Addresses from here up are not in any chip's flash.
const FLASH_END: u32 = 1 << 20;
/// One in each of the four tags.
const EACH_TAG: u64 = 0x0001_0001_0001_0001;

/// The progress of the prefetch of the next line. It follows from the instructions since the last
/// branch, and so is known before they run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Prefetch {
    /// How long ago it began, or 0 if it has not.
    cycles: u8,
    /// The next instruction is the first of that line.
    pub is_needed: bool,
}

impl Prefetch {
    pub const IDLE: Self = Self { cycles: 0, is_needed: false };

    /// The state after the instruction from `pc` to `next_pc` has taken `cycles`.
    pub fn after(self, pc: u32, next_pc: u32, cycles: u8) -> Self {
        if pc >= FLASH_END || pc % LINE_BYTES < PREFETCH_OFFSET {
            return Self::IDLE;
        }
        Self {
            cycles: (self.cycles + cycles).clamp(1, LONG_AGO),
            is_needed: line(pc) != line(next_pc),
        }
    }
}

fn line(address: u32) -> u16 {
    (address / LINE_BYTES) as u16
}

/// A line that is being prefetched, and the cycles that are left if it has to be read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Fill {
    line: u16,
    remaining: u8,
}

impl Fill {
    /// Line 0 follows no line, so it stands for no prefetch.
    pub const NONE: Self = Self { line: 0, remaining: 0 };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FlashTiming {
    pub wait_states: u32,
    /// The numbers of the buffered lines, 16 bits each, with the most recently used lowest.
    tags: u64,
}

impl FlashTiming {
    pub fn new(wait_states: u32) -> Self {
        Self { wait_states, tags: u64::MAX }
    }

    /// Makes `line` the most recently used, and says whether it had to be read.
    #[inline(always)]
    fn fetch(&mut self, line: u16) -> bool {
        let differences = self.tags ^ (u64::from(line) * EACH_TAG);
        // The lowest bit that is set is the top bit of the tag that matches.
        let matches = differences.wrapping_sub(EACH_TAG) & !differences & (EACH_TAG << 15);
        let moved = matches ^ matches.wrapping_sub(1);
        self.tags = self.tags & !moved | (self.tags << 16 | u64::from(line)) & moved;
        matches == 0
    }

    /// The prefetch that the instruction at `pc` leaves in progress.
    pub fn fill(&self, pc: u32, prefetch: Prefetch) -> Fill {
        match prefetch.cycles {
            0 => Fill::NONE,
            cycles => Fill {
                line: line(pc) + 1,
                remaining: (self.wait_states as u8 + 1).saturating_sub(cycles),
            },
        }
    }

    /// The prefetch that the instruction at `position` has to wait for, if it is the first of a line.
    pub fn awaited_fill(&self, Position { pc, pipeline, .. }: Position) -> Option<Fill> {
        (self.wait_states != 0 && pipeline.prefetch.is_needed)
            .then(|| self.fill(pc - LINE_BYTES, pipeline.prefetch))
    }

    /// The stall as straight code runs into the line that is being prefetched.
    #[inline(always)]
    pub fn continue_into(&mut self, fill: Fill) -> u32 {
        u32::from(self.fetch(fill.line)) * u32::from(fill.remaining)
    }

    /// The stall of a branch to `target`.
    #[inline]
    pub fn branch(&mut self, fill: Fill, target: u32) -> u32 {
        if target < FLASH_END {
            return self.branch_within_flash(fill, target);
        }
        self.leave(fill);
        0
    }

    /// A miss first waits for the prefetch in progress.
    #[inline(always)]
    pub fn branch_within_flash(&mut self, fill: Fill, target: u32) -> u32 {
        let busy = self.leave(fill);
        let missed = self.fetch(line(target));
        u32::from(missed) * self.wait_states
            + u32::from(missed | (line(target) == fill.line)) * busy
    }

    /// Completes any prefetch, and returns for how long that keeps the flash busy.
    #[inline(always)]
    fn leave(&mut self, fill: Fill) -> u32 {
        if fill.line == Fill::NONE.line { 0 } else { self.continue_into(fill) }
    }
}
