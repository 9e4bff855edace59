//! `assertion`, for a Rust body that panicked.

use super::{Diagnosis, Findings, Key};
use crate::analysis::Moment;
use crate::model::report::FindingKind;

pub(in crate::analysis) fn raise(at: Moment, text: &str, findings: &mut Findings) {
    findings.raise(Key::of_thread(FindingKind::Assertion, at.thread), at, |words| {
        let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
        let (subject, cause) = (words.subject(at.thread), lines.next().unwrap_or_default());
        Diagnosis {
            message: format!("{subject} panicked at cycle {}: {cause}", at.cycle),
            details: lines.map(String::from).collect(),
            mend:
                "Standard error has the panic's file and line. The same seed gives the same run, \
                   so a breakpoint or a trace will show what led to it."
                    .into(),
        }
    });
}
