//! The peripherals that each chip has, and where they are in the memory map.

use std::fmt;

use crate::chips::{Chip, port_letter};

/// A kind of peripheral. Its value is the index of its word among system control's RCGC, SR, PR and PP registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Kind {
    Watchdog = 0,
    Timer = 1,
    Gpio = 2,
    Dma = 3,
    Epi = 4,
    Hibernation = 5,
    Uart = 6,
    Ssi = 7,
    I2c = 8,
    Usb = 10,
    EthernetPhy = 12,
    Can = 13,
    Adc = 14,
    Comparator = 15,
    Pwm = 16,
    Qei = 17,
    Eeprom = 22,
    WideTimer = 23,
    Crc = 29,
    Ethernet = 39,
    // These three always have their clock.
    SystemException = 61,
    FlashControl = 62,
    SystemControl = 63,
}

/// One peripheral. It displays as in TivaWare: `UART0`, `GPIOJ`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Unit {
    pub(crate) kind: Kind,
    pub(crate) index: u8,
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let stem = match self.kind {
            Kind::Gpio => return write!(f, "GPIO{}", port_letter(self.index)),
            Kind::Dma => return f.write_str("UDMA"),
            Kind::Hibernation => return f.write_str("HIB"),
            Kind::Comparator => return f.write_str("COMP"),
            Kind::Eeprom => return f.write_str("EEPROM"),
            Kind::SystemException => return f.write_str("SYSEXC"),
            Kind::FlashControl => return f.write_str("FLASH"),
            Kind::SystemControl => return f.write_str("SYSCTL"),
            Kind::Watchdog => "WATCHDOG",
            Kind::Timer => "TIMER",
            Kind::WideTimer => "WTIMER",
            Kind::Epi => "EPI",
            Kind::Uart => "UART",
            Kind::Ssi => "SSI",
            Kind::I2c => "I2C",
            Kind::Usb => "USB",
            Kind::EthernetPhy => "EPHY",
            Kind::Can => "CAN",
            Kind::Adc => "ADC",
            Kind::Pwm => "PWM",
            Kind::Qei => "QEI",
            Kind::Crc => "CCM",
            Kind::Ethernet => "EMAC",
        };
        write!(f, "{stem}{}", self.index)
    }
}

impl Kind {
    /// Every kind whose clock can be gated.
    #[rustfmt::skip]
    pub const GATED: [Kind; 20] = [
        Kind::Watchdog, Kind::Timer, Kind::Gpio, Kind::Dma, Kind::Epi, Kind::Hibernation, Kind::Uart, Kind::Ssi,
        Kind::I2c, Kind::Usb, Kind::EthernetPhy, Kind::Can, Kind::Adc, Kind::Comparator, Kind::Pwm, Kind::Qei,
        Kind::Eeprom, Kind::WideTimer, Kind::Crc, Kind::Ethernet,
    ];

    /// How many peripherals of this kind a chip has.
    pub const fn count(self, chip: Chip) -> u8 {
        let (tm4c123, tm4c1294) = match self {
            Kind::Gpio => return chip.ports(),
            Kind::Uart => return chip.uarts(),
            Kind::Ssi => return chip.ssi_ports(),
            Kind::I2c => return chip.i2c_buses(),
            Kind::Watchdog | Kind::Can | Kind::Adc => (2, 2),
            Kind::Timer => (6, 8),
            Kind::WideTimer => (6, 0),
            Kind::Pwm | Kind::Qei => (2, 1),
            Kind::Epi | Kind::EthernetPhy | Kind::Crc | Kind::Ethernet => (0, 1),
            _ => (1, 1),
        };
        match chip {
            Chip::Tm4c123 => tm4c123,
            Chip::Tm4c1294 => tm4c1294,
        }
    }
}

impl Unit {
    pub(crate) const fn new(kind: Kind, index: u8) -> Unit {
        Unit { kind, index }
    }

    /// The peripheral whose 4 KiB page holds `address`.
    #[inline]
    pub(crate) fn at(chip: Chip, address: u32) -> Option<Unit> {
        let (kind, first_page, first_index) = match address >> 12 {
            0x40000..=0x40001 => (Kind::Watchdog, 0x40000, 0),
            0x40004..=0x40007 => (Kind::Gpio, 0x40004, 0),
            0x40008..=0x4000B => (Kind::Ssi, 0x40008, 0),
            0x4000C..=0x40013 => (Kind::Uart, 0x4000C, 0),
            0x40020..=0x40023 => (Kind::I2c, 0x40020, 0),
            0x40024..=0x40027 => (Kind::Gpio, 0x40024, 4),
            0x40028..=0x40029 => (Kind::Pwm, 0x40028, 0),
            0x4002C..=0x4002D => (Kind::Qei, 0x4002C, 0),
            0x40030..=0x40035 => (Kind::Timer, 0x40030, 0),
            0x40036..=0x40037 => (Kind::WideTimer, 0x40036, 0),
            0x40038..=0x40039 => (Kind::Adc, 0x40038, 0),
            0x4003C => (Kind::Comparator, 0x4003C, 0),
            0x4003D => (Kind::Gpio, 0x4003D, 8),
            0x40040..=0x40041 => (Kind::Can, 0x40040, 0),
            0x4004C..=0x4004F => (Kind::WideTimer, 0x4004C, 2),
            0x40050 => (Kind::Usb, 0x40050, 0),
            0x40058..=0x40066 => (Kind::Gpio, 0x40058, 0),
            0x400AF => (Kind::Eeprom, 0x400AF, 0),
            0x400B8..=0x400B9 => (Kind::I2c, 0x400B8, 8),
            0x400C0..=0x400C3 => (Kind::I2c, 0x400C0, 4),
            0x400D0 => (Kind::Epi, 0x400D0, 0),
            0x400E0..=0x400E1 => (Kind::Timer, 0x400E0, 6),
            0x400EC => (Kind::Ethernet, 0x400EC, 0),
            0x400F9 => (Kind::SystemException, 0x400F9, 0),
            0x400FC => (Kind::Hibernation, 0x400FC, 0),
            0x400FD => (Kind::FlashControl, 0x400FD, 0),
            0x400FE => (Kind::SystemControl, 0x400FE, 0),
            0x400FF => (Kind::Dma, 0x400FF, 0),
            0x44030 => (Kind::Crc, 0x44030, 0),
            _ => return None,
        };
        let index = ((address >> 12) - first_page + first_index) as u8;
        (index < kind.count(chip)).then_some(Unit { kind, index })
    }
}
