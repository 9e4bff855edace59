//! The state of the uDMA controller's channels, and the requests that peripherals make of them.

use super::ALTERNATE_OFFSET;
use super::transfer::STRUCTURE_BYTES;
use crate::bits::flag;
use crate::peripherals::NEVER;
use crate::peripherals::unit::{Kind, Unit};

/// The first request line of a UART or SSI port. The second is for transmitting. Each is also its bit in DMACTL.
pub(in crate::peripherals) const RECEIVE: u8 = 0;

/// The cycles from a request to the first item: arbitration, and reading the control structure.
pub(super) const START_CYCLES: u64 = 6;

/// A peripheral and its request line: a direction, a sequencer or a timer's half.
pub(in crate::peripherals) type Requester = (Unit, u8);

/// The two requests of a line: for one item, and for a burst.
pub(in crate::peripherals) struct Levels {
    pub single: bool,
    pub burst: bool,
}

impl Levels {
    /// For a FIFO that can move `entries` items, and asks for a burst from `level` on.
    pub fn of_fifo(entries: usize, level: usize) -> Self {
        Self { single: entries > 0, burst: entries >= level }
    }
}

/// A bit for each channel, where not said otherwise.
#[derive(Clone, Debug)]
pub(in crate::peripherals) struct Channels {
    /// The controller is enabled and has its clock.
    pub running: bool,
    pub table_address: u32,
    pub enabled: u32,
    pub alternate: u32,
    pub high_priority: u32,
    pub burst_only: u32,
    pub masked: u32,
    /// Transfers that are complete, for DMACHIS.
    pub done: u32,
    pub error: bool,
    /// Requests that stand until they are served: from software, from a pulse, or from a transfer that goes on by itself.
    pub latched: u32,
    /// The channels of software requests, whose completion goes to the controller's own vector.
    pub by_software: u32,
    single: u32,
    burst: u32,
    /// The enabled, unmasked channels that are assigned to a peripheral.
    pub listeners: Vec<(Requester, u8)>,
    /// When the controller next acts.
    pub due: u64,
    /// The channel whose last burst ends at `due`.
    pub completing: Option<u8>,
    /// That channel has no other structure to go on with.
    pub ends_transfer: bool,
}

impl Default for Channels {
    fn default() -> Self {
        Channels {
            running: false,
            table_address: 0,
            enabled: 0,
            alternate: 0,
            high_priority: 0,
            burst_only: 0,
            masked: 0,
            done: 0,
            error: false,
            latched: 0,
            by_software: 0,
            single: 0,
            burst: 0,
            listeners: Vec::new(),
            due: NEVER,
            completing: None,
            ends_transfer: false,
        }
    }
}

impl Channels {
    pub fn is_listening(&self) -> bool {
        !self.listeners.is_empty()
    }

    /// The address of a channel's primary or alternate control structure.
    pub fn structure(&self, channel: u8, is_alternate: bool) -> u32 {
        self.table_address
            + flag(is_alternate, ALTERNATE_OFFSET)
            + STRUCTURE_BYTES * u32::from(channel)
    }

    /// The address of the control structure that a channel uses next.
    pub fn structure_of(&self, channel: u8) -> u32 {
        self.structure(channel, self.alternate >> channel & 1 != 0)
    }

    fn channels_of(&self, unit: Unit, line: u8) -> u32 {
        self.listeners
            .iter()
            .map(|&(requester, channel)| flag(requester == (unit, line), 1 << channel))
            .sum()
    }

    pub fn listens_to(&self, unit: Unit, line: u8) -> bool {
        self.channels_of(unit, line) != 0
    }

    /// Replaces the listeners. Their peripherals must then make their requests again.
    pub fn listen(&mut self, listeners: Vec<(Requester, u8)>) {
        (self.listeners, self.single, self.burst) = (listeners, 0, 0);
    }

    /// Sets the levels of a peripheral's requests. `levels` is asked only for the lines that have a channel.
    #[inline(always)]
    pub fn request(&mut self, unit: Unit, now: u64, levels: impl Fn(u8) -> Levels) {
        for &((requester, line), channel) in &self.listeners {
            if requester == unit {
                let (Levels { single, burst }, bit) = (levels(line), 1 << channel);
                self.single = self.single & !bit | flag(single, bit);
                self.burst = self.burst & !bit | flag(burst, bit);
            }
        }
        self.wake(now);
    }

    /// Requests one burst.
    pub fn pulse(&mut self, unit: Unit, line: u8, now: u64) {
        self.latched |= self.channels_of(unit, line) & self.enabled;
        self.wake(now);
    }

    fn requesting(&self) -> u32 {
        flag(
            self.running,
            self.enabled & (self.latched | self.burst | self.single & !self.burst_only),
        )
    }

    /// Schedules the idle controller if there is a request.
    pub fn wake(&mut self, now: u64) {
        if self.due == NEVER && self.requesting() != 0 {
            self.due = now + START_CYCLES;
        }
    }

    /// Takes the request of the highest priority: its channel, and whether it is for a burst.
    pub fn arbitrate(&mut self) -> Option<(u8, bool)> {
        let requesting = self.requesting();
        let urgent = requesting & self.high_priority;
        let channel = (requesting != 0)
            .then(|| if urgent != 0 { urgent } else { requesting }.trailing_zeros())?;
        let is_burst = (self.latched | self.burst) >> channel & 1 != 0;
        self.latched &= !(1 << channel);
        Some((channel as u8, is_burst))
    }
}

/// The peripheral that an encoding in DMACHMAPn assigns to a channel (data sheets, "uDMA Channel Assignments").
pub(in crate::peripherals) fn requester(channel: u8, encoding: u32) -> Option<Requester> {
    let pair = |kind, index| (Unit::new(kind, index), channel % 2);
    let port = |index| (Unit::new(Kind::Gpio, index), 0);
    Some(match (encoding, channel) {
        (0, 8..=9) => pair(Kind::Uart, 0),
        (0, 22..=23) | (1, 8..=9) => pair(Kind::Uart, 1),
        (1, 0..=1 | 12..=13) => pair(Kind::Uart, 2),
        (2, 16..=19) => pair(Kind::Uart, channel / 2 - 5),
        (2, 6..=7) => pair(Kind::Uart, 5),
        (2, 10..=11) => pair(Kind::Uart, 6),
        (2, 20..=21) => pair(Kind::Uart, 7),
        (0, 10..=11) => pair(Kind::Ssi, 0),
        (0, 24..=25) | (1, 10..=11) => pair(Kind::Ssi, 1),
        (2, 12..=15) => pair(Kind::Ssi, channel / 2 - 4),
        (0, 14..=17) => (Unit::new(Kind::Adc, 0), channel - 14),
        (1, 24..=27) => (Unit::new(Kind::Adc, 1), channel - 24),
        (0, 18..=21) => pair(Kind::Timer, channel / 2 - 9),
        (1, 18..=19) => pair(Kind::Timer, 1),
        (1, 4..=7 | 14..=15) => pair(Kind::Timer, 2),
        (1, 2..=3) => pair(Kind::Timer, 3),
        (3, 0..=1) => pair(Kind::Timer, 4),
        (3, 8..=9) => pair(Kind::Timer, 5),
        (7, 10..=13) => pair(Kind::Timer, channel / 2 + 1),
        (3, 10..=13) => pair(Kind::WideTimer, channel / 2 - 5),
        (3, 16..=17) => pair(Kind::WideTimer, 2),
        (3, 24..=29) => pair(Kind::WideTimer, channel / 2 - 9),
        (3, 4..=7) => port(channel - 4),
        (3, 14..=15) => port(channel - 10),
        (3, 18) => port(1),
        (3, 19..=21) => port(channel - 13),
        (4, 12..=16) => port(channel - 3),
        (4, 24) => port(14),
        _ => return None,
    })
}
