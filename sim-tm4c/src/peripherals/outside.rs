//! What the world outside the chip can do to the peripherals, and learn from them.

use std::any::Any;
use std::collections::{BTreeMap, BTreeSet};

use super::access::PAGE_BYTES;
use super::context::{Context, Message, Signal};
use super::gpio::Gpio;
use super::i2c::device::I2cDevice;
use super::model::Model;
use super::pins::{Function, Port};
use super::registers::Lookup;
use super::timer::Timer;
use super::unit::{Kind, Unit};
use super::{
    Analog, Clock, PeripheralEvent, Peripherals, RunningTimer, Screen, ScreenWiring, Tracing,
    Usage, model,
};
use crate::bits::set_bits;
use crate::chips::Pin;

/// Input that the firmware has not taken is dropped beyond this many bytes.
const MAX_UART_BACKLOG: usize = 1 << 20;

/// An input takes effect at the cycle to which the chip has run. One for a UART, channel or pin that the chip does not
/// have has no effect.
impl Peripherals {
    /// The system clock and its history.
    pub fn clock(&self) -> &Clock {
        &self.cx.clock
    }

    /// Takes the oldest event that has not been taken.
    pub fn pop_event(&mut self) -> Option<PeripheralEvent> {
        self.cx.events.pop_front()
    }

    /// Chooses which frequent events are reported.
    pub fn set_tracing(&mut self, tracing: Tracing) {
        self.observe_from_now(|cx| cx.tracing = tracing);
    }

    /// A peripheral that nothing observes may be behind, and must catch up before that changes.
    fn observe_from_now(&mut self, change: impl FnOnce(&mut Context)) {
        self.raise(Signal::RefreshAll);
        change(&mut self.cx);
        self.raise(Signal::RefreshAll);
    }

    /// Drives a pin from outside, or with `None` leaves it to its pull resistors.
    pub fn set_pin(&mut self, pin: Pin, high: Option<bool>) {
        self.cx.pins.port_mut(pin.port).outside.set(pin.bit, high);
        self.cx.signal(Signal::To(Unit::new(Kind::Gpio, pin.port), Message::Refresh));
        self.raise(Signal::ToEach(Kind::Comparator, Message::Refresh));
    }

    /// The level on a pin, or `None` while its digital function is off. That of a PWM output is kept up to date only
    /// with [`Tracing::pins`].
    pub fn pin_level(&self, pin: Pin) -> Option<bool> {
        (self.cx.pins.port(pin.port).digital >> pin.bit & 1 != 0).then(|| self.cx.pins.is_high(pin))
    }

    /// Sends bytes to a UART. They arrive after any sent before, at the baud rate that the firmware set, and wait while
    /// its receiver is disabled.
    pub fn send_to_uart(&mut self, uart: u8, bytes: &[u8]) {
        if let Some(backlog) = self.cx.world.uart_input.get_mut(usize::from(uart)) {
            backlog.extend(bytes.iter().take(MAX_UART_BACKLOG - backlog.len()));
            self.raise(Signal::To(Unit::new(Kind::Uart, uart), Message::Refresh));
        }
    }

    /// Connects a voltage to the analog input AIN`channel`.
    pub fn set_analog(&mut self, channel: u8, signal: Analog) {
        if let Some(input) = self.cx.world.analog.get_mut(usize::from(channel)) {
            *input = signal;
        }
    }

    /// Connects a device to an I2C bus. `registers` has the bytes that a read gives after each register is addressed.
    pub fn attach_i2c_device(&mut self, bus: u8, address: u8, registers: BTreeMap<u8, Vec<u8>>) {
        self.cx.world.i2c_devices.insert((bus, address), I2cDevice::new(registers));
    }

    /// Connects a display that has just been powered.
    pub fn attach_screen(&mut self, wiring: ScreenWiring) {
        self.observe_from_now(|cx| cx.world.screen = Some(Screen::new(wiring)));
    }

    /// The display, if one is attached.
    pub fn screen(&self) -> Option<&Screen> {
        self.cx.world.screen.as_ref()
    }

    /// The BoosterPack's wiring, if the firmware has sent on its SSI port and driven its pins.
    pub fn likely_screen(&self) -> Option<ScreenWiring> {
        let usage = self.usage();
        ScreenWiring::of_boosterpack(self.cx.chip).find(|wiring| {
            let mut pins = wiring.chip_select.iter().chain([&wiring.data_command]);
            usage.ssi_ports.contains(&wiring.ssi) && pins.all(|pin| usage.output_pins.contains(pin))
        })
    }

    /// The connections that the firmware has used so far.
    pub fn usage(&self) -> Usage {
        let pins = |used: fn(&Port) -> u8| -> BTreeSet<Pin> {
            self.cx
                .chip
                .pins()
                .filter(|pin| used(self.cx.pins.port(pin.port)) >> pin.bit & 1 != 0)
                .collect()
        };
        Usage {
            input_pins: pins(|port| port.used_as_input),
            output_pins: pins(|port| port.used_as_output),
            analog_inputs: set_bits(self.cx.sampled_inputs).collect(),
            ssi_ports: set_bits(self.cx.used_ssi_ports).collect(),
            ..self.cx.usage.clone()
        }
    }

    /// The peripheral at an address, and the name of the register if it is a modelled one.
    pub fn register_at(&self, address: u32) -> Option<(Unit, Option<&'static str>)> {
        let unit = Unit::at(self.cx.chip, address)?;
        match model::table(unit.kind).find(self.cx.chip, address % PAGE_BYTES) {
            Lookup::Present(register) => Some((unit, Some(register.name))),
            _ => Some((unit, None)),
        }
    }

    /// The vector that a change on a pin can request now, through its port or through a timer that captures it.
    pub fn pin_interrupt(&self, pin: Pin) -> Option<u16> {
        let by_timer = || {
            self.cx.pins.routes.iter().find_map(|&(routed, function)| match function {
                Function::Ccp(timer, half) if routed == pin => self
                    .cx
                    .chip
                    .vector_named(&format!("{timer}A"))
                    .map(|vector| vector + u16::from(half)),
                _ => None,
            })
        };
        self.models::<Gpio>().find_map(|port| port.interrupt_of(pin)).or_else(by_timer)
    }

    /// Whether a pin is set up so that the firmware can see what drives it from outside.
    pub fn is_digital_input(&self, pin: Pin) -> bool {
        self.models::<Gpio>().any(|port| port.is_digital_input(pin))
    }

    /// The vector of a UART.
    pub fn uart_vector(&self, uart: u8) -> Option<u16> {
        self.cx.chip.vector_named(&Unit::new(Kind::Uart, uart).to_string())
    }

    /// The periodic timers that are running and interrupt, or trigger the ADC or the uDMA.
    pub fn running_timers(&self) -> Vec<RunningTimer> {
        self.models::<Timer>().flat_map(|timer| timer.running(&self.cx)).collect()
    }

    /// The peripherals of one type that have their clock.
    fn models<M: Model>(&self) -> impl Iterator<Item = &M> {
        self.slots
            .iter()
            .filter(|slot| slot.clocked)
            .filter_map(|slot| (&*slot.device as &dyn Any).downcast_ref())
    }

    /// Holds the timer that has this vector for `cycles`, which shifts its phase. A stopped timer is held when it starts.
    pub fn delay_timer(&mut self, vector: u16, cycles: u64) {
        let delay = self.cx.timer_delays.entry(vector).or_default();
        *delay = delay.saturating_add(cycles);
        self.raise(Signal::RefreshAll);
    }
}
