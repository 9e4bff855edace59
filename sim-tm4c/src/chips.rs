//! A table for each chip: its memories, its interrupt vectors and its pins.

use std::fmt;

/// A microcontroller that the simulator models.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Chip {
    /// The TM4C123GH6PM of the EK-TM4C123GXL LaunchPad.
    Tm4c123,
    /// The TM4C1294NCPDT of the EK-TM4C1294XL LaunchPad.
    Tm4c1294,
}

/// The number of the first vector that belongs to a peripheral.
pub(crate) const FIRST_INTERRUPT_VECTOR: u16 = 16;

/// The letters of the GPIO ports, in the order of their bits in RCGCGPIO.
const PORT_LETTERS: &[u8] = b"ABCDEFGHJKLMNPQ";

struct Table {
    name: &'static str,
    flash_bytes: u32,
    sram_bytes: u32,
    eeprom_bytes: u32,
    /// The bonded pins of each port, as a mask.
    ports: &'static [u8],
    analog_inputs: u8,
    i2c_buses: u8,
    /// Names from vector 16 on. A reserved vector has an empty name.
    interrupts: &'static [&'static str],
}

const TM4C123: Table = Table {
    name: "tm4c123",
    flash_bytes: 256 << 10,
    sram_bytes: 32 << 10,
    eeprom_bytes: 2 << 10,
    ports: &[0xFF, 0xFF, 0xFF, 0xFF, 0x3F, 0x1F],
    analog_inputs: 12,
    i2c_buses: 4,
    interrupts: TM4C123_INTERRUPTS,
};

const TM4C1294: Table = Table {
    name: "tm4c1294",
    flash_bytes: 1024 << 10,
    sram_bytes: 256 << 10,
    eeprom_bytes: 6 << 10,
    ports: &[
        0xFF, 0x3F, 0xFF, 0xFF, 0x3F, 0x1F, 0x03, 0x0F, 0x03, 0xFF, 0xFF, 0xFF, 0x3F, 0x3F, 0x1F,
    ],
    analog_inputs: 20,
    i2c_buses: 10,
    interrupts: TM4C1294_INTERRUPTS,
};

impl Chip {
    /// Every chip.
    pub const ALL: &'static [Chip] = &[Chip::Tm4c123, Chip::Tm4c1294];
    /// Where SRAM starts. Flash starts at 0.
    pub const SRAM_BASE: u32 = 0x2000_0000;

    const fn table(self) -> &'static Table {
        match self {
            Chip::Tm4c123 => &TM4C123,
            Chip::Tm4c1294 => &TM4C1294,
        }
    }

    /// The chip of this name, in either case.
    pub fn from_name(name: &str) -> Option<Chip> {
        Chip::ALL.iter().copied().find(|chip| chip.name().eq_ignore_ascii_case(name))
    }

    /// The name that a scenario uses, such as `tm4c1294`.
    pub const fn name(self) -> &'static str {
        self.table().name
    }

    /// The size of the flash memory.
    pub const fn flash_bytes(self) -> u32 {
        self.table().flash_bytes
    }

    /// The size of the SRAM.
    pub const fn sram_bytes(self) -> u32 {
        self.table().sram_bytes
    }

    pub(crate) const fn eeprom_bytes(self) -> u32 {
        self.table().eeprom_bytes
    }

    /// The length of the vector table, with the core's 16 entries.
    pub const fn vectors(self) -> u16 {
        FIRST_INTERRUPT_VECTOR + self.table().interrupts.len() as u16
    }

    /// The name of a vector, such as `SysTick` or `TIMER0A`, or `None` if it is reserved.
    pub fn vector_name(self, vector: u16) -> Option<&'static str> {
        let name = match vector.checked_sub(FIRST_INTERRUPT_VECTOR) {
            Some(interrupt) => self.table().interrupts.get(usize::from(interrupt))?,
            None => &CORE_VECTORS[usize::from(vector)],
        };
        Some(*name).filter(|name| !name.is_empty())
    }

    /// The vector that has this name.
    pub(crate) fn vector_named(self, name: &str) -> Option<u16> {
        (0..self.vectors()).find(|&vector| self.vector_name(vector) == Some(name))
    }

    /// Every pin that the chip's package has.
    pub fn pins(self) -> impl Iterator<Item = Pin> {
        let bonded = |(port, &mask): (u8, &u8)| {
            (0..8).filter(move |bit| mask >> bit & 1 != 0).map(move |bit| Pin { port, bit })
        };
        (0..).zip(self.table().ports).flat_map(bonded)
    }

    /// The pin of this name, such as `PJ0`, if the chip has it.
    pub fn pin(self, name: &str) -> Option<Pin> {
        self.pins().find(|pin| pin.to_string() == name)
    }

    pub(crate) const fn ports(self) -> u8 {
        self.table().ports.len() as u8
    }

    /// The number of analog inputs, from AIN0.
    pub const fn analog_inputs(self) -> u8 {
        self.table().analog_inputs
    }

    /// The number of UARTs, from UART0.
    pub const fn uarts(self) -> u8 {
        8
    }

    /// The number of SSI ports, from SSI0.
    pub const fn ssi_ports(self) -> u8 {
        4
    }

    /// The number of I2C buses, from I2C0.
    pub const fn i2c_buses(self) -> u8 {
        self.table().i2c_buses
    }
}

impl fmt::Display for Chip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// A GPIO pin. It displays as in the data sheet: `PJ0`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pin {
    pub(crate) port: u8,
    pub(crate) bit: u8,
}

/// The letter of a GPIO port.
pub(crate) fn port_letter(port: u8) -> char {
    char::from(PORT_LETTERS[usize::from(port)])
}

impl fmt::Display for Pin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "P{}{}", port_letter(self.port), self.bit)
    }
}

#[rustfmt::skip]
const CORE_VECTORS: [&str; FIRST_INTERRUPT_VECTOR as usize] = [
    "", "Reset", "NMI", "HardFault", "MemManage", "BusFault", "UsageFault", "",
    "", "", "", "SVCall", "DebugMonitor", "", "PendSV", "SysTick",
];

#[rustfmt::skip]
const TM4C123_INTERRUPTS: &[&str] = &[
    /*  16 */ "GPIOA", "GPIOB", "GPIOC", "GPIOD", "GPIOE", "UART0", "UART1", "SSI0",
    /*  24 */ "I2C0", "PWM0_FAULT", "PWM0_0", "PWM0_1", "PWM0_2", "QEI0", "ADC0SS0", "ADC0SS1",
    /*  32 */ "ADC0SS2", "ADC0SS3", "WATCHDOG", "TIMER0A", "TIMER0B", "TIMER1A", "TIMER1B", "TIMER2A",
    /*  40 */ "TIMER2B", "COMP0", "COMP1", "", "SYSCTL", "FLASH", "GPIOF", "",
    /*  48 */ "", "UART2", "SSI1", "TIMER3A", "TIMER3B", "I2C1", "QEI1", "CAN0",
    /*  56 */ "CAN1", "", "", "HIBERNATE", "USB0", "PWM0_3", "UDMA", "UDMAERR",
    /*  64 */ "ADC1SS0", "ADC1SS1", "ADC1SS2", "ADC1SS3", "", "", "", "",
    /*  72 */ "", "SSI2", "SSI3", "UART3", "UART4", "UART5", "UART6", "UART7",
    /*  80 */ "", "", "", "", "I2C2", "I2C3", "TIMER4A", "TIMER4B",
    /*  88 */ "", "", "", "", "", "", "", "",
    /*  96 */ "", "", "", "", "", "", "", "",
    /* 104 */ "", "", "", "", "TIMER5A", "TIMER5B", "WTIMER0A", "WTIMER0B",
    /* 112 */ "WTIMER1A", "WTIMER1B", "WTIMER2A", "WTIMER2B", "WTIMER3A", "WTIMER3B", "WTIMER4A", "WTIMER4B",
    /* 120 */ "WTIMER5A", "WTIMER5B", "SYSEXC", "", "", "", "", "",
    /* 128 */ "", "", "", "", "", "", "", "",
    /* 136 */ "", "", "", "", "", "", "", "",
    /* 144 */ "", "", "", "", "", "", "PWM1_0", "PWM1_1",
    /* 152 */ "PWM1_2", "PWM1_3", "PWM1_FAULT",
];

#[rustfmt::skip]
const TM4C1294_INTERRUPTS: &[&str] = &[
    /*  16 */ "GPIOA", "GPIOB", "GPIOC", "GPIOD", "GPIOE", "UART0", "UART1", "SSI0",
    /*  24 */ "I2C0", "PWM0_FAULT", "PWM0_0", "PWM0_1", "PWM0_2", "QEI0", "ADC0SS0", "ADC0SS1",
    /*  32 */ "ADC0SS2", "ADC0SS3", "WATCHDOG", "TIMER0A", "TIMER0B", "TIMER1A", "TIMER1B", "TIMER2A",
    /*  40 */ "TIMER2B", "COMP0", "COMP1", "COMP2", "SYSCTL", "FLASH", "GPIOF", "GPIOG",
    /*  48 */ "GPIOH", "UART2", "SSI1", "TIMER3A", "TIMER3B", "I2C1", "CAN0", "CAN1",
    /*  56 */ "EMAC0", "HIBERNATE", "USB0", "PWM0_3", "UDMA", "UDMAERR", "ADC1SS0", "ADC1SS1",
    /*  64 */ "ADC1SS2", "ADC1SS3", "EPI0", "GPIOJ", "GPIOK", "GPIOL", "SSI2", "SSI3",
    /*  72 */ "UART3", "UART4", "UART5", "UART6", "UART7", "I2C2", "I2C3", "TIMER4A",
    /*  80 */ "TIMER4B", "TIMER5A", "TIMER5B", "SYSEXC", "", "", "I2C4", "I2C5",
    /*  88 */ "GPIOM", "GPION", "", "TAMPER0", "GPIOP0", "GPIOP1", "GPIOP2", "GPIOP3",
    /*  96 */ "GPIOP4", "GPIOP5", "GPIOP6", "GPIOP7", "GPIOQ0", "GPIOQ1", "GPIOQ2", "GPIOQ3",
    /* 104 */ "GPIOQ4", "GPIOQ5", "GPIOQ6", "GPIOQ7", "", "", "", "",
    /* 112 */ "", "", "TIMER6A", "TIMER6B", "TIMER7A", "TIMER7B", "I2C6", "I2C7",
    /* 120 */ "", "", "", "", "", "I2C8", "I2C9",
    /* 127 */ "", "", "",
];
