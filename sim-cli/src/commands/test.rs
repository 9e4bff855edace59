//! `test`: holds a folder of scenarios to their snapshots.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use rayon::prelude::*;

use crate::input;
use crate::snapshot::{self, Case, Suite, Verdict};
use crate::term::escape::printable;
use crate::term::failure::{Outcome, WRONG_INPUT, print_stderr, verdict};
use crate::term::output::{Output, unless_closed};
use crate::term::progress::Progress;
use crate::term::style::{ACCENT, BAD, GOOD, WARNING, paint};
use crate::view::counted;

const EXAMPLES: &str = "\
Examples:
  sim-cli test scenarios --snapshots snapshots --update     record what they do today
  sim-cli test scenarios --snapshots snapshots              check that they still do it
  sim-cli test scenarios --snapshots snapshots --junit results.xml

Exit status: 0 if all match, 1 on a difference, a missing snapshot or a folder without scenarios,
2 if a scenario or the command is wrong.";

/// Check that each scenario in a folder still runs as its snapshot says
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The folder of scenarios (*.json, *.jsonc), with its subfolders
    #[arg(value_name = "DIR")]
    scenarios: PathBuf,
    /// The folder of snapshots
    #[arg(long, value_name = "DIR", default_value = "snapshots")]
    snapshots: PathBuf,
    /// Write the snapshots that are missing or differ
    #[arg(long)]
    update: bool,
    /// Also write the results to this file, as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
}

pub fn run(args: &Args) -> Outcome {
    let suite = Suite::find(&args.scenarios, &args.snapshots)?;
    warn(&suite.cases);
    let verdicts = check_all(&suite.cases, args.update);
    if suite.cases.is_empty() {
        let folder = args.scenarios.to_string_lossy();
        print_stderr(&format!("error: there are no scenarios (*.json) in {}", printable(&folder)));
    } else {
        let mut out = Output::open(None)?;
        let text = results(&suite, &verdicts);
        unless_closed(out.write_styled(&text).and_then(|()| out.finish()))?;
    }
    if let Some(path) = &args.junit {
        let xml = snapshot::junit(&args.scenarios.to_string_lossy(), &suite.cases, &verdicts);
        let mut out = Output::open(Some(path))?;
        unless_closed(out.write_all(xml.as_bytes()).and_then(|()| out.finish()))?;
    }
    let mut verdicts = verdicts.iter().map(|(verdict, _)| verdict);
    if verdicts.clone().any(|verdict| matches!(verdict, Verdict::Broken(_))) {
        return Ok(ExitCode::from(WRONG_INPUT));
    }
    Ok(verdict(!suite.cases.is_empty() && !verdicts.any(needs_update)))
}

/// Shows the warnings in order, as the parallel runs could not. Errors come with the verdicts.
fn warn(cases: &[Case]) {
    for scenario in cases.iter().filter_map(|case| input::load(&case.scenario).ok()) {
        input::print_warnings(scenario);
    }
}

/// Each case's verdict, with the seconds that it took.
fn check_all(cases: &[Case], update: bool) -> Vec<(Verdict, f64)> {
    let (progress, done) = (Progress::new("Testing", cases.len() as u64), AtomicU64::new(0));
    let check = |case| {
        let began = Instant::now();
        let verdict = snapshot::check(case, update);
        progress.set(done.fetch_add(1, Ordering::Relaxed) + 1);
        (verdict, began.elapsed().as_secs_f64())
    };
    cases.par_iter().with_max_len(1).map(check).collect()
}

fn needs_update(verdict: &Verdict) -> bool {
    matches!(verdict, Verdict::Missing | Verdict::Differs(_))
}

fn label(verdict: &Verdict) -> (&'static str, anstyle::Style) {
    match verdict {
        Verdict::Matches => ("ok", GOOD),
        Verdict::Created => ("created", ACCENT),
        Verdict::Updated(_) => ("updated", ACCENT),
        Verdict::Missing => ("missing", BAD),
        Verdict::Differs(_) => ("changed", BAD),
        Verdict::Broken(_) => ("broken", BAD),
    }
}

/// A line for each scenario, with what differs below it, and then the totals.
fn results(suite: &Suite, verdicts: &[(Verdict, f64)]) -> String {
    let line = |(label, style), what: &str| {
        format!("{} {}\n", paint(style, format_args!("{label:7}")), printable(what))
    };
    let mut text = String::new();
    for (case, (verdict, _)) in suite.cases.iter().zip(verdicts) {
        text += &match verdict {
            Verdict::Missing => line(label(verdict), &case.snapshot.to_string_lossy()),
            _ => line(label(verdict), &case.name),
        };
        match verdict {
            Verdict::Updated(how) | Verdict::Differs(how) => text += &format!("{how}\n"),
            Verdict::Broken(why) => print_stderr(why),
            _ => {}
        }
    }
    for path in suite.stale() {
        let advice =
            format!("{} has no scenario; delete it if that is so for good", path.display());
        text += &line(("stale", WARNING), &advice);
    }
    text + &totals(verdicts)
}

fn totals(verdicts: &[(Verdict, f64)]) -> String {
    let mut labels: Vec<_> = verdicts.iter().map(|(verdict, _)| label(verdict).0).collect();
    labels.sort_unstable();
    let counts = labels.chunk_by(PartialEq::eq).map(|same| format!("{} {}", same.len(), same[0]));
    let counts = counts.collect::<Vec<_>>().join(", ");
    let mut text = format!("\n{}: {counts}\n", counted(verdicts.len() as u64, "scenario"));
    if verdicts.iter().any(|(verdict, _)| needs_update(verdict)) {
        text += "If the runs are right as they are now, record them with --update.\n";
    }
    text
}
