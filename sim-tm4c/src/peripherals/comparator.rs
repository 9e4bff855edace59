//! The analog comparators (data sheets, "Analog Comparators"). An input pin is at 0 V or at the supply.

use super::NEVER;
use super::adc::TRIGGER_COMPARATOR;
use super::analog::REFERENCE_VOLTS;
use super::context::Context;
use super::lines::{LineGroup, vector};
use super::model::Model;
use super::pins::Function;
use super::registers::{Registers, Table, clears, registers, ro, rw};
use crate::bits::{field, flag};
use crate::chips::{Chip, Pin};

/// The distance between the registers of one comparator and the next.
pub(crate) const STRIDE: u32 = 0x20;

registers! {
    ACMIS    @ 0x000 = clears(ACRIS);
    ACRIS    @ 0x004 = ro();
    ACINTEN  @ 0x008 = rw(0x7);
    ACREFCTL @ 0x010 = rw(0x30F);
    ACSTAT   @ 0x020 = ro().array(3, STRIDE);
    ACCTL    @ 0x024 = rw(0xEFE).array(3, STRIDE);
    PP       @ 0xFC0 = ro();
}

const REFERENCE_LOW_RANGE: u32 = 1 << 8;
const REFERENCE_ENABLE: u32 = 1 << 9;
pub(crate) const STAT_OUTPUT: u32 = 1 << 1;
const CTL_INVERT: u32 = 1 << 1;
const CTL_TRIGGER_ADC: u32 = 1 << 11;

const PORT_C: u8 = 2;
const PORT_P: u8 = 13;
/// The negative and the positive input of each comparator.
const INPUTS: [[Pin; 2]; 3] = [
    [Pin { port: PORT_C, bit: 7 }, Pin { port: PORT_C, bit: 6 }],
    [Pin { port: PORT_C, bit: 4 }, Pin { port: PORT_C, bit: 5 }],
    [Pin { port: PORT_P, bit: 1 }, Pin { port: PORT_P, bit: 0 }],
];

#[derive(Clone, Debug)]
pub(super) struct Comparators {
    regs: Registers,
    count: u32,
    lines: LineGroup,
}

impl Comparators {
    pub fn new(chip: Chip) -> Comparators {
        let count = if chip == Chip::Tm4c123 { 2 } else { 3 };
        let mut regs = Registers::new(&TABLE, chip);
        regs[PP] = ((1 << count) - 1) * 0x1_0001;
        Comparators { regs, count, lines: LineGroup::new(vector(chip, "COMP0"), count) }
    }

    /// The voltage of the resistor ladder.
    fn reference_volts(&self) -> f64 {
        let step = f64::from(self.regs.field(ACREFCTL, 0, 4));
        match (
            self.regs.has(ACREFCTL, REFERENCE_ENABLE),
            self.regs.has(ACREFCTL, REFERENCE_LOW_RANGE),
        ) {
            (false, _) => 0.0,
            (true, true) => REFERENCE_VOLTS * step / 22.12,
            (true, false) => REFERENCE_VOLTS * (1.0 / 4.2 + step / 29.4),
        }
    }

    fn output(&self, index: u32, control: u32, cx: &mut Context) -> bool {
        let mut volts = |pin: Pin| {
            let port = cx.pins.port_mut(pin.port);
            port.used_as_input |= u8::from(control != 0) << pin.bit;
            if port.outside.over(u8::MAX) >> pin.bit & 1 != 0 { REFERENCE_VOLTS } else { 0.0 }
        };
        let [negative, positive] = INPUTS[index as usize];
        let threshold = match field(control, 9, 2) {
            0 => volts(positive),
            1 => volts(INPUTS[0][1]),
            _ => self.reference_volts(),
        };
        (volts(negative) < threshold) != (control & CTL_INVERT != 0)
    }
}

/// Whether the output meets a sense: two bits that choose level, falling, rising or either, and one with the level.
fn senses(sense: u32, output: bool, changed: bool) -> bool {
    match sense & 3 {
        0 => output == (sense & 4 != 0),
        1 => changed && !output,
        2 => changed && output,
        _ => changed,
    }
}

impl Model for Comparators {
    const TABLE: &'static Table = &TABLE;

    fn registers(&mut self) -> &mut Registers {
        &mut self.regs
    }

    fn read(&mut self, offset: u32, _: &mut Context) -> u32 {
        if offset == ACMIS { self.regs[ACRIS] & self.regs[ACINTEN] } else { self.regs[offset] }
    }

    fn schedule(&mut self, cx: &mut Context) -> u64 {
        for index in 0..self.count {
            let control = self.regs[ACCTL + STRIDE * index];
            let output = self.output(index, control, cx);
            let changed = output != self.regs.has(ACSTAT + STRIDE * index, STAT_OUTPUT);
            self.regs[ACSTAT + STRIDE * index] = flag(output, STAT_OUTPUT);
            // ACRIS is 0 after a reset, although the sense is then for a low level.
            let is_in_use = control != 0 || self.regs.has(ACINTEN, 1 << index);
            let interrupts = is_in_use && senses(field(control, 2, 3), output, changed);
            self.regs[ACRIS] |= flag(interrupts, 1 << index);
            if changed
                && control & CTL_TRIGGER_ADC != 0
                && senses(field(control, 5, 3), output, changed)
            {
                cx.trigger_adcs(TRIGGER_COMPARATOR + index, 0);
            }
            cx.drive(Function::Comparator(index as u8), Some(output));
        }
        self.lines.set(self.regs[ACRIS] & self.regs[ACINTEN], &mut cx.lines);
        NEVER
    }
}
