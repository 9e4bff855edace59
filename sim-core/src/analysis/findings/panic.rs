//! `assertion`, for a Rust body that panicked.

use super::{Diagnosis, Key, Reporter};
use crate::analysis::Moment;
use crate::model::report::FindingKind;

pub(super) fn raise(at: Moment, text: &str, reporter: &mut Reporter<'_>) {
    reporter.raise(Key::new(FindingKind::Assertion, at.thread), at, |describe| {
        let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
        let (subject, cause) = (describe.subject(at.thread), lines.next().unwrap_or_default());
        let fix = "Standard error has the panic's file and line. The same seed gives the same run, \
                   so a breakpoint or a trace will show what led to it.";
        Diagnosis::new(format!("{subject} panicked at cycle {}: {cause}", at.cycle), fix)
            .with_details(lines.map(String::from))
    });
}
