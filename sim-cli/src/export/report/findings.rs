//! Findings as people read them.

use std::collections::BTreeMap;

use anstyle::Style;
use sim_core::report::{Finding, Report, Severity};

use crate::input::deny::Deny;
use crate::term::escape::printable;
use crate::term::style::{ACCENT, BAD, FAINT, STRONG, WARNING, clipped, paint, paragraph};
use crate::view::{Timebase, call_site, counted, moment};

/// How many findings of one kind are shown with their details.
const MAX_IN_FULL: usize = 2;
/// How many findings of one kind are shown at all. The rest are counted.
const MAX_PER_KIND: usize = 4;
const MAX_FRAMES: usize = 8;
const MAX_DETAILS: usize = 16;
const MAX_TEXT_LENGTH: usize = 1000;

/// What a finding counts as, and its colour.
fn category(finding: &Finding, deny: &Deny) -> (&'static str, Style) {
    match finding.severity {
        Severity::Error => ("error", BAD),
        Severity::Note => ("note", ACCENT),
        _ if deny.fails(finding) => ("denied warning", BAD),
        _ => ("warning", WARNING),
    }
}

/// How many findings there are of each category: `1 error, 2 warnings`.
pub fn finding_counts(report: &Report, deny: &Deny) -> String {
    let counts = ["error", "denied warning", "warning", "note"].into_iter().filter_map(|label| {
        let count = report.findings.iter().filter(|it| category(it, deny).0 == label).count();
        (count > 0).then(|| counted(count as u64, label))
    });
    let counts = counts.collect::<Vec<_>>().join(", ");
    if counts.is_empty() { "no findings".into() } else { counts }
}

/// One line on what a finding is and when it happened.
pub fn headline(finding: &Finding, timebase: impl Timebase, deny: &Deny) -> String {
    let (label, style) = category(finding, deny);
    let repeats = (finding.count > 1).then(|| format!(", {}", counted(finding.count, "time")));
    format!(
        "{} {}",
        paint(style, format_args!("{label}[{}]", finding.kind.name())),
        paint(STRONG, format_args!("at {}", moment(timebase, finding.cycle)))
    ) + &repeats.unwrap_or_default()
}

/// Two lines on why a run failed, if it did: its first failing finding, and the counts.
pub fn failure(report: &Report, timebase: impl Timebase, deny: &Deny) -> Option<String> {
    let first = report.findings.iter().find(|finding| deny.fails(finding))?;
    let (headline, message) = (headline(first, timebase, deny), clipped(&first.message, 400));
    Some(format!("{headline}: {message}\nthe run failed with {}", finding_counts(report, deny)))
}

/// A finding's headline and message.
fn summary(finding: &Finding, timebase: impl Timebase, deny: &Deny, width: usize) -> String {
    let message = paragraph("  ", &clipped(&finding.message, MAX_TEXT_LENGTH), width);
    headline(finding, timebase, deny) + "\n" + &message
}

/// A whole finding, in lines of at most `width` columns.
pub fn finding(finding: &Finding, timebase: impl Timebase, deny: &Deny, width: usize) -> String {
    let block = |lead: &str, text: &str| paragraph(lead, &clipped(text, MAX_TEXT_LENGTH), width);
    let mut text = summary(finding, timebase, deny, width);
    if let Some(location) = &finding.location {
        // Never wrapped, so that a terminal or an editor can follow it.
        text += &format!("  {} {}\n", paint(ACCENT, "-->"), printable(location));
    }
    // A scenario's messages quote their statements.
    let source = finding.source.as_deref().map(str::trim);
    if let Some(source) = source.filter(|source| !finding.message.contains(source)) {
        text += &format!(
            "   {} {}\n",
            paint(ACCENT, "|"),
            clipped(&source.replace('\t', " "), width - 5)
        );
    }
    let bullet = paint(ACCENT, "    - ");
    text.extend(finding.details.iter().take(MAX_DETAILS).map(|detail| block(&bullet, detail)));
    if finding.details.len() > MAX_DETAILS {
        text += &block(&bullet, &format!("and {} more", finding.details.len() - MAX_DETAILS));
    }
    for (index, frame) in finding.backtrace.iter().take(MAX_FRAMES).enumerate() {
        let lead = if index == 0 { "backtrace:" } else { "" };
        text += &format!(
            "  {} {}\n",
            paint(ACCENT, format_args!("{lead:10}")),
            clipped(&call_site(frame), 300)
        );
    }
    if finding.backtrace.len() > MAX_FRAMES {
        text += &left_out(finding.backtrace.len() - MAX_FRAMES, "frame");
    }
    if !finding.mend.is_empty() {
        text += &block(&paint(ACCENT, "  fix: "), &finding.mend);
    }
    text
}

/// The report's findings, a paragraph each, those that fail the run first.
pub(super) fn all(
    report: &Report,
    timebase: impl Timebase,
    deny: &Deny,
    width: usize,
) -> Vec<String> {
    let (failing, others): (Vec<_>, Vec<_>) = report.findings.iter().partition(|it| deny.fails(it));
    let mut seen = BTreeMap::new();
    let mut paragraphs = Vec::new();
    for one in failing.into_iter().chain(others) {
        let count = *seen.entry(one.kind).and_modify(|count| *count += 1).or_insert(1);
        let show = if count <= MAX_IN_FULL { finding } else { summary };
        if count <= MAX_PER_KIND {
            paragraphs.push(show(one, timebase, deny, width));
        }
    }
    paragraphs.extend(
        seen.into_iter().filter(|&(_, count)| count > MAX_PER_KIND).map(|(kind, count)| {
            left_out(count - MAX_PER_KIND, &format!("{} finding", kind.name()))
        }),
    );
    paragraphs
}

/// A line that counts the omitted items, or nothing if there are none.
pub(super) fn left_out(count: usize, noun: &str) -> String {
    if count == 0 {
        return String::new();
    }
    let count = counted(count as u64, &format!("more {noun}"));
    paint(FAINT, format_args!("  and {count}: --format json lists all")) + "\n"
}
