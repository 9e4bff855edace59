//! The peripherals. Nothing is ticked: each computes its state when it is accessed, and says when its next event is.
//!
//! Each is a register table and a [`model::Model`]. This file routes events and messages to them.

mod access;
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
mod queue;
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

pub(crate) use access::{AccessError, Page};
pub use analog::{Analog, WaveShape};
pub(crate) use clock::PIOSC_HZ;
pub use clock::{Clock, PICOS_PER_SECOND};
pub use event::{PeripheralEvent, PeripheralEventKind, RunningTimer, Tracing, Usage};
pub use screen::{Screen, ScreenWiring};
pub use unit::Unit;

use std::ops::Range;

use access::Pages;
use clock_tree::ClockTree;
use context::{Context, Message, Signal};
use dma::stream::Stream;
use model::Device;
use queue::EventQueue;
use unit::Kind;

use crate::chips::Chip;
use crate::vectors::Vectors;

/// The cycle of an event that will not happen.
pub(crate) const NEVER: u64 = u64::MAX;

/// How the value of a register goes on, if no write or event intervenes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Trend {
    /// Its change in each cycle.
    pub slope: i32,
    /// The first cycle for which that does not hold.
    pub until: u64,
}

/// The memory that the uDMA controller reaches: SRAM, and flash for reading. `bytes` is 1, 2 or 4, and `address` is a
/// multiple of it.
pub(crate) trait DmaMemory {
    /// Gives `None` if there is no memory at the address.
    fn load(&mut self, address: u32, bytes: u32) -> Option<u32>;
    /// Gives `None` if there is no SRAM at the address.
    fn store(&mut self, address: u32, bytes: u32, value: u32) -> Option<()>;
    fn is_sram(&self, addresses: &Range<u32>) -> bool;
    /// While words are trapped, an access to one must be preceded by [`Peripherals::update_stream`], and
    /// a store by [`Peripherals::end_stream`] too.
    fn trap(&mut self, addresses: Range<u32>, is_on: bool);
}

/// A peripheral that has had its clock at some time. The others take no memory.
#[derive(Clone, Debug)]
struct Slot {
    unit: Unit,
    device: Box<dyn Device>,
    clocked: bool,
    /// The cycle of its next event.
    due: u64,
}

/// All the peripherals of a chip, and what is connected to them.
#[derive(Clone, Debug)]
pub struct Peripherals {
    cx: Context,
    slots: Vec<Slot>,
    pages: Pages,
    queue: EventQueue,
    stream: Option<Stream>,
}

/// What the bus and the core use. The cycles that they pass must not decrease.
impl Peripherals {
    pub(crate) fn new(chip: Chip) -> Peripherals {
        let mut peripherals = Peripherals {
            cx: Context::new(chip),
            slots: Vec::new(),
            pages: Pages::new(),
            queue: EventQueue::new(),
            stream: None,
        };
        for kind in
            [Kind::SystemControl, Kind::FlashControl, Kind::SystemException, Kind::Hibernation]
        {
            peripherals.raise(Signal::Gate { unit: Unit::new(kind, 0), on: true });
        }
        peripherals
    }

    /// The cycle at which [`Self::advance`] next has work, or `u64::MAX`.
    #[inline]
    pub(crate) fn next_event(&self) -> u64 {
        self.queue.first().cycle.min(self.cx.dma.due)
    }

    /// Processes every event up to and including `now`, each at its own cycle.
    #[inline(always)]
    pub(crate) fn advance(&mut self, now: u64, memory: &mut impl DmaMemory) {
        while self.next_event() <= now.min(NEVER - 1) {
            self.cx.now = self.cx.now.max(self.next_event());
            let first = self.queue.first();
            if first.cycle <= self.cx.now {
                let due = self.slots[first.slot].device.refresh(&mut self.cx);
                self.set_due(first.slot, due);
            } else {
                self.step_dma(memory);
            }
            self.deliver_signals();
        }
        self.cx.now = self.cx.now.max(now);
    }

    /// The lowest vector whose request line has risen since it was last reported.
    #[inline(always)]
    pub(crate) fn pop_request(&mut self) -> Option<u16> {
        self.cx.lines.rose.pop_first()
    }

    /// The vectors whose request lines are high.
    #[inline(always)]
    pub(crate) fn asserted(&self) -> &Vectors {
        &self.cx.lines.high
    }

    /// Whether there is a request, an event or a change of the clocks to take.
    #[inline(always)]
    pub(crate) fn has_news(&self) -> bool {
        !self.cx.lines.rose.is_empty() | self.has_events() | self.cx.clocks_changed
    }

    /// Whether the system clock or the flash's wait states may have changed since the last call.
    pub(crate) fn take_clock_change(&mut self) -> bool {
        std::mem::take(&mut self.cx.clocks_changed)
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
    fn set_due(&mut self, index: usize, due: u64) {
        // An event is always in the future, so that time passes whatever the firmware has set up.
        let due = due.max(self.cx.now.saturating_add(1));
        self.slots[index].due = due;
        self.queue.reschedule(index, due);
    }

    fn deliver(&mut self, index: usize, message: Message) {
        // Whatever could affect a streaming ADC has ended the stream first.
        if self.stream.as_ref().is_some_and(|stream| stream.slot == index) {
            return debug_assert!(matches!(message, Message::Refresh | Message::AdcTrigger { .. }));
        }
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

    #[inline(always)]
    fn deliver_signals(&mut self) {
        if !self.cx.signals.is_empty() {
            self.deliver_each_signal();
        }
    }

    #[inline(never)]
    fn deliver_each_signal(&mut self) {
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
                due: NEVER,
            });
            self.slots.len() - 1
        });
        self.slots[index].clocked = on;
        self.pages.map(self.cx.chip, unit, on.then_some(index));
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
        self.cx.clocks_changed = true;
        if clocks.system_hz != self.cx.clock.hz() {
            self.cx.clock.set_hz(self.cx.now, clocks.system_hz);
            self.cx.emit(PeripheralEventKind::ClockChanged { hz: clocks.system_hz });
        }
        if std::mem::replace(&mut self.cx.clocks, clocks) != clocks {
            self.deliver_to(|_| true, Message::Refresh);
        }
    }
}
