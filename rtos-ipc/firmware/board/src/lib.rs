//! What the programs here share.
#![no_std]

use cortex_m_semihosting::{debug, heprintln};

/// Tells the debugger or emulator how the program ended.
pub fn exit(passed: bool) -> ! {
    loop {
        debug::exit(if passed { debug::EXIT_SUCCESS } else { debug::EXIT_FAILURE });
    }
}

/// Reports a panic and ends the program.
pub fn fail(panic: &core::panic::PanicInfo) -> ! {
    heprintln!("{}", panic);
    exit(false)
}
