//! Findings as people read them.

use std::collections::BTreeMap;

use anstyle::Style;
use sim_core::report::{Finding, Report, Severity};
use sim_core::time::Frequency;

use crate::input::deny::Deny;
use crate::term::escape::printable;
use crate::term::style::{ACCENT, BAD, FAINT, STRONG, WARNING, clipped, paint, paragraph};
use crate::view::{counted, moment};

/// Further findings of one kind show without their evidence.
const MAX_IN_FULL: usize = 2;
/// Further ones still are only counted.
const MAX_PER_KIND: usize = 4;
const MAX_DETAILS: usize = 16;
const MAX_TEXT_LENGTH: usize = 1000;

/// What a finding counts as, and its colour.
fn category(finding: &Finding, deny: &Deny) -> (&'static str, Style) {
    match finding.severity {
        Severity::Error => ("error", BAD),
        _ if deny.fails(finding) => ("denied warning", BAD),
        _ => ("warning", WARNING),
    }
}

/// How many findings there are of each standing: `1 error, 2 warnings`.
pub fn tally(report: &Report, deny: &Deny) -> String {
    let counts = ["error", "denied warning", "warning"].into_iter().filter_map(|label| {
        let count = report.findings.iter().filter(|it| category(it, deny).0 == label).count();
        (count > 0).then(|| counted(count as u64, label))
    });
    let counts = counts.collect::<Vec<_>>().join(", ");
    if counts.is_empty() { "no findings".into() } else { counts }
}

/// One line on what a finding is and when it happened.
pub fn headline(finding: &Finding, frequency: Frequency, deny: &Deny) -> String {
    let (label, style) = category(finding, deny);
    let repeats = (finding.count > 1).then(|| format!(", {}", counted(finding.count, "time")));
    format!(
        "{} {}",
        paint(style, format_args!("{label}[{}]", finding.kind.name())),
        paint(STRONG, format_args!("at {}", moment(frequency, finding.cycle)))
    ) + &repeats.unwrap_or_default()
}

/// A finding's headline and message.
fn summary(finding: &Finding, frequency: Frequency, deny: &Deny, width: usize) -> String {
    let message = paragraph("  ", &clipped(&finding.message, MAX_TEXT_LENGTH), width);
    headline(finding, frequency, deny) + "\n" + &message
}

/// A whole finding, in lines of at most `width` columns.
pub fn finding(finding: &Finding, frequency: Frequency, deny: &Deny, width: usize) -> String {
    let block = |lead: &str, text: &str| paragraph(lead, &clipped(text, MAX_TEXT_LENGTH), width);
    let mut text = summary(finding, frequency, deny, width);
    if let Some(location) = &finding.location {
        // Never wrapped, so that a terminal or an editor can follow it.
        text += &format!("  {} {}\n", paint(ACCENT, "-->"), printable(location));
    }
    let bullet = paint(ACCENT, "    - ");
    text.extend(finding.details.iter().take(MAX_DETAILS).map(|detail| block(&bullet, detail)));
    if finding.details.len() > MAX_DETAILS {
        text += &block(&bullet, &format!("and {} more", finding.details.len() - MAX_DETAILS));
    }
    if !finding.mend.is_empty() {
        text += &block(&paint(ACCENT, "  fix: "), &finding.mend);
    }
    text
}

/// The report's findings, a paragraph each, those that fail the run first.
pub(super) fn all(report: &Report, deny: &Deny, width: usize) -> Vec<String> {
    let (failing, others): (Vec<_>, Vec<_>) = report.findings.iter().partition(|it| deny.fails(it));
    let mut seen = BTreeMap::new();
    let mut paragraphs = Vec::new();
    for one in failing.into_iter().chain(others) {
        let count = *seen.entry(one.kind).and_modify(|count| *count += 1).or_insert(1);
        let show = if count <= MAX_IN_FULL { finding } else { summary };
        if count <= MAX_PER_KIND {
            paragraphs.push(show(one, report.cpu_hz, deny, width));
        }
    }
    paragraphs.extend(
        seen.into_iter().filter(|&(_, count)| count > MAX_PER_KIND).map(|(kind, count)| {
            left_out(count - MAX_PER_KIND, &format!("{} finding", kind.name()))
        }),
    );
    paragraphs
}

/// A line on what had no room, or nothing if all had.
pub(super) fn left_out(count: usize, noun: &str) -> String {
    if count == 0 {
        return String::new();
    }
    let count = counted(count as u64, &format!("more {noun}"));
    paint(FAINT, format_args!("  and {count}: --format json lists all")) + "\n"
}
