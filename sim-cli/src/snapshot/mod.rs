//! Snapshots: a short text that records everything that a scenario's run does.
//!
//! The files are in `insta`'s format, a header that is not compared and then the text.
//! `docs/snapshots.md` describes the text, whose format is stable.

mod difference;
mod junit;
mod record;
mod suite;

use std::fs;
use std::io;
use std::path::Path;
use std::time::Instant;

use sim_core::Scenario;

pub use junit::junit;
pub use suite::{Case, Suite};

use crate::export::report::failure;
use crate::input::{self, cost_model, deny::Deny};
use crate::term::failure::Failure;
use crate::term::output::write_file;

const HEADER: &str = "---\nsource: sim-cli test\n---\n";

/// The first line of the text. It changes whenever the same run would be written differently.
const VERSION: &str = "sim-cli snapshot, version 1";

const FINDINGS: &str = "Findings";
const STATISTICS: &str = "Figures, in cycles";
const EVENTS: &str = "First events";
const HASHES: &str = "Later events";

/// How a run compares with its snapshot. Texts may have colours.
#[derive(Debug)]
pub enum Verdict {
    Matches,
    /// It was recorded before the kernel's costs were corrected, and matches a run with those.
    MatchesFirstCosts,
    Created,
    /// It holds a description of the differences.
    Updated(String),
    Missing,
    Differs(String),
    /// The scenario is wrong, or a file could not be read or written.
    Broken(String),
}

/// What to do besides comparing.
#[derive(Clone, Copy)]
pub struct Mode<'a> {
    /// Writes a snapshot that is missing or differs.
    pub update: bool,
    /// Fails a scenario whose run fails, even if its snapshot matches.
    pub check: bool,
    pub deny: &'a Deny,
}

/// The result for one scenario.
#[derive(Debug)]
pub struct Tested {
    pub verdict: Verdict,
    /// Why the run itself failed, if it did.
    pub failure: Option<String>,
    pub seconds: f64,
}

/// Runs a scenario and compares it with its snapshot.
pub fn test(case: &Case, mode: Mode) -> Tested {
    let began = Instant::now();
    let (verdict, failure) =
        try_test(case, mode).unwrap_or_else(|failure| (Verdict::Broken(failure.into_text()), None));
    Tested { verdict, failure, seconds: began.elapsed().as_secs_f64() }
}

fn try_test(case: &Case, mode: Mode) -> Result<(Verdict, Option<String>), Failure> {
    let scenario = input::load(&case.scenario)?;
    let stored = read(&case.snapshot)?;
    if stored.is_none() && !mode.update && !mode.check {
        return Ok((Verdict::Missing, None));
    }
    let (fresh, report, model) = record::record(&scenario);
    let explain = |stored: String| difference::explain(&stored, &fresh, &case.scenario);
    let verdict = match stored {
        Some(stored) if stored == fresh => Verdict::Matches,
        stored if mode.update => {
            write(&case.snapshot, &fresh)?;
            stored.map(explain).map_or(Verdict::Created, Verdict::Updated)
        }
        Some(stored) if matches_first_costs(&stored, &scenario) => Verdict::MatchesFirstCosts,
        stored => stored.map(explain).map_or(Verdict::Missing, Verdict::Differs),
    };
    Ok((verdict, failure(&report, &*model, mode.deny)))
}

fn matches_first_costs(stored: &str, scenario: &Scenario) -> bool {
    let source = cost_model::with_first_costs(scenario.source());
    let older = source.and_then(|source| Scenario::read(&source).ok());
    older.is_some_and(|older| record::record(&older).0 == stored)
}

/// A snapshot's text, or `None` if there is no such file.
fn read(path: &Path) -> Result<Option<String>, Failure> {
    match fs::read(path) {
        Ok(bytes) => Ok(Some(text_of(&String::from_utf8_lossy(&bytes)))),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(Failure::new(format!("cannot read {}: {error}", path.display()))),
    }
}

/// The text after the header, with line endings and trailing spaces normalised.
fn text_of(file: &str) -> String {
    let mut lines =
        file.trim_start_matches('\u{feff}').trim_end().lines().map(str::trim_end).peekable();
    if lines.next_if_eq(&"---").is_some() {
        lines.find(|&line| line == "---");
    }
    lines.flat_map(|line| [line, "\n"]).collect()
}

fn write(path: &Path, text: &str) -> Result<(), Failure> {
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder).map_err(|error| {
            Failure::new(format!("cannot create {}: {error}", folder.display()))
        })?;
    }
    Ok(write_file(path, &format!("{HEADER}{text}"))?)
}
