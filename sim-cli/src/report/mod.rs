//! The report for people.

mod figures;
mod findings;
mod notable;
mod timeline;

use std::io;

use sim_core::ids::{ChannelId, ThreadId};
use sim_core::report::{Ending, Report};
use sim_core::scenario::Model;
use sim_core::time::Cycles;
use sim_core::trace::{Event, EventKind};

pub use findings::{finding, headline, tally};
pub use notable::{notable_channels, notable_threads};

use crate::deny::Deny;
use crate::describe::{span, target, title};
use crate::export::Export;
use crate::output::Output;
use crate::state::{State, Summary};
use crate::style::{
    BAD, FAINT, GOOD, STRONG, WARNING, clipped, page_width, paint, paragraph, short_name,
};
use crate::table::Table;

/// The timeline and the log cover only this many events, so that a long run need not be traced.
const MOST_EVENTS: usize = 100_000;
const MOST_LOG_LINES: usize = 12;
const MOST_THREADS: usize = 16;
const MOST_CHANNELS: usize = 12;
const LONGEST_DESCRIPTION: usize = 800;

/// Gathers the timeline and the log, and writes the report at the end.
pub struct ReportExport<'a> {
    deny: &'a Deny,
    summary: Summary,
    events: usize,
    /// One line more than is shown, if there are that many.
    log: Vec<(Cycles, ThreadId, String)>,
}

impl<'a> ReportExport<'a> {
    pub fn new(state: &State, start: Cycles, deny: &'a Deny) -> Self {
        Self { deny, summary: Summary::new(state, start, 4096), events: 0, log: Vec::new() }
    }

    fn log(&self, page: &Page) -> String {
        if self.log.is_empty() {
            return String::new();
        }
        let mut table = Table::new(3);
        for (cycle, thread, line) in self.log.iter().take(MOST_LOG_LINES) {
            let time = paint(FAINT, format_args!("{:>10}", page.report.cpu_hz.format(*cycle)));
            let line = clipped(line, page.width - page.name_width - 16);
            table.row([page.label(&page.scenario.threads[*thread].name), time, line]);
        }
        let whole = self.summary.span() == (Cycles::ZERO..page.report.cycles);
        let mut heading = paint(STRONG, "Log");
        if !whole || self.log.len() > MOST_LOG_LINES {
            heading += &paint(FAINT, "  the first lines; --format log gives all");
        }
        format!("{heading}\n{table}")
    }
}

impl Export for ReportExport<'_> {
    fn wants_events(&self) -> bool {
        self.events < MOST_EVENTS
    }

    fn event(
        &mut self,
        _: &mut Output,
        state: &State,
        event: &Event,
        line: &str,
    ) -> io::Result<()> {
        if self.wants_events() {
            self.events += 1;
            self.summary.record(state, event);
            if event.kind == EventKind::Logged && self.log.len() <= MOST_LOG_LINES {
                self.log.push((event.cycle, event.thread, line.into()));
            }
        }
        Ok(())
    }

    fn finish(
        &mut self,
        out: &mut Output,
        state: &State,
        end: Cycles,
        report: &Report,
    ) -> io::Result<()> {
        if self.wants_events() {
            self.summary.extend_to(end);
        }
        let width = if out.is_stdout() { page_width() } else { 80 };
        let page = Page::new(&state.scenario, report, self.deny, width);
        let mut sections = vec![page.verdict(), page.description()];
        sections.extend(findings::all(report, self.deny, width));
        sections.extend([page.timeline(&self.summary), page.threads(), page.spreads()]);
        sections.extend([page.channels(), page.cpu(), page.variables(), self.log(&page)]);
        sections.retain(|section| !section.is_empty());
        out.write_styled(&sections.join("\n"))
    }
}

/// What the sections are made from. Each is whole lines, or empty if it has nothing to say.
struct Page<'a> {
    scenario: &'a Model,
    report: &'a Report,
    deny: &'a Deny,
    width: usize,
    /// The threads and channels that have room.
    threads: Vec<ThreadId>,
    channels: Vec<ChannelId>,
    name_width: usize,
}

impl<'a> Page<'a> {
    fn new(scenario: &'a Model, report: &'a Report, deny: &'a Deny, width: usize) -> Self {
        let threads = notable_threads(scenario, report, MOST_THREADS);
        let channels = notable_channels(scenario, report, MOST_CHANNELS);
        let names = threads.iter().map(|&id| scenario.threads[id].name.len());
        let names = names.chain(channels.iter().map(|&id| scenario.channels[id].name.len()));
        // The widest table takes about 64 columns after the name.
        let name_width = names.max().unwrap_or(0).clamp(10, width.max(80) - 64);
        Self { scenario, report, deny, width, threads, channels, name_width }
    }

    /// The first cell of a row, which is as wide in every section.
    fn label(&self, name: &str) -> String {
        format!("  {:1$}", short_name(name, self.name_width), self.name_width)
    }

    fn verdict(&self) -> String {
        let report = self.report;
        let (verdict, style) = match report.ending {
            Ending::Unfinished => ("INTERRUPTED", WARNING),
            _ if !self.deny.passes(report) => ("FAILED", BAD),
            _ if report.findings.is_empty() => ("PASSED", GOOD),
            _ => ("PASSED", WARNING),
        };
        let ran = span(report.cpu_hz, report.cycles);
        let extent = match report.ending {
            Ending::Unfinished => format!("in the first {ran}"),
            Ending::Exit => format!("in {ran}, ended by BIOS_exit"),
            Ending::Fault => format!("in {ran}, ended by a fault"),
            _ => format!("in {ran}"),
        };
        let outcome =
            format!("{} with {} {extent}", paint(style, verdict), tally(report, self.deny));
        let setting = format!("{}, seed {}", target(&self.scenario.target), report.seed);
        paragraph("", &outcome, self.width)
            + &format!("{}\n", paint(STRONG, clipped(title(self.scenario), self.width)))
            + &format!("{}\n", paint(FAINT, setting))
    }

    fn description(&self) -> String {
        let words: Vec<_> = self.scenario.description.split_whitespace().collect();
        if words.is_empty() {
            return String::new();
        }
        paragraph("", &clipped(&words.join(" "), LONGEST_DESCRIPTION), self.width)
    }
}
