//! Routes a read or a write to the peripheral that has its address.

use std::ops::Range;

use super::registers::Reading;
use super::{Peripherals, Slot, Trend, Unit};
use crate::chips::Chip;

pub(super) const FIRST_ADDRESS: u32 = 0x4000_0000;
pub(super) const PAGE_BYTES: u32 = 0x1000;
/// The pages from [`FIRST_ADDRESS`] that hold all the modelled peripherals.
const PAGES: u32 = 0x100;
/// The GPIO ports' aperture on the AHB. The other peripherals are on the APB, which takes one cycle more.
const AHB_ADDRESSES: Range<u32> = 0x4005_8000..0x4006_7000;

/// Why an access to the peripherals' address range is a bus fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AccessError {
    /// The peripheral's clock is off.
    Unclocked(Unit),
    /// No peripheral has this address.
    Unmapped,
}

/// The result of reading a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Read {
    pub value: u32,
    pub reading: Reading,
}

/// The registers of a peripheral that has its clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Page {
    slot: u8,
    is_on_apb: bool,
}

impl Page {
    fn new(slot: usize, address: u32) -> Self {
        Self { slot: slot as u8, is_on_apb: !AHB_ADDRESSES.contains(&address) }
    }

    #[inline(always)]
    pub(super) fn slot(self) -> usize {
        self.slot.into()
    }

    /// The cycles that an access takes beyond those of one to SRAM.
    #[inline(always)]
    pub fn wait(self) -> u64 {
        self.is_on_apb.into()
    }
}

/// The pages of the modelled peripherals, by address.
#[derive(Clone, Debug)]
pub(super) struct Pages([Option<Page>; PAGES as usize]);

impl Pages {
    pub fn new() -> Self {
        Self([None; _])
    }

    /// Routes a peripheral's addresses to its slot, or with `None` takes them away.
    pub fn map(&mut self, chip: Chip, unit: Unit, slot: Option<usize>) {
        for (address, page) in (FIRST_ADDRESS..).step_by(PAGE_BYTES as usize).zip(&mut self.0) {
            if Unit::at(chip, address) == Some(unit) {
                *page = slot.map(|slot| Page::new(slot, address));
            }
        }
    }
}

pub(super) fn offset(address: u32) -> u32 {
    address & (PAGE_BYTES - 4)
}

/// Events up to the cycle of an access must have been processed by [`Self::advance`].
impl Peripherals {
    /// The page of an address, if that is aligned and in a modelled peripheral that has its clock.
    #[inline(always)]
    pub(crate) fn clocked_page(&self, address: u32) -> Option<Page> {
        let distance = address.wrapping_sub(FIRST_ADDRESS);
        // One test covers both the range and the alignment.
        let is_valid = distance & !(PAGES * PAGE_BYTES - 4) == 0;
        is_valid.then(|| self.pages.0[(distance / PAGE_BYTES) as usize])?
    }

    /// The page of any address.
    #[inline(always)]
    pub(crate) fn page(&self, address: u32) -> Result<Page, AccessError> {
        self.clocked_page(address & !3).map_or_else(|| self.search_page(address), Ok)
    }

    #[cold]
    fn search_page(&self, address: u32) -> Result<Page, AccessError> {
        let unit = Unit::at(self.cx.chip, address).ok_or(AccessError::Unmapped)?;
        let slot = self.slots.iter().position(|slot| slot.unit == unit && slot.clocked);
        slot.map(|slot| Page::new(slot, address)).ok_or(AccessError::Unclocked(unit))
    }

    /// Reads the word at `address & !3`.
    #[inline(always)]
    pub(crate) fn read(&mut self, page: Page, address: u32, now: u64) -> Read {
        self.begin_access(now);
        let read = self.read_slot(page, address);
        if (read.reading == Reading::Destructive) | !self.cx.signals.is_empty() | self.has_events()
        {
            return self.complete_read(page, address, read);
        }
        read
    }

    /// Writes the bits of `lanes` in the word at `address & !3`.
    #[inline(always)]
    pub(crate) fn write(&mut self, page: Page, address: u32, value: u32, lanes: u32, now: u64) {
        self.begin_access(now);
        let Slot { unit, device, .. } = &mut self.slots[page.slot()];
        let due = device.bus_write(unit, offset(address), value, lanes, &mut self.cx);
        self.complete_access(page, due);
    }

    /// [`Model::trend`](super::model::Model::trend), for a register that has just been read.
    pub(crate) fn trend(&self, address: u32) -> Option<Trend> {
        let page = self.clocked_page(address & !3)?;
        self.slots[page.slot()].device.trend(offset(address), &self.cx)
    }

    /// What [`Self::read`] would give, with no effect on the chip.
    pub(crate) fn peek(&self, address: u32, now: u64) -> Option<u32> {
        let page = self.page(address).ok()?;
        Some(self.clone().read(page, address, now).value)
    }

    #[inline(always)]
    fn begin_access(&mut self, now: u64) {
        debug_assert!(self.cx.now <= now);
        self.cx.now = now;
    }

    #[inline(always)]
    fn read_slot(&mut self, page: Page, address: u32) -> Read {
        let Slot { unit, device, .. } = &mut self.slots[page.slot()];
        device.bus_read(unit, offset(address), &mut self.cx)
    }

    /// For a read that is destructive, or has left a signal or an event.
    #[cold]
    #[inline(never)]
    fn complete_read(&mut self, page: Page, address: u32, mut read: Read) -> Read {
        if read.reading == Reading::Destructive {
            let due = self.slots[page.slot()].device.refresh(&mut self.cx);
            self.complete_access(page, due);
            return read;
        }
        self.deliver_signals();
        // The first look at a pin that a peripheral drives has only asked for its level.
        if read.reading == Reading::Stable {
            read = self.read_slot(page, address);
        }
        Read { reading: Reading::Destructive, ..read }
    }

    #[inline(always)]
    fn complete_access(&mut self, page: Page, due: u64) {
        if due != self.slots[page.slot()].due {
            self.set_due(page.slot(), due);
        }
        self.deliver_signals();
    }
}
