//! What start-up code reads of the flash controller. Programming and erasing are not modelled.

use super::model::Model;
use super::registers::{Registers, Table, registers, ro, rw};
use crate::chips::Chip::{self, Tm4c1294};

registers! {
    FMA    @ 0x000 = rw(0xF_FFFF);
    FMD    @ 0x004 = rw(!0);
    FMC    @ 0x008 = ro().unmodelled(0xF, "programming or erasing");
    FCRIS  @ 0x00C = ro();
    FCIM   @ 0x010 = rw(0x2E07);
    FCMISC @ 0x014 = ro();
    FMC2   @ 0x020 = ro().unmodelled(1, "programming");
    FWBVAL @ 0x030 = ro();
    FWB    @ 0x100 = rw(!0).array(32, 4);
    PP     @ 0xFC0 = ro();
    SSIZE  @ 0xFC4 = ro();
    CONF   @ 0xFC8 = rw(0x6003_0000).unmodelled(0x6001_0000, "turning prefetch off, or mirroring").only(Tm4c1294);
    DMASZ  @ 0xFD0 = rw(0x3_FFFF).only(Tm4c1294);
    DMAST  @ 0xFD4 = rw(0x1FFF_F800).only(Tm4c1294);
}

/// The TM4C129's PP beside the size: prefetch buffers, mirroring, DMA access, and the sizes of its sectors.
const TM4C129_PROPERTIES: u32 = 0xF014_0000;

#[derive(Clone, Debug)]
pub(super) struct FlashControl(Registers);

impl FlashControl {
    pub fn new(chip: Chip) -> FlashControl {
        let mut regs = Registers::new(&TABLE, chip);
        regs[PP] =
            (chip.flash_bytes() / 2048 - 1) | if chip == Tm4c1294 { TM4C129_PROPERTIES } else { 0 };
        regs[SSIZE] = chip.sram_bytes() / 256 - 1;
        FlashControl(regs)
    }
}

impl Model for FlashControl {
    const TABLE: &'static Table = &TABLE;

    fn registers(&mut self) -> &mut Registers {
        &mut self.0
    }
}
