//! `import`: a scenario from a TI-RTOS configuration.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use sim_core::firmware::Run;
use sim_core::scenario::{Chip, Source};

use crate::import::{Imported, Place, Project, Remark, import, import_firmware};
use crate::input;
use crate::term::escape::printable;
use crate::term::failure::{Failure, Outcome};
use crate::term::output::Output;
use crate::term::protect::protect;

/// The characters shown of an error's message and of its line. A script can make both very long.
const LONGEST_QUOTE: usize = 160;

/// Make a scenario from an ELF file or a TI-RTOS .cfg file
///
/// An ELF file is run for two seconds, and the scenario lists the threads and inputs that it used.
///
/// Runs a .cfg file as XDCtools would, and writes a scenario with its tasks, Hwis, Swis, clocks,
/// timers, semaphores, mailboxes, events and gates. Each body is a placeholder that names its C
/// function. What was changed or left out is listed on standard error.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  sim-cli import Debug/app.out -o app.json
  sim-cli import app.cfg -o app.json
  sim-cli import app.cfg --chip tm4c123 | sim-cli run -")]
pub struct Args {
    /// The ELF file or configuration script, or - for standard input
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
    if source.has_firmware() {
        return run_firmware(args, &source);
    }
    if source.text().trim().is_empty() {
        return Err(Failure::new(format!("{} is empty", printable(source.file()))));
    }
    let chip = match args.chip {
        None | Some(ChipName::Tm4c1294) => Chip::Tm4c1294,
        Some(ChipName::Tm4c123) => Chip::Tm4c123,
    };
    let title = Path::new(source.file()).file_name().unwrap_or_default().to_string_lossy();
    let folder = args.file.parent().filter(|_| args.file != Path::new("-"));
    let project = Project::new(source.file(), source.text(), folder);
    let mut imported = import(&title, &project, chip).map_err(|error| failure(&project, &error))?;
    if args.chip.is_none() {
        imported.notes.insert(0, format!("the chip is taken to be a {}; see --chip", chip.name()));
    }
    project.scripts().iter().flat_map(|script| &script.path).for_each(|path| protect(path));
    write(args, &imported.scenario)?;
    // The scenario has been written, so a closed standard error is not a failure.
    let _ = print_stderr(&project, &imported);
    Ok(ExitCode::SUCCESS)
}

fn run_firmware(args: &Args, source: &Source) -> Outcome {
    let chip = args.chip.and_then(|chip| clap::ValueEnum::to_possible_value(&chip));
    let chip = chip.map(|chip| input::Setting::new("target.chip", chip.get_name().into()));
    let scenario = input::read_with(source, chip.as_slice())?;
    let is_elf =
        input::firmware::path(source).is_some_and(|path| path.file_name() == args.file.file_name());
    let path = input::firmware::path_from(source, args.output.as_deref().unwrap_or(Path::new("-")));
    let Some(run) = Run::new(&scenario).filter(|_| is_elf) else {
        return Err(Failure::new(
            "this is a scenario already; `import` takes a .cfg or an ELF file",
        ));
    };
    let imported = import_firmware(run, &path.or(source.firmware_path()).unwrap_or_default());
    write(args, &imported.scenario)?;
    for note in &imported.notes {
        crate::term::failure::print_stderr(&format!("note: {}", printable(note)));
    }
    Ok(ExitCode::SUCCESS)
}

fn write(args: &Args, scenario: &str) -> Result<(), Failure> {
    let file = args.output.as_deref().filter(|path| *path != Path::new("-"));
    match file {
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

fn print_stderr(project: &Project, imported: &Imported) -> io::Result<()> {
    let mut stderr = anstream::stderr().lock();
    for warning in &imported.warnings {
        let place = place(project, warning);
        writeln!(stderr, "{place}: warning: {}", printable(&warning.text))?;
    }
    for note in &imported.notes {
        writeln!(stderr, "note: {}", printable(note))?;
    }
    Ok(())
}

fn failure(project: &Project, error: &Remark) -> Failure {
    let mut text = format!("{}\n --> {}", quote(&error.text), place(project, error));
    if let Some(Place { script, line: number }) = error.place
        && let Some(line) = project.script(script).text.lines().nth(number.wrapping_sub(1))
    {
        text += &format!("\n{number} | {}", quote(line.replace('\t', " ").trim()));
        text.extend(advice(&error.text, line).map(|advice| format!("\n  = help: {advice}")));
    }
    Failure::new(text)
}

fn advice(cause: &str, line: &str) -> Option<&'static str> {
    if line.contains(['“', '”', '‘', '’']) {
        Some("a word processor made these quotes curly; type them again")
    } else if cause.ends_with("is not defined") {
        Some("check the spelling; a module needs `var NAME = xdc.useModule(\"…\");` first")
    } else {
        None
    }
}

fn place(project: &Project, remark: &Remark) -> String {
    let script = project.script(remark.place.map_or(0, |place| place.script));
    let line = remark.place.map(|place| format!(":{}", place.line)).unwrap_or_default();
    format!("{}{line}", printable(&script.name))
}

fn quote(text: &str) -> String {
    match text.char_indices().nth(LONGEST_QUOTE) {
        Some((end, _)) => format!("{}...", printable(&text[..end])),
        None => printable(text).into_owned(),
    }
}
