//! TivaWare's `ROM_` functions, modelled by their documented effects on the registers.
#![allow(dead_code, unused_variables)] // The functions are being added behind this interface.

use std::ops::Range;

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

/// The word at an aligned address of the ROM.
pub(crate) fn read(chip: Chip, address: u32) -> u32 {
    0
}

/// Runs the function at `call.pc`.
pub(crate) fn call(chip: Chip, call: Call, bus: &mut impl RomBus) -> Result<Outcome, Faulted> {
    bus.not_modelled("a function");
    Ok(Outcome { registers: [0; 4], cycles: 1, next: Next::Return })
}
