//! The report for people.

mod exploration;
mod findings;
mod sample;
mod statistics;
mod timeline;

use std::io;
use std::ops::Range;

use sim_core::ids::{ChannelId, ThreadId};
use sim_core::report::{Ending, Report};
use sim_core::scenario::Model;
use sim_core::time::Cycles;
use sim_core::trace::Event;

pub use exploration::ExplorationPage;
pub use findings::{headline, tally};
use sample::{MAX_LOG_LINES, Sample};

use crate::export::{Export, RunEnd, Step};
use crate::input::deny::Deny;
use crate::term::output::Output;
use crate::term::style::{
    BAD, FAINT, GOOD, PLAIN_WIDTH, STRONG, WARNING, clipped, page_width, paint, paragraph,
    short_name,
};
use crate::term::table::Table;
use crate::view::{notable_channels, notable_threads, span, target, title};
use sim_core::state::State;

const MAX_THREADS: usize = 16;
const MAX_CHANNELS: usize = 12;
const MAX_DESCRIPTION_LENGTH: usize = 800;

/// Writes the report at the end of a run.
pub struct ReportExport<'a> {
    deny: &'a Deny,
    sample: Sample,
}

impl<'a> ReportExport<'a> {
    pub fn new(state: &State, span: &Range<Cycles>, deny: &'a Deny) -> Self {
        Self { deny, sample: Sample::new(state, span) }
    }
}

impl Export for ReportExport<'_> {
    fn wants_events(&self) -> bool {
        !self.sample.is_full()
    }

    fn skim(&mut self, event: &Event, line: &str) -> bool {
        self.sample.skim(event, line)
    }

    fn event(&mut self, _: &mut Output, step: Step) -> io::Result<()> {
        let Step { state, event, line } = step;
        self.sample.record(state, event, line);
        Ok(())
    }

    fn finish(&mut self, out: &mut Output, run_end: RunEnd) -> io::Result<()> {
        let RunEnd { state, end, report } = run_end;
        self.sample.finish(end);
        let width = if out.is_stdout() { page_width() } else { PLAIN_WIDTH };
        let page = Page::new(&state.model, report, self.deny, width);
        let mut sections = vec![page.verdict(), page.description()];
        sections.extend(findings::all(report, self.deny, width));
        sections.extend([
            page.timeline(self.sample.timeline()),
            page.threads(),
            page.distributions(),
        ]);
        sections.extend([page.channels(), page.cpu(), page.masking()]);
        sections.extend([page.variables(), page.log(&self.sample)]);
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
        let threads = notable_threads(scenario, report, MAX_THREADS);
        let channels = notable_channels(scenario, report, MAX_CHANNELS);
        let names = threads.iter().map(|&id| scenario.threads[id].name.len());
        let names = names.chain(channels.iter().map(|&id| scenario.channels[id].name.len()));
        // The widest table takes about 64 columns after the name.
        let name_width = names.max().unwrap_or(0).clamp(10, width.max(PLAIN_WIDTH) - 64);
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

    fn log(&self, sample: &Sample) -> String {
        if sample.log.is_empty() {
            return String::new();
        }
        let mut table = Table::new(3);
        for (cycle, thread, line) in sample.log.iter().take(MAX_LOG_LINES) {
            let time = paint(FAINT, format_args!("{:>10}", self.report.cpu_hz.format(*cycle)));
            let line = clipped(line, self.width - self.name_width - 16);
            table.row([self.label(&self.scenario.threads[*thread].name), time, line]);
        }
        let mut heading = paint(STRONG, "Log");
        if !sample.has_whole_log(self.report.cycles) {
            heading += &paint(FAINT, "  the first lines; --format log gives all");
        }
        format!("{heading}\n{table}")
    }

    fn description(&self) -> String {
        let words: Vec<_> = self.scenario.description.split_whitespace().collect();
        if words.is_empty() {
            return String::new();
        }
        paragraph("", &clipped(&words.join(" "), MAX_DESCRIPTION_LENGTH), self.width)
    }
}
