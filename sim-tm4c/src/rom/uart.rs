//! The ROM's UART functions.

use super::caller::{Caller, Function, Returned, steps};
use crate::peripherals::uart::*;

const PARITY: u32 = 0x86;
const FORMAT: u32 = 0xEE;
const ON: u32 = CTL_ENABLE | CTL_TRANSMIT | CTL_RECEIVE;
const FLOW_CONTROL: u32 = 0xC000;

#[rustfmt::skip]
pub(super) const FUNCTIONS: &[Function] = &[
    (0, "UARTCharPut", |c| steps!(c.wait_for(FR, FR_TX_FULL, 0); c.put(DR, 1))),
    (1, "UARTParityModeSet", |c| c.modify(LCRH, PARITY, c.args[1])),
    (2, "UARTParityModeGet", |c| c.get(LCRH, PARITY)),
    (3, "UARTFIFOLevelSet", |c| c.write(IFLS, c.args[1] | c.args[2])),
    (4, "UARTFIFOLevelGet", |c| steps!(c.copy_out(IFLS, 0x07, c.args[1]); c.copy_out(IFLS, 0x38, c.args[2]))),
    (5, "UARTConfigSetExpClk", configure),
    (6, "UARTConfigGetExpClk", configuration),
    (7, "UARTEnable", enable),
    (8, "UARTDisable", disable),
    (11, "UARTCharsAvail", |c| c.none(FR, FR_RX_EMPTY)),
    (12, "UARTSpaceAvail", |c| c.none(FR, FR_TX_FULL)),
    (13, "UARTCharGetNonBlocking", |c| if c.any(FR, FR_RX_EMPTY)? == 0 { c.read(DR) } else { Ok(u32::MAX) }),
    (14, "UARTCharGet", |c| steps!(c.wait_for(FR, FR_RX_EMPTY, 0); c.read(DR))),
    (15, "UARTCharPutNonBlocking", |c| if c.any(FR, FR_TX_FULL)? == 0 { steps!(c.put(DR, 1); Ok(1)) } else { Ok(0) }),
    (16, "UARTBreakCtl", |c| c.assign(LCRH, 1, c.is_true(1))),
    (17, "UARTIntEnable", |c| c.set(IM, c.args[1])),
    (18, "UARTIntDisable", |c| c.clear(IM, c.args[1])),
    (19, "UARTIntStatus", |c| c.status(RIS, MIS, 1)),
    (20, "UARTIntClear", |c| c.put(ICR, 1)),
    (22, "UARTDMAEnable", |c| c.set(DMACTL, c.args[1])),
    (23, "UARTDMADisable", |c| c.clear(DMACTL, c.args[1])),
    (24, "UARTFIFOEnable", |c| c.set(LCRH, LCRH_FIFOS)),
    (25, "UARTFIFODisable", |c| c.clear(LCRH, LCRH_FIFOS)),
    (26, "UARTBusy", |c| c.any(FR, FR_BUSY)),
    (27, "UARTTxIntModeSet", |c| c.modify(CTL, CTL_END_OF_TRANSMISSION, c.args[1])),
    (28, "UARTTxIntModeGet", |c| c.get(CTL, CTL_END_OF_TRANSMISSION)),
    (29, "UARTRxErrorGet", |c| c.get(RSR, 0xF)),
    (30, "UARTRxErrorClear", |c| c.write(RSR, 0)),
    (31, "UARTClockSourceSet", |c| c.put(CC, 1)),
    (32, "UARTClockSourceGet", |c| c.read(CC)),
    (43, "UARTFlowControlGet", |c| c.get(CTL, FLOW_CONTROL)),
    (44, "UARTFlowControlSet", |c| c.modify(CTL, FLOW_CONTROL, c.args[1])),
];

fn enable(c: &mut Caller) -> Returned {
    c.set(LCRH, LCRH_FIFOS)?;
    c.set(CTL, ON)
}

fn disable(c: &mut Caller) -> Returned {
    c.wait_for(FR, FR_BUSY, 0)?;
    c.clear(LCRH, LCRH_FIFOS)?;
    c.clear(CTL, ON)
}

fn configure(c: &mut Caller) -> Returned {
    let (clock, baud) = (u64::from(c.args[1]), u64::from(c.args[2]));
    disable(c)?;
    let high_speed = 16 * baud > clock;
    c.assign(CTL, CTL_HIGH_SPEED, high_speed)?;
    let bit_clocks = baud * if high_speed { 8 } else { 16 };
    let in_64ths = (64 * clock + bit_clocks / 2).checked_div(bit_clocks).unwrap_or(0) as u32;
    c.write(IBRD, in_64ths / 64)?;
    c.write(FBRD, in_64ths % 64)?;
    c.put(LCRH, 3)?;
    enable(c)
}

fn configuration(c: &mut Caller) -> Returned {
    let in_64ths = c.get(IBRD, 0xFFFF)? * 64 + c.get(FBRD, 0x3F)?;
    let baud = c.args[1].wrapping_mul(4).checked_div(in_64ths).unwrap_or(0)
        << c.any(CTL, CTL_HIGH_SPEED)?;
    c.store(c.args[2], baud)?;
    c.copy_out(LCRH, FORMAT, c.args[3])
}
