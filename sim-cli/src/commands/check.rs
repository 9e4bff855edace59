//! `check`: validates scenarios without running them.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use crate::input::{self, folder};
use crate::term::failure::{Failure, Outcome};

/// Check scenarios without running them
///
/// Exits 0 if every file is a valid scenario. Otherwise it shows each file's errors and exits 2.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  sim-cli check app.json
  sim-cli check scenarios")]
pub struct Args {
    /// Scenarios, folders of them, or `-` for standard input
    #[arg(required = true, value_name = "FILE", value_hint = clap::ValueHint::AnyPath)]
    files: Vec<PathBuf>,
}

pub fn run(args: &Args) -> Outcome {
    let mut errors = Vec::new();
    for path in &args.files {
        match scenarios_at(path) {
            Ok(files) => errors.extend(files.iter().filter_map(|file| check(file).err())),
            Err(error) => errors.push(error),
        }
    }
    let texts: Vec<_> = errors.into_iter().map(Failure::into_text).collect();
    if texts.is_empty() { Ok(ExitCode::SUCCESS) } else { Err(Failure::Message(texts.join("\n\n"))) }
}

/// A file, or a folder's scenarios, since Windows' shells do not expand `*.json`.
fn scenarios_at(path: &Path) -> Result<Vec<PathBuf>, Failure> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let files = folder::scenarios(path)?;
    if files.is_empty() {
        return Err(Failure::new(format!("there are no scenarios (*.json) in {}", path.display())));
    }
    Ok(files)
}

fn check(file: &Path) -> Result<(), Failure> {
    let (name, verdict) = if folder::is_schema(file) && file.is_file() {
        (input::plain(&file.to_string_lossy()), "skipped, as it is a schema")
    } else {
        (input::plain(&input::print_warnings(input::load(file)?).file), "ok")
    };
    // The exit status must cover every file, even if nobody reads this.
    let _ = writeln!(anstream::stdout(), "{name}: {verdict}");
    Ok(())
}
