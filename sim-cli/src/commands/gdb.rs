//! `sim-cli gdb`.

use std::process::ExitCode;

use sim_core::firmware::Run;

use crate::gdb::Server;
use crate::input::{ScenarioArgs, print_warnings};
use crate::term::failure::{Failure, Outcome, print_stderr};

const EXAMPLES: &str = "\
Examples:
  sim-cli gdb Debug/app.out
  sim-cli gdb replay.json --port 2331

Then, in another terminal:
  gdb-multiarch Debug/app.out -ex 'target remote 127.0.0.1:3333'";

/// Debug firmware with GDB, forward and backward
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    scenario: ScenarioArgs,
    /// The port on the loopback interface, or 0 for any free one
    #[arg(long, default_value_t = 3333)]
    port: u16,
}

pub fn run(args: &Args) -> Outcome {
    let scenario = print_warnings(args.scenario.load()?);
    let run = Run::new(&scenario).ok_or_else(|| {
        Failure::new(
            "this scenario has no machine code to debug; give an ELF file or a scenario with a \
             `firmware` key, or step through this one with `sim-cli tui`",
        )
    })?;
    let server = Server::bind(args.port).map_err(|error| {
        Failure::new(format!(
            "cannot listen on port {}: {error}; choose another with --port",
            args.port
        ))
    })?;
    print_stderr(&format!("Waiting for GDB: target remote {}", server.address()?));
    server.serve(run)?;
    Ok(ExitCode::SUCCESS)
}
