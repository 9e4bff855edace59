//! `completions`: prints a shell's completion script.

use std::io::Write;
use std::process::ExitCode;

use clap::CommandFactory;
use clap_complete::Shell;

use crate::term::failure::Outcome;
use crate::term::output::Output;

/// Print a script that completes sim-cli's commands in a shell
#[derive(clap::Args)]
#[command(after_help = "Examples:
  sim-cli completions bash > ~/.local/share/bash-completion/completions/sim-cli
  sim-cli completions fish > ~/.config/fish/completions/sim-cli.fish
  sim-cli completions powershell | Out-String | Invoke-Expression")]
pub struct Args {
    /// The shell to write it for
    #[arg(ignore_case = true)]
    shell: Shell,
}

pub fn run(args: &Args) -> Outcome {
    // The generator panics if its writer fails, and a closed pipe is no error.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut super::Cli::command(), "sim-cli", &mut script);
    let mut output = Output::open(None)?;
    output.write_all(&script)?;
    output.finish()?;
    Ok(ExitCode::SUCCESS)
}
