//! The error for a name that comes from a program and not from the file.

use super::Error;
use super::text::problem::{Problem, quoted};
use super::text::spelling::suggest;

impl Error {
    /// The scenario has no `noun` with this name, only those that are `known`.
    pub(crate) fn unknown_name<'a>(
        noun: &str,
        name: &str,
        known: impl Iterator<Item = &'a String>,
    ) -> Self {
        let mut known: Vec<_> = known.map(String::as_str).collect();
        known.sort_unstable();
        let plural = format!("{noun}{}", if noun.ends_with('x') { "es" } else { "s" });
        let problem = Problem::unplaced(format!("the scenario has no {noun} {}", quoted(name)));
        Self::alone(problem.help(suggest(name, &plural, known.into_iter())))
    }
}
