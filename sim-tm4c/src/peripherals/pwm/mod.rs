//! A PWM module with its four generators (data sheets, "Pulse Width Modulator").

mod generator;

use self::generator::{Generator, Shape, ZERO};
use super::NEVER;
use super::adc::TRIGGER_PWM;
use super::clock::{Source, Stopwatch};
use super::clock_tree::pwm_shift;
use super::context::{Context, Message};
use super::lines::vector;
use super::model::{Model, Written};
use super::pins::Function;
use super::registers::{Registers, Table, clears, registers, ro, rw};
use super::unit::Unit;
use crate::bits::{field, flag, set_bits};
use crate::chips::Chip::{self, Tm4c1294};

/// The distance between the registers of one generator and the next.
pub(crate) const STRIDE: u32 = 0x40;

registers! {
    CTL       @ 0x000 = ro();
    SYNC      @ 0x004 = ro();
    ENABLE    @ 0x008 = rw(0xFF);
    INVERT    @ 0x00C = rw(0xFF);
    FAULT     @ 0x010 = rw(0xFF).unmodelled(0xFF, "fault handling");
    INTEN     @ 0x014 = rw(0xF_000F).unmodelled(0xF_0000, "a fault interrupt");
    RIS       @ 0x018 = ro();
    ISC       @ 0x01C = ro();
    STATUS    @ 0x020 = ro();
    FAULTVAL  @ 0x024 = rw(0xFF);
    ENUPD     @ 0x028 = rw(0xFFFF).unmodelled(0xFFFF, "a synchronised enable");
    GEN_CTL   @ 0x040 = rw(0x7_FFFF).array(4, STRIDE);
    GEN_INTEN @ 0x044 = rw(0x3F3F).array(4, STRIDE);
    GEN_RIS   @ 0x048 = ro().array(4, STRIDE);
    GEN_ISC   @ 0x04C = clears(GEN_RIS).array(4, STRIDE);
    LOAD      @ 0x050 = rw(0xFFFF).array(4, STRIDE);
    COUNT     @ 0x054 = ro().volatile().array(4, STRIDE);
    CMPA      @ 0x058 = rw(0xFFFF).array(4, STRIDE);
    CMPB      @ 0x05C = rw(0xFFFF).array(4, STRIDE);
    GENA      @ 0x060 = rw(0xFFF).array(4, STRIDE);
    GENB      @ 0x064 = rw(0xFFF).array(4, STRIDE);
    DBCTL     @ 0x068 = rw(1).unmodelled(1, "a dead band").array(4, STRIDE);
    DBRISE    @ 0x06C = rw(0xFFF).array(4, STRIDE);
    DBFALL    @ 0x070 = rw(0xFFF).array(4, STRIDE);
    PP        @ 0xFC0 = ro().reset(0x314);
    CC        @ 0xFC8 = rw(0x107).reset(0x5).only(Tm4c1294);
}

pub(crate) const GEN_ENABLE: u32 = 1 << 0;
pub(crate) const GEN_UP_DOWN: u32 = 1 << 1;
pub(crate) const CC_DIVIDE: u32 = 1 << 8;

#[derive(Clone, Debug)]
pub(super) struct Pwm {
    regs: Registers,
    unit: Unit,
    vectors: [u16; 4],
    generators: [Generator; 4],
    stopwatch: Stopwatch,
}

impl Pwm {
    pub fn new(unit: Unit, chip: Chip) -> Pwm {
        let vectors = std::array::from_fn(|generator| vector(chip, format!("{unit}_{generator}")));
        Pwm {
            regs: Registers::new(&TABLE, chip),
            unit,
            vectors,
            generators: Default::default(),
            stopwatch: Stopwatch::default(),
        }
    }

    fn of(&self, generator: usize, offset: u32) -> u32 {
        self.regs[offset + STRIDE * generator as u32]
    }

    fn is_running(&self, generator: usize) -> bool {
        self.of(generator, GEN_CTL) & GEN_ENABLE != 0
    }

    /// The generator's shape after the updates that are due: those that are immediate, and `at_zero` those that are
    /// synchronised locally, or globally if that was requested.
    fn updated_shape(&self, generator: usize, at_zero: bool) -> Shape {
        let (control, old) = (self.of(generator, GEN_CTL), self.generators[generator].shape());
        let global = at_zero && self.regs.has(CTL, 1 << generator);
        let pick =
            |is_due: bool, offset, old| if is_due { self.of(generator, offset) } else { old };
        let value = |mode_bit: u32, offset, old| {
            pick(global || at_zero && field(control, mode_bit, 1) == 0, offset, old)
        };
        let actions = |mode_bit: u32, offset, old| {
            let mode = field(control, mode_bit, 2);
            pick(mode < 2 || mode == 2 && at_zero || global, offset, old)
        };
        Shape {
            up_down: control & GEN_UP_DOWN != 0,
            load: value(3, LOAD, old.load),
            compare: [value(4, CMPA, old.compare[0]), value(5, CMPB, old.compare[1])],
            actions: [actions(6, GENA, old.actions[0]), actions(8, GENB, old.actions[1])],
        }
    }

    fn update_at_zero(&mut self, generator: usize) {
        let shape = self.updated_shape(generator, true);
        if shape != self.generators[generator].shape() {
            self.generators[generator].set_shape(shape);
        }
        self.regs[CTL] &= !(1 << generator);
    }

    fn has_update(&self, generator: usize) -> bool {
        self.regs.has(CTL, 1 << generator)
            || self.updated_shape(generator, true) != self.generators[generator].shape()
    }

    /// A bit for each generator that has an enabled event.
    fn raw_interrupts(&self) -> u32 {
        (0..4)
            .map(|generator| {
                flag(
                    self.of(generator, GEN_RIS) & self.of(generator, GEN_INTEN) != 0,
                    1 << generator,
                )
            })
            .sum()
    }

    fn source(&self, cx: &Context) -> Source {
        let shift = if cx.is_tm4c129() {
            pwm_shift(self.regs.has(CC, CC_DIVIDE), self.regs.field(CC, 0, 3))
        } else {
            cx.clocks.pwm_shift
        };
        Source::Divided(shift)
    }

    /// Drives the pins that something observes, and gives for each generator the events that change them.
    fn drive_pins(&self, cx: &mut Context) -> [u32; 4] {
        let observed = cx.observed_functions().fold(0u32, |outputs, function| match function {
            Function::Pwm(module, output) if module == self.unit.index => outputs | 1 << output,
            _ => outputs,
        });
        let mut edges = [0; 4];
        for output in set_bits(observed) {
            let (generator, signal) = (usize::from(output / 2), usize::from(output % 2));
            let enabled = self.regs.has(ENABLE, 1 << output);
            let is_active = enabled && self.generators[generator].signals[signal];
            let high = is_active != self.regs.has(INVERT, 1 << output);
            cx.drive(Function::Pwm(self.unit.index, output), Some(high));
            edges[generator] |= flag(enabled, self.generators[generator].edges(signal));
        }
        edges
    }
}

impl Model for Pwm {
    const TABLE: &'static Table = &TABLE;

    fn registers(&mut self) -> &mut Registers {
        &mut self.regs
    }

    fn catch_up(&mut self, cx: &mut Context) {
        let ticks = self.stopwatch.lap(&cx.clock, cx.now);
        for generator in 0..4 {
            if ticks == 0 || !self.is_running(generator) {
                continue;
            }
            let events = self.generators[generator].run(ticks);
            self.regs[GEN_RIS + STRIDE * generator as u32] |= events;
            if events & self.of(generator, GEN_INTEN) >> 8 != 0 {
                cx.trigger_adcs(TRIGGER_PWM + generator as u32, self.unit.index);
            }
            // With an update waiting, zero is an event, so no ticks have followed it.
            if events & ZERO != 0 {
                self.update_at_zero(generator);
            }
        }
    }

    fn read(&mut self, offset: u32, _: &mut Context) -> u32 {
        let generator = (offset / STRIDE).wrapping_sub(1) as usize;
        match (offset, GEN_CTL + offset % STRIDE) {
            (RIS, _) => self.raw_interrupts(),
            (ISC, _) => self.raw_interrupts() & self.regs[INTEN],
            (GEN_CTL..PP, GEN_ISC) => self.of(generator, GEN_RIS) & self.of(generator, GEN_INTEN),
            (GEN_CTL..PP, COUNT) => self.generators[generator].count(),
            _ => self.regs[offset],
        }
    }

    fn write(&mut self, Written { offset, value, old }: Written, _: &mut Context) {
        let generator = (offset / STRIDE).wrapping_sub(1) as usize;
        match (offset, GEN_CTL + offset % STRIDE) {
            (CTL, _) => self.regs[CTL] |= value & 0xF,
            (SYNC, _) => set_bits(value & 0xF)
                .for_each(|generator| self.generators[usize::from(generator)].restart()),
            (GEN_CTL..PP, GEN_CTL) if value & !old & GEN_ENABLE != 0 => {
                self.update_at_zero(generator)
            }
            (GEN_CTL..PP, GEN_CTL | GENA | GENB) => {
                let shape = self.updated_shape(generator, false);
                self.generators[generator].set_shape(shape);
            }
            _ => {}
        }
    }

    fn receive(&mut self, message: Message, cx: &mut Context) {
        if message == Message::Resume {
            self.stopwatch.lap(&cx.clock, cx.now);
        }
    }

    fn schedule(&mut self, cx: &mut Context) -> u64 {
        self.stopwatch.select(self.source(cx), &cx.clock, cx.now);
        let requests = self.raw_interrupts() & self.regs[INTEN];
        let mut next = NEVER;
        for (generator, edges) in self.drive_pins(cx).into_iter().enumerate() {
            cx.lines.set(self.vectors[generator], requests >> generator & 1 != 0);
            if self.is_running(generator) {
                let wanted = !self.of(generator, GEN_RIS)
                    | self.of(generator, GEN_INTEN) >> 8
                    | edges
                    | flag(self.has_update(generator), ZERO);
                let ticks = self.generators[generator].ticks_to(wanted);
                next = next
                    .min(ticks.map_or(NEVER, |ticks| {
                        self.stopwatch.cycle_after(ticks.into(), &cx.clock)
                    }));
            }
        }
        next
    }
}
