//! The output formats. Each streams, in constant memory.

mod exporter;
mod folded;
mod json;
mod jsonl;
mod perfetto;
pub mod report;
mod screen;
mod svg;
mod text;
mod vcd;

pub use exporter::Exporter;
pub use json::write_json;

use std::io;
use std::path::Path;

use sim_core::Simulation;
use sim_core::firmware::Run;
use sim_core::ids::ThreadId;
use sim_core::report::Report;
use sim_core::scenario::Scenario;
use sim_core::state::State;
use sim_core::time::Cycles;
use sim_core::trace::Event;

use crate::input::deny::Deny;
use crate::input::time::TimePoint;
use crate::term::output::Output;
use crate::view::Hidden;

/// The choices of `--format`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// The verdict, findings, a timeline and the statistics, for people
    Report,
    /// The scenario's log lines and nothing else
    Log,
    /// The report as one JSON object
    Json,
    /// One aligned line per event
    Trace,
    /// One JSON object per event
    Jsonl,
    /// A trace for the Perfetto viewer
    Perfetto,
    /// Waveforms for GTKWave or Surfer
    Vcd,
    /// A picture of the timeline
    Svg,
    /// The cycles of each call stack of firmware, for a flame graph
    Folded,
    /// A picture of the display that firmware draws on, at the end or at --to
    Png,
}

impl Format {
    /// The format that a file's extension names, as in `timeline.svg`.
    pub fn named_by(file: &Path) -> Option<Self> {
        let extension = file.extension()?.to_str()?;
        let format = clap::ValueEnum::from_str(extension, true).ok()?;
        // Any text may be kept in a `.log` or a `.trace`.
        matches!(
            format,
            Self::Json | Self::Jsonl | Self::Vcd | Self::Svg | Self::Folded | Self::Png
        )
        .then_some(format)
    }

    /// Whether it writes while the run goes on, and not only at the end.
    pub fn writes_early(self) -> bool {
        !matches!(self, Self::Report | Self::Json | Self::Svg | Self::Folded | Self::Png)
    }
}

/// What to write.
pub struct Options<'a> {
    pub scenario: &'a Scenario,
    pub format: Format,
    pub from: Option<TimePoint>,
    pub to: Option<TimePoint>,
    pub deny: &'a Deny,
    pub hidden: Hidden,
}

/// The system as a format should show it.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub state: &'a State,
    pub hidden: &'a Hidden,
}

/// One event.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    /// The state after it.
    pub state: &'a State,
    pub event: &'a Event,
    /// The text of a log event.
    pub line: &'a str,
    pub hidden: &'a Hidden,
    /// The threads to show in another activity from now on.
    pub changed: &'a [ThreadId],
}

impl Step<'_> {
    /// A hidden event is still passed on, so that counts and values stay true.
    fn is_hidden(&self) -> bool {
        self.hidden.hides(self.state, self.event)
    }
}

/// How the span and the run ended.
#[derive(Clone, Copy)]
pub struct RunEnd<'a> {
    /// The state after the last event that needed it, with the final model.
    pub state: &'a State,
    pub hidden: &'a Hidden,
    /// The end of the span, or of the run if that came first.
    pub end: Cycles,
    /// It covers the whole run.
    pub report: &'a Report,
    pub simulation: &'a Simulation,
}

/// What a format needs from the rest of the run. The less it needs, the faster the run goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Needs {
    Nothing,
    Log,
    Events,
}

/// One format's writer, which is made when the run reaches the span to show.
pub trait Export {
    fn needs(&self) -> Needs {
        Needs::Events
    }

    /// Takes a log line, whether or not it also goes to [`Export::event`].
    fn log(&mut self, _: &mut Output, _: &Event, _line: &str) -> io::Result<()> {
        Ok(())
    }

    /// Takes the span's next event, for as long as it needs events.
    fn event(&mut self, _: &mut Output, _: Step) -> io::Result<()> {
        Ok(())
    }

    /// Sees a firmware run between two slices. Returns a cycle at which it wants to see it again.
    fn paused(&mut self, _: &mut Run) -> Cycles {
        Cycles::NEVER
    }

    /// Completes the output, once the run is over.
    fn finish(&mut self, _: &mut Output, _: RunEnd) -> io::Result<()> {
        Ok(())
    }
}
