//! Snapshots: a short text that pins all that a scenario's run does.
//!
//! The files are in `insta`'s format, a header that is not compared and then the text.
//! `docs/snapshots.md` describes the text, which is promised for good.

mod difference;
mod junit;
mod record;
mod suite;

use std::fs;
use std::io;
use std::path::Path;

pub use junit::junit;
pub use suite::{Case, Suite};

use crate::input;
use crate::term::failure::Failure;
use crate::term::output::write_file;

const HEADER: &str = "---\nsource: sim-cli test\n---\n";

/// The first line of the text. It changes whenever the same run would be written differently.
const VERSION: &str = "sim-cli snapshot, version 1";

const FINDINGS: &str = "Findings";
const STATISTICS: &str = "Figures, in cycles";
const EVENTS: &str = "First events";
const HASHES: &str = "Later events";

/// What became of one scenario. Texts may have colours.
#[derive(Debug)]
pub enum Verdict {
    Matches,
    Created,
    /// With what was different.
    Updated(String),
    Missing,
    Differs(String),
    /// The scenario is wrong, or a file could not be read or written.
    Broken(String),
}

/// Runs a scenario and compares it with its snapshot, which `update` brings up to date.
pub fn check(case: &Case, update: bool) -> Verdict {
    try_check(case, update).unwrap_or_else(|failure| Verdict::Broken(failure.into_text()))
}

fn try_check(case: &Case, update: bool) -> Result<Verdict, Failure> {
    let scenario = input::load(&case.scenario)?;
    let stored = read(&case.snapshot)?;
    if stored.is_none() && !update {
        return Ok(Verdict::Missing);
    }
    let fresh = record::record(&scenario);
    let difference = match stored {
        Some(stored) if stored == fresh => return Ok(Verdict::Matches),
        stored => stored.map(|stored| difference::explain(&stored, &fresh, &case.scenario)),
    };
    if !update {
        return Ok(difference.map_or(Verdict::Missing, Verdict::Differs));
    }
    write(&case.snapshot, &fresh)?;
    Ok(difference.map_or(Verdict::Created, Verdict::Updated))
}

/// A snapshot's text, or `None` if there is no such file.
fn read(path: &Path) -> Result<Option<String>, Failure> {
    match fs::read(path) {
        Ok(bytes) => Ok(Some(text_of(&String::from_utf8_lossy(&bytes)))),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(Failure::new(format!("cannot read {}: {error}", path.display()))),
    }
}

/// What follows the header, without what checkouts and editors add or take at the ends of lines.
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
