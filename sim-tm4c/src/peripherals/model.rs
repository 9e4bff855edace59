//! What each peripheral's model provides, and the handling of an access that all of them share.

use std::any::Any;
use std::fmt::Debug;

use super::access::Read;
use super::context::{Context, Message};
use super::registers::{Lookup, Reading, Register, Registers, Table, Write};
use super::unit::{Kind, Unit};
use super::{NEVER, Trend};
use super::{
    adc, comparator, dma, eeprom, ethernet, flash, gpio, i2c, pwm, ssi, sysctl, timer, uart,
    unmodelled, watchdog,
};
use crate::chips::Chip;

/// A write that the register table has been applied to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Written {
    pub offset: u32,
    /// What the firmware wrote, with the stored value in any byte that it did not write.
    pub value: u32,
    /// What was stored before.
    pub old: u32,
}

/// The behaviour of a peripheral. Every access and message is preceded by `catch_up`, and followed by `schedule` if it
/// may have changed something.
pub(super) trait Model: Any + Clone + Debug + Send + Sync {
    const TABLE: &'static Table;

    fn registers(&mut self) -> &mut Registers;

    /// Brings the state up to `cx.now`.
    fn catch_up(&mut self, _cx: &mut Context) {}

    fn read(&mut self, offset: u32, _cx: &mut Context) -> u32 {
        self.registers()[offset]
    }

    /// How a volatile register goes on, if that is linear and reading it has no effect. A loop that polls it can then be
    /// skipped.
    fn trend(&self, _offset: u32, _cx: &Context) -> Option<Trend> {
        None
    }

    /// Whether a destructive read may now change an output or the next event.
    fn reacts_to_reads(&self, _cx: &Context) -> bool {
        true
    }

    fn write(&mut self, _written: Written, _cx: &mut Context) {}

    fn receive(&mut self, _message: Message, _cx: &mut Context) {}

    /// Drives the interrupt, DMA and pin outputs, and gives the next cycle at which one of them, or a register that
    /// is not volatile, will change.
    fn schedule(&mut self, _cx: &mut Context) -> u64 {
        NEVER
    }
}

/// A [`Model`] behind one dynamic call for each access. The methods that can change it give its next event.
pub(super) trait Device: Any + Debug + Send + Sync {
    /// A destructive read must be followed by [`Self::refresh`].
    fn bus_read(&mut self, unit: &Unit, offset: u32, cx: &mut Context) -> Read;
    fn bus_write(
        &mut self,
        unit: &Unit,
        offset: u32,
        value: u32,
        lanes: u32,
        cx: &mut Context,
    ) -> u64;
    fn trend(&self, offset: u32, cx: &Context) -> Option<Trend>;
    /// Serves its event.
    fn refresh(&mut self, cx: &mut Context) -> u64;
    fn deliver(&mut self, message: Message, cx: &mut Context) -> u64;
    fn boxed_clone(&self) -> Box<dyn Device>;
}

impl<M: Model> Device for M {
    fn bus_read(&mut self, unit: &Unit, offset: u32, cx: &mut Context) -> Read {
        let value = match M::TABLE.find(cx.chip, offset) {
            Lookup::Present(register) => match register.reading {
                Reading::Stable => self.read(offset, cx),
                reading => return catch_up_and_read(self, offset, reading, cx),
            },
            Lookup::OnOtherChip => 0,
            Lookup::Unknown => {
                report_unknown(unit, offset, cx);
                0
            }
        };
        Read { value, reading: Reading::Stable }
    }

    fn bus_write(
        &mut self,
        unit: &Unit,
        offset: u32,
        value: u32,
        lanes: u32,
        cx: &mut Context,
    ) -> u64 {
        self.catch_up(cx);
        match M::TABLE.find(cx.chip, offset) {
            Lookup::Present(register) => {
                let registers = self.registers();
                let (old, mut value) = (registers[offset], value & lanes);
                match register.write {
                    Write::Stores(mask) => {
                        value |= old & mask & !lanes;
                        registers[offset] = old & !mask | value & mask;
                    }
                    Write::Clears(target) => registers[target + offset - register.offset] &= !value,
                }
                if value & register.unmodelled.0 != 0 {
                    report_unmodelled(unit, register, cx);
                }
                self.write(Written { offset, value, old }, cx);
            }
            Lookup::OnOtherChip => {}
            Lookup::Unknown => report_unknown(unit, offset, cx),
        }
        self.schedule(cx)
    }

    fn trend(&self, offset: u32, cx: &Context) -> Option<Trend> {
        Model::trend(self, offset, cx)
    }

    fn refresh(&mut self, cx: &mut Context) -> u64 {
        self.catch_up(cx);
        self.schedule(cx)
    }

    fn deliver(&mut self, message: Message, cx: &mut Context) -> u64 {
        // No time has passed for a peripheral while its clock was off.
        if message != Message::Resume {
            self.catch_up(cx);
        }
        self.receive(message, cx);
        self.schedule(cx)
    }

    fn boxed_clone(&self) -> Box<dyn Device> {
        Box::new(self.clone())
    }
}

impl Clone for Box<dyn Device> {
    fn clone(&self) -> Self {
        (**self).boxed_clone()
    }
}

/// No event is due, so catching up changes no output.
#[inline(never)]
fn catch_up_and_read<M: Model>(
    model: &mut M,
    offset: u32,
    reading: Reading,
    cx: &mut Context,
) -> Read {
    model.catch_up(cx);
    let reading = if model.reacts_to_reads(cx) { reading } else { Reading::Volatile };
    Read { value: model.read(offset, cx), reading }
}

#[cold]
fn report_unmodelled(unit: &Unit, register: &Register, cx: &mut Context) {
    cx.not_modelled(unit, format_args!("{} in {}", register.unmodelled.1, register.name));
}

#[cold]
fn report_unknown(unit: &Unit, offset: u32, cx: &mut Context) {
    cx.not_modelled(unit, format_args!("the register at offset {offset:#05x}"));
}

/// A peripheral as it is after a reset.
pub(super) fn create(unit: Unit, chip: Chip) -> Box<dyn Device> {
    match unit.kind {
        Kind::Adc => Box::new(adc::Adc::new(unit, chip)),
        Kind::Comparator => Box::new(comparator::Comparators::new(chip)),
        Kind::Dma => Box::new(dma::DmaRegisters::new(chip)),
        Kind::Eeprom => Box::new(eeprom::Eeprom::new(chip)),
        Kind::Ethernet => Box::new(ethernet::Ethernet::new(chip)),
        Kind::FlashControl => Box::new(flash::FlashControl::new(chip)),
        Kind::Gpio => Box::new(gpio::Gpio::new(unit, chip)),
        Kind::I2c => Box::new(i2c::I2c::new(unit, chip)),
        Kind::Pwm => Box::new(pwm::Pwm::new(unit, chip)),
        Kind::Ssi => Box::new(ssi::Ssi::new(unit, chip)),
        Kind::SystemControl => Box::new(sysctl::SystemControl::new(chip)),
        Kind::Timer | Kind::WideTimer => Box::new(timer::Timer::new(unit, chip)),
        Kind::Uart => Box::new(uart::Uart::new(unit, chip)),
        Kind::Watchdog => Box::new(watchdog::Watchdog::new(unit, chip)),
        _ => Box::new(unmodelled::Unmodelled::new(chip)),
    }
}

/// The register table of a kind of peripheral.
pub(super) fn table(kind: Kind) -> &'static Table {
    match kind {
        Kind::Adc => &adc::TABLE,
        Kind::Comparator => &comparator::TABLE,
        Kind::Dma => &dma::TABLE,
        Kind::Eeprom => &eeprom::TABLE,
        Kind::Ethernet => &ethernet::TABLE,
        Kind::FlashControl => &flash::TABLE,
        Kind::Gpio => &gpio::TABLE,
        Kind::I2c => &i2c::TABLE,
        Kind::Pwm => &pwm::TABLE,
        Kind::Ssi => &ssi::TABLE,
        Kind::SystemControl => &sysctl::TABLE,
        Kind::Timer | Kind::WideTimer => &timer::TABLE,
        Kind::Uart => &uart::TABLE,
        Kind::Watchdog => &watchdog::TABLE,
        _ => &unmodelled::TABLE,
    }
}
