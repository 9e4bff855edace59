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

/// The numbers of the four buffers in two bits each, with the least recently used one lowest.
#[derive(Clone, Copy)]
struct Recency(u8);

/// [`Recency::after_use`] for each order and each buffer. A table takes the host no branch.
static AFTER_USE: [[u8; 2 * BUFFERS]; 256] = {
    let mut table = [[0; 2 * BUFFERS]; 256];
    let mut entry = 0;
    while entry < 256 * 2 * BUFFERS {
        let (order, buffer) = (entry % 256, entry / 256);
        table[order][buffer] = moved_to_top(order as u8, buffer as u8);
        entry += 1;
    }
    table
};

const fn moved_to_top(order: u8, buffer: u8) -> u8 {
    let mut shift = 0;
    while shift < u8::BITS {
        if order >> shift & 3 == buffer {
            let older = (1 << shift) - 1;
            return buffer << 6 | order >> 2 & !older | order & older;
        }
        shift += 2;
    }
    order
}

impl Recency {
    const AT_RESET: Self = Self(0b11_10_01_00);

    /// The number after the last buffer's changes nothing.
    #[inline(always)]
    fn after_use(self, buffer: u8) -> Self {
        Self(AFTER_USE[usize::from(self.0)][usize::from(buffer) % (2 * BUFFERS)])
    }

    /// Gives the least recently used buffer, and makes it the most recently used.
    #[inline(always)]
    fn use_oldest(&mut self) -> u8 {
        let oldest = self.0 & 3;
        self.0 = self.0.rotate_right(2);
        oldest
    }
}

#[derive(Clone)]
pub(crate) struct FlashTiming {
    pub wait_states: u32,
    /// For each line, the buffer that holds it. With this table a hit needs no search.
    buffer_of: Box<[u8; 1 << 16]>,
    lines: [u16; BUFFERS],
    recency: Recency,
}

impl FlashTiming {
    pub fn new(wait_states: u32) -> Self {
        let mut buffer_of = Box::new([UNBUFFERED; 1 << 16]);
        buffer_of[usize::from(Fill::NONE.line)] = BUFFERS as u8;
        let lines = [Fill::NONE.line - 1; BUFFERS];
        Self { wait_states, buffer_of, lines, recency: Recency::AT_RESET }
    }

    /// The buffered lines, with the least recently used first.
    pub fn contents(&self) -> [u16; BUFFERS] {
        let mut recency = self.recency;
        std::array::from_fn(|_| self.lines[usize::from(recency.use_oldest())])
    }

    /// Makes `line` the most recently used, and says whether it had to be read.
    #[inline(always)]
    fn fetch(&mut self, line: u16) -> bool {
        let buffer = self.buffer_of[usize::from(line)];
        if buffer != UNBUFFERED {
            self.recency = self.recency.after_use(buffer);
            return false;
        }
        let oldest = self.recency.use_oldest();
        let replaced = std::mem::replace(&mut self.lines[usize::from(oldest)], line);
        let buffer_of = &mut *self.buffer_of;
        buffer_of[usize::from(replaced)] = UNBUFFERED;
        buffer_of[usize::from(line)] = oldest;
        true
    }

    /// Does what [`Self::branch_within_flash`] does if that reads no line and so does not stall.
    #[inline(always)]
    pub fn try_branch_within_buffers(&mut self, fill: Fill, target: u32) -> bool {
        let [first, second] =
            [fill.line, line(target)].map(|line| self.buffer_of[usize::from(line)]);
        let hits = first | second != UNBUFFERED;
        if hits {
            self.recency = self.recency.after_use(first).after_use(second);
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
        if self.fetch(fill.line) { fill.remaining.into() } else { 0 }
    }

    /// The stall of a branch to `target`.
    #[inline(always)]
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
        let busy = if fill.line == Fill::NONE.line { 0 } else { self.continue_into(fill) };
        match self.fetch(line(target)) {
            true => busy + self.wait_states,
            false if line(target) == fill.line => busy,
            false => 0,
        }
    }
}
