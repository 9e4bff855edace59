//! The Cortex-M4F: decoding, execution, timing and exceptions.
//!
//! Section numbers refer to the Armv7-M Architecture Reference Manual.

pub(crate) mod alu;
pub(crate) mod decode;
mod dsp;
pub(crate) mod exception;
pub(crate) mod execute;
pub(crate) mod fault;
pub(crate) mod float;
mod frame;
pub(crate) mod instruction;
pub(crate) mod registers;
pub(crate) mod system;
pub(crate) mod timing;

/// The numbers of the core's own exceptions (B1.5.2).
pub(crate) mod vector {
    pub const NMI: u16 = 2;
    pub const HARD_FAULT: u16 = 3;
    pub const MEM_MANAGE: u16 = 4;
    pub const BUS_FAULT: u16 = 5;
    pub const USAGE_FAULT: u16 = 6;
    pub const SVCALL: u16 = 11;
    pub const DEBUG_MONITOR: u16 = 12;
    pub const PENDSV: u16 = 14;
    pub const SYSTICK: u16 = 15;
    pub const FIRST_INTERRUPT: u16 = 16;
}
