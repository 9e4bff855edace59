//! The contents of flash and SRAM, and which words of SRAM are watched.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::Chip;
use crate::peripherals::DmaMemory;

/// The size of the largest chip's SRAM. A smaller one marks the rest as [`ABSENT`].
const SRAM_CAPACITY: usize = 256 * 1024;
const FLAGS: usize = SRAM_CAPACITY;
const ERASED: u8 = 0xFF;

/// The flag of a word of SRAM that the chip does not have.
const ABSENT: u8 = 4;
/// The flag of a word whose accesses are queued.
pub(crate) const QUEUED: u8 = 8;
/// The flag of a word that the uDMA controller is behind with: see [`DmaMemory::trap`].
const TRAPPED: u8 = 16;

/// Which accesses to watch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Watch {
    /// Loads.
    Reads = 1,
    /// Stores.
    Writes = 2,
    /// Loads and stores.
    Both = 3,
}

impl Watch {
    /// The flags that keep such an access from being a mere copy.
    #[inline(always)]
    const fn obstacles(self) -> u8 {
        self as u8 | QUEUED | ABSENT | TRAPPED
    }
}

/// The error of loading bytes that do not lie wholly in the chip's flash or wholly in its SRAM.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OutsideMemory {
    /// The address of the first byte.
    pub address: u32,
    /// The number of bytes.
    pub length: usize,
}

impl fmt::Display for OutsideMemory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} bytes at {:#010x} are outside the chip's flash and SRAM",
            self.length, self.address
        )
    }
}

impl std::error::Error for OutsideMemory {}

#[derive(Clone)]
pub(crate) struct Memory {
    pub flash: Arc<Vec<u8>>,
    /// The contents of SRAM, and from [`FLAGS`] a byte for each of its words: [`ABSENT`], [`QUEUED`],
    /// [`TRAPPED`] and the bits of [`Watch`]. One allocation saves each access from loading a second pointer.
    pub sram: Box<[u8; FLAGS + SRAM_CAPACITY / 4]>,
    sram_bytes: usize,
}

/// The indices of `length` bytes at `offset`, if they are all below `size`.
#[inline]
fn span(offset: u32, length: usize, size: usize) -> Option<Range<usize>> {
    let end = (offset as usize).checked_add(length)?;
    (end <= size).then_some(offset as usize..end)
}

/// The value of one, two or four bytes.
#[inline]
pub(crate) fn little_endian(bytes: &[u8]) -> u32 {
    match *bytes {
        [a, b, c, d] => u32::from_le_bytes([a, b, c, d]),
        [a, b] => u16::from_le_bytes([a, b]).into(),
        _ => bytes[0].into(),
    }
}

/// Stores the low one, two or four bytes of `value`.
#[inline]
pub(crate) fn set_little_endian(bytes: &mut [u8], value: u32) {
    match bytes.len() {
        4 => bytes.copy_from_slice(&value.to_le_bytes()),
        2 => bytes.copy_from_slice(&(value as u16).to_le_bytes()),
        _ => bytes[0] = value as u8,
    }
}

impl Memory {
    pub fn new(chip: Chip) -> Self {
        let sram_bytes = chip.sram_bytes() as usize;
        let mut sram = vec![0; FLAGS + sram_bytes / 4];
        sram.resize(FLAGS + SRAM_CAPACITY / 4, ABSENT);
        let sram = sram.try_into().expect("the vector has the array's length");
        Self { flash: Arc::new(vec![ERASED; chip.flash_bytes() as usize]), sram, sram_bytes }
    }

    #[inline(always)]
    fn flags(&self) -> &[u8] {
        &self.sram[FLAGS..]
    }

    #[inline]
    pub fn sram_span(&self, address: u32, length: usize) -> Option<Range<usize>> {
        span(address.wrapping_sub(Chip::SRAM_BASE), length, self.sram_bytes)
    }

    #[inline]
    pub fn flash_bytes(&self, address: u32, length: usize) -> Option<&[u8]> {
        span(address, length, self.flash.len()).map(|span| &self.flash[span])
    }

    #[inline]
    pub fn bytes(&self, address: u32, length: usize) -> Option<&[u8]> {
        self.sram_span(address, length)
            .map(|span| &self.sram[span])
            .or_else(|| self.flash_bytes(address, length))
    }

    pub fn write(&mut self, address: u32, bytes: &[u8]) -> Result<(), OutsideMemory> {
        if let Some(span) = self.sram_span(address, bytes.len()) {
            self.sram[span].copy_from_slice(bytes);
        } else {
            let span = span(address, bytes.len(), self.flash.len())
                .ok_or(OutsideMemory { address, length: bytes.len() })?;
            Arc::make_mut(&mut self.flash)[span].copy_from_slice(bytes);
        }
        Ok(())
    }

    /// Sets or clears flags of the words of SRAM that overlap `range`.
    pub fn set_flags(&mut self, range: Range<u32>, flags: u8, is_set: bool) {
        let offset =
            |address: u32| (address.saturating_sub(Chip::SRAM_BASE) as usize).min(self.sram_bytes);
        let (start, end) = (offset(range.start), offset(range.end));
        if start < end {
            for word in &mut self.sram[FLAGS..][start / 4..end.div_ceil(4)] {
                *word = if is_set { *word | flags } else { *word & !flags };
            }
        }
    }

    /// The bytes of an aligned access to SRAM that is not watched.
    #[inline(always)]
    pub fn plain(&mut self, address: u32, bytes: usize, watch: Watch) -> Option<&mut [u8]> {
        if bytes == 4 {
            return self.plain_words(address, 1, watch).map(<[_]>::as_flattened_mut);
        }
        self.aligned_if(address, bytes, |flags| flags & watch.obstacles() == 0)
    }

    /// The bytes of an aligned access to SRAM that is queued, and is not also watched.
    #[inline(always)]
    pub fn queued(&mut self, address: u32, bytes: usize, watch: Watch) -> Option<&mut [u8]> {
        self.aligned_if(address, bytes, |flags| flags & watch.obstacles() == QUEUED)
    }

    #[inline(always)]
    fn aligned_if(
        &mut self,
        address: u32,
        bytes: usize,
        accepts_flags: impl FnOnce(u8) -> bool,
    ) -> Option<&mut [u8]> {
        let offset = address.wrapping_sub(Chip::SRAM_BASE) as usize;
        // One test covers both the range and the alignment.
        let is_accepted = offset & !(SRAM_CAPACITY - bytes) == 0
            && accepts_flags(self.flags()[offset % SRAM_CAPACITY / 4]);
        is_accepted.then(|| &mut self.sram[offset & (SRAM_CAPACITY - bytes)..][..bytes])
    }

    /// Some aligned words of SRAM, none of which is watched.
    #[inline(always)]
    pub fn plain_words(
        &mut self,
        address: u32,
        count: usize,
        watch: Watch,
    ) -> Option<&mut [[u8; 4]]> {
        // An address that is not aligned becomes an index that is out of range.
        let first = address.wrapping_sub(Chip::SRAM_BASE).rotate_right(2) as usize;
        // Eight flags are tested at once, as a number.
        let is_clear = |flags: &[u8]| {
            let mut padded = [0; 8];
            padded[..flags.len()].copy_from_slice(flags);
            u64::from_le_bytes(padded) & u64::from_le_bytes([watch.obstacles(); 8]) == 0
        };
        self.flags()
            .get(first..first + count)?
            .chunks(8)
            .all(is_clear)
            .then(|| &mut self.sram.as_chunks_mut().0[first..first + count])
    }

    /// Whether any access to a word of SRAM is watched or queued.
    #[inline]
    pub fn is_word_watched(&self, address: u32) -> bool {
        self.flags()[address as usize % SRAM_CAPACITY / 4] != 0
    }

    /// Whether the first or last word of a span of SRAM is watched or queued.
    #[inline]
    pub fn is_watched(&self, span: &Range<usize>, watch: Watch) -> bool {
        let flags = self.flags()[span.start / 4] | self.flags()[(span.end - 1) / 4];
        flags & (watch as u8 | QUEUED) != 0
    }

    #[inline]
    pub fn is_trapped(&self, span: &Range<usize>) -> bool {
        self.flags()[span.start / 4..span.end.div_ceil(4)].iter().any(|it| it & TRAPPED != 0)
    }
}

impl DmaMemory for Memory {
    fn load(&mut self, address: u32, bytes: u32) -> Option<u32> {
        self.bytes(address, bytes as usize).map(little_endian)
    }

    fn store(&mut self, address: u32, bytes: u32, value: u32) -> Option<()> {
        let span = self.sram_span(address, bytes as usize)?;
        set_little_endian(&mut self.sram[span], value);
        Some(())
    }

    fn is_sram(&self, addresses: &Range<u32>) -> bool {
        self.sram_span(addresses.start, addresses.len()).is_some()
    }

    fn trap(&mut self, addresses: Range<u32>, is_on: bool) {
        self.set_flags(addresses, TRAPPED, is_on);
    }
}
