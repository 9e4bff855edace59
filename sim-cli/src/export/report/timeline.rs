//! The report's small timeline.

use std::ops::Range;

use anstyle::{AnsiColor, Style};
use sim_core::report::{Finding, Severity};
use sim_core::state::Activity;
use sim_core::time::{Cycles, Frequency};

use super::Page;
use crate::term::style::{ACCENT, BAD, FAINT, STRONG, WARNING, paint};
use crate::view::{Cell, Hidden, Summary, Timebase, axis, symbols};

/// How much of a busy firmware run is shown.
const FIRMWARE_NANOSECONDS: u128 = 50_000_000;

type Glyph = (&'static str, Style);
const BLANK: Glyph = (" ", Style::new());

/// What is shown of busy firmware that runs to `end` with no error.
pub(super) fn span_of_end(end: Cycles, frequency: Frequency) -> Range<Cycles> {
    end - frequency.cycle_at(FIRMWARE_NANOSECONDS).min(end)..end
}

impl Page<'_> {
    pub(super) fn timeline(&self, summary: &Summary, hidden: &Hidden) -> String {
        let span = summary.span();
        if span.is_empty() || self.threads.is_empty() {
            return String::new();
        }
        let label_width = self.name_width + 2;
        let columns = summary.columns(self.width - label_width - 2);
        let row =
            |glyph: &dyn Fn(&Range<Cycles>) -> Glyph| columns.iter().map(glyph).collect::<Vec<_>>();
        let mut rows = Vec::new();
        for &id in self.threads.iter().filter(|&&id| !hidden.contains(id)) {
            let (thread, cell) =
                (&self.scenario.threads[id], |it: &Range<_>| summary.thread(id, it.clone()));
            rows.push((thread.name.as_str(), row(&|column| thread_glyph(cell(column), column))));
            let jobs = row(&|column| symbols::job(cell(column)).map_or(BLANK, |it| (it, FAINT)));
            // Marks in most columns say nothing.
            let marked = jobs.iter().filter(|&&glyph| glyph != BLANK).count();
            if thread.deadline.is_some() && (1..=columns.len() / 2).contains(&marked) {
                rows.push(("", jobs));
            }
        }
        let kernel = row(&|column| kernel_glyph(summary.system(column.clone()), column));
        let findings = row(&|column| self.finding_glyph(column, &span));
        let extra = [("(kernel)", kernel), ("(findings)", findings)].into_iter();
        rows.extend(extra.filter(|(_, glyphs)| glyphs.iter().any(|&glyph| glyph != BLANK)));

        let mut text = self.timeline_heading(&span);
        for (name, glyphs) in &rows {
            text += format!("{:label_width$}  {}", self.label(name), painted(glyphs)).trim_end();
            text.push('\n');
        }
        let legend =
            legend(rows.iter().flat_map(|(_, glyphs)| glyphs), self.width - label_width - 2);
        for line in [self.ruler(&span, columns.len())].into_iter().chain(legend) {
            text += &format!("{:label_width$}  {}\n", "", paint(FAINT, line));
        }
        text
    }

    fn first_error(&self) -> Option<&Finding> {
        let errors = self.report.findings.iter().filter(|finding| self.deny.fails(finding));
        errors.min_by_key(|finding| finding.cycle)
    }

    /// The time to show instead of the `opening`, if the first error comes after that.
    pub(super) fn span_of_first_error(&self, opening: Range<Cycles>) -> Option<Range<Cycles>> {
        let error = self.first_error().filter(|error| error.cycle > opening.end)?;
        Some(self.span_around(error, opening.end - opening.start))
    }

    /// The time to show of firmware that is too busy to show whole. Its opening would be start-up
    /// code, so this is its first error, or else its end.
    pub(super) fn span_of_busy_firmware(&self) -> Range<Cycles> {
        let frequency = self.report.cpu_hz;
        match self.first_error() {
            Some(error) => self.span_around(error, frequency.cycle_at(FIRMWARE_NANOSECONDS)),
            None => span_of_end(self.report.cycles, frequency),
        }
    }

    fn span_around(&self, error: &Finding, length: Cycles) -> Range<Cycles> {
        // Long enough to include the release of a job that missed its deadline.
        let thread = error.thread.as_ref().and_then(|name| self.report.threads.get(name));
        let deadline = thread.and_then(|thread| thread.deadline).unwrap_or_default();
        let length = length.0.max(deadline.0.saturating_mul(2));
        let end = self.report.cycles.min(error.cycle + Cycles(length / 4));
        Cycles(end.0.saturating_sub(length))..end
    }

    fn timeline_heading(&self, span: &Range<Cycles>) -> String {
        let [from, to, all] =
            [span.start, span.end, self.report.cycles].map(|it| self.scenario.time_at(it));
        let has_error =
            self.first_error().is_some_and(|it| (span.start..=span.end).contains(&it.cycle));
        let part = match (span.start == Cycles::ZERO, span.end == self.report.cycles) {
            (true, true) => "the whole run; --from and --to zoom in".into(),
            (true, false) => format!("the first {to} of {all}; --from and --to show another part"),
            _ if has_error => format!("{from} to {to} of {all}, around the first error"),
            (false, true) => format!(
                "the last {} of {all}; --from and --to show another part",
                self.scenario.time_between(span.clone())
            ),
            _ => format!("{from} to {to} of {all}"),
        };
        format!("{}  {}\n", paint(STRONG, "Timeline"), paint(FAINT, part))
    }

    /// The most severe finding in a column. One at the very end belongs to the last column.
    fn finding_glyph(&self, column: &Range<Cycles>, span: &Range<Cycles>) -> Glyph {
        let is_here = |cycle| column.contains(&cycle) || (cycle == column.end && cycle == span.end);
        let here = self.report.findings.iter().filter(|it| is_here(it.cycle));
        let severity =
            |it: &Finding| if self.deny.fails(it) { Severity::Error } else { it.severity };
        here.map(severity).min().map_or(BLANK, |severity| {
            let style = match severity {
                Severity::Error => BAD,
                Severity::Warning => WARNING,
                _ => ACCENT,
            };
            (symbols::severity(severity), style)
        })
    }

    /// Round times, each after a mark in the column where it falls.
    fn ruler(&self, span: &Range<Cycles>, columns: usize) -> String {
        let mut line = String::new();
        for (place, label) in axis(self.scenario, span, (columns / 9).max(1)) {
            let (column, used) = ((place * columns as f64) as usize, line.chars().count());
            if column >= used && column + label.chars().count() < columns {
                line += &format!("{}└{label} ", " ".repeat(column - used));
            }
        }
        line.trim_end().into()
    }
}

fn thread_glyph(cell: Cell, column: &Range<Cycles>) -> Glyph {
    let (symbol, activity) = symbols::thread(cell, (column.end - column.start).0);
    let style = match activity {
        Activity::Running => AnsiColor::Green.on_default(),
        Activity::Kernel => ACCENT,
        Activity::Preempted => AnsiColor::Magenta.on_default(),
        Activity::Ready => AnsiColor::Yellow.on_default(),
        Activity::Blocked => FAINT,
        _ => return BLANK,
    };
    (symbol, style)
}

fn kernel_glyph(cell: Cell, column: &Range<Cycles>) -> Glyph {
    if cell.cpu == 0 {
        BLANK
    } else {
        (symbols::bar(cell.cpu, (column.end - column.start).0), ACCENT)
    }
}

/// The meanings of the symbols in use, in lines of at most `width` columns.
fn legend<'a>(glyphs: impl Iterator<Item = &'a Glyph> + Clone, width: usize) -> Vec<String> {
    use Activity::{Blocked, Kernel, Preempted, Ready};
    let activities =
        [Ready, Preempted, Blocked, Kernel].map(|it| (symbols::activity(it), it.name()));
    let others = [
        (symbols::ASLEEP, "asleep"),
        (symbols::RELEASE, "release"),
        (symbols::DEADLINE, "deadline"),
        (symbols::RELEASE_AND_DEADLINE, "release and deadline"),
        (symbols::severity(Severity::Error), "error"),
        (symbols::severity(Severity::Warning), "warning"),
        (symbols::severity(Severity::Note), "note"),
    ];
    let used = activities
        .into_iter()
        .chain(others)
        .filter(|(symbol, _)| glyphs.clone().any(|it| it.0 == *symbol));
    let mut lines = vec!["▁▄▇ share of the CPU".to_owned()];
    for entry in used.map(|(symbol, meaning)| format!("{symbol} {meaning}")) {
        match lines
            .last_mut()
            .filter(|line| line.chars().count() + entry.chars().count() + 2 <= width)
        {
            Some(line) => *line += &format!("  {entry}"),
            None => lines.push(entry),
        }
    }
    lines
}

fn painted(glyphs: &[Glyph]) -> String {
    let runs = glyphs.chunk_by(|left, right| left.1 == right.1);
    runs.map(|run| paint(run[0].1, run.iter().map(|glyph| glyph.0).collect::<String>())).collect()
}
