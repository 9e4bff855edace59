//! `bounds`: response-time analysis of a scenario.

use std::io::Write;
use std::path::PathBuf;

use sim_core::bounds;

use crate::export::report::BoundsPage;
use crate::input::{ScenarioArgs, print_warnings};
use crate::term::failure::{Failure, Outcome, verdict};
use crate::term::output::{Output, unless_closed};
use crate::term::style::{PLAIN_WIDTH, page_width};

const EXAMPLES: &str = "\
Examples:
  sim-cli bounds app.json                               every thread's bound, and why
  sim-cli bounds app.json --set tasks.filter.priority=5
  sim-cli bounds app.json --format json

Exit status: 0 if every deadline is sure to be met, 1 if one may be missed or cannot be shown to
hold, 2 if the file or command is wrong.";

/// Prove deadlines: give each thread a response time that no schedule can exceed
///
/// It runs nothing, so the bounds hold for every seed and duration.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    scenario: ScenarioArgs,
    /// What to write [default: report, unless -o ends in .json]
    #[arg(long, value_enum, ignore_case = true)]
    format: Option<Format>,
    /// Write to this file, which is replaced only when the new one is complete
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// Tables and explanations for people
    Report,
    /// The same as one object, with times in cycles
    Json,
}

pub fn run(args: &Args) -> Outcome {
    let scenario = print_warnings(args.scenario.load()?);
    let bounds = bounds::analyse(&scenario).map_err(|refusal| {
        Failure::new(format!("{refusal}\nhelp: `sim-cli explore` searches for its worst schedule"))
    })?;
    let mut out = Output::open(args.output.as_deref())?;
    let width = if out.is_stdout() { page_width() } else { PLAIN_WIDTH };
    unless_closed(match args.format() {
        Format::Report => out.write_styled(&BoundsPage::new(&scenario, &bounds, width).text()),
        Format::Json => serde_json::to_writer_pretty(&mut out, &bounds)
            .map_err(Into::into)
            .and_then(|()| writeln!(out)),
    })?;
    unless_closed(out.finish())?;
    Ok(verdict(bounds.schedulable))
}

impl Args {
    fn format(&self) -> Format {
        let extension = self.output.as_deref().and_then(|path| path.extension());
        let is_json = extension.is_some_and(|it| it.eq_ignore_ascii_case("json"));
        self.format.unwrap_or(if is_json { Format::Json } else { Format::Report })
    }
}
