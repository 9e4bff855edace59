//! The two formats that are plain lines: the log and the trace.

use std::io::{self, Write};

use sim_core::scenario::Scenario;
use sim_core::trace::Event;

use super::{Export, Needs, Step};
use crate::term::escape::printable;
use crate::term::output::Output;
use crate::view::{Columns, Timebase};

pub struct Log;

impl Export for Log {
    fn needs(&self) -> Needs {
        Needs::Log
    }

    fn log(&mut self, out: &mut Output, _: &Event, line: &str) -> io::Result<()> {
        // Tabs are harmless, and make a log that a spreadsheet reads.
        writeln!(out, "{}", line.split('\t').map(printable).collect::<Vec<_>>().join("\t"))
    }
}

pub struct Trace {
    columns: Columns,
    cycle_width: usize,
    microseconds_width: usize,
}

impl Trace {
    pub fn new(scenario: &Scenario) -> Self {
        // The minimum widths hold ten seconds, so that traces of different durations can be compared.
        let microseconds = scenario.target.frequency.nanoseconds(scenario.duration) / 1000;
        Self {
            columns: Columns::new(scenario),
            cycle_width: scenario.duration.0.to_string().len().max(10),
            microseconds_width: microseconds.to_string().len().max(8),
        }
    }
}

impl Export for Trace {
    fn event(&mut self, out: &mut Output, step: Step) -> io::Result<()> {
        if step.is_hidden() {
            return Ok(());
        }
        let Step { state, event, line, .. } = step;
        let Self { cycle_width, microseconds_width, .. } = *self;
        let nanoseconds = state.model.nanoseconds_at(event.cycle);
        let (whole, thousandths) = (nanoseconds / 1000, nanoseconds % 1000);
        let (cycle, what) = (event.cycle.0, self.columns.line(state, event, line));
        writeln!(
            out,
            "{cycle:cycle_width$} {whole:microseconds_width$}.{thousandths:03} µs  {what}"
        )
    }
}
