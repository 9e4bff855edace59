//! `examples`: the scenarios that are built in.

use std::io::Write;
use std::process::ExitCode;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use sim_core::scenario::{Scenario, Source};
use sim_examples::Example;

use crate::term::failure::{Failure, Outcome};
use crate::term::output::Output;

/// List the example scenarios that are built in, or print one
#[derive(clap::Args)]
#[command(after_help = "Examples:
  sim-cli examples
  sim-cli examples deadlock | sim-cli run -
  sim-cli new mine --from deadlock")]
pub struct Args {
    /// Print this example's file
    #[arg(value_parser = parser(), ignore_case = true, hide_possible_values = true)]
    example: Option<Example>,
}

/// Reads an example's name, which also lets shells complete it.
pub fn parser() -> impl TypedValueParser<Value = Example> {
    PossibleValuesParser::new(sim_examples::ALL.iter().map(|example| example.name)).try_map(
        |name| {
            let mut all = sim_examples::ALL.iter().copied();
            all.find(|example| example.name.eq_ignore_ascii_case(&name)).ok_or("no such example")
        },
    )
}

pub fn run(args: &Args) -> Outcome {
    let mut output = Output::open(None)?;
    match args.example {
        Some(example) => output.write_all(example.text.as_bytes())?,
        None => list(&mut output)?,
    }
    output.finish()?;
    Ok(ExitCode::SUCCESS)
}

fn list(output: &mut Output) -> Result<(), Failure> {
    let width = sim_examples::ALL.iter().map(|example| example.name.len()).max().unwrap_or(0);
    for Example { name, text, .. } in sim_examples::ALL {
        let scenario = Scenario::read(&Source::new(name, text)).map_err(Failure::new)?;
        writeln!(output, "{name:width$}  {}", scenario.name)?;
    }
    Ok(writeln!(output, "\nStart from one with `sim-cli new NAME --from EXAMPLE`.")?)
}
