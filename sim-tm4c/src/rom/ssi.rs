//! The ROM's SSI functions.

use super::caller::{Caller, Function, Returned, steps};
use crate::bits::flag;
use crate::peripherals::ssi::*;

#[rustfmt::skip]
pub(super) const FUNCTIONS: &[Function] = &[
    (0, "SSIDataPut", |c| steps!(c.wait_for(SR, SR_TX_NOT_FULL, SR_TX_NOT_FULL); c.put(DR, 1))),
    (1, "SSIConfigSetExpClk", configure),
    (2, "SSIEnable", |c| c.set(CR1, CR1_ENABLE)),
    (3, "SSIDisable", |c| c.clear(CR1, CR1_ENABLE)),
    (4, "SSIIntEnable", |c| c.set(IM, c.args[1])),
    (5, "SSIIntDisable", |c| c.clear(IM, c.args[1])),
    (6, "SSIIntStatus", |c| c.status(RIS, MIS, 1)),
    (7, "SSIIntClear", |c| c.put(ICR, 1)),
    (8, "SSIDataPutNonBlocking", |c| if c.any(SR, SR_TX_NOT_FULL)? != 0 { steps!(c.put(DR, 1); Ok(1)) } else { Ok(0) }),
    (9, "SSIDataGet", |c| steps!(c.wait_for(SR, SR_RX_NOT_EMPTY, SR_RX_NOT_EMPTY); take(c))),
    (10, "SSIDataGetNonBlocking", |c| if c.any(SR, SR_RX_NOT_EMPTY)? != 0 { take(c) } else { Ok(0) }),
    (12, "SSIDMAEnable", |c| c.set(DMACTL, c.args[1])),
    (13, "SSIDMADisable", |c| c.clear(DMACTL, c.args[1])),
    (14, "SSIBusy", |c| c.any(SR, SR_BUSY)),
    (15, "SSIClockSourceGet", |c| c.read(CC)),
    (16, "SSIClockSourceSet", |c| c.put(CC, 1)),
    (17, "SSIAdvModeSet", |c| c.modify(CR1, 0x1C0, c.args[1])),
];

fn take(c: &mut Caller) -> Returned {
    c.copy_out(DR, !0, c.args[1])?;
    Ok(1)
}

fn configure(c: &mut Caller) -> Returned {
    let [_, clock, protocol, mode] = c.args;
    let (bit_rate, width) = (c.stacked(0)?, c.stacked(1)?);
    c.write(CR1, flag(mode != 0, CR1_SLAVE))?;
    // The least even prescaler that leaves at most 256 for the other divider.
    let divisor = clock.checked_div(bit_rate).unwrap_or(0);
    let prescaler = (divisor / (2 * 257) + 1) * 2;
    c.write(CPSR, prescaler)?;
    c.write(
        CR0,
        (divisor / prescaler).saturating_sub(1) << 8
            | (protocol & 3) << 6
            | protocol & 0x30
            | width.wrapping_sub(1) & 0xF,
    )
}
