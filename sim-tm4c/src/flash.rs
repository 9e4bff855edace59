//! The timing of instruction fetches from flash: wait states, and four prefetch buffers.
//!
//! A fetch that misses the buffers reads a 32-byte line into the least recently used one. Once the
//! core is a few words into a line the next is prefetched, which hides its wait states from
//! straight code. `docs/firmware-timing.md` gives the sources and the measured error.

use std::hint::select_unpredictable;

use crate::cpu::execute::Decoded;
use crate::cpu::registers::Position;

const LINE_BYTES: u32 = 32;
/// The offset in a line at which execution starts the prefetch of the next. The controller starts
/// it when word 3 is fetched, and fetching is a word ahead of execution.
const PREFETCH_OFFSET: u32 = 8;
/// More cycles than any line takes to read.
const LONG_AGO: u8 = 16;
/// Addresses from here up are not in any chip's flash.
const FLASH_END: u32 = 1 << 20;
/// The lowest bit of each of the four 16-bit fields of [`FlashTiming::buffers`].
const EACH_BUFFER: u64 = 0x0001_0001_0001_0001;
const LAST_BRANCHES: usize = 128;
const KNOWN_BRANCH_BITS: u32 = 9;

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

/// The number of an address's line. It has only 15 bits, on which [`FlashTiming::fetch`] relies.
fn line(address: u32) -> u16 {
    (address % FLASH_END / LINE_BYTES) as u16
}

/// A line that is being prefetched, and the cycles that are left if it has to be read. They are one
/// word, which a branch loads at once for its key.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Fill(u32);

impl Fill {
    /// No prefetch. Its line is beyond the flash.
    pub const NONE: Self = Self::new(u16::MAX, 0);

    const fn new(line: u16, remaining: u16) -> Self {
        Self((remaining as u32) << 16 | line as u32)
    }

    #[inline(always)]
    fn line(self) -> u16 {
        self.0 as u16
    }

    #[inline(always)]
    fn remaining(self) -> u16 {
        (self.0 >> 16) as u16
    }
}

/// What a branch does to the buffers. Looking that up takes a third of the time of computing it.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Branch {
    key: u64,
    before: u64,
    after: u64,
    stall: u32,
}

impl Branch {
    /// No branch has its key.
    const NONE: Self = Self { key: u64::MAX, before: 0, after: 0, stall: 0 };

    #[inline(always)]
    fn key(fill: Fill, target: u32) -> u64 {
        u64::from(target) << 32 | u64::from(fill.0)
    }

    #[inline(always)]
    fn last_slot(target: u32) -> usize {
        target as usize / 2 % LAST_BRANCHES
    }

    #[inline(always)]
    fn known_slot(key: u64, before: u64) -> usize {
        ((key ^ before).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - KNOWN_BRANCH_BITS)) as usize
    }

    /// Changes the buffers and gives the stall, if this is the branch and they are as it found them.
    #[inline(always)]
    fn apply(&self, key: u64, buffers: &mut u64) -> Option<u32> {
        (self.before == *buffers && self.key == key).then(|| {
            *buffers = self.after;
            self.stall
        })
    }
}

#[derive(Clone)]
pub(crate) struct FlashTiming {
    pub wait_states: u32,
    /// The four buffered lines in 16 bits each, with the most recently used one lowest.
    pub buffers: u64,
    /// A direct-mapped cache by target, for loops. The host finds the entry before it has the buffers.
    last: [Branch; LAST_BRANCHES],
    /// A direct-mapped cache by branch and buffers, since interrupts leave those in several states.
    known: [Branch; 1 << KNOWN_BRANCH_BITS],
}

impl FlashTiming {
    pub fn new(wait_states: u32) -> Self {
        Self {
            wait_states,
            buffers: u64::from(line(FLASH_END - 1)) * EACH_BUFFER,
            last: [Branch::NONE; _],
            known: [Branch::NONE; _],
        }
    }

    pub fn set_wait_states(&mut self, wait_states: u32) {
        *self = Self { buffers: self.buffers, ..Self::new(wait_states) };
    }

    /// Makes `line` the most recently used, and says whether it had to be read. All four buffers are
    /// compared and moved at once, because the host cannot predict a branch on a hit.
    #[inline(always)]
    fn fetch(&mut self, line: u16) -> bool {
        let differences = self.buffers ^ (u64::from(line) * EACH_BUFFER);
        // Its lowest bit that is set is the top one of the field that matches, if any does.
        let matches = differences.wrapping_sub(EACH_BUFFER) & (EACH_BUFFER << 15);
        let moving = matches ^ matches.wrapping_sub(1);
        self.buffers ^= (self.buffers ^ (self.buffers << 16 | u64::from(line))) & moving;
        matches == 0
    }

    /// As [`Self::branch`] to a target in flash, if [`Self::learn_branch`] has seen it with these buffers.
    #[inline(always)]
    pub fn known_branch(&mut self, fill: Fill, target: u32) -> Option<u32> {
        let key = Branch::key(fill, target);
        self.known[Branch::known_slot(key, self.buffers)].apply(key, &mut self.buffers)
    }

    /// Prepares [`Self::known_branch`], and leaves the buffers as they are.
    pub fn learn_branch(&mut self, fill: Fill, target: u32) {
        let (key, before) = (Branch::key(fill, target), self.buffers);
        let stall = self.branch_within_flash(fill, target);
        let after = std::mem::replace(&mut self.buffers, before);
        self.known[Branch::known_slot(key, before)] = Branch { key, before, after, stall };
    }

    /// As [`Self::known_branch`], if it repeats the last [`Self::record_branch`] to this target.
    #[inline(always)]
    pub fn repeat_branch(&mut self, fill: Fill, target: u32) -> Option<u32> {
        self.last[Branch::last_slot(target)].apply(Branch::key(fill, target), &mut self.buffers)
    }

    /// As [`Self::known_branch`], for a branch that is likely to be repeated.
    #[inline(always)]
    pub fn record_branch(&mut self, fill: Fill, target: u32) -> Option<u32> {
        let key = Branch::key(fill, target);
        let known = &self.known[Branch::known_slot(key, self.buffers)];
        self.last[Branch::last_slot(target)] = *known;
        known.apply(key, &mut self.buffers)
    }

    /// The prefetch that the instruction at `pc` leaves in progress.
    pub fn fill(&self, pc: u32, prefetch: Prefetch) -> Fill {
        match prefetch.cycles {
            0 => Fill::NONE,
            cycles => Fill::new(
                line(pc + LINE_BYTES),
                (self.wait_states as u16 + 1).saturating_sub(cycles.into()),
            ),
        }
    }

    /// The prefetch that an instruction has to wait for: that of its own line if it is the first there,
    /// or that of the next if it loads a literal, since the flash serves one read at a time.
    pub fn awaited_fill(&self, decoded: &Decoded) -> Option<Fill> {
        let Position { pc, pipeline, .. } = decoded.position;
        if self.wait_states == 0 {
            None
        } else if pipeline.prefetch.is_needed {
            Some(self.fill(pc - LINE_BYTES, pipeline.prefetch))
        } else if decoded.always_loads_literal() {
            // The load reaches the flash in its second cycle.
            let fill = self.fill(pc, pipeline.prefetch);
            (fill.remaining() > 1).then(|| Fill::new(fill.line(), fill.remaining() - 1))
        } else {
            None
        }
    }

    /// The stall until a prefetch is complete.
    #[inline(always)]
    pub fn wait_for(&mut self, fill: Fill) -> u32 {
        select_unpredictable(self.fetch(fill.line()), fill.remaining().into(), 0)
    }

    #[inline(always)]
    fn finish_prefetch(&mut self, fill: Fill) -> u32 {
        if fill == Fill::NONE { 0 } else { self.wait_for(fill) }
    }

    /// The stall of a branch to `target`.
    #[inline(always)]
    pub fn branch(&mut self, fill: Fill, target: u32) -> u32 {
        if target < FLASH_END {
            return self.branch_within_flash(fill, target);
        }
        self.finish_prefetch(fill);
        0
    }

    /// A miss first waits for the prefetch in progress.
    #[inline(always)]
    fn branch_within_flash(&mut self, fill: Fill, target: u32) -> u32 {
        let busy = self.finish_prefetch(fill);
        let if_buffered = select_unpredictable(line(target) == fill.line(), busy, 0);
        select_unpredictable(self.fetch(line(target)), busy + self.wait_states, if_buffered)
    }
}
