//! The forms in which a run is written out. Each streams, in constant memory.

mod json;
mod jsonl;
mod perfetto;
pub mod report;
mod svg;
mod text;
mod vcd;

pub use json::write_json;

use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;

use sim_core::report::Report;
use sim_core::scenario::Scenario;
use sim_core::time::Cycles;
use sim_core::trace::{Event, Sink};

use crate::input::deny::Deny;
use crate::term::output::Output;
use sim_core::state::State;

/// The choices of `--format`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// The verdict, findings, a timeline and the statistics, for people
    Report,
    /// The scenario's log lines and nothing else
    Log,
    /// The report as one JSON object
    Json,
    /// One aligned line an event
    Trace,
    /// One JSON object an event
    Jsonl,
    /// A trace for the Perfetto viewer
    Perfetto,
    /// Waveforms for GTKWave or Surfer
    Vcd,
    /// A picture of the timeline
    Svg,
}

impl Format {
    /// The format that a file's extension names, as in `timeline.svg`.
    pub fn named_by(file: &Path) -> Option<Self> {
        let extension = file.extension()?.to_str()?;
        let format = clap::ValueEnum::from_str(extension, true).ok()?;
        // Any text may be kept in a `.log` or a `.trace`.
        matches!(format, Self::Json | Self::Jsonl | Self::Vcd | Self::Svg).then_some(format)
    }

    /// Whether it writes while the run goes on, and not only at the end.
    pub fn writes_early(self) -> bool {
        !matches!(self, Self::Report | Self::Json | Self::Svg)
    }
}

/// One event.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    /// The state after it.
    pub state: &'a State,
    pub event: &'a Event,
    /// The text of a log event.
    pub line: &'a str,
}

/// How the span and the run ended.
#[derive(Clone, Copy)]
pub struct RunEnd<'a> {
    /// The state after the last event that needed it.
    pub state: &'a State,
    /// The end of the span, or of the run if that came first.
    pub end: Cycles,
    /// It covers the whole run.
    pub report: &'a Report,
}

/// One format's writer, which is made when the run reaches the span to show.
pub trait Export {
    /// False once it has no use for more events, which lets the run go at full speed.
    fn wants_events(&self) -> bool {
        true
    }

    /// Takes the span's next event if it has no more use for the state, and returns whether it did.
    fn skim(&mut self, _: &Event, _line: &str) -> bool {
        false
    }

    /// Takes the span's next event, if it was not skimmed.
    fn event(&mut self, out: &mut Output, step: Step) -> io::Result<()>;

    /// Completes the output, once the run is over.
    fn finish(&mut self, _: &mut Output, _: RunEnd) -> io::Result<()> {
        Ok(())
    }
}

/// Follows a run's state, and hands the events of one span to a format.
pub struct Exporter<'a> {
    format: Format,
    span: Range<Cycles>,
    deny: &'a Deny,
    out: &'a mut Output,
    state: State,
    export: Option<Box<dyn Export + 'a>>,
    /// A sink cannot fail, so the first error waits here for [`Exporter::flush`].
    error: Option<io::Error>,
}

impl<'a> Exporter<'a> {
    pub fn new(
        scenario: &Scenario,
        format: Format,
        span: Range<Cycles>,
        deny: &'a Deny,
        out: &'a mut Output,
    ) -> Self {
        Self { format, span, deny, out, state: State::new(scenario), export: None, error: None }
    }

    /// Whether the run needs this sink from `now` on.
    pub fn wants_events(&self, now: Cycles) -> bool {
        now < self.span.end && self.export.as_ref().is_none_or(|export| export.wants_events())
    }

    /// Passes on what was written so far, or the error that stopped it.
    pub fn flush(&mut self) -> io::Result<()> {
        self.error.take().map_or_else(|| self.out.flush(), Err)
    }

    /// Completes the output.
    pub fn finish(mut self, report: &Report) -> io::Result<()> {
        self.flush()?;
        let end = report.cycles.clamp(self.span.start, self.span.end);
        self.started()?.finish(self.out, RunEnd { state: &self.state, end, report })
    }

    /// Takes the format's writer out of `self`, or makes it.
    fn started(&mut self) -> io::Result<Box<dyn Export + 'a>> {
        if let Some(export) = self.export.take() {
            return Ok(export);
        }
        let (out, state, start) = (&mut *self.out, &self.state, self.span.start);
        Ok(match self.format {
            Format::Report => Box::new(report::ReportExport::new(state, &self.span, self.deny)),
            Format::Log => Box::new(text::Log),
            Format::Json => Box::new(json::JsonReport),
            Format::Trace => Box::new(text::Trace::new(&state.model)),
            Format::Jsonl => Box::new(jsonl::JsonLines),
            Format::Perfetto => Box::new(perfetto::Perfetto::start(out, state, start)?),
            Format::Vcd => Box::new(vcd::Vcd::start(out, state, start)?),
            Format::Svg => Box::new(svg::Svg::new(state, start)),
        })
    }

    fn take(&mut self, event: &Event, line: &str) -> io::Result<()> {
        if event.cycle < self.span.start {
            self.state.apply(event);
        } else if event.cycle < self.span.end
            && !self.export.as_mut().is_some_and(|export| export.skim(event, line))
        {
            let export = self.started()?;
            self.state.apply(event);
            self.export.insert(export).event(self.out, Step { state: &self.state, event, line })?;
        }
        Ok(())
    }
}

impl Sink for Exporter<'_> {
    fn event(&mut self, event: &Event) {
        self.log(event, "");
    }

    fn log(&mut self, event: &Event, line: &str) {
        if self.error.is_none() {
            self.error = self.take(event, line).err();
        }
    }
}
