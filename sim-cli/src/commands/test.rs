//! `test`: compares a folder of scenarios with their snapshots.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use crate::input::{self, deny::Deny};
use crate::snapshot::{self, Case, Mode, Suite, Tested, Verdict};
use crate::term::escape::printable;
use crate::term::failure::{Failure, Outcome, WRONG_INPUT, print_stderr, verdict};
use crate::term::output::{Output, unless_closed};
use crate::term::progress::Progress;
use crate::term::protect::protect;
use crate::term::style::{ACCENT, BAD, GOOD, WARNING, paint};
use crate::view::counted;

const EXAMPLES: &str = "\
Examples:
  sim-cli test scenarios --snapshots snapshots --update     record what they do today
  sim-cli test scenarios --snapshots snapshots              check that they still do it
  sim-cli test scenarios --snapshots snapshots --check --junit results.xml

Exit status: 0 if all match, 1 on a difference, a missing snapshot, a folder without scenarios or,
with --check, a run that fails, 2 if a scenario or the command is wrong.";

/// Check that each scenario in a folder still runs as its snapshot says
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The folder of scenarios (*.json, *.jsonc), with its subfolders; or one scenario or ELF file
    #[arg(value_name = "DIR")]
    scenarios: PathBuf,
    /// The folder of snapshots
    #[arg(long, value_name = "DIR", default_value = "snapshots")]
    snapshots: PathBuf,
    /// Write the snapshots that are missing or differ
    #[arg(long)]
    update: bool,
    /// Also fail if a run has an error or a denied warning. --deny implies it
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    deny: Deny,
    /// Also write the results to this file, as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
}

pub fn run(args: &Args) -> Outcome {
    let mode =
        Mode { update: args.update, check: args.check || args.deny.is_given(), deny: &args.deny };
    let suite = Suite::find(&args.scenarios, &args.snapshots)?;
    warn(&suite.cases);
    let junit = args.junit.as_deref().map(|path| Output::open(Some(path))).transpose()?;
    let results = test_all(&suite.cases, mode);
    // Snapshots are protected only now, because `--update` has to replace them.
    suite.cases.iter().for_each(|case| protect(&case.snapshot));
    let folder = args.scenarios.to_string_lossy();
    if suite.cases.is_empty() {
        print_stderr(
            &Failure::new(format!("there are no scenarios (*.json) in {folder}")).into_text(),
        );
    } else {
        let mut out = Output::open(None)?;
        let text = listing(&suite, &results, mode) + &totals(&results, mode);
        unless_closed(out.write_styled(&text).and_then(|()| out.finish()))?;
    }
    if let Some(mut out) = junit {
        let xml = snapshot::junit(&folder, &suite.cases, &results, mode);
        unless_closed(out.write_all(xml.as_bytes()).and_then(|()| out.finish()))?;
    }
    if results.iter().any(|result| matches!(result.verdict, Verdict::Broken(_))) {
        return Ok(ExitCode::from(WRONG_INPUT));
    }
    let fails = |result: &Tested| needs_update(result) || (mode.check && result.failure.is_some());
    Ok(verdict(!suite.cases.is_empty() && !results.iter().any(fails)))
}

/// Shows the warnings in order, which the parallel runs could not. Errors come with the results.
fn warn(cases: &[Case]) {
    for scenario in cases.iter().filter_map(|case| input::load(&case.scenario).ok()) {
        input::print_warnings(scenario);
    }
}

fn test_all(cases: &[Case], mode: Mode) -> Vec<Tested> {
    let (progress, done) = (Progress::new("Testing", cases.len() as u64), AtomicU64::new(0));
    let test = |case| {
        let result = snapshot::test(case, mode);
        progress.set(done.fetch_add(1, Ordering::Relaxed) + 1);
        result
    };
    cases.par_iter().with_max_len(1).map(test).collect()
}

fn needs_update(result: &Tested) -> bool {
    matches!(result.verdict, Verdict::Missing | Verdict::Differs(_))
}

fn label(result: &Tested, mode: Mode) -> (&'static str, anstyle::Style) {
    match result.verdict {
        Verdict::Matches | Verdict::MatchesFirstCosts => match result.failure {
            Some(_) if mode.check => ("failed", BAD),
            _ => ("ok", GOOD),
        },
        Verdict::Created => ("created", ACCENT),
        Verdict::Updated(_) => ("updated", ACCENT),
        Verdict::Missing => ("missing", BAD),
        Verdict::Differs(_) => ("changed", BAD),
        Verdict::Broken(_) => ("broken", BAD),
    }
}

/// A line for each scenario, with what differs or fails below it.
fn listing(suite: &Suite, results: &[Tested], mode: Mode) -> String {
    let line = |(label, style), what: &str| {
        format!("{} {}\n", paint(style, format_args!("{label:7}")), printable(what))
    };
    let mut text = String::new();
    for (case, result) in suite.cases.iter().zip(results) {
        text += &match result.verdict {
            Verdict::Missing => line(label(result, mode), &case.snapshot.to_string_lossy()),
            _ => line(label(result, mode), &case.name),
        };
        if let Some(failure) = result.failure.as_ref().filter(|_| mode.check || mode.update) {
            text.extend(failure.lines().map(|line| format!("  {line}\n")));
        }
        match &result.verdict {
            Verdict::Updated(how) | Verdict::Differs(how) => text += &format!("{how}\n"),
            Verdict::Broken(why) => print_stderr(why),
            _ => {}
        }
    }
    for path in suite.stale() {
        let advice = format!("{} has no scenario; delete it if that is intended", path.display());
        text += &line(("stale", WARNING), &advice);
    }
    text
}

fn totals(results: &[Tested], mode: Mode) -> String {
    let mut labels: Vec<_> = results.iter().map(|result| label(result, mode).0).collect();
    labels.sort_unstable();
    let counts = labels.chunk_by(PartialEq::eq).map(|same| format!("{} {}", same.len(), same[0]));
    let counts = counts.collect::<Vec<_>>().join(", ");
    let mut text = format!("\n{}: {counts}\n", counted(results.len() as u64, "scenario"));
    if results.iter().any(needs_update) {
        text += "If the runs are right as they are now, record them with --update.\n";
    }
    let older =
        results.iter().filter(|it| matches!(it.verdict, Verdict::MatchesFirstCosts)).count();
    if older > 0 {
        text += &format!(
            "note: {} matched only with cost model 1; --update records the measured costs\n",
            counted(older as u64, "snapshot")
        );
    }
    let failing = results.iter().filter(|result| result.failure.is_some()).count() as u64;
    if mode.update && failing > 0 {
        let recorded = format!("recorded {}", counted(failing, "failing run"));
        let advice = "a matching snapshot passes unless --check is given";
        text += &format!("{}: {recorded}; {advice}\n", paint(WARNING, "warning"));
    }
    text
}
