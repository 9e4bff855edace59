//! `sim-cli tui`.

use std::process::ExitCode;

use crate::input::{ScenarioArgs, print_warnings};
use crate::term::failure::Outcome;
use crate::tui::{self, Document};
use crate::view::Hidden;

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
    /// Hide a thread from the start, such as a fast interrupt. May be repeated
    #[arg(long, value_name = "THREAD", value_delimiter = ',')]
    hide: Vec<String>,
}

pub fn run(args: &Args) -> Outcome {
    let scenario = args.scenario.clone();
    let document = Document::open(scenario.path().into(), move || scenario.load())?;
    // Printed before the TUI starts, so that they are visible after it exits.
    print_warnings(document.scenario().clone());
    let hidden = Hidden::checked(&args.hide, document.scenario())?;
    tui::show(document, hidden)?;
    Ok(ExitCode::SUCCESS)
}
