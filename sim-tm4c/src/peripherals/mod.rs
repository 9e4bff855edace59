//! The peripherals. Nothing is ticked: each computes its state when it is accessed, and says when its next event is.
//!
//! Each is a register table and a [`model::Model`]. This file routes accesses, events and messages to them.

pub(crate) mod adc;
mod analog;
mod clock;
pub(crate) mod clock_tree;
pub(crate) mod comparator;
mod context;
mod counter;
pub(crate) mod dma;
pub(crate) mod eeprom;
mod ethernet;
mod event;
mod fifo;
pub(crate) mod flash;
pub(crate) mod gpio;
pub(crate) mod i2c;
mod lines;
mod model;
mod outside;
mod pins;
pub(crate) mod pwm;
pub(crate) mod registers;
mod screen;
pub(crate) mod ssi;
pub(crate) mod sysctl;
#[cfg(test)]
pub(crate) mod tests;
pub(crate) mod timer;
pub(crate) mod uart;
mod unit;
mod unmodelled;
pub(crate) mod watchdog;

pub use analog::{Analog, WaveShape};
pub(crate) use clock::PIOSC_HZ;
pub use clock::{Clock, PICOS_PER_SECOND};
pub use event::{PeripheralEvent, PeripheralEventKind, RunningTimer, Tracing, Usage};
pub use screen::{Screen, ScreenWiring};
pub use unit::Unit;

use clock_tree::ClockTree;
use context::{Context, Message, Signal};
use model::Device;
use unit::Kind;

use crate::chips::Chip;

const FIRST_ADDRESS: u32 = 0x4000_0000;
const PAGE_BYTES: u32 = 0x1000;
/// The pages from [`FIRST_ADDRESS`] that hold all the modelled peripherals.
const PAGES: usize = 0x100;
const NO_SLOT: u8 = u8::MAX;
/// The GPIO ports' aperture on the AHB. The other peripherals are on the APB, which takes one cycle more.
const AHB_ADDRESSES: std::ops::Range<u32> = 0x4005_8000..0x4006_7000;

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

/// A peripheral that has had its clock at some time. The others take no memory.
#[derive(Clone, Debug)]
struct Slot {
    unit: Unit,
    device: Box<dyn Device>,
    clocked: bool,
}

/// All the peripherals of a chip, and what is connected to them.
#[derive(Clone, Debug)]
pub struct Peripherals {
    cx: Context,
    slots: Vec<Slot>,
    /// For each page, the slot of its peripheral while that has its clock.
    pages: [u8; PAGES],
    /// Each slot that has an event, with its cycle. Few have one at a time.
    events_due: Vec<(u64, u8)>,
    /// The first of `events_due`.
    earliest: (u64, u8),
}

/// What the bus and the core use. The cycles that they pass must not decrease.
impl Peripherals {
    pub(crate) fn new(chip: Chip) -> Peripherals {
        let mut peripherals = Peripherals {
            cx: Context::new(chip),
            slots: Vec::new(),
            pages: [NO_SLOT; PAGES],
            events_due: Vec::new(),
            earliest: (NEVER, NO_SLOT),
        };
        for kind in
            [Kind::SystemControl, Kind::FlashControl, Kind::SystemException, Kind::Hibernation]
        {
            peripherals.raise(Signal::Gate { unit: Unit::new(kind, 0), on: true });
        }
        peripherals
    }

    /// Reads the word at `address & !3`. Events up to `now` must have been processed by [`Self::advance`].
    #[inline]
    pub(crate) fn read(&mut self, address: u32, now: u64) -> Result<Read, AccessError> {
        self.cx.now = self.cx.now.max(now);
        let index = self.slot_at(address)?;
        let (slot, offset) = (&mut self.slots[index], address & (PAGE_BYTES - 4));
        let (mut value, due) = slot.device.bus_read(slot.unit, offset, &mut self.cx);
        if let Some(due) = due {
            self.set_due(index, due);
            self.deliver_signals();
        } else if !self.cx.signals.is_empty() {
            // This is the first look at a pin that a peripheral drives, whose level has only now been asked for.
            self.deliver_signals();
            let slot = &mut self.slots[index];
            value = slot.device.bus_read(slot.unit, offset, &mut self.cx).0;
            return Ok(Read { value, wait: wait_cycles(address), repeatable: false });
        }
        Ok(Read { value, wait: wait_cycles(address), repeatable: due.is_none() })
    }

    /// Writes the bits of `lanes` in the word at `address & !3`, and gives the wait cycles. Events up to `now` must have
    /// been processed by [`Self::advance`].
    #[inline]
    pub(crate) fn write(
        &mut self,
        address: u32,
        value: u32,
        lanes: u32,
        now: u64,
    ) -> Result<u32, AccessError> {
        self.cx.now = self.cx.now.max(now);
        let index = self.slot_at(address)?;
        let slot = &mut self.slots[index];
        let due = slot.device.bus_write(
            slot.unit,
            address & (PAGE_BYTES - 4),
            value,
            lanes,
            &mut self.cx,
        );
        self.set_due(index, due);
        self.deliver_signals();
        Ok(wait_cycles(address))
    }

    /// What [`Self::read`] would give, with no effect on the chip.
    pub(crate) fn peek(&self, address: u32, now: u64) -> Option<u32> {
        self.slot_at(address).ok()?;
        self.clone().read(address, now).ok().map(|read| read.value)
    }

    /// The cycle at which [`Self::advance`] next has work, or `u64::MAX`.
    #[inline]
    pub(crate) fn next_event(&self) -> u64 {
        self.earliest.0.min(self.cx.dma.due)
    }

    /// Processes every event up to and including `now`, each at its own cycle.
    pub(crate) fn advance(&mut self, now: u64, memory: &mut impl DmaMemory) {
        while self.next_event() <= now.min(NEVER - 1) {
            self.cx.now = self.cx.now.max(self.next_event());
            match self.earliest {
                (cycle, index) if cycle <= self.cx.now => {
                    self.deliver(index.into(), Message::Refresh)
                }
                _ => self.step_dma(memory),
            }
            self.deliver_signals();
        }
        self.cx.now = self.cx.now.max(now);
    }

    /// A vector whose request line has changed since it was last reported, and its level. A pulse is reported as high
    /// and then as low.
    #[inline]
    pub(crate) fn pop_line_change(&mut self) -> Option<(u16, bool)> {
        self.cx.lines.pop_change()
    }

    /// The wait states of a flash access that misses the prefetch buffers.
    #[inline]
    pub(crate) fn flash_wait_states(&self) -> u32 {
        self.cx.clocks.flash_wait_states
    }

    /// Whether [`Self::pop_event`] has something.
    #[inline]
    pub(crate) fn has_events(&self) -> bool {
        !self.cx.events.is_empty()
    }

    /// Reports, once, that the firmware used something with no model.
    pub(crate) fn not_modelled(&mut self, peripheral: &str, feature: &str, now: u64) {
        self.cx.now = self.cx.now.max(now);
        self.cx.not_modelled(peripheral, feature);
    }
}

impl Peripherals {
    #[inline]
    fn slot_at(&self, address: u32) -> Result<usize, AccessError> {
        match self.pages.get((address.wrapping_sub(FIRST_ADDRESS) / PAGE_BYTES) as usize) {
            Some(&index) if index != NO_SLOT => Ok(index.into()),
            _ => self.search_slot(address),
        }
    }

    #[cold]
    fn search_slot(&self, address: u32) -> Result<usize, AccessError> {
        let unit = Unit::at(self.cx.chip, address).ok_or(AccessError::Unmapped)?;
        self.slots
            .iter()
            .position(|slot| slot.unit == unit && slot.clocked)
            .ok_or(AccessError::Unclocked(unit))
    }

    #[inline]
    fn set_due(&mut self, index: usize, due: u64) {
        // An event is always in the future, so that time passes whatever the firmware has set up.
        let due = due.max(self.cx.now.saturating_add(1));
        match self.events_due.iter().position(|entry| usize::from(entry.1) == index) {
            Some(entry) if self.events_due[entry].0 == due => return,
            Some(entry) if due == NEVER => _ = self.events_due.swap_remove(entry),
            Some(entry) => self.events_due[entry].0 = due,
            None if due == NEVER => return,
            None => self.events_due.push((due, index as u8)),
        }
        self.earliest = self.events_due.iter().copied().min().unwrap_or((NEVER, NO_SLOT));
    }

    fn deliver(&mut self, index: usize, message: Message) {
        let due = self.slots[index].device.deliver(message, &mut self.cx);
        self.set_due(index, due);
    }

    fn deliver_to(&mut self, chosen: impl Fn(Unit) -> bool, message: Message) {
        for index in 0..self.slots.len() {
            if self.slots[index].clocked && chosen(self.slots[index].unit) {
                self.deliver(index, message);
            }
        }
    }

    fn raise(&mut self, signal: Signal) {
        self.cx.signal(signal);
        self.deliver_signals();
    }

    #[inline]
    fn deliver_signals(&mut self) {
        while let Some(signal) = self.cx.signals.pop_front() {
            self.deliver_signal(signal);
        }
    }

    fn deliver_signal(&mut self, signal: Signal) {
        match signal {
            Signal::To(receiver, message) => self.deliver_to(|unit| unit == receiver, message),
            Signal::ToEach(kind, message) => self.deliver_to(|unit| unit.kind == kind, message),
            Signal::RefreshAll => self.deliver_to(|_| true, Message::Refresh),
            Signal::Gate { unit, on } => self.gate(unit, on),
            Signal::Reset(unit) => self.reset(unit),
            Signal::Clocks(clocks) => self.change_clocks(clocks),
        }
    }

    /// Turns a peripheral's clock on or off. It keeps its state meanwhile.
    fn gate(&mut self, unit: Unit, on: bool) {
        let index = self.slots.iter().position(|slot| slot.unit == unit).unwrap_or_else(|| {
            self.slots.push(Slot {
                unit,
                device: model::create(unit, self.cx.chip),
                clocked: false,
            });
            self.slots.len() - 1
        });
        self.slots[index].clocked = on;
        for (address, page) in (FIRST_ADDRESS..).step_by(PAGE_BYTES as usize).zip(&mut self.pages) {
            if Unit::at(self.cx.chip, address) == Some(unit) {
                *page = if on { index as u8 } else { NO_SLOT };
            }
        }
        if on {
            self.deliver(index, Message::Resume);
        } else {
            self.deliver(index, Message::Refresh);
            self.set_due(index, NEVER);
            self.cx.dma.running &= unit.kind != Kind::Dma;
        }
    }

    fn reset(&mut self, unit: Unit) {
        if let Some(slot) = self.slots.iter_mut().find(|slot| slot.unit == unit) {
            slot.device = model::create(unit, self.cx.chip);
            if unit.kind == Kind::Dma {
                self.cx.dma = Default::default();
            }
            let on = slot.clocked;
            self.gate(unit, on);
        }
    }

    fn change_clocks(&mut self, clocks: ClockTree) {
        if clocks.system_hz != self.cx.clock.hz() {
            self.cx.clock.set_hz(self.cx.now, clocks.system_hz);
            self.cx.emit(PeripheralEventKind::ClockChanged { hz: clocks.system_hz });
        }
        if std::mem::replace(&mut self.cx.clocks, clocks) != clocks {
            self.deliver_to(|_| true, Message::Refresh);
        }
    }
}

fn wait_cycles(address: u32) -> u32 {
    u32::from(!AHB_ADDRESSES.contains(&address))
}
