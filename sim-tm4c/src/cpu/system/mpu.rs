//! The memory protection unit (B3.5).

use crate::bits::{bit, field};
use crate::bus::PRIVATE_PERIPHERALS;

pub(crate) const REGIONS: usize = 8;
const ATTRIBUTE_BITS: u32 = 0x173F_FF3F;
/// Regions of 256 bytes or more have eight subregions.
const MIN_SIZE_WITH_SUBREGIONS: u32 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Intent {
    Read,
    Write,
    Execute,
}

#[derive(Clone, Copy, Debug, Default)]
struct Region {
    base: u32,
    /// MPU_RASR
    attributes: u32,
}

impl Region {
    fn covers(self, address: u32) -> bool {
        let size_log2 = field(self.attributes, 1, 5) + 1;
        let is_inside = u64::from(address ^ self.base) >> size_log2 == 0;
        let is_disabled = size_log2 >= MIN_SIZE_WITH_SUBREGIONS
            && bit(self.attributes, 8 + field(address, size_log2 - 3, 3));
        bit(self.attributes, 0) && is_inside && !is_disabled
    }

    fn allows(self, intent: Intent, privileged: bool) -> bool {
        let (may_read, may_write) = match field(self.attributes, 24, 3) {
            1 => (privileged, privileged),
            2 => (true, privileged),
            3 => (true, true),
            5 => (privileged, false),
            6 | 7 => (true, false),
            _ => (false, false),
        };
        match intent {
            Intent::Read => may_read,
            Intent::Write => may_write,
            Intent::Execute => may_read && !bit(self.attributes, 28),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Mpu {
    /// MPU_CTRL
    pub control: u32,
    /// MPU_RNR
    pub selected: usize,
    regions: [Region; REGIONS],
}

impl Mpu {
    #[inline(always)]
    pub fn is_enabled(&self) -> bool {
        bit(self.control, 0)
    }

    /// `is_urgent` is whether the execution priority is that of HardFault or NMI.
    pub fn allows(&self, address: u32, intent: Intent, privileged: bool, is_urgent: bool) -> bool {
        let (applies_when_urgent, has_background) = (bit(self.control, 1), bit(self.control, 2));
        if !self.is_enabled()
            || is_urgent && !applies_when_urgent
            || PRIVATE_PERIPHERALS.contains(&address)
        {
            return true;
        }
        let region = self.regions.iter().rev().find(|region| region.covers(address));
        region.map_or(privileged && has_background, |region| region.allows(intent, privileged))
    }

    pub fn base(&self) -> u32 {
        self.regions[self.selected].base | self.selected as u32
    }

    pub fn set_base(&mut self, value: u32) {
        if bit(value, 4) {
            self.selected = value as usize % REGIONS;
        }
        self.regions[self.selected].base = value & !0x1F;
    }

    pub fn attributes(&self) -> u32 {
        self.regions[self.selected].attributes
    }

    pub fn set_attributes(&mut self, value: u32) {
        self.regions[self.selected].attributes = value & ATTRIBUTE_BITS;
    }
}
