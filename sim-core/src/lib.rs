//! A deterministic, cycle-level simulator of TI-RTOS (SYS/BIOS 6.45) on the TM4C.

pub mod ids;
pub mod report;
pub mod scenario;
pub mod time;
pub mod trace;
