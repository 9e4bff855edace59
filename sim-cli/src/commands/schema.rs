//! `schema`: prints the scenario format as a JSON Schema.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use sim_core::scenario::json_schema;

use crate::term::failure::Outcome;
use crate::term::output::Output;

/// Print a JSON Schema, by which editors complete and check scenarios
///
/// Save it beside your scenarios, and give each one the key "$schema": "./scenario.schema.json".
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  sim-cli schema
  sim-cli schema -o scenario.schema.json")]
pub struct Args {
    /// Write to this file in place of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(args: &Args) -> Outcome {
    let mut output = Output::open(args.output.as_deref())?;
    writeln!(output, "{:#}", json_schema())?;
    output.finish()?;
    Ok(ExitCode::SUCCESS)
}
