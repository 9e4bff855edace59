//! A GPIO port (data sheets, "General-Purpose Input/Outputs").

use super::adc::TRIGGER_GPIO;
use super::context::{Context, Message, Signal};
use super::event::PeripheralEventKind;
use super::lines::{LineGroup, vector};
use super::model::{Model, Written};
use super::pins::{self, Drive, Function};
use super::registers::{Registers, Table, clears, registers, ro, rw};
use super::unit::Unit;
use crate::bits::set_bits;
use crate::chips::Chip::{self, Tm4c123, Tm4c1294};
use crate::chips::{Pin, port_letter};

registers! {
    // Bits 9 to 2 of the address select the pins that an access touches.
    DATA     @ 0x000 = ro().array(256, 4);
    DIR      @ 0x400 = rw(0xFF);
    IS       @ 0x404 = rw(0xFF);
    IBE      @ 0x408 = rw(0xFF);
    IEV      @ 0x40C = rw(0xFF);
    IM       @ 0x410 = rw(0x1FF);
    RIS      @ 0x414 = ro();
    MIS      @ 0x418 = ro();
    ICR      @ 0x41C = clears(RIS);
    AFSEL    @ 0x420 = rw(0xFF);
    DR2R     @ 0x500 = rw(0xFF).reset(0xFF);
    DR4R     @ 0x504 = rw(0xFF);
    DR8R     @ 0x508 = rw(0xFF);
    ODR      @ 0x50C = rw(0xFF);
    PUR      @ 0x510 = rw(0xFF);
    PDR      @ 0x514 = rw(0xFF);
    SLR      @ 0x518 = rw(0xFF);
    DEN      @ 0x51C = rw(0xFF);
    LOCK     @ 0x520 = ro().reset(1);
    CR       @ 0x524 = ro().reset(0xFF);
    AMSEL    @ 0x528 = rw(0xFF);
    PCTL     @ 0x52C = rw(!0);
    ADCCTL   @ 0x530 = rw(0xFF);
    DMACTL   @ 0x534 = rw(0xFF);
    SI       @ 0x538 = rw(1).only(Tm4c1294);
    DR12R    @ 0x53C = rw(0xFF).only(Tm4c1294);
    WAKEPEN  @ 0x540 = rw(0xF0).unmodelled(0xF0, "waking from hibernation").only(Tm4c1294);
    WAKELVL  @ 0x544 = rw(0xF0).only(Tm4c1294);
    WAKESTAT @ 0x548 = ro().only(Tm4c1294);
    PP       @ 0xFC0 = ro().reset(1).only(Tm4c1294);
    PC       @ 0xFC4 = rw(0xFFFF).only(Tm4c1294);
}

const UNLOCK_KEY: u32 = 0x4C4F_434B;
const DMA_DONE: u32 = 1 << 8;
/// PC0 to PC3, which start as the debug port.
const JTAG_PINS: u32 = 0x0F;

#[derive(Clone, Debug)]
pub(super) struct Gpio {
    regs: Registers,
    unit: Unit,
    lines: LineGroup,
    /// Ports P and Q can have a vector for each pin.
    vector_per_pin: bool,
    /// Pins whose commit bit can be changed. That of the others is always set.
    protected: u32,
    /// What software has written for the outputs.
    latch: u8,
    /// What the input buffers give.
    input: u8,
}

impl Gpio {
    pub fn new(unit: Unit, chip: Chip) -> Gpio {
        let mut regs = Registers::new(&TABLE, chip);
        let letter = port_letter(unit.index);
        let protected = match (letter, chip) {
            ('C', _) => JTAG_PINS,
            ('D', _) | ('E', Tm4c1294) => 0x80,
            ('F', Tm4c123) => 0x01,
            _ => 0,
        };
        regs[CR] &= !protected;
        if letter == 'C' {
            (regs[AFSEL], regs[DEN], regs[PUR], regs[PCTL]) =
                (JTAG_PINS, JTAG_PINS, JTAG_PINS, 0x1111);
        }
        let vector_per_pin = matches!(letter, 'P' | 'Q');
        let vector =
            vector(chip, if vector_per_pin { format!("{unit}0") } else { unit.to_string() });
        let lines = LineGroup::new(vector, if vector_per_pin { 8 } else { 1 });
        Gpio { regs, unit, lines, vector_per_pin, protected, latch: 0, input: 0 }
    }

    /// The vector of a pin of this port, if its interrupt is unmasked.
    pub fn interrupt_of(&self, pin: Pin) -> Option<u16> {
        (pin.port == self.unit.index && self.regs.has(IM, 1 << pin.bit))
            .then(|| self.lines.first + u16::from(self.has_own_vectors()) * u16::from(pin.bit))
    }

    pub fn is_digital_input(&self, pin: Pin) -> bool {
        pin.port == self.unit.index && (self.pins(DEN) & !self.outputs()) >> pin.bit & 1 != 0
    }

    fn has_own_vectors(&self) -> bool {
        self.vector_per_pin && self.regs.has(SI, 1)
    }

    fn pins(&self, offset: u32) -> u8 {
        self.regs[offset] as u8
    }

    fn outputs(&self) -> u8 {
        self.pins(DIR) & !self.pins(AFSEL)
    }

    /// Notes that the firmware looks at these pins. A peripheral that drives one must from now on do so on time.
    fn observe(&self, pins: u8, cx: &mut Context) {
        let port = cx.pins.port_mut(self.unit.index);
        port.used_as_input |= pins & self.pins(DEN) & !self.pins(DIR) & !self.pins(AFSEL);
        let first_time = pins & self.pins(AFSEL) & !port.observed;
        if first_time != 0 {
            port.observed |= first_time;
            cx.signal(Signal::RefreshAll);
        }
    }

    /// Tells the peripherals which pins are theirs.
    fn route(&self, cx: &mut Context) {
        let port = self.unit.index;
        let selected = |bit| {
            let pin = Pin { port, bit };
            Some((pin, pins::function(cx.chip, pin, self.regs.field(PCTL, 4 * u32::from(bit), 4))?))
        };
        let routes: Vec<_> = set_bits(self.regs[AFSEL]).filter_map(selected).collect();
        if !routes.iter().eq(cx.pins.routes.iter().filter(|route| route.0.port == port)) {
            cx.pins.routes.retain(|route| route.0.port != port);
            cx.pins.routes.extend(routes);
            cx.pins.port_mut(port).peripheral = Drive::default();
            cx.signal(Signal::RefreshAll);
        }
    }

    /// Works out the level on each pad, and passes on those that changed.
    fn update_pads(&mut self, cx: &mut Context) {
        let digital = self.pins(DEN);
        let port = cx.pins.port_mut(self.unit.index);
        let from_outside = port.outside.over(!self.pins(PDR));
        let released = self.pins(ODR) & self.latch;
        let high = Drive::new(self.outputs() & digital & !released, self.latch)
            .over(port.peripheral.over(from_outside));
        let traced = (port.high ^ high | !port.digital) & digital;
        (port.high, port.digital) = (high, digital);
        port.used_as_output |= self.outputs() & digital;
        if cx.tracing.pins {
            for bit in set_bits(traced) {
                let pin = Pin { port: self.unit.index, bit };
                cx.emit(PeripheralEventKind::PinChanged { pin, high: high >> bit & 1 != 0 });
            }
        }
        let changed = self.input ^ (high & digital);
        self.input ^= changed;
        self.detect_interrupts(changed, cx);
        if changed & self.pins(AFSEL) != 0 {
            self.pass_to_timers(changed, cx);
        }
    }

    fn detect_interrupts(&mut self, changed: u8, cx: &mut Context) {
        let at_active_level = !(self.input ^ self.pins(IEV));
        let by_level = self.pins(IS);
        let edges = changed & (self.pins(IBE) | at_active_level) & !by_level;
        let events = u32::from(edges | by_level & at_active_level & changed);
        self.regs[RIS] =
            self.regs[RIS] & !u32::from(by_level) | u32::from(edges | by_level & at_active_level);
        if self.regs.has(ADCCTL, events) {
            cx.trigger_adcs(TRIGGER_GPIO, 0);
        }
        if self.regs.has(DMACTL, events) {
            cx.dma.pulse(self.unit, 0, cx.now);
        }
    }

    fn pass_to_timers(&self, changed: u8, cx: &mut Context) {
        for &(pin, function) in &cx.pins.routes {
            if let Function::Ccp(timer, half) = function
                && pin.port == self.unit.index
                && changed >> pin.bit & 1 != 0
            {
                cx.signals.push_back(Signal::To(
                    timer,
                    Message::Capture { half, high: self.input >> pin.bit & 1 != 0 },
                ));
            }
        }
    }
}

impl Model for Gpio {
    const TABLE: &'static Table = &TABLE;

    fn registers(&mut self) -> &mut Registers {
        &mut self.regs
    }

    fn read(&mut self, offset: u32, cx: &mut Context) -> u32 {
        match offset {
            DATA..DIR => {
                let selected = (offset >> 2) as u8;
                self.observe(selected, cx);
                (Drive::new(self.outputs(), self.latch).over(self.input) & selected).into()
            }
            RIS => {
                self.observe(u8::MAX, cx);
                self.regs[RIS]
            }
            MIS => self.regs[RIS] & self.regs[IM],
            _ => self.regs[offset],
        }
    }

    fn write(&mut self, Written { offset, value, old }: Written, cx: &mut Context) {
        if matches!(offset, AFSEL | PUR | PDR | DEN) {
            self.regs[offset] = value & self.regs[CR] | old & !self.regs[CR];
        }
        match offset {
            DATA..DIR => self.latch = Drive::new((offset >> 2) as u8, value as u8).over(self.latch),
            LOCK => self.regs[LOCK] = u32::from(value != UNLOCK_KEY),
            CR if self.regs[LOCK] == 0 => self.regs[CR] = (value | !self.protected) & 0xFF,
            PUR => self.regs[PDR] &= !self.regs[PUR],
            PDR => self.regs[PUR] &= !self.regs[PDR],
            DR2R | DR4R | DR8R if self.regs[PC] == 0 => {
                [DR2R, DR4R, DR8R]
                    .into_iter()
                    .filter(|&other| other != offset)
                    .for_each(|other| self.regs[other] &= !value);
            }
            AFSEL | PCTL => self.route(cx),
            _ => {}
        }
    }

    fn receive(&mut self, message: Message, cx: &mut Context) {
        match message {
            Message::Resume => self.route(cx),
            Message::DmaDone(_) if cx.is_tm4c129() => self.regs[RIS] |= DMA_DONE,
            Message::DmaDone(_) => cx.lines.pulse(self.lines.first),
            _ => {}
        }
    }

    fn schedule(&mut self, cx: &mut Context) -> u64 {
        self.observe(self.pins(IM) | self.pins(ADCCTL) | self.pins(DMACTL), cx);
        self.update_pads(cx);
        let requests = self.regs[RIS] & self.regs[IM];
        let levels = if self.has_own_vectors() {
            requests | requests >> 8
        } else {
            u32::from(requests != 0)
        };
        self.lines.set(levels, &mut cx.lines);
        super::NEVER
    }
}
