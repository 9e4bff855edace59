//! The command line of the simulator.

mod commands;
mod describe;
mod failure;
mod output;
mod state;

use std::process::ExitCode;

fn main() -> ExitCode {
    commands::run().unwrap_or_else(failure::Failure::report)
}
