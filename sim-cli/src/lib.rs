//! The command line of the simulator. This library exists for the `sim-cli` binary, its benchmarks
//! and its fuzz targets, and has no stable API. Programs should use `sim-core`.

mod commands;
mod export;
mod gdb;
mod import;
mod input;
mod snapshot;
mod sweep;
mod term;
#[allow(missing_docs, reason = "public only for the benchmark")]
mod tui;
mod view;

use std::process::ExitCode;

/// Runs the command that the process's arguments name.
#[doc(hidden)]
pub fn main() -> ExitCode {
    commands::run().unwrap_or_else(term::failure::Failure::report)
}

/// What the benchmarks and fuzz targets need.
#[doc(hidden)]
pub mod internal {
    pub use crate::import::{Project, import};
    pub use crate::tui::{App, Budget, Document};
}
