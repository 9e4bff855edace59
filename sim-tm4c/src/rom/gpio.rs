//! The ROM's GPIO functions.

use super::caller::{Caller, Function, Returned, steps};
use crate::peripherals::gpio::*;

/// Port A on the AHB. The other ports follow it.
const FIRST_PORT: u32 = 0x4005_8000;

/// The registers that the bits of each of TivaWare's arguments set, lowest bit first.
const DIRECTION_BITS: &[u32] = &[DIR, AFSEL];
const INTERRUPT_TYPE_BITS: &[u32] = &[IBE, IS, IEV];
const STRENGTH_BITS: &[u32] = &[DR2R, DR4R, DR8R, SLR, DR12R];
const PAD_BITS: &[u32] = &[ODR, PUR, PDR, DEN];
const DISCRETE_INTERRUPTS: u32 = 1 << 16;

const INPUT: u32 = 0;
const OUTPUT: u32 = 1;
const PERIPHERAL: u32 = 2;
const ANALOG: u32 = 0;
const PUSH_PULL: u32 = 0x8;
const OPEN_DRAIN: u32 = 0x9;
const PULLED_UP: u32 = 0xA;
const TWO_MILLIAMPS: u32 = 1;

#[rustfmt::skip]
pub(super) const FUNCTIONS: &[Function] = &[
    (0, "GPIOPinWrite", |c| c.put(DATA + (pins(c) << 2), 2)),
    (1, "GPIODirModeSet", |c| spread(c, DIRECTION_BITS, c.args[2])),
    (2, "GPIODirModeGet", |c| gather(c, DIRECTION_BITS)),
    (3, "GPIOIntTypeSet", |c| steps!(spread(c, INTERRUPT_TYPE_BITS, c.args[2]); c.assign(SI, 1, c.args[2] & DISCRETE_INTERRUPTS != 0))),
    (4, "GPIOIntTypeGet", |c| gather(c, INTERRUPT_TYPE_BITS)),
    (5, "GPIOPadConfigSet", |c| configure_pads(c, c.args[2], c.args[3])),
    (6, "GPIOPadConfigGet", pad_configuration),
    (11, "GPIOPinRead", |c| c.read(DATA + (pins(c) << 2))),
    (12, "GPIOPinTypeCAN", for_peripheral),
    (13, "GPIOPinTypeComparator", for_analog),
    (14, "GPIOPinTypeGPIOInput", |c| set_type(c, INPUT, PUSH_PULL)),
    (15, "GPIOPinTypeGPIOOutput", |c| set_type(c, OUTPUT, PUSH_PULL)),
    (16, "GPIOPinTypeI2C", |c| set_type(c, PERIPHERAL, OPEN_DRAIN)),
    (17, "GPIOPinTypePWM", for_peripheral),
    (18, "GPIOPinTypeQEI", |c| set_type(c, PERIPHERAL, PULLED_UP)),
    (19, "GPIOPinTypeSSI", for_peripheral),
    (20, "GPIOPinTypeTimer", for_peripheral),
    (21, "GPIOPinTypeUART", for_peripheral),
    (22, "GPIOPinTypeGPIOOutputOD", |c| set_type(c, OUTPUT, OPEN_DRAIN)),
    (23, "GPIOPinTypeADC", for_analog),
    (24, "GPIOPinTypeUSBDigital", for_peripheral),
    (26, "GPIOPinConfigure", select_function),
    (28, "GPIOPinTypeUSBAnalog", for_analog),
    (31, "GPIODMATriggerEnable", |c| c.set(DMACTL, pins(c))),
    (32, "GPIODMATriggerDisable", |c| c.clear(DMACTL, pins(c))),
    (33, "GPIOADCTriggerEnable", |c| c.set(ADCCTL, pins(c))),
    (34, "GPIOADCTriggerDisable", |c| c.clear(ADCCTL, pins(c))),
    (39, "GPIOPinTypeI2CSCL", for_peripheral),
    (51, "GPIOIntClear", |c| c.put(ICR, 1)),
    (52, "GPIOIntDisable", |c| c.clear(IM, c.args[1])),
    (53, "GPIOIntEnable", |c| c.set(IM, c.args[1])),
    (54, "GPIOIntStatus", |c| c.status(RIS, MIS, 1)),
];

fn pins(c: &Caller) -> u32 {
    c.args[1] & 0xFF
}

/// Gives the pins, in each register, the value of its bit of `value`.
fn spread(c: &mut Caller, registers: &[u32], value: u32) -> Returned {
    (0..)
        .zip(registers)
        .try_fold(0, |_, (bit, &offset)| c.assign(offset, pins(c), value >> bit & 1 != 0))
}

/// The reverse of [`spread`], for the pin whose number is the second argument.
fn gather(c: &mut Caller, registers: &[u32]) -> Returned {
    (0..)
        .zip(registers)
        .try_fold(0, |value, (bit, &offset)| Ok(value | c.any(offset, c.bit(1))? << bit))
}

fn configure_pads(c: &mut Caller, strength: u32, pad: u32) -> Returned {
    spread(c, STRENGTH_BITS, strength)?;
    spread(c, PAD_BITS, pad)?;
    c.assign(AMSEL, pins(c), pad == ANALOG)
}

fn pad_configuration(c: &mut Caller) -> Returned {
    let (strength, pad) = (gather(c, STRENGTH_BITS)?, gather(c, PAD_BITS)?);
    c.store(c.args[2], strength)?;
    c.store(c.args[3], pad)
}

fn set_type(c: &mut Caller, direction: u32, pad: u32) -> Returned {
    spread(c, DIRECTION_BITS, direction)?;
    configure_pads(c, TWO_MILLIAMPS, pad)
}

fn for_peripheral(c: &mut Caller) -> Returned {
    set_type(c, PERIPHERAL, PUSH_PULL)
}

fn for_analog(c: &mut Caller) -> Returned {
    set_type(c, INPUT, ANALOG)
}

/// The argument has a byte each for the function, its position in PCTL, and the port.
fn select_function(c: &mut Caller) -> Returned {
    let [function, position, port, _] = c.args[0].to_le_bytes().map(u32::from);
    c.at(FIRST_PORT + 0x1000 * port).modify(
        PCTL,
        0xF << (position % 32),
        function << (position % 32),
    )
}
