//! The report for people.

mod bounds;
mod comparison;
mod exploration;
mod findings;
mod firmware;
mod log;
mod sample;
mod statistics;
mod timeline;

use std::io;

use sim_core::firmware::Run;
use sim_core::ids::{ChannelId, ThreadId};
use sim_core::report::{Ending, Report, Severity};
use sim_core::scenario::Model;
use sim_core::time::Cycles;
use sim_core::trace::Event;

pub use bounds::BoundsPage;
pub use exploration::ExplorationPage;
pub use findings::failure;
use findings::finding_counts;
use log::LogExcerpt;
use sample::{Checkpoints, Opening};

use crate::export::{Export, Needs, Options, RunEnd, Step};
use crate::input::deny::Deny;
use crate::term::output::Output;
use crate::term::style::{
    BAD, FAINT, GOOD, PLAIN_WIDTH, STRONG, WARNING, clipped, page_width, paint, paragraph,
    short_name,
};
use crate::view::{elapsed, is_firmware, notable_channels, notable_threads, target, title};
use sim_core::state::State;

const MAX_THREADS: usize = 16;
const MAX_CHANNELS: usize = 12;
const MAX_DESCRIPTION_LENGTH: usize = 800;

/// Writes the report at the end of a run.
pub struct ReportExport<'a> {
    options: &'a Options<'a>,
    opening: Opening,
    checkpoints: Checkpoints,
    log: LogExcerpt,
}

impl<'a> ReportExport<'a> {
    pub fn new(options: &'a Options, state: &State, start: Cycles) -> Self {
        let opening = Opening::new(state, start, options.to.is_some());
        Self { options, opening, checkpoints: Checkpoints::default(), log: LogExcerpt::default() }
    }
}

impl Export for ReportExport<'_> {
    fn needs(&self) -> Needs {
        match (self.opening.is_full(), self.options.scenario.firmware()) {
            (false, _) => Needs::Events,
            // Only the firmware engine can give the log without tracing.
            (true, Some(_)) => Needs::Log,
            (true, None) => Needs::Nothing,
        }
    }

    fn paused(&mut self, run: &mut Run) -> Cycles {
        if self.opening.is_full() { self.checkpoints.offer(run) } else { Cycles::NEVER }
    }

    fn log(&mut self, _: &mut Output, event: &Event, line: &str) -> io::Result<()> {
        self.log.record(event, line);
        Ok(())
    }

    fn event(&mut self, _: &mut Output, step: Step) -> io::Result<()> {
        self.opening.record(step.state, step.event);
        Ok(())
    }

    fn finish(&mut self, out: &mut Output, run_end: RunEnd) -> io::Result<()> {
        let RunEnd { state, hidden, end, report, .. } = run_end;
        let Options { scenario, deny, from, to, .. } = *self.options;
        let saw_whole_log = self.needs() != Needs::Nothing && from.or(to).is_none();
        let width = if out.is_stdout() { page_width() } else { PLAIN_WIDTH };
        let page = Page::new(&state.model, report, deny, width);

        let is_cut_short = self.opening.is_full();
        let opening = self.opening.finish(end);
        let better_span = match (scenario.firmware(), from.or(to)) {
            (_, Some(_)) => None,
            (Some(_), None) => is_cut_short.then(|| page.span_of_busy_firmware()),
            (None, None) => page.span_of_first_error(opening.span()),
        };
        let better = better_span.and_then(|span| self.checkpoints.timeline(scenario, span));
        let timeline = page.timeline(better.as_ref().unwrap_or(opening), hidden);
        let stacks = run_end.simulation.firmware().map(Run::folded_stacks).unwrap_or_default();

        let mut sections = vec![page.verdict(), page.description()];
        sections.extend(findings::all(report, page.scenario, deny, width));
        let deadlines = comparison::after_run(scenario, report, width);
        sections.extend([timeline, page.threads(), deadlines]);
        sections.extend([page.distributions(), page.channels()]);
        sections.extend([page.semaphores(), page.stacks(), page.functions(&stacks), page.cpu()]);
        sections.extend([page.masking(), page.variables(), page.log(&self.log, saw_whole_log)]);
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
    /// The threads and channels that are shown.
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
        let names =
            names.chain(report.semaphores.keys().chain(report.events.keys()).map(String::len));
        // The widest table takes about 64 columns after the name.
        let name_width = names.max().unwrap_or(0).clamp(10, width.max(PLAIN_WIDTH) - 64);
        Self { scenario, report, deny, width, threads, channels, name_width }
    }

    /// The first cell of a row, which is as wide in every section.
    fn label(&self, name: &str) -> String {
        format!("  {:1$}", short_name(name, self.name_width), self.name_width)
    }

    /// The same for a narrow table, which has space for longer names.
    fn long_label(&self, name: &str) -> String {
        format!("  {:1$}", short_name(name, self.name_width + 16), self.name_width)
    }

    fn verdict(&self) -> String {
        let report = self.report;
        let (verdict, style) = match report.ending {
            Ending::Unfinished => ("INTERRUPTED", WARNING),
            _ if !self.deny.passes(report) => ("FAILED", BAD),
            _ if report.findings.iter().all(|it| it.severity == Severity::Note) => ("PASSED", GOOD),
            _ => ("PASSED", WARNING),
        };
        let ran = elapsed(self.scenario, Cycles::ZERO..report.cycles);
        let extent = match report.ending {
            Ending::Unfinished => format!("in the first {ran}"),
            Ending::Exit if is_firmware(self.scenario) => {
                format!("in {ran}, ended by the firmware")
            }
            Ending::Exit => format!("in {ran}, ended by BIOS_exit"),
            Ending::Fault => format!("in {ran}, ended by a fault"),
            _ => format!("in {ran}"),
        };
        let outcome = format!(
            "{} with {} {extent}",
            paint(style, verdict),
            finding_counts(report, self.deny)
        );
        let setting = format!("{}, seed {}", target(self.scenario), report.seed);
        let reason = report.chip_reason.as_ref().map(|why| format!("The chip is inferred: {why}."));
        let reason =
            reason.map(|text| paint(FAINT, paragraph("", &text, self.width).trim_end()) + "\n");
        paragraph("", &outcome, self.width)
            + &format!("{}\n", paint(STRONG, clipped(title(self.scenario), self.width)))
            + &format!("{}\n", paint(FAINT, setting))
            + &reason.unwrap_or_default()
    }

    fn description(&self) -> String {
        let words: Vec<_> = self.scenario.description.split_whitespace().collect();
        if words.is_empty() {
            return String::new();
        }
        paragraph("", &clipped(&words.join(" "), MAX_DESCRIPTION_LENGTH), self.width)
    }
}
