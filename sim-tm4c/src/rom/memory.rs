//! The ROM's functions for the EEPROM and the flash memory.

use super::caller::{Caller, Function, Returned, Stop, steps};
use super::sysctl::BASE as SYSCTL;
use crate::peripherals::eeprom::*;
use crate::peripherals::sysctl::USERREG;

const BASE: u32 = 0x400A_F000;
/// In R3, which the function has no argument in, this says that the erase has been started.
const ERASING: u32 = MASS_ERASE;

#[rustfmt::skip]
pub(super) const FLASH_FUNCTIONS: &[Function] = &[
    (7, "FlashUserGet", |c| { let [first, second, ..] = c.args; steps!(c.at(SYSCTL).copy_out(USERREG, !0, first); c.copy_out(USERREG + 4, !0, second)) }),
];

#[rustfmt::skip]
pub(super) const EEPROM_FUNCTIONS: &[Function] = &[
    (0, "EEPROMRead", |c| each_word(c, |c| c.copy_out(EERDWR, !0, c.args[0]))),
    (1, "EEPROMBlockCountGet", |c| Ok(c.at(BASE).read(EESIZE)? >> 16)),
    (12, "EEPROMMassErase", erase),
    (13, "EEPROMProgram", |c| each_word(c, |c| { let word = c.load(c.args[0])?; c.write(EERDWR, word) })),
    (14, "EEPROMProgramNonBlocking", |c| steps!(select(c); c.put(EERDWR, 0); c.read(EEDONE))),
    (15, "EEPROMSizeGet", |c| Ok(c.at(BASE).get(EESIZE, 0xFFFF)? * 4)),
    (16, "EEPROMStatusGet", |c| c.at(BASE).read(EEDONE)),
    (17, "EEPROMInit", wait),
];

fn wait(c: &mut Caller) -> Returned {
    c.at(BASE).wait_for(EEDONE, WORKING, 0)
}

/// Selects the word whose byte address is the second argument.
fn select(c: &mut Caller) -> Returned {
    let word = c.args[1] / 4;
    c.at(BASE).write(EEBLOCK, word / WORDS_PER_BLOCK)?;
    c.write(EEOFFSET, word % WORDS_PER_BLOCK)
}

/// Moves one word of a buffer, an EEPROM address and a count of bytes, and leaves the rest in the arguments.
fn each_word(c: &mut Caller, step: fn(&mut Caller) -> Returned) -> Returned {
    wait(c)?;
    let [buffer, address, bytes, unused] = c.args;
    if bytes < 4 {
        return Ok(0);
    }
    select(c)?;
    step(c)?;
    c.args = [buffer.wrapping_add(4), address.wrapping_add(4), bytes - 4, unused];
    Err(Stop::Continue)
}

fn erase(c: &mut Caller) -> Returned {
    if std::mem::replace(&mut c.args[3], ERASING) != ERASING {
        c.at(BASE).write(EEDBGME, MASS_ERASE)?;
    }
    wait(c)?;
    c.args[3] = 0;
    Ok(0)
}
