//! `import`: a scenario from a TI-RTOS configuration.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use sim_core::scenario::{Chip, Source};

use crate::import::{Imported, Remark, import};
use crate::input;
use crate::term::escape::printable;
use crate::term::failure::{Failure, Outcome};
use crate::term::output::Output;

/// The characters shown of an error's cause and of its line, both of which the script decides.
const LONGEST_QUOTE: usize = 160;

/// Make a scenario from a TI-RTOS .cfg file
///
/// Runs the file as XDCtools would, and writes a scenario with its tasks, Hwis, Swis, clocks,
/// timers, semaphores, mailboxes, events and gates. Each body is a placeholder that names its C
/// function. What was changed or left out is listed on standard error.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  sim-cli import app.cfg -o app.json
  sim-cli import app.cfg --chip tm4c123 | sim-cli run -")]
pub struct Args {
    /// The configuration script, or - for standard input
    file: PathBuf,
    /// Write the scenario to this file, not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace the output file if it exists
    #[arg(long)]
    force: bool,
    /// The chip that the project is built for, which a .cfg file does not say [default: tm4c1294]
    #[arg(long, value_enum, ignore_case = true)]
    chip: Option<ChipName>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum ChipName {
    #[value(alias = "tm4c1294ncpdt")]
    Tm4c1294,
    #[value(alias = "tm4c123gh6pm")]
    Tm4c123,
}

pub fn run(args: &Args) -> Outcome {
    let source = input::source(&args.file)?;
    if source.text().trim().is_empty() {
        return Err(Failure::new(format!("{} is empty", printable(source.file()))));
    }
    let chip = match args.chip {
        None | Some(ChipName::Tm4c1294) => Chip::Tm4c1294,
        Some(ChipName::Tm4c123) => Chip::Tm4c123,
    };
    let title = Path::new(source.file()).file_name().unwrap_or_default().to_string_lossy();
    // The engine counts lines by their line feeds.
    let script = source.text().replace("\r\n", "\n").replace('\r', "\n");
    let mut imported =
        import(&title, &script, chip).map_err(|error| failure(source.file(), &script, &error))?;
    if args.chip.is_none() {
        imported.notes.insert(0, format!("the chip is taken to be a {}; see --chip", chip.name()));
    }
    write(args, &imported.scenario)?;
    // The scenario is written, and stands even if nobody reads standard error.
    let _ = print_stderr(&source, &imported);
    Ok(ExitCode::SUCCESS)
}

fn write(args: &Args, scenario: &str) -> Result<(), Failure> {
    let file = args.output.as_deref().filter(|path| *path != Path::new("-"));
    match file {
        Some(path) if is_same_file(path, &args.file) => {
            Err(Failure::new("the output would replace the .cfg file; give -o another name"))
        }
        Some(path) if !args.force && (path.is_file() || !path.exists()) => {
            super::new::create_file(path, scenario, "add --force to replace it")
        }
        _ => {
            let mut output = Output::open(file)?;
            output.write_all(scenario.as_bytes())?;
            Ok(output.finish()?)
        }
    }
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    matches!((a.canonicalize(), b.canonicalize()), (Ok(a), Ok(b)) if a == b)
}

fn print_stderr(source: &Source, imported: &Imported) -> io::Result<()> {
    let mut stderr = anstream::stderr().lock();
    for warning in &imported.warnings {
        let place = place(source.file(), warning);
        writeln!(stderr, "{place}: warning: {}", printable(&warning.text))?;
    }
    for note in &imported.notes {
        writeln!(stderr, "note: {}", printable(note))?;
    }
    Ok(())
}

fn failure(file: &str, script: &str, error: &Remark) -> Failure {
    let mut text = format!("{}\n --> {}", quote(&error.text), place(file, error));
    let line = error.line.and_then(|line| Some((line, script.lines().nth(line.checked_sub(1)?)?)));
    if let Some((number, line)) = line {
        text += &format!("\n{number} | {}", quote(line.replace('\t', " ").trim()));
        text.extend(mend(&error.text, line).map(|mend| format!("\n  = help: {mend}")));
    }
    Failure::new(text)
}

fn mend(cause: &str, line: &str) -> Option<&'static str> {
    if line.contains(['“', '”', '‘', '’']) {
        Some("a word processor made these quotes curly; type them again")
    } else if cause.ends_with("is not defined") {
        Some("check the spelling; a module needs `var NAME = xdc.useModule(\"…\");` first")
    } else {
        None
    }
}

fn place(file: &str, remark: &Remark) -> String {
    let line = remark.line.map(|line| format!(":{line}")).unwrap_or_default();
    format!("{}{line}", printable(file))
}

fn quote(text: &str) -> String {
    match text.char_indices().nth(LONGEST_QUOTE) {
        Some((end, _)) => format!("{}...", printable(&text[..end])),
        None => printable(text).into_owned(),
    }
}
