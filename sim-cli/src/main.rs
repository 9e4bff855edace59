//! The command line of the simulator.

mod commands;
mod failure;
mod output;

use std::process::ExitCode;

fn main() -> ExitCode {
    commands::run().unwrap_or_else(failure::Failure::report)
}
