//! A cycle-counting model of the TM4C123 and TM4C1294 microcontrollers.

mod chips;
mod peripherals;
mod rom;

pub use chips::{Chip, Pin};
pub use peripherals::{
    Analog, Clock, PICOS_PER_SECOND, PeripheralEvent, PeripheralEventKind, Peripherals,
    RunningTimer, Screen, ScreenWiring, Tracing, Unit, Usage, WaveShape,
};
pub use rom::rom_function_name;
