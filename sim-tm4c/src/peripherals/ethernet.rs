//! The TM4C1294's Ethernet controller with no cable: it can be set up, and its PHY never finds a link.

use super::context::Context;
use super::model::{Model, Written};
use super::registers::{Registers, Table, registers, ro, rw};
use crate::bits::field;
use crate::chips::Chip;

// A command bit that is left out of a mask reads 0, as if it had been carried out at once.
registers! {
    MAC       @ 0x000 = rw(!0).array(0x200, 4);
    MIIADDR   @ 0x010 = rw(0xFFFE);
    MIIDATA   @ 0x014 = rw(0xFFFF);
    STATUS    @ 0x024 = ro();
    MMCCTRL   @ 0x100 = rw(0x12E);
    TIMSTCTRL @ 0x700 = rw(!0x2C);
    DMA       @ 0xC00 = rw(!0).array(0x16, 4);
    DMABUSMOD @ 0xC00 = rw(!1).reset(0x2_0100);
    DMARIS    @ 0xC14 = ro();
    DMAOPMODE @ 0xC18 = rw(!(1 << 20));
    PP        @ 0xFC0 = ro().reset(0x103);
    PC        @ 0xFC4 = rw(!0).reset(0x80_040E);
    CC        @ 0xFC8 = rw(0x7_0000);
    EPHYRIS   @ 0xFD0 = ro();
    EPHYIM    @ 0xFD4 = rw(1);
    EPHYMISC  @ 0xFD8 = ro();
}

const MII_BUSY: u32 = 1 << 0;
const MII_WRITE: u32 = 1 << 1;
/// The PHY's first registers: control, status without a link, its identifier, and what it advertises.
const PHY_REGISTERS: [u32; 5] = [0x3100, 0x7849, 0x2000, 0xA221, 0x01E1];

#[derive(Clone, Debug)]
pub(super) struct Ethernet(Registers);

impl Ethernet {
    pub fn new(chip: Chip) -> Ethernet {
        Ethernet(Registers::new(&TABLE, chip))
    }
}

impl Model for Ethernet {
    const TABLE: &'static Table = &TABLE;

    fn registers(&mut self) -> &mut Registers {
        &mut self.0
    }

    fn write(&mut self, Written { offset, value, .. }: Written, _: &mut Context) {
        if offset == MIIADDR && value & (MII_BUSY | MII_WRITE) == MII_BUSY {
            self.0[MIIDATA] = PHY_REGISTERS.get(field(value, 6, 5) as usize).copied().unwrap_or(0);
        }
    }
}
