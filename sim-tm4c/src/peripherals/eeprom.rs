//! The EEPROM (data sheets, "Internal Memory"). It starts erased.

use super::NEVER;
use super::context::Context;
use super::model::{Model, Written};
use super::registers::{Registers, Table, registers, ro, rw};
use crate::bits::flag;
use crate::chips::Chip;

registers! {
    EESIZE    @ 0x000 = ro();
    EEBLOCK   @ 0x004 = rw(0xFFFF);
    EEOFFSET  @ 0x008 = rw(0xF);
    EERDWR    @ 0x010 = ro();
    EERDWRINC @ 0x014 = ro().destructive();
    EEDONE    @ 0x018 = ro();
    EESUPP    @ 0x01C = ro();
    EEUNLOCK  @ 0x020 = ro().reset(1);
    EEPROT    @ 0x030 = ro().unmodelled(0xF, "protection");
    EEPASS    @ 0x034 = ro().unmodelled(!0, "a password").array(3, 4);
    EEINT     @ 0x040 = ro().unmodelled(1, "the interrupt");
    EEHIDE    @ 0x050 = ro().unmodelled(!0, "hiding blocks").array(3, 4);
    EEDBGME   @ 0x080 = ro();
    PP        @ 0xFC0 = ro();
}

pub(crate) const WORDS_PER_BLOCK: u32 = 16;
pub(crate) const WORKING: u32 = 1;
pub(crate) const MASS_ERASE: u32 = 0xE37B_0001;
const ERASED: u32 = u32::MAX;
/// The data sheets' nominal times, for a word that needs no copying and for an erase.
const PROGRAM_MICROS: u64 = 110;
const ERASE_MICROS: u64 = 8_000;

#[derive(Clone, Debug)]
pub(super) struct Eeprom {
    regs: Registers,
    working_until: u64,
}

impl Eeprom {
    pub fn new(chip: Chip) -> Eeprom {
        let mut regs = Registers::new(&TABLE, chip);
        let words = chip.eeprom_bytes() / 4;
        regs[EESIZE] = (words / WORDS_PER_BLOCK) << 16 | words;
        regs[PP] = if chip == Chip::Tm4c123 { 0x1F } else { 0x1FF };
        Eeprom { regs, working_until: NEVER }
    }

    /// The word that an access to `offset` reaches. EERDWRINC then moves on within the block.
    fn address(&mut self, offset: u32) -> u32 {
        let address = self.regs[EEBLOCK] * WORDS_PER_BLOCK + self.regs[EEOFFSET];
        self.regs[EEOFFSET] = (address + u32::from(offset == EERDWRINC)) % WORDS_PER_BLOCK;
        address
    }
}

impl Model for Eeprom {
    const TABLE: &'static Table = &TABLE;

    fn registers(&mut self) -> &mut Registers {
        &mut self.regs
    }

    fn catch_up(&mut self, cx: &mut Context) {
        if self.working_until <= cx.now {
            self.working_until = NEVER;
        }
    }

    fn read(&mut self, offset: u32, cx: &mut Context) -> u32 {
        match offset {
            EERDWR | EERDWRINC => {
                cx.world.eeprom.get(&self.address(offset)).copied().unwrap_or(ERASED)
            }
            EEDONE => flag(self.working_until != NEVER, WORKING),
            _ => self.regs[offset],
        }
    }

    fn write(&mut self, Written { offset, value, .. }: Written, cx: &mut Context) {
        match offset {
            EEBLOCK if self.regs[EEBLOCK] >= self.regs[EESIZE] >> 16 => self.regs[EEBLOCK] = 0,
            EERDWR | EERDWRINC => {
                cx.world.eeprom.insert(self.address(offset), value);
                self.working_until = cx.clock.after_micros(cx.now, PROGRAM_MICROS);
            }
            EEDBGME if value == MASS_ERASE => {
                cx.world.eeprom.clear();
                self.working_until = cx.clock.after_micros(cx.now, ERASE_MICROS);
            }
            _ => {}
        }
    }

    fn schedule(&mut self, _: &mut Context) -> u64 {
        self.working_until
    }
}
