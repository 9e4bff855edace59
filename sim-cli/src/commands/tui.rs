//! `sim-cli tui`.

use std::process::ExitCode;

use crate::failure::Outcome;
use crate::input::ScenarioArgs;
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
    tui::show(Document::open(scenario.path().into(), move || scenario.load())?)?;
    Ok(ExitCode::SUCCESS)
}
