//! `check`: validates scenarios without running them.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use crate::failure::{Failure, Outcome};
use crate::input;

/// Check scenarios without running them
///
/// Exits 0 if every file is a valid scenario. Otherwise it shows each file's errors and exits 2.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  sim-cli check app.json
  sim-cli check scenarios/*.json")]
pub struct Args {
    /// The scenarios, or `-` for standard input
    #[arg(required = true, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    files: Vec<PathBuf>,
}

pub fn run(args: &Args) -> Outcome {
    let mut errors = Vec::new();
    for path in &args.files {
        match input::load(path) {
            Ok(scenario) => {
                let file = input::plain(&scenario.file);
                // The exit status must cover every file, even if nobody reads this.
                let _ = writeln!(anstream::stdout(), "{file}: ok");
            }
            Err(Failure::Message(text)) => errors.push(text),
            Err(other) => return Err(other),
        }
    }
    if errors.is_empty() {
        Ok(ExitCode::SUCCESS)
    } else {
        Err(Failure::Message(errors.join("\n\n")))
    }
}
