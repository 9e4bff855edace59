//! `new`: a scenario file to start from.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use sim_examples::Example;

use super::examples;
use crate::term::escape::printable;
use crate::term::failure::{Failure, Outcome};

/// Start a scenario file from an example
///
/// It never replaces a file. `sim-cli examples` lists what it can start from.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  sim-cli new motor
  sim-cli new designs/bus.json --from priority_inheritance")]
pub struct Args {
    /// The file to create; .json is added if it is missing
    name: PathBuf,
    /// The example to copy
    #[arg(long, value_name = "EXAMPLE", default_value = "interrupt_to_task")]
    #[arg(value_parser = examples::parser(), ignore_case = true, hide_possible_values = true)]
    from: Example,
}

pub fn run(args: &Args) -> Outcome {
    let path = file_for(&args.name)?;
    create_file(&path, args.from.text, "choose another name")?;
    let shown = path.to_string_lossy();
    let (shown, from) = (printable(&shown), args.from.name);
    let quote = if shown.contains(' ') { "\"" } else { "" };
    let next = format!("sim-cli run {quote}{shown}{quote}");
    writeln!(anstream::stdout(), "Created {shown} from {from}. Try `{next}`.")?;
    Ok(ExitCode::SUCCESS)
}

fn file_for(name: &Path) -> Result<PathBuf, Failure> {
    let text = name.to_string_lossy();
    if name.file_name().is_none() || text == "-" || text.ends_with(std::path::is_separator) {
        return Err(Failure::new(format!("`{}` is not a name for a file", printable(&text))));
    }
    let is_json = name.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"));
    Ok(if is_json { name.to_owned() } else { name.with_added_extension("json") })
}

/// Writes a file that must not exist yet. If it does, the failure ends with `fix`.
pub fn create_file(path: &Path, text: &str, fix: &str) -> Result<(), Failure> {
    let written = File::create_new(path).and_then(|mut file| {
        file.write_all(text.as_bytes()).inspect_err(|_| drop(fs::remove_file(path)))
    });
    let name = path.to_string_lossy();
    written.map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists => Failure::new(format!("{} exists; {fix}", printable(&name))),
        _ => Failure::new(format!("cannot write {}: {error}", printable(&name))),
    })
}
