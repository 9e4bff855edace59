//! What the peripherals share: the time, the clocks, their connections to each other, and the world outside.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fmt::Display;

use super::analog::Analog;
use super::clock::{Clock, Source};
use super::clock_tree::ClockTree;
use super::dma::channels::Channels;
use super::event::{PeripheralEvent, PeripheralEventKind, Tracing, Usage};
use super::i2c::device::I2cDevice;
use super::lines::Lines;
use super::pins::Pins;
use super::screen::Screen;
use super::unit::{Kind, Unit};
use crate::chips::Chip;

/// If nobody takes the events, the oldest are dropped at this count.
const MAX_EVENTS: usize = 4096;
/// No more than this many things without a model are reported.
const MAX_NOT_MODELLED: usize = 256;

/// What one peripheral tells another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Message {
    /// Nothing but to catch up and schedule again, since something shared has changed.
    Refresh,
    /// The peripheral's clock was turned on.
    Resume,
    /// To an ADC: the trigger that has this value in EMUX fired. A PWM trigger also has its module.
    AdcTrigger { source: u32, module: u8 },
    /// To an ADC: start the sequencers that wait for the global synchronisation.
    AdcSynchronize,
    /// To a timer: the level on a capture pin changed.
    Capture { half: u8, high: bool },
    /// To a timer: the one before it in the daisy chain timed out.
    Chain,
    /// To a timer: restart the halves in this mask.
    Synchronize(u32),
    /// The uDMA transfer for this request line is complete.
    DmaDone(u8),
}

/// Work that an access or an event leaves for the same cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Signal {
    To(Unit, Message),
    ToEach(Kind, Message),
    RefreshAll,
    Gate { unit: Unit, on: bool },
    Reset(Unit),
    Clocks(ClockTree),
}

/// What is connected to the chip, and what it keeps when a peripheral is reset.
#[derive(Clone, Debug, Default)]
pub(super) struct World {
    pub analog: Vec<Analog>,
    /// For each UART, the bytes that have not started to arrive.
    pub uart_input: Vec<VecDeque<u8>>,
    /// By bus and address.
    pub i2c_devices: BTreeMap<(u8, u8), I2cDevice>,
    pub screen: Option<Screen>,
    /// The words that have been written, by word address.
    pub eeprom: BTreeMap<u32, u32>,
}

#[derive(Clone, Debug)]
pub(super) struct Context {
    pub chip: Chip,
    pub now: u64,
    pub clock: Clock,
    pub clocks: ClockTree,
    /// Whether the core has yet to learn of a change to them.
    pub clocks_changed: bool,
    /// The ADCs' CC register, which they share.
    pub adc_clock: u32,
    /// A bit for each timer that waits for the one before it in the daisy chain.
    pub waiting_timers: u16,
    /// By vector, the cycles for which a timer is to be held once it counts.
    pub timer_delays: BTreeMap<u16, u64>,
    pub lines: Lines,
    pub pins: Pins,
    pub dma: Channels,
    pub world: World,
    pub signals: VecDeque<Signal>,
    pub events: VecDeque<PeripheralEvent>,
    pub tracing: Tracing,
    /// What is used rarely enough to be kept in sets. The masks below and those of `pins` have the rest.
    pub usage: Usage,
    pub sampled_inputs: u32,
    pub used_ssi_ports: u32,
    reported: BTreeSet<(String, String)>,
}

impl Context {
    pub fn new(chip: Chip) -> Context {
        Context {
            chip,
            now: 0,
            clock: Clock::default(),
            clocks: ClockTree::default(),
            clocks_changed: false,
            adc_clock: super::adc::CC_AT_RESET,
            waiting_timers: 0,
            timer_delays: BTreeMap::new(),
            lines: Lines::default(),
            pins: Pins::default(),
            dma: Channels::default(),
            world: World {
                analog: vec![Analog::default(); chip.analog_inputs().into()],
                uart_input: vec![VecDeque::new(); chip.uarts().into()],
                ..World::default()
            },
            signals: VecDeque::new(),
            events: VecDeque::new(),
            tracing: Tracing::default(),
            usage: Usage::default(),
            sampled_inputs: 0,
            used_ssi_ports: 0,
            reported: BTreeSet::new(),
        }
    }

    pub fn is_tm4c129(&self) -> bool {
        self.chip == Chip::Tm4c1294
    }

    /// The clock that the CC register of a UART or SSI port selects.
    pub fn baud_clock(&self, selection: u32) -> Source {
        const ALTERNATE: u32 = 5;
        if selection == ALTERNATE {
            Source::Fixed(self.clocks.alternate_hz)
        } else {
            Source::System
        }
    }

    pub fn signal(&mut self, signal: Signal) {
        self.signals.push_back(signal);
    }

    pub fn trigger_adcs(&mut self, source: u32, module: u8) {
        self.signal(Signal::ToEach(Kind::Adc, Message::AdcTrigger { source, module }));
    }

    pub fn emit(&mut self, kind: PeripheralEventKind) {
        if self.events.len() == MAX_EVENTS {
            self.events.pop_front();
        }
        self.events.push_back(PeripheralEvent { cycle: self.now, kind });
    }

    #[cold]
    pub fn not_modelled(&mut self, peripheral: impl Display, feature: impl Display) {
        if self.reported.len() < MAX_NOT_MODELLED {
            let (peripheral, feature) = (peripheral.to_string(), feature.to_string());
            if self.reported.insert((peripheral.clone(), feature.clone())) {
                self.emit(PeripheralEventKind::NotModelled { peripheral, feature });
            }
        }
    }
}
