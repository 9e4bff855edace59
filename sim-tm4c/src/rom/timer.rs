//! The ROM's timer functions. Their second argument is mostly a mask with a byte for timer A and one for timer B.

use super::caller::{Caller, Function, Returned, steps};
use crate::bits::{field, flag};
use crate::chips::Chip;
use crate::peripherals::timer::*;

const TIMER_A: u32 = 0x00FF;
const TIMER_B: u32 = 0xFF00;

/// Fields of CTL, for both halves.
const ENABLES: u32 = 0x0101;
const STALLS: u32 = 0x0202;
const EDGES: u32 = 0x0C0C;
const ADC_TRIGGERS: u32 = 0x2020;
const INVERSIONS: u32 = 0x4040;
const RTC_ENABLE: u32 = 0x10;

const ADCEV_TIMEOUTS: u32 = 0x0101;
const MODE_WAIT_ON_TRIGGER: u32 = 1 << 6;
const MODE_PWM_INTERRUPT: u32 = 1 << 9;

#[rustfmt::skip]
pub(super) const FUNCTIONS: &[Function] = &[
    (0, "TimerIntClear", |c| c.put(ICR, 1)),
    (1, "TimerEnable", |c| c.set(CTL, c.args[1] & ENABLES)),
    (2, "TimerDisable", |c| c.clear(CTL, c.args[1] & ENABLES)),
    (3, "TimerConfigure", configure),
    (4, "TimerControlLevel", |c| switch(c, CTL, INVERSIONS)),
    (5, "TimerControlTrigger", |c| steps!(switch(c, ADCEV, ADCEV_TIMEOUTS); switch(c, CTL, ADC_TRIGGERS))),
    (6, "TimerControlEvent", |c| c.modify(CTL, c.args[1] & EDGES, c.args[2])),
    (7, "TimerControlStall", |c| switch(c, CTL, STALLS)),
    (8, "TimerRTCEnable", |c| c.set(CTL, RTC_ENABLE)),
    (9, "TimerRTCDisable", |c| c.clear(CTL, RTC_ENABLE)),
    (10, "TimerPrescaleSet", |c| write_halves(c, TAPR)),
    (11, "TimerPrescaleGet", |c| read_half(c, TAPR)),
    (12, "TimerPrescaleMatchSet", |c| write_halves(c, TAPMR)),
    (13, "TimerPrescaleMatchGet", |c| read_half(c, TAPMR)),
    (14, "TimerLoadSet", |c| write_halves(c, TAILR)),
    (15, "TimerLoadGet", |c| read_half(c, TAILR)),
    (16, "TimerValueGet", |c| read_half(c, TAR)),
    (17, "TimerMatchSet", |c| write_halves(c, TAMATCHR)),
    (18, "TimerMatchGet", |c| read_half(c, TAMATCHR)),
    (19, "TimerIntEnable", |c| c.set(IMR, c.args[1])),
    (20, "TimerIntDisable", |c| c.clear(IMR, c.args[1])),
    (21, "TimerIntStatus", |c| c.status(RIS, MIS, 1)),
    (22, "TimerControlWaitOnTrigger", |c| chosen(c, TAMR).try_fold(0, |_, mode| c.assign(mode, MODE_WAIT_ON_TRIGGER, c.is_true(2)))),
    (23, "TimerLoadSet64", |c| write_64(c, TAILR)),
    (24, "TimerLoadGet64", |c| read_64(c, TAILR)),
    (25, "TimerValueGet64", |c| read_64(c, TAR)),
    (26, "TimerMatchSet64", |c| write_64(c, TAMATCHR)),
    (27, "TimerMatchGet64", |c| read_64(c, TAMATCHR)),
    (28, "TimerClockSourceGet", |c| c.read(CC)),
    (29, "TimerClockSourceSet", |c| c.put(CC, 1)),
    (30, "TimerADCEventGet", |c| c.read(ADCEV)),
    (31, "TimerADCEventSet", |c| c.put(ADCEV, 1)),
    (32, "TimerDMAEventGet", |c| c.read(DMAEV)),
    (33, "TimerDMAEventSet", |c| c.put(DMAEV, 1)),
    (34, "TimerSynchronize", |c| c.put(SYNC, 1)),
];

/// The offsets of a register for the chosen halves.
fn chosen(c: &Caller, of_a: u32) -> impl Iterator<Item = u32> + use<> {
    let halves = c.args[1];
    [(TIMER_A, of_a), (TIMER_B, of_a + 4)]
        .into_iter()
        .filter(move |half| halves & half.0 != 0)
        .map(|half| half.1)
}

fn switch(c: &mut Caller, offset: u32, bits: u32) -> Returned {
    c.assign(offset, c.args[1] & bits, c.is_true(2))
}

fn write_halves(c: &mut Caller, of_a: u32) -> Returned {
    chosen(c, of_a).try_fold(0, |_, offset| c.put(offset, 2))
}

fn read_half(c: &mut Caller, of_a: u32) -> Returned {
    c.read(of_a + flag(c.args[1] != TIMER_A, 4))
}

/// A 64-bit argument is in R2 and R3.
fn write_64(c: &mut Caller, of_a: u32) -> Returned {
    c.put(of_a + 4, 3)?;
    c.put(of_a, 2)
}

fn read_64(c: &mut Caller, of_a: u32) -> Returned {
    c.args[1] = c.read(of_a + 4)?;
    c.read(of_a)
}

fn configure(c: &mut Caller) -> Returned {
    let options = c.args[1];
    c.clear(CTL, ENABLES)?;
    c.write(CFG, options >> 24)?;
    (0..2).try_fold(0, |_, half| {
        let actions = flag(c.chip == Chip::Tm4c1294, field(options, 16 + 4 * half, 4));
        c.write(TAMR + 4 * half, actions << 12 | MODE_PWM_INTERRUPT | field(options, 8 * half, 8))
    })
}
