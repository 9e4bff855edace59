//! What the peripherals tell the world outside the chip.

use std::collections::BTreeSet;

use super::Unit;
use crate::chips::Pin;

/// Something that a peripheral did.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PeripheralEvent {
    /// When it happened.
    pub cycle: u64,
    /// What happened.
    pub kind: PeripheralEventKind,
}

/// The kinds of [`PeripheralEvent`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PeripheralEventKind {
    /// A UART finished sending a byte.
    UartSent {
        /// The UART's number.
        uart: u8,
        /// The byte.
        byte: u8,
    },
    /// A byte from outside finished arriving at an enabled UART.
    UartReceived {
        /// The UART's number.
        uart: u8,
        /// The byte.
        byte: u8,
    },
    /// The level of a digital pin changed. Only with [`Tracing::pins`].
    PinChanged {
        /// The pin.
        pin: Pin,
        /// Its new level.
        high: bool,
    },
    /// An SSI port finished sending a frame. Only with [`Tracing::ssi`].
    SsiSent {
        /// The port's number.
        ssi: u8,
        /// The frame's 4 to 16 bits.
        frame: u16,
    },
    /// A UART's or an ADC's FIFO was full and dropped data. One event stands for all that is dropped until the FIFO
    /// next takes data.
    Overrun {
        /// The UART or ADC.
        unit: Unit,
        /// The ADC's sample sequencer.
        sequencer: Option<u8>,
    },
    /// A timer timed out while its last time-out, which is unmasked in the timer, had not been cleared. The first loss
    /// is reported as it happens, and any more when the firmware clears the flag.
    LostInterrupt {
        /// The timer's vector. It may be disabled in the NVIC.
        vector: u16,
        /// How many time-outs were lost.
        count: u64,
    },
    /// The firmware used something that has no model. Each is reported once.
    NotModelled {
        /// The peripheral, such as `CAN0`, or `ROM`.
        peripheral: String,
        /// The register, mode or ROM function.
        feature: String,
    },
    /// A watchdog timed out for the second time with its reset enabled. The chip does not restart.
    WatchdogReset {
        /// The watchdog.
        unit: Unit,
    },
    /// The system clock changed.
    ClockChanged {
        /// Its new rate.
        hz: u32,
    },
}

/// The frequent events, which are reported only on request.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tracing {
    /// Report [`PeripheralEventKind::PinChanged`].
    pub pins: bool,
    /// Report [`PeripheralEventKind::SsiSent`].
    pub ssi: bool,
}

/// The connections to the outside that the firmware has used so far.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Usage {
    /// Digital inputs: pins that it read, takes interrupts from, or captures with a timer.
    pub input_pins: BTreeSet<Pin>,
    /// Digital outputs under software's control.
    pub output_pins: BTreeSet<Pin>,
    /// UARTs that it enabled.
    pub uarts: BTreeSet<u8>,
    /// Analog inputs that it sampled.
    pub analog_inputs: BTreeSet<u8>,
    /// The bus and the 7-bit address of each I2C device that it addressed.
    pub i2c_addresses: BTreeSet<(u8, u8)>,
    /// SSI ports on which it sent.
    pub ssi_ports: BTreeSet<u8>,
}

/// A periodic hardware timer that is running.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RunningTimer {
    /// Its name, such as `TIMER0A`.
    pub name: &'static str,
    /// Its vector.
    pub vector: u16,
    /// Its period in cycles.
    pub period: u64,
    /// The cycle of its next time-out.
    pub next_timeout: u64,
}
