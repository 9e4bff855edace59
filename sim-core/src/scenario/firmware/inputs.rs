//! What the world does to the chip's pins, UARTs, analog inputs and I2C buses.

use std::collections::BTreeMap;
use std::sync::Arc;

use sim_tm4c::{Pin, WaveShape};

use super::Time;

/// Every input of a scenario.
#[derive(Clone, Debug, Default)]
pub(crate) struct Inputs {
    pub timed: Vec<Input>,
    pub waves: Vec<Wave>,
    pub i2c_devices: Vec<I2cDevice>,
}

/// A pin, UART, analog input or timer that changes at given times.
#[derive(Clone, Debug)]
pub(crate) struct Input {
    /// As the data sheet has it: `PJ0`.
    pub name: String,
    pub timing: Timing,
    /// The longest random delay of a pulse or a change.
    pub jitter: Time,
    /// Fixed delays, by the number of the pulse or the change, from 0.
    pub delays: BTreeMap<u32, Time>,
    /// Whether a search must leave the phase of its pulses alone.
    pub pinned: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Timing {
    /// In order of time.
    At(Arc<[(Time, Change)]>),
    Pulses(Pulses),
}

/// Pulse `n`, from 0, starts at `offset + n * period`, plus its delay.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pulses {
    pub pin: Pin,
    /// The level during a pulse.
    pub high: bool,
    pub width: Time,
    pub period: Time,
    pub offset: Time,
    /// How many there are, or `None` for no end.
    pub count: Option<u64>,
}

/// One thing that the world does.
#[derive(Clone, Debug)]
pub(crate) enum Change {
    Pin {
        pin: Pin,
        high: bool,
    },
    Uart {
        uart: u8,
        bytes: Arc<[u8]>,
    },
    Analog {
        channel: u8,
        volts: f64,
    },
    /// A timer stops counting for a while, which shifts its phase.
    HoldTimer {
        vector: u16,
        time: Time,
    },
}

/// A periodic voltage on an analog input.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wave {
    pub channel: u8,
    pub shape: WaveShape,
    pub period: Time,
    pub low: f64,
    pub high: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct I2cDevice {
    pub bus: u8,
    pub address: u8,
    /// The bytes that a read gives after each register was addressed.
    pub registers: BTreeMap<u8, Vec<u8>>,
}

impl Change {
    /// Whether it sets a state that the next change replaces.
    pub fn is_level(&self) -> bool {
        matches!(self, Self::Pin { .. } | Self::Analog { .. })
    }
}

impl Input {
    /// An input without jitter.
    pub fn new(name: String, timing: Timing) -> Self {
        Self { name, timing, jitter: Time::ZERO, delays: BTreeMap::new(), pinned: false }
    }

    /// The change with this index and its time, given the delay of each pulse or change by its
    /// number. A pulse is two changes, and they follow one that sets the resting level at reset.
    pub fn change(&self, index: u64, delay: impl FnOnce(u64) -> Time) -> Option<(Time, Change)> {
        match &self.timing {
            Timing::At(changes) => {
                let (time, change) = changes.get(usize::try_from(index).ok()?)?;
                Some((time.plus(delay(index)), change.clone()))
            }
            Timing::Pulses(pulses) => {
                let is_start = index % 2 == 1;
                let change = Change::Pin { pin: pulses.pin, high: pulses.high == is_start };
                let Some(number) = index.checked_sub(1).map(|edge| edge / 2) else {
                    return Some((Time::ZERO, change));
                };
                let start = pulses.offset.plus(pulses.period.times(number)).plus(delay(number));
                let time = if is_start { start } else { start.plus(pulses.width) };
                pulses.count.is_none_or(|count| number < count).then_some((time, change))
            }
        }
    }
}
