//! The commands, a file each.

mod bounds;
mod check;
mod completions;
mod examples;
mod explore;
mod gdb;
mod import;
mod new;
mod run;
mod schema;
mod sweep;
mod test;
mod tui;

use clap::{Parser, Subcommand};

use crate::term::failure::Outcome;
use crate::term::signals;

const EXAMPLES: &str = "\
Examples:
  sim-cli run Debug/app.out             run the firmware that you flash
  sim-cli new app                       start app.json from an example
  sim-cli import app.cfg -o app.json    or from a TI-RTOS project
  sim-cli run app.json                  what ran when, how late, and what went wrong
  sim-cli tui app.json                  step through the same run";

/// Simulates TI-RTOS (SYS/BIOS) on a TM4C, cycle by cycle.
#[derive(Parser)]
#[command(name = "sim-cli", version, arg_required_else_help = true, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Args),
    Explore(explore::Args),
    Bounds(bounds::Args),
    Sweep(sweep::Args),
    Test(test::Args),
    Tui(tui::Args),
    Gdb(gdb::Args),
    Check(check::Args),
    Import(import::Args),
    Examples(examples::Args),
    New(new::Args),
    Schema(schema::Args),
    Completions(completions::Args),
}

/// Parses the command line and runs its command.
pub fn run() -> Outcome {
    let outcome = match Cli::parse().command {
        Command::Run(args) => run::run(&args),
        Command::Explore(args) => explore::run(&args),
        Command::Bounds(args) => bounds::run(&args),
        Command::Sweep(args) => sweep::run(&args),
        Command::Test(args) => test::run(&args),
        Command::Tui(args) => tui::run(&args),
        Command::Gdb(args) => gdb::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Import(args) => import::run(&args),
        Command::Examples(args) => examples::run(&args),
        Command::New(args) => new::run(&args),
        Command::Schema(args) => schema::run(&args),
        Command::Completions(args) => completions::run(&args),
    };
    signals::pass_on();
    outcome
}
