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
const BUFFERS: usize = 4;
/// In place of a buffer's number, for a line that none holds.
const UNBUFFERED: u8 = u8::MAX;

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
    /// No prefetch. Its line is beyond the flash, and always counts as a hit.
    pub const NONE: Self = Self { line: u16::MAX, remaining: 0 };
}

#[derive(Clone)]
#[repr(C)]
pub(crate) struct FlashTiming {
    pub wait_states: u32,
    /// For each line, the buffer that holds it. With this table a hit needs no search.
    buffer_of: Box<[u8; 1 << 16]>,
    lines: [u16; BUFFERS],
    /// Counts the uses.
    clock: u64,
    /// When each buffer was last used. The entry after them is for [`Fill::NONE`], and the rest
    /// save a bounds check.
    last_used: [u64; 256],
}

impl FlashTiming {
    pub fn new(wait_states: u32) -> Self {
        let mut buffer_of = Box::new([UNBUFFERED; 1 << 16]);
        buffer_of[usize::from(Fill::NONE.line)] = BUFFERS as u8;
        Self {
            wait_states,
            buffer_of,
            lines: [Fill::NONE.line - 1; BUFFERS],
            last_used: [0; 256],
            clock: 0,
        }
    }

    /// The buffered lines, with the least recently used first.
    pub fn contents(&self) -> [u16; BUFFERS] {
        let mut buffers: [usize; BUFFERS] = std::array::from_fn(|buffer| buffer);
        buffers.sort_by_key(|&buffer| self.last_used[buffer]);
        buffers.map(|buffer| self.lines[buffer])
    }

    #[inline(always)]
    fn mark_used(&mut self, buffer: u8) {
        self.clock += 1;
        self.last_used[usize::from(buffer)] = self.clock;
    }

    /// Makes `line` the most recently used, and says whether it had to be read.
    #[inline(always)]
    fn fetch(&mut self, line: u16) -> bool {
        let mut buffer = self.buffer_of[usize::from(line)];
        let missed = buffer == UNBUFFERED;
        if missed {
            let ages = (0..)
                .zip(&self.last_used[..BUFFERS])
                .map(|(buffer, used)| used * BUFFERS as u64 + buffer);
            let oldest = ages.fold(u64::MAX, u64::min) as usize % BUFFERS;
            buffer = oldest as u8;
            self.buffer_of[usize::from(std::mem::replace(&mut self.lines[oldest], line))] =
                UNBUFFERED;
            self.buffer_of[usize::from(line)] = buffer;
        }
        self.mark_used(buffer);
        missed
    }

    /// Does what [`Self::continue_into`] does if that reads no line and so does not stall.
    #[inline(always)]
    pub fn try_continue_within_buffers(&mut self, fill: Fill) -> bool {
        let buffer = self.buffer_of[usize::from(fill.line)];
        (buffer != UNBUFFERED).then(|| self.mark_used(buffer)).is_some()
    }

    /// Does what [`Self::branch_within_flash`] does if that reads no line and so does not stall.
    #[inline(always)]
    pub fn try_branch_within_buffers(&mut self, fill: Fill, target: u32) -> bool {
        let buffers = [fill.line, line(target)].map(|line| self.buffer_of[usize::from(line)]);
        let hits = buffers[0] | buffers[1] != UNBUFFERED;
        if hits {
            let clock = self.clock;
            self.clock = clock + 2;
            self.last_used[usize::from(buffers[0])] = clock + 1;
            self.last_used[usize::from(buffers[1])] = clock + 2;
        }
        hits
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
        self.continue_into(fill);
        0
    }

    /// A miss first waits for the prefetch in progress.
    #[inline(always)]
    pub fn branch_within_flash(&mut self, fill: Fill, target: u32) -> u32 {
        if self.try_branch_within_buffers(fill, target) {
            return 0;
        }
        let busy = self.continue_into(fill);
        let missed = self.fetch(line(target));
        u32::from(missed) * self.wait_states
            + u32::from(missed | (line(target) == fill.line)) * busy
    }
}
