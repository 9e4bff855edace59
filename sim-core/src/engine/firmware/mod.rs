//! Runs a firmware's ELF file on the cycle-counting chip, and tells the analysis what happens.
//!
//! The firmware is never patched. The engine observes the chip, at no cost in simulated cycles:
//! exceptions, masking, accesses to globals, and arrivals at a few addresses such as `exit`. A
//! `KernelWatcher` adds the threads and objects of an RTOS.

mod accesses;
mod buffers;
mod console;
mod context;
mod debugger;
mod deferred;
mod expect;
mod findings;
mod hooks;
pub(crate) mod inputs;
mod inspect;
mod interrupts;
mod kernel;
mod locations;
mod loops;
mod masking;
mod observer;
mod profile;
mod report;
mod run;
mod sysbios;
mod threads;
mod traps;
mod variables;

pub use debugger::{Debugger, Halt};
pub use profile::FoldedStack;
pub use run::Run;
pub use traps::{CoreRegisters, StopPoints};
