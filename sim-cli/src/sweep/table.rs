//! The table for people: a row for each setting, written as soon as its runs are done.

use std::collections::BTreeMap;

use sim_core::report::{FindingKind, Report, Severity};
use sim_core::time::{Cycles, Frequency};
use textwrap::core::display_width;

use super::axis::shown;
use super::grid::{Grid, Run};
use crate::input::parallelism::Shard;
use crate::term::escape::printable;
use crate::term::style::{BAD, GOOD, STRONG, WARNING, paint};
use crate::view::counted;

/// How many of the settings without findings the footer names.
const MAX_NAMED: usize = 5;
const LOAD_WIDTH: usize = 6;
const SLACK_WIDTH: usize = 11;

/// The kinds of error and warning in a report, each once. Notes are not problems.
pub(super) fn kinds(report: &Report) -> impl Iterator<Item = FindingKind> {
    let problems = || report.findings.iter().filter(|it| it.severity != Severity::Note);
    FindingKind::ALL.iter().copied().filter(move |&kind| problems().any(|it| it.kind == kind))
}

/// What some runs of one setting showed.
pub struct Row {
    point: u64,
    runs: u64,
    frequency: Frequency,
    max_load: f64,
    min_slack: Option<i64>,
    /// For each kind, how many runs had it, and the first one's seed.
    findings: BTreeMap<FindingKind, (u64, u64)>,
}

impl Row {
    pub fn of(Run { point, report }: &Run) -> Self {
        Self {
            point: *point,
            runs: 1,
            frequency: report.cpu_hz,
            max_load: report.cpu_load,
            min_slack: report.threads.values().filter_map(|thread| thread.slack).min(),
            findings: kinds(report).map(|kind| (kind, (1, report.seed))).collect(),
        }
    }

    fn merge(mut self, later: Self) -> Self {
        self.runs += later.runs;
        self.max_load = self.max_load.max(later.max_load);
        self.min_slack = self.min_slack.into_iter().chain(later.min_slack).min();
        for (kind, (runs, seed)) in later.findings {
            self.findings.entry(kind).or_insert((0, seed)).0 += runs;
        }
        self
    }

    fn slack(&self) -> String {
        self.min_slack.map_or("-".into(), |slack| {
            let sign = if slack < 0 { "-" } else { "" };
            format!("{sign}{}", self.frequency.format(Cycles(slack.unsigned_abs())))
        })
    }

    fn verdict(&self) -> String {
        let cells = self.findings.iter().map(|(kind, &(runs, seed))| {
            let name =
                paint(if kind.severity() == Severity::Error { BAD } else { WARNING }, kind.name());
            match self.runs {
                1 => name,
                all if all == runs => format!("{name} in every run"),
                all => format!("{name} in {runs} of {all} (seed {seed})"),
            }
        });
        if self.findings.is_empty() {
            paint(GOOD, "none")
        } else {
            cells.collect::<Vec<_>>().join(", ")
        }
    }
}

pub struct Table<'a> {
    grid: &'a Grid,
    widths: Vec<usize>,
    /// The setting whose runs are coming in.
    open: Option<Row>,
    written: u64,
    clean: u64,
    first_clean: Vec<u64>,
}

impl<'a> Table<'a> {
    pub fn new(grid: &'a Grid) -> Self {
        let widths = grid.axes.iter().map(|axis| axis.width()).chain([LOAD_WIDTH]);
        let widths = widths.chain(grid.preview.has_deadlines.then_some(SLACK_WIDTH)).collect();
        Self { grid, widths, open: None, written: 0, clean: 0, first_clean: Vec::new() }
    }

    pub fn heading(&self) -> String {
        let paths = self.grid.axes.iter().map(|axis| printable(&axis.path).into_owned());
        paint(STRONG, self.line(paths, "CPU".into(), "min slack".into(), "findings")) + "\n"
    }

    /// Takes the next run, and returns its setting's line if that setting is now complete.
    pub fn add(&mut self, run: Row) -> Option<String> {
        let row = match self.open.take() {
            Some(earlier) => earlier.merge(run),
            None => run,
        };
        if row.runs < self.grid.seeds {
            self.open = Some(row);
            return None;
        }
        self.written += 1;
        if row.findings.is_empty() {
            self.clean += 1;
            self.first_clean.extend((self.first_clean.len() < MAX_NAMED).then_some(row.point));
        }
        let values = self.grid.settings(row.point).into_iter().map(|setting| shown(&setting.value));
        let load = format!("{:.1}%", 100.0 * row.max_load);
        Some(self.line(values, load, row.slack(), &row.verdict()) + "\n")
    }

    /// Which settings are free of findings.
    pub fn footer(&self, shard: Shard) -> String {
        let (settings, runs) = (counted(self.written, "setting"), counted(self.grid.seeds, "run"));
        let mut text = format!(
            "\nFree of findings: {} of {settings}{}, with {runs} each\n",
            paint(if self.clean > 0 { GOOD } else { BAD }, Cycles(self.clean)),
            shard.suffix(),
        );
        if !self.grid.axes.is_empty() {
            text.extend(
                self.first_clean.iter().map(|&point| format!("  {}\n", self.grid.label(point))),
            );
        }
        match self.clean - self.first_clean.len() as u64 {
            0 => text,
            more => text + &format!("  and {} more\n", Cycles(more)),
        }
    }

    fn line(
        &self,
        values: impl Iterator<Item = String>,
        load: String,
        slack: String,
        last: &str,
    ) -> String {
        let cells = values.chain([load]).chain(self.grid.preview.has_deadlines.then_some(slack));
        let padded = cells.zip(&self.widths).map(|(cell, width)| {
            format!("{}{cell}  ", " ".repeat(width.saturating_sub(display_width(&cell))))
        });
        padded.collect::<String>() + last
    }
}
