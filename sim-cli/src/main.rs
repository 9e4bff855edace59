//! The command line of the simulator.

mod commands;
mod deny;
mod describe;
mod export;
mod failure;
mod folder;
mod highlight;
mod import;
mod input;
mod interrupt;
mod output;
mod progress;
mod report;
mod snapshot;
mod spread;
mod state;
mod style;
mod sweep;
mod table;
mod tui;

use std::process::ExitCode;

fn main() -> ExitCode {
    commands::run().unwrap_or_else(failure::Failure::report)
}
