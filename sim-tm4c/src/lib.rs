//! A cycle-counting model of the TM4C123 and TM4C1294 microcontrollers.
//!
//! A [`Machine`] is a whole chip as plain data. Load it, reset it, and run it up to a cycle. An
//! [`Observer`] is told what happens, at no cost in simulated cycles.
//!
//! ```
//! use sim_tm4c::{Chip, Machine, Register};
//!
//! let mut machine = Machine::new(Chip::Tm4c1294);
//! // The initial stack pointer and the reset vector, then `movs r0, #42` and `b .`
//! machine.load(0, &[0, 0x10, 0, 0x20, 9, 0, 0, 0, 42, 0x20, 0xFE, 0xE7])?;
//! machine.reset();
//! machine.run(1_000, &mut ());
//! assert_eq!(machine.register(Register::R(0)), 42);
//! # Ok::<(), sim_tm4c::OutsideMemory>(())
//! ```

mod bits;
mod bus;
mod chips;
mod cpu;
mod flash;
mod loops;
mod machine;
mod memory;
mod observer;
mod peripherals;
mod predecode;
mod probes;
mod rom;
mod run;
mod vectors;

pub use chips::{Chip, Pin};
pub use cpu::fault::{Fault, FaultCause};
pub use cpu::registers::Register;
pub use machine::Machine;
pub use memory::{OutsideMemory, Watch};
pub use observer::{Access, HookAction, Loop, Observer, Stop};
pub use peripherals::{
    Analog, Clock, PICOS_PER_SECOND, PeripheralEvent, PeripheralEventKind, Peripherals,
    RunningTimer, Screen, ScreenWiring, Tracing, Unit, Usage, WaveShape,
};
pub use probes::call_stack::{Call, Context};
pub use probes::profile::ProfileNode;
pub use probes::queue::QueuedAccess;
pub use probes::stacks::StackId;
pub use rom::rom_function_name;
