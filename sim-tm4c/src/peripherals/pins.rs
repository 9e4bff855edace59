//! The pads: what drives each from outside, and which peripheral the pin multiplexer connects it to.

use super::context::{Context, Message, Signal};
use super::unit::{Kind, Unit};
use crate::chips::{Chip, Pin};

const MAX_PORTS: usize = 15;

/// An alternate function whose level is modelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Function {
    /// The capture or PWM pin of a timer's half.
    Ccp(Unit, u8),
    /// A PWM module and its output.
    Pwm(u8, u8),
    Comparator(u8),
}

/// Up to eight levels, each of which may be absent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Drive {
    driven: u8,
    high: u8,
}

impl Drive {
    pub fn new(driven: u8, high: u8) -> Drive {
        Drive { driven, high: high & driven }
    }

    pub fn set(&mut self, bit: u8, high: Option<bool>) {
        self.driven = self.driven & !(1 << bit) | u8::from(high.is_some()) << bit;
        self.high = self.high & !(1 << bit) | u8::from(high == Some(true)) << bit;
    }

    /// The levels, with those of `weaker` where nothing is driven.
    pub fn over(self, weaker: u8) -> u8 {
        self.high | weaker & !self.driven
    }
}

/// The pads of one port, a bit for each.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Port {
    pub outside: Drive,
    pub peripheral: Drive,
    /// The voltage on the pad.
    pub high: u8,
    /// The digital function is on.
    pub digital: u8,
    /// The firmware has looked at the level, by a read or an interrupt.
    pub observed: u8,
    pub used_as_input: u8,
    pub used_as_output: u8,
}

#[derive(Clone, Debug)]
pub(super) struct Pins {
    ports: [Port; MAX_PORTS],
    /// The pins on which a modelled alternate function is selected.
    pub routes: Vec<(Pin, Function)>,
}

impl Default for Pins {
    fn default() -> Self {
        Pins { ports: [Port { high: u8::MAX, ..Port::default() }; MAX_PORTS], routes: Vec::new() }
    }
}

impl Pins {
    pub fn port(&self, port: u8) -> &Port {
        &self.ports[usize::from(port)]
    }

    pub fn port_mut(&mut self, port: u8) -> &mut Port {
        &mut self.ports[usize::from(port)]
    }

    pub fn is_high(&self, pin: Pin) -> bool {
        self.port(pin.port).high >> pin.bit & 1 != 0
    }

    /// Notes that the pins of `function` are inputs.
    pub fn use_as_input(&mut self, function: Function) {
        for &(pin, _) in self.routes.iter().filter(|route| route.1 == function) {
            self.ports[usize::from(pin.port)].used_as_input |= 1 << pin.bit;
        }
    }
}

impl Context {
    /// Drives the pins of `function`, or with `None` releases them.
    pub fn drive(&mut self, function: Function, high: Option<bool>) {
        let Pins { ports, routes } = &mut self.pins;
        for &(pin, _) in routes.iter().filter(|route| route.1 == function) {
            let drive = &mut ports[usize::from(pin.port)].peripheral;
            let before = *drive;
            drive.set(pin.bit, high);
            if *drive != before {
                self.signals
                    .push_back(Signal::To(Unit::new(Kind::Gpio, pin.port), Message::Refresh));
            }
        }
    }

    /// The functions whose edges anything sees. The others need no events.
    pub fn observed_functions(&self) -> impl Iterator<Item = Function> {
        let is_seen =
            |pin: Pin| self.tracing.pins || self.pins.port(pin.port).observed >> pin.bit & 1 != 0;
        self.pins.routes.iter().filter(move |route| is_seen(route.0)).map(|route| route.1)
    }

    pub fn is_observed(&self, function: Function) -> bool {
        self.observed_functions().any(|observed| observed == function)
    }
}

/// The function that a value of a pin's field in GPIOPCTL selects (data sheets, "GPIO Pins and Alternate Functions").
pub(super) fn function(chip: Chip, pin: Pin, selection: u32) -> Option<Function> {
    let (port, bit) = (crate::chips::port_letter(pin.port), pin.bit);
    let ccp = |kind, first: u8| Function::Ccp(Unit::new(kind, first / 2), first % 2);
    Some(match (chip, selection, port, bit) {
        (Chip::Tm4c123, 7, 'B', 0..=3) => ccp(Kind::Timer, bit + 4),
        (Chip::Tm4c123, 7, 'B', 4..=5) => ccp(Kind::Timer, bit - 2),
        (Chip::Tm4c123, 7, 'B', 6..=7) => ccp(Kind::Timer, bit - 6),
        (Chip::Tm4c123, 7, 'C', 0..=3) => ccp(Kind::Timer, bit + 8),
        (Chip::Tm4c123, 7, 'C', 4..=7) => ccp(Kind::WideTimer, bit - 4),
        (Chip::Tm4c123, 7, 'D', _) => ccp(Kind::WideTimer, bit + 4),
        (Chip::Tm4c123, 7, 'F', 0..=4) => ccp(Kind::Timer, bit),
        (Chip::Tm4c123, 4, 'B', 4..=5) => Function::Pwm(0, bit - 2),
        (Chip::Tm4c123, 4, 'B', 6..=7) => Function::Pwm(0, bit - 6),
        (Chip::Tm4c123, 4, 'C', 4..=5) => Function::Pwm(0, bit + 2),
        (Chip::Tm4c123, 4, 'D', 0..=1) => Function::Pwm(0, bit + 6),
        (Chip::Tm4c123, 4, 'E', 4..=5) => Function::Pwm(0, bit),
        (Chip::Tm4c123, 5, 'A', 6..=7) => Function::Pwm(1, bit - 4),
        (Chip::Tm4c123, 5, 'D', 0..=1) => Function::Pwm(1, bit),
        (Chip::Tm4c123, 5, 'E', 4..=5) => Function::Pwm(1, bit - 2),
        (Chip::Tm4c123, 5, 'F', 0..=3) => Function::Pwm(1, bit + 4),
        (Chip::Tm4c123, 9, 'F', 0..=1) => Function::Comparator(bit),
        (Chip::Tm4c1294, 3, 'A', _) | (Chip::Tm4c1294, 3, 'D', 0..=3) => ccp(Kind::Timer, bit),
        (Chip::Tm4c1294, 3, 'B', 0..=3) => ccp(Kind::Timer, bit + 8),
        (Chip::Tm4c1294, 3, 'D', 4..=7) => ccp(Kind::Timer, bit + 2),
        (Chip::Tm4c1294, 3, 'L', 4..=7) => ccp(Kind::Timer, bit - 4),
        (Chip::Tm4c1294, 3, 'M', _) => ccp(Kind::Timer, bit + 4),
        (Chip::Tm4c1294, 6, 'F', 0..=3) => Function::Pwm(0, bit),
        (Chip::Tm4c1294, 6, 'G', 0..=1) => Function::Pwm(0, bit + 4),
        (Chip::Tm4c1294, 6, 'K', 4..=5) => Function::Pwm(0, bit + 2),
        (Chip::Tm4c1294, 5, 'D', 0..=2) => Function::Comparator(bit),
        (Chip::Tm4c1294, 5, 'L', 2..=3) => Function::Comparator(bit - 2),
        _ => return None,
    })
}
