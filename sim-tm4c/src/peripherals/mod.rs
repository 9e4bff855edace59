//! The peripherals. Nothing is ticked: each computes its state when it is accessed, and says when its next event is.
#![allow(dead_code, unused_variables)] // The models are being added behind this interface.

mod analog;
mod clock;
mod event;
mod unit;

use std::collections::BTreeMap;

pub use analog::{Analog, WaveShape};
pub use clock::{Clock, PICOS_PER_SECOND};
pub use event::{PeripheralEvent, PeripheralEventKind, Tracing, Usage};
pub use unit::Unit;

use crate::chips::{Chip, Pin};

/// The cycle of an event that will not happen.
pub(crate) const NEVER: u64 = u64::MAX;

/// Why an access to the peripherals' address range is a bus fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AccessError {
    /// The peripheral's clock is off.
    Unclocked(Unit),
    /// No peripheral has this address.
    Unmapped,
}

/// The result of reading a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Read {
    pub value: u32,
    /// The cycles that the access takes beyond those of one to SRAM.
    pub wait: u32,
    /// The read changed nothing, and gives the same value until the next event, write or input.
    pub repeatable: bool,
}

/// The memory that the uDMA controller reaches: SRAM, and flash for reading. `bytes` is 1, 2 or 4, and `address` is a
/// multiple of it.
pub(crate) trait DmaMemory {
    /// Gives `None` if there is no memory at the address.
    fn load(&mut self, address: u32, bytes: u32) -> Option<u32>;
    /// Gives `None` if there is no SRAM at the address.
    fn store(&mut self, address: u32, bytes: u32, value: u32) -> Option<()>;
}

/// All the peripherals of a chip, and what is connected to them.
#[derive(Clone, Debug)]
pub struct Peripherals {
    chip: Chip,
    clock: Clock,
}

/// What the bus and the core use. The cycles that they pass must not decrease.
impl Peripherals {
    pub(crate) fn new(chip: Chip) -> Peripherals {
        Peripherals { chip, clock: Clock::default() }
    }

    /// Reads the word at `address & !3`. Events up to `now` must have been processed by [`Self::advance`].
    pub(crate) fn read(&mut self, address: u32, now: u64) -> Result<Read, AccessError> {
        Err(AccessError::Unmapped)
    }

    /// Writes the bits of `lanes` in the word at `address & !3`, and gives the wait cycles. Events up to `now` must have
    /// been processed by [`Self::advance`].
    pub(crate) fn write(
        &mut self,
        address: u32,
        value: u32,
        lanes: u32,
        now: u64,
    ) -> Result<u32, AccessError> {
        Err(AccessError::Unmapped)
    }

    /// What [`Self::read`] would give, with no effect on the chip.
    pub(crate) fn peek(&self, address: u32, now: u64) -> Option<u32> {
        None
    }

    /// The cycle at which [`Self::advance`] next has work, or `u64::MAX`.
    pub(crate) fn next_event(&self) -> u64 {
        NEVER
    }

    /// Processes every event up to and including `now`, each at its own cycle.
    pub(crate) fn advance(&mut self, now: u64, memory: &mut impl DmaMemory) {}

    /// A vector whose request line has changed since it was last reported, and its level. A pulse is reported as high
    /// and then as low.
    pub(crate) fn pop_line_change(&mut self) -> Option<(u16, bool)> {
        None
    }

    /// The wait states of a flash access that misses the prefetch buffers.
    pub(crate) fn flash_wait_states(&self) -> u32 {
        0
    }

    /// Whether [`Self::pop_event`] has something.
    pub(crate) fn has_events(&self) -> bool {
        false
    }

    /// Reports, once, that the firmware used something with no model.
    pub(crate) fn not_modelled(&mut self, peripheral: &str, feature: &str, now: u64) {}
}

/// What the world outside the chip uses. An input takes effect at the cycle to which the chip has run.
impl Peripherals {
    /// The system clock and its history.
    pub fn clock(&self) -> &Clock {
        &self.clock
    }

    /// Takes the oldest event that has not been taken.
    pub fn pop_event(&mut self) -> Option<PeripheralEvent> {
        None
    }

    /// Chooses which frequent events are reported.
    pub fn set_tracing(&mut self, tracing: Tracing) {}

    /// Drives a pin from outside, or with `None` leaves it to its pull resistors.
    pub fn set_pin(&mut self, pin: Pin, high: Option<bool>) {}

    /// The level on a pin, or `None` while its digital function is off.
    pub fn pin_level(&self, pin: Pin) -> Option<bool> {
        None
    }

    /// Sends bytes to a UART. They arrive after any sent before, at the baud rate that the firmware set.
    pub fn send_to_uart(&mut self, uart: u8, bytes: &[u8]) {}

    /// Connects a voltage to the analog input AIN`channel`.
    pub fn set_analog(&mut self, channel: u8, signal: Analog) {}

    /// Connects a device to an I2C bus. `registers` has the bytes that a read gives after each register is addressed.
    pub fn attach_i2c_device(&mut self, bus: u8, address: u8, registers: BTreeMap<u8, Vec<u8>>) {}

    /// The connections that the firmware has used so far.
    pub fn usage(&self) -> Usage {
        Usage::default()
    }

    /// The peripheral at an address, and the name of the register if it is a modelled one.
    pub fn register_at(&self, address: u32) -> Option<(Unit, Option<&'static str>)> {
        Some((Unit::at(self.chip, address)?, None))
    }

    /// The vector and the period in cycles of each running periodic timer.
    pub fn running_timers(&self) -> Vec<(u16, u64)> {
        Vec::new()
    }

    /// Holds the timer that has this vector for `cycles`, which shifts its phase. A stopped timer is held when it starts.
    pub fn delay_timer(&mut self, vector: u16, cycles: u64) {}
}
