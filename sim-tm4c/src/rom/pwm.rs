//! The ROM's PWM functions. A generator is named by the offset of its registers, and an output by that plus its number.

use super::caller::{Caller, Function, Returned, steps};
use crate::bits::flag;
use crate::peripherals::pwm::*;

/// GENA and GENB for a pulse from the load value to the compare value, or around the load value if counting both ways.
const DOWN_ACTIONS: [u32; 2] = [0x08C, 0x80C];
const UP_DOWN_ACTIONS: [u32; 2] = [0x0B0, 0xB00];

#[rustfmt::skip]
pub(super) const FUNCTIONS: &[Function] = &[
    (0, "PWMPulseWidthSet", set_width),
    (1, "PWMGenConfigure", configure),
    (2, "PWMGenPeriodSet", set_period),
    (3, "PWMGenPeriodGet", period),
    (4, "PWMGenEnable", |c| generator(c).set(GEN_CTL, GEN_ENABLE)),
    (5, "PWMGenDisable", |c| generator(c).clear(GEN_CTL, GEN_ENABLE)),
    (6, "PWMPulseWidthGet", width),
    (7, "PWMDeadBandEnable", |c| steps!(generator(c).put(DBRISE, 2); c.put(DBFALL, 3); c.set(DBCTL, 1))),
    (8, "PWMDeadBandDisable", |c| generator(c).clear(DBCTL, 1)),
    (9, "PWMSyncUpdate", |c| c.put(CTL, 1)),
    (10, "PWMSyncTimeBase", |c| c.put(SYNC, 1)),
    (11, "PWMOutputState", |c| switch(c, ENABLE)),
    (12, "PWMOutputInvert", |c| switch(c, INVERT)),
    (13, "PWMOutputFault", |c| switch(c, FAULT)),
    (14, "PWMGenIntTrigEnable", |c| { let events = c.args[2]; generator(c).set(GEN_INTEN, events) }),
    (15, "PWMGenIntTrigDisable", |c| { let events = c.args[2]; generator(c).clear(GEN_INTEN, events) }),
    (16, "PWMGenIntStatus", |c| generator(c).status(GEN_RIS, GEN_ISC, 2)),
    (17, "PWMGenIntClear", |c| generator(c).put(GEN_ISC, 2)),
    (18, "PWMIntEnable", |c| c.set(INTEN, c.args[1])),
    (19, "PWMIntDisable", |c| c.clear(INTEN, c.args[1])),
    (21, "PWMIntStatus", |c| c.status(RIS, ISC, 1)),
    (22, "PWMOutputFaultLevel", |c| switch(c, FAULTVAL)),
    (29, "PWMClockSet", |c| c.put(CC, 1)),
    (30, "PWMClockGet", |c| c.read(CC).map(|clock| flag(clock & CC_DIVIDE != 0, clock))),
];

/// Makes the offsets of generator 0's registers reach those of the second argument's.
fn generator<'c, 'a>(c: &'c mut Caller<'a>) -> &'c mut Caller<'a> {
    c.at(c.args[0].wrapping_add(c.args[1] & !(STRIDE - 1)).wrapping_sub(GEN_CTL))
}

fn switch(c: &mut Caller, offset: u32) -> Returned {
    c.assign(offset, c.args[1], c.is_true(2))
}

/// 1 if the generator counts both ways, and so takes two ticks for each count.
fn doubling(c: &mut Caller) -> Returned {
    generator(c).any(GEN_CTL, GEN_UP_DOWN)
}

fn compare_register(c: &Caller) -> u32 {
    if c.args[1] & 1 == 0 { CMPA } else { CMPB }
}

fn configure(c: &mut Caller) -> Returned {
    let options = c.args[2];
    generator(c).modify(GEN_CTL, !GEN_ENABLE, options)?;
    let [a, b] = if options & GEN_UP_DOWN != 0 { UP_DOWN_ACTIONS } else { DOWN_ACTIONS };
    c.write(GENA, a)?;
    c.write(GENB, b)
}

fn set_period(c: &mut Caller) -> Returned {
    let load = if doubling(c)? != 0 { c.args[2] / 2 } else { c.args[2].wrapping_sub(1) };
    c.write(LOAD, load)
}

fn period(c: &mut Caller) -> Returned {
    Ok(if doubling(c)? != 0 { c.get(LOAD, 0xFFFF)? * 2 } else { c.get(LOAD, 0xFFFF)? + 1 })
}

fn set_width(c: &mut Caller) -> Returned {
    let counts = c.args[2] >> doubling(c)?;
    let load = c.read(LOAD)?;
    c.write(compare_register(c), load.wrapping_sub(counts))
}

fn width(c: &mut Caller) -> Returned {
    let doubling = doubling(c)?;
    Ok(c.read(LOAD)?.wrapping_sub(c.read(compare_register(c))?) << doubling)
}
