//! The chips' interrupts by name. A vector is the interrupt's number plus 16.

use crate::scenario::Chip;
use crate::scenario::text::spelling::same_word;

/// Runs of neighbours: the first one's vector, and their names.
type Runs = &'static [(u16, &'static str)];

const BOTH: Runs = &[
    (15, "SYSTICK GPIOA GPIOB GPIOC GPIOD GPIOE UART0 UART1 SSI0 I2C0 PWM0_FAULT PWM0_0 PWM0_1"),
    (28, "PWM0_2 QEI0 ADC0SS0 ADC0SS1 ADC0SS2 ADC0SS3 WATCHDOG TIMER0A TIMER0B TIMER1A TIMER1B"),
    (39, "TIMER2A TIMER2B COMP0 COMP1"),
    (44, "SYSCTL FLASH GPIOF"),
    (49, "UART2 SSI1 TIMER3A TIMER3B I2C1"),
];

const TM4C123: Runs = &[
    (54, "QEI1 CAN0 CAN1"),
    (59, "HIBERNATE USB0 PWM0_3 UDMA UDMAERR ADC1SS0 ADC1SS1 ADC1SS2 ADC1SS3"),
    (73, "SSI2 SSI3 UART3 UART4 UART5 UART6 UART7"),
    (84, "I2C2 I2C3 TIMER4A TIMER4B"),
    (108, "TIMER5A TIMER5B WTIMER0A WTIMER0B WTIMER1A WTIMER1B WTIMER2A WTIMER2B WTIMER3A"),
    (117, "WTIMER3B WTIMER4A WTIMER4B WTIMER5A WTIMER5B SYSEXC"),
    (150, "PWM1_0 PWM1_1 PWM1_2 PWM1_3 PWM1_FAULT"),
];

const TM4C1294: Runs = &[
    (43, "COMP2"),
    (47, "GPIOG GPIOH"),
    (54, "CAN0 CAN1 EMAC0 HIBERNATE USB0 PWM0_3 UDMA UDMAERR ADC1SS0 ADC1SS1 ADC1SS2 ADC1SS3"),
    (66, "EPI0 GPIOJ GPIOK GPIOL SSI2 SSI3 UART3 UART4 UART5 UART6 UART7 I2C2 I2C3"),
    (79, "TIMER4A TIMER4B TIMER5A TIMER5B SYSEXC"),
    (86, "I2C4 I2C5 GPIOM GPION"),
    (91, "TAMPER0 GPIOP0 GPIOP1 GPIOP2 GPIOP3 GPIOP4 GPIOP5 GPIOP6 GPIOP7"),
    (100, "GPIOQ0 GPIOQ1 GPIOQ2 GPIOQ3 GPIOQ4 GPIOQ5 GPIOQ6 GPIOQ7 GPIOR GPIOS"),
    (110, "SHA0 AES0 DES0 LCD0 TIMER6A TIMER6B TIMER7A TIMER7B I2C6 I2C7"),
    (121, "ONEWIRE0"),
    (125, "I2C8 I2C9 GPIOT"),
];

/// Every interrupt's name and vector. The timers come in the order of their numbers.
pub fn all(chip: Chip) -> impl Iterator<Item = (&'static str, u16)> + Clone {
    let own = match chip {
        Chip::Tm4c123 => TM4C123,
        Chip::Tm4c1294 => TM4C1294,
    };
    BOTH.iter().chain(own).flat_map(|&(first, names)| names.split(' ').zip(first..))
}

/// A name without the prefix that TivaWare gives it, as in `INT_TIMER1A` or `FAULT_SYSTICK`.
pub fn bare(name: &str) -> &str {
    match name.split_once('_') {
        Some((prefix, rest)) if same_word(prefix, "INT") || same_word(prefix, "FAULT") => rest,
        _ => name,
    }
}

/// The vector of a peripheral, with or without TivaWare's prefix.
pub fn named(chip: Chip, typed: &str) -> Option<u16> {
    all(chip).find(|(name, _)| same_word(bare(typed), name)).map(|(_, vector)| vector)
}

/// The vectors that the Clock can use, in the order in which it tries them.
pub fn timers(chip: Chip) -> impl Iterator<Item = u16> {
    let is_timer = |name: &str| name.starts_with("TIMER") && name.ends_with('A');
    all(chip).filter(move |(name, _)| is_timer(name)).map(|(_, vector)| vector)
}
