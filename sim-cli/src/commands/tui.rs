//! `sim-cli tui`.

use std::process::ExitCode;

use crate::input::ScenarioArgs;
use crate::term::failure::{Outcome, print_stderr};
use crate::tui::{self, Document};

const EXAMPLES: &str = "\
Examples:
  sim-cli tui scenarios/priority_inversion.json
  sim-cli tui app.json --duration 2s --set mailboxes.samples.slots=8

Inside, the arrows step, f goes to the next finding, ? lists every key and q quits.";

/// Step forward and backward through a run, on a timeline in the terminal
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    scenario: ScenarioArgs,
}

pub fn run(args: &Args) -> Outcome {
    let scenario = args.scenario.clone();
    let document = Document::open(scenario.path().into(), move || scenario.load())?;
    // Written before the screen is taken, so they are in sight once it is given back.
    document.scenario().warnings().into_iter().for_each(print_stderr);
    tui::show(document)?;
    Ok(ExitCode::SUCCESS)
}
