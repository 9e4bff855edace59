//! TivaWare's `ROM_` functions, modelled by their documented effects on the registers.
//!
//! Firmware finds a function through two levels of tables. Both are made up here, with an address for every entry, so
//! that the address which the core then executes says which function was called.

mod adc;
mod caller;
mod comparator;
mod core;
mod dma;
mod gpio;
mod i2c;
mod memory;
mod pwm;
mod ssi;
mod sysctl;
#[cfg(test)]
mod tests;
mod timer;
mod uart;
mod watchdog;

use std::ops::Range;

use caller::{Caller, Function};

use crate::chips::Chip;

/// The addresses of the ROM. Data reads go to [`read`], and executing any of them is a [`call`].
pub(crate) const ADDRESSES: Range<u32> = 0x0100_0000..0x0101_0000;

/// An access of a ROM function faulted. The bus keeps the cause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Faulted;

/// What a ROM function can do to the chip. All accesses of one call happen in the cycle in which it starts.
pub(crate) trait RomBus {
    /// Reads an aligned word anywhere in the memory map, the core's own registers included.
    fn read(&mut self, address: u32) -> Result<u32, Faulted>;
    /// Writes an aligned word anywhere in the memory map.
    fn write(&mut self, address: u32, value: u32) -> Result<(), Faulted>;
    /// Sets PRIMASK and gives its old value.
    fn swap_primask(&mut self, masked: bool) -> bool;
    /// Gives BASEPRI, and then sets it if a value is given.
    fn swap_basepri(&mut self, priority: Option<u8>) -> u8;
    /// Passes to `Peripherals::not_modelled`, for the peripheral `ROM`.
    fn not_modelled(&mut self, function: &str);
}

/// The caller's state.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Call {
    /// The address that is executed, without the Thumb bit.
    pub pc: u32,
    /// R0 to R3.
    pub arguments: [u32; 4],
    /// The stack pointer, at which any further arguments are.
    pub sp: u32,
    /// The cycles until the core must next stop, for an event or the end of the run. A waiting function spends them.
    pub budget: u64,
}

/// What the core does after a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Outcome {
    /// The new R0 to R3.
    pub registers: [u32; 4],
    pub cycles: u64,
    pub next: Next,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Next {
    /// Branch to LR.
    Return,
    /// Stay at the same address. The function's progress is in the registers, so an interrupt can be taken first.
    Retry,
    /// Branch to LR, and sleep there as after WFI.
    Sleep,
}

/// Where `rom.h` expects the table of tables, whose first word is the ROM's version.
const API_TABLE: u32 = 0x0100_0010;
const VERSION: u32 = 0x0301;
const TABLES: u32 = 64;
const ENTRIES: u32 = 128;
const FIRST_TABLE: u32 = 0x0100_0400;
const FIRST_FUNCTION: u32 = FIRST_TABLE + 4 * TABLES * ENTRIES;

/// The name that `rom.h` gives a table, and those of its functions that are modelled.
fn table(index: u32) -> (&'static str, &'static [Function]) {
    match index {
        1 => ("UART", uart::FUNCTIONS),
        2 => ("SSI", ssi::FUNCTIONS),
        3 => ("I2C", i2c::FUNCTIONS),
        4 => ("GPIO", gpio::FUNCTIONS),
        5 => ("ADC", adc::FUNCTIONS),
        6 => ("COMPARATOR", comparator::FUNCTIONS),
        7 => ("FLASH", memory::FLASH_FUNCTIONS),
        8 => ("PWM", pwm::FUNCTIONS),
        9 => ("QEI", &[]),
        10 => ("SYSTICK", core::SYSTICK_FUNCTIONS),
        11 => ("TIMER", timer::FUNCTIONS),
        12 => ("WATCHDOG", watchdog::FUNCTIONS),
        13 => ("SYSCTL", sysctl::FUNCTIONS),
        14 => ("INTERRUPT", core::INTERRUPT_FUNCTIONS),
        16 => ("USB", &[]),
        17 => ("UDMA", dma::FUNCTIONS),
        18 => ("CAN", &[]),
        19 => ("HIBERNATE", &[]),
        20 => ("MPU", core::MPU_FUNCTIONS),
        21 => ("SOFTWARE", &[]),
        23 => ("EPI", &[]),
        24 => ("EEPROM", memory::EEPROM_FUNCTIONS),
        26 => ("FPU", core::FPU_FUNCTIONS),
        42 => ("EMAC", &[]),
        44 => ("CRC", &[]),
        _ => ("", &[]),
    }
}

/// The word at an aligned address of the ROM.
pub(crate) fn read(_chip: Chip, address: u32) -> u32 {
    const THUMB: u32 = 1;
    match address {
        API_TABLE => VERSION,
        _ if (API_TABLE..API_TABLE + 4 * TABLES).contains(&address) => {
            FIRST_TABLE + (address - API_TABLE) * ENTRIES
        }
        FIRST_TABLE..FIRST_FUNCTION => FIRST_FUNCTION + (address - FIRST_TABLE) / 2 + THUMB,
        _ => 0,
    }
}

/// The table, the entry and the model of the function at an address.
fn function_at(pc: u32) -> (u32, u32, Option<&'static Function>) {
    let number = pc.wrapping_sub(FIRST_FUNCTION) / 2;
    let (table_index, entry) = (number / ENTRIES, number % ENTRIES);
    (table_index, entry, table(table_index).1.iter().find(|function| function.0 == entry))
}

/// The name of the modelled function at an address, without `ROM_`.
pub fn rom_function_name(address: u32) -> Option<&'static str> {
    function_at(address).2.map(|function| function.1)
}

/// Runs the function at `call.pc`. One that has no model is reported, and returns 0.
pub(crate) fn call(chip: Chip, call: Call, bus: &mut impl RomBus) -> Result<Outcome, Faulted> {
    let (table_index, entry, function) = function_at(call.pc);
    if function.is_none() {
        bus.not_modelled(&match table(table_index).0 {
            "" if table_index >= TABLES => format!("the code at {:#010x}", call.pc),
            "" => format!("function {entry} of ROM_APITABLE[{table_index}]"),
            name => format!("the function ROM_{name}TABLE[{entry}]"),
        });
    }
    Caller::new(chip, call, bus).run(function.map_or(|_| Ok(0), |function| function.2))
}
