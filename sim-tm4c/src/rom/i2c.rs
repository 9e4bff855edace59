//! The ROM's functions for the I2C master.

use super::caller::{Caller, Function, Returned};
use crate::bits::flag;
use crate::peripherals::i2c::*;

/// The bits of MCS that say why a command failed.
const CAUSES: u32 = 0x1C;

#[rustfmt::skip]
pub(super) const FUNCTIONS: &[Function] = &[
    (0, "I2CMasterDataPut", |c| c.put(MDR, 1)),
    (1, "I2CMasterInitExpClk", initialise),
    (3, "I2CMasterEnable", |c| c.set(MCR, MCR_MASTER)),
    (5, "I2CMasterDisable", |c| c.clear(MCR, MCR_MASTER)),
    (7, "I2CMasterIntEnable", |c| c.write(MIMR, 1)),
    (9, "I2CMasterIntDisable", |c| c.write(MIMR, 0)),
    (11, "I2CMasterIntStatus", |c| Ok((c.status(MRIS, MMIS, 1)? != 0).into())),
    (13, "I2CMasterIntClear", |c| c.write(MICR, 1)),
    (15, "I2CMasterSlaveAddrSet", |c| c.write(MSA, c.args[1] << 1 | u32::from(c.is_true(2)))),
    (16, "I2CMasterBusy", |c| c.any(MCS, BUSY)),
    (17, "I2CMasterBusBusy", |c| c.any(MCS, BUS_BUSY)),
    (18, "I2CMasterControl", |c| c.put(MCS, 1)),
    (19, "I2CMasterErr", |c| c.read(MCS).map(|status| flag(status & (BUSY | ERROR) == ERROR, status & CAUSES))),
    (20, "I2CMasterDataGet", |c| c.read(MDR)),
    (29, "I2CMasterIntEnableEx", |c| c.set(MIMR, c.args[1])),
    (30, "I2CMasterIntDisableEx", |c| c.clear(MIMR, c.args[1])),
    (31, "I2CMasterIntStatusEx", |c| c.status(MRIS, MMIS, 1)),
    (32, "I2CMasterIntClearEx", |c| c.put(MICR, 1)),
    (33, "I2CMasterTimeoutSet", |c| c.put(MCLKOCNT, 1)),
    (38, "I2CMasterLineStateGet", |c| c.read(MBMON)),
    (54, "I2CMasterGlitchFilterConfigSet", |c| c.set(MTPR, c.args[1])),
];

fn initialise(c: &mut Caller) -> Returned {
    let bit_rate = if c.is_true(2) { 400_000 } else { 100_000 };
    c.set(MCR, MCR_MASTER)?;
    c.write(MTPR, c.args[1].div_ceil(CLOCKS_PER_BIT * bit_rate).saturating_sub(1))
}
