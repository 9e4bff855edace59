//! The memory map as the core sees it: wait states, bit-banding, protection and watches.

use std::ops::Range;

use crate::bits::{bit, field};
use crate::cpu::fault::{Abort, FaultCause};
use crate::cpu::instruction::Width;
use crate::cpu::system::mpu::Intent;
use crate::cpu::timing;
use crate::memory::{Watch, little_endian, set_little_endian};
use crate::peripherals::registers::Reading;
use crate::peripherals::{AccessError, Page};
use crate::probes::Notice;
use crate::{Access, Chip, Machine, rom};

const SRAM_BIT_BAND: Range<u32> = 0x2200_0000..0x2400_0000;
pub(crate) const PERIPHERALS: Range<u32> = 0x4000_0000..0x6000_0000;
const PERIPHERAL_BIT_BAND: Range<u32> = 0x4200_0000..0x4400_0000;
pub(crate) const PRIVATE_PERIPHERALS: Range<u32> = 0xE000_0000..0xE010_0000;
/// A store to a bit-band alias is a read and then a write on the bus.
const BIT_BAND_READ_CYCLES: u64 = 1;
const SRAM_BANKS: u32 = 4;

/// The byte that a bit-band alias stands for, and the bit in it.
fn aliased_bit(address: u32) -> Option<(u32, u32)> {
    (SRAM_BIT_BAND.contains(&address) || PERIPHERAL_BIT_BAND.contains(&address))
        .then(|| (address & 0xF000_0000 | field(address, 5, 20), field(address, 2, 3)))
}

/// The position of an address's byte in its word, in bits.
fn lane_shift(address: u32) -> u32 {
    address % 4 * 8
}

fn bus_fault(error: AccessError, address: u32) -> Abort {
    let is_unclocked = matches!(error, AccessError::Unclocked(_));
    Abort::at(
        if is_unclocked { FaultCause::UnclockedPeripheral } else { FaultCause::DataBusError },
        address,
    )
}

impl Machine {
    #[inline]
    pub(crate) fn bus_read(
        &mut self,
        address: u32,
        width: Width,
        privileged: bool,
    ) -> Result<u32, Abort> {
        self.check_access(address, width, Intent::Read, privileged)?;
        match self.memory.sram_span(address, width.bytes() as usize) {
            Some(span) => Ok(self.access_sram(address, span, None)),
            None => self.read_beyond_sram(address, width, privileged),
        }
    }

    #[inline]
    pub(crate) fn bus_write(
        &mut self,
        address: u32,
        width: Width,
        value: u32,
        privileged: bool,
    ) -> Result<(), Abort> {
        self.check_access(address, width, Intent::Write, privileged)?;
        self.last_store = address;
        match self.memory.sram_span(address, width.bytes() as usize) {
            Some(span) => _ = self.access_sram(address, span, Some(value & width.mask())),
            None => self.write_beyond_sram(address, width, value & width.mask(), privileged)?,
        }
        Ok(())
    }

    /// Reads consecutive words, which must be aligned.
    #[inline]
    pub(crate) fn read_words(
        &mut self,
        address: u32,
        words: &mut [u32],
        privileged: bool,
    ) -> Result<(), Abort> {
        if let Some(source) = self.plain_words(address, words.len(), Watch::Reads)? {
            words
                .iter_mut()
                .zip(source)
                .for_each(|(word, bytes)| *word = u32::from_le_bytes(*bytes));
            return Ok(());
        }
        self.read_each_word(address, words, privileged)
    }

    #[cold]
    fn read_each_word(
        &mut self,
        address: u32,
        words: &mut [u32],
        privileged: bool,
    ) -> Result<(), Abort> {
        for (index, word) in (0..).zip(words) {
            *word = self.bus_read(address.wrapping_add(4 * index), Width::Word, privileged)?;
        }
        Ok(())
    }

    /// Writes consecutive words, which must be aligned.
    #[inline]
    pub(crate) fn write_words(
        &mut self,
        address: u32,
        words: &[u32],
        privileged: bool,
    ) -> Result<(), Abort> {
        if let Some(destination) = self.plain_words(address, words.len(), Watch::Writes)? {
            words.iter().zip(destination).for_each(|(word, bytes)| *bytes = word.to_le_bytes());
            self.last_store = address + 4 * (words.len() as u32 - 1);
            return Ok(());
        }
        self.write_each_word(address, words, privileged)
    }

    #[cold]
    fn write_each_word(
        &mut self,
        address: u32,
        words: &[u32],
        privileged: bool,
    ) -> Result<(), Abort> {
        (0..).zip(words).try_for_each(|(index, &word)| {
            self.bus_write(address.wrapping_add(4 * index), Width::Word, word, privileged)
        })
    }

    /// Whether an access to SRAM is checked or recorded, even if it is not watched.
    #[inline(always)]
    pub(crate) fn is_bus_observed(&self) -> bool {
        self.system.mpu.is_enabled() || self.effects.accesses.is_some()
    }

    /// Some words of SRAM, if accessing them is no more than a copy.
    #[inline]
    fn plain_words(
        &mut self,
        address: u32,
        count: usize,
        watch: Watch,
    ) -> Result<Option<&mut [[u8; 4]]>, Abort> {
        if !address.is_multiple_of(4) {
            return Err(Abort::at(FaultCause::Unaligned, address));
        }
        Ok(if self.is_bus_observed() {
            None
        } else {
            self.memory.plain_words(address, count, watch)
        })
    }

    /// The stall of a load that directly follows a store. The TM4C129's SRAM is interleaved by word.
    #[inline(always)]
    pub(crate) fn bank_stall(&self, address: u32) -> u32 {
        let region_and_bank = 0xFF00_0000 | ((SRAM_BANKS - 1) * 4);
        u32::from(
            ((address ^ self.last_store) & region_and_bank == 0)
                & (address >> 24 == Chip::SRAM_BASE >> 24),
        )
    }

    #[inline]
    fn check_access(
        &mut self,
        address: u32,
        width: Width,
        intent: Intent,
        privileged: bool,
    ) -> Result<(), Abort> {
        if address & (width.bytes() - 1) != 0 {
            if self.system.traps_unaligned() {
                return Err(Abort::at(FaultCause::Unaligned, address));
            }
            self.now += u64::from(timing::misalignment(address, width));
        }
        let last = address.wrapping_add(width.bytes() - 1);
        if self.system.mpu.is_enabled()
            && ![address, last].iter().all(|&byte| self.mpu_allows(byte, intent, privileged))
        {
            return Err(Abort::at(FaultCause::DataViolation, address));
        }
        Ok(())
    }

    pub(crate) fn mpu_allows(&self, address: u32, intent: Intent, privileged: bool) -> bool {
        self.system.mpu.allows(address, intent, privileged, self.execution_priority() < 0)
    }

    /// Loads, or stores a value. Returns what the bytes held before.
    #[inline]
    fn access_sram(&mut self, address: u32, span: Range<usize>, stored: Option<u32>) -> u32 {
        if self.memory.is_trapped(&span) {
            self.effects.is_unrepeatable = true;
            if stored.is_some() {
                self.end_stream();
            }
        }
        let bytes = &mut self.memory.sram[span.clone()];
        let previous = little_endian(bytes);
        stored.inspect(|&value| set_little_endian(bytes, value));
        let access = Access::new(self.pc(), address, span.len() as u8, stored, previous);
        if self.memory.is_watched(&span, if access.is_write { Watch::Writes } else { Watch::Reads })
        {
            self.notices.push(Notice::Access(access));
        }
        if let Some(accesses) = &mut self.effects.accesses {
            accesses.push(access);
        }
        previous
    }

    fn read_beyond_sram(
        &mut self,
        address: u32,
        width: Width,
        privileged: bool,
    ) -> Result<u32, Abort> {
        if let Some(bytes) = self.memory.flash_bytes(address, width.bytes() as usize) {
            self.now += u64::from(self.flash.wait_states);
            return Ok(little_endian(bytes));
        }
        if let Some((byte, index)) = aliased_bit(address) {
            return Ok(bit(self.bus_read(byte, Width::Byte, true)?, index).into());
        }
        if address % 4 + width.bytes() > 4 {
            return (0..width.bytes()).try_fold(0, |value, i| {
                Ok(value
                    | self.bus_read(address.wrapping_add(i), Width::Byte, privileged)? << (8 * i))
            });
        }
        let word = if PERIPHERALS.contains(&address) {
            self.poll_peripheral(address, width)?
        } else if PRIVATE_PERIPHERALS.contains(&address) && privileged {
            self.read_system(address & !3)
        } else if rom::ADDRESSES.contains(&address) {
            rom::read(self.chip, address & !3)
        } else {
            return Err(Abort::at(FaultCause::DataBusError, address));
        };
        Ok(word >> lane_shift(address) & width.mask())
    }

    fn write_beyond_sram(
        &mut self,
        address: u32,
        width: Width,
        value: u32,
        privileged: bool,
    ) -> Result<(), Abort> {
        if let Some((byte, index)) = aliased_bit(address) {
            return self.write_bit(byte, index, value & 1);
        }
        if address % 4 + width.bytes() > 4 {
            return (0..width.bytes()).try_for_each(|i| {
                self.bus_write(address.wrapping_add(i), Width::Byte, value >> (8 * i), privileged)
            });
        }
        let (value, lanes) = (value << lane_shift(address), width.mask() << lane_shift(address));
        if PERIPHERALS.contains(&address) {
            self.write_peripheral(address, value, lanes)
        } else if PRIVATE_PERIPHERALS.contains(&address)
            && (privileged || self.system.lets_user_write(address))
        {
            self.write_system(address & !3, value, lanes);
            Ok(())
        } else {
            Err(Abort::at(FaultCause::DataBusError, address))
        }
    }

    fn write_bit(&mut self, byte: u32, index: u32, value: u32) -> Result<(), Abort> {
        self.now += BIT_BAND_READ_CYCLES;
        let with_bit = |old: u32, index: u32| old & !(1 << index) | value << index;
        if let Some(span) = self.memory.sram_span(byte, 1) {
            let old = self.access_sram(byte, span.clone(), None);
            self.access_sram(byte, span, Some(with_bit(old, index)));
            return Ok(());
        }
        if !PERIPHERALS.contains(&byte) {
            return Err(Abort::at(FaultCause::DataBusError, byte));
        }
        let old = self.read_peripheral(byte)?;
        self.write_peripheral(byte & !3, with_bit(old, lane_shift(byte) + index), u32::MAX)
    }

    /// The page of an address, if that is a whole register of a peripheral that has its clock, and has
    /// nothing to catch up with by `cycle`. An access to it then has no fault.
    #[inline(always)]
    pub(crate) fn plain_register(&self, address: u32, cycle: u64) -> Option<Page> {
        let page = self.peripherals.clocked_page(address)?;
        (cycle < self.next_event && !self.peripherals.is_streaming_through(page)).then_some(page)
    }

    /// The page of any address, once its peripheral is up to date.
    fn current_page(&mut self, address: u32) -> Result<Page, Abort> {
        self.catch_up();
        let page = self.peripherals.page(address).map_err(|error| bus_fault(error, address))?;
        if self.peripherals.is_streaming_through(page) {
            self.end_stream();
            // A sample may be waiting in the FIFO.
            self.catch_up();
        }
        Ok(page)
    }

    /// Reads a register. A counter or a status that changes predictably does not keep a loop from being skipped.
    fn poll_peripheral(&mut self, address: u32, width: Width) -> Result<u32, Abort> {
        self.catch_up();
        let was_unrepeatable = self.effects.is_unrepeatable;
        let value = self.read_peripheral(address)?;
        if self.effects.accesses.is_some()
            && width == Width::Word
            && let Some(trend) = self.peripherals.trend(address)
        {
            self.effects.is_unrepeatable = was_unrepeatable;
            self.note_steady_read(address, value, trend);
        }
        Ok(value)
    }

    #[inline(never)]
    fn read_peripheral(&mut self, address: u32) -> Result<u32, Abort> {
        self.effects.polled = Some(address & !3);
        let page = self.current_page(address)?;
        Ok(self.read_register(page, address))
    }

    fn write_peripheral(&mut self, address: u32, value: u32, lanes: u32) -> Result<(), Abort> {
        let page = self.current_page(address)?;
        self.write_register(page, address, value, lanes);
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn read_register(&mut self, page: Page, address: u32) -> u32 {
        let now = self.now;
        self.now += page.wait();
        let read = self.peripherals.read(page, address, now);
        self.effects.is_unrepeatable |= read.reading != Reading::Stable;
        if read.reading == Reading::Destructive {
            self.follow_peripherals();
        }
        read.value
    }

    #[inline(always)]
    pub(crate) fn write_register(&mut self, page: Page, address: u32, value: u32, lanes: u32) {
        let now = self.now;
        self.now += page.wait();
        self.peripherals.write(page, address, value, lanes, now);
        self.effects.is_unrepeatable = true;
        self.follow_peripherals();
    }

    /// The word at an aligned address, read with no effect.
    pub(crate) fn peek(&self, address: u32) -> Option<u32> {
        if let Some(bytes) = self.memory.bytes(address, 4) {
            Some(little_endian(bytes))
        } else if let Some((byte, index)) = aliased_bit(address) {
            Some(bit(self.peek(byte & !3)?, lane_shift(byte) + index).into())
        } else if PERIPHERALS.contains(&address) {
            self.peripherals.peek(address, self.now)
        } else if PRIVATE_PERIPHERALS.contains(&address) {
            Some(self.peek_system(address))
        } else {
            rom::ADDRESSES.contains(&address).then(|| rom::read(self.chip, address))
        }
    }
}
