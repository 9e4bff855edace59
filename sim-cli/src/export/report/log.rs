//! The report's excerpt of the log.

use std::collections::VecDeque;

use sim_core::ids::ThreadId;
use sim_core::time::Cycles;
use sim_core::trace::Event;

use super::Page;
use crate::term::style::{FAINT, STRONG, clipped, paint};
use crate::term::table::Table;
use crate::view::{Timebase, counted, is_firmware};

const FIRST_LINES: usize = 12;
const LAST_LINES: usize = 12;

/// The first and the last lines of a log.
#[derive(Default)]
pub struct LogExcerpt {
    lines: VecDeque<(Cycles, ThreadId, String)>,
    /// How many lines between them were dropped.
    skipped: u64,
}

impl LogExcerpt {
    pub fn record(&mut self, event: &Event, line: &str) {
        if self.lines.len() == FIRST_LINES + LAST_LINES {
            self.lines.remove(FIRST_LINES);
            self.skipped += 1;
        }
        self.lines.push_back((event.cycle, event.thread, line.into()));
    }
}

impl Page<'_> {
    /// The excerpt has the last lines only if it `saw_all`.
    pub(super) fn log(&self, log: &LogExcerpt, saw_all: bool) -> String {
        if log.lines.is_empty() {
            return String::new();
        }
        let mut table = Table::new(3);
        // A UART finishes a line long after a thread wrote it, so firmware's lines have no writer.
        let label = |thread: ThreadId| {
            if is_firmware(self.scenario) {
                String::new()
            } else {
                self.label(&self.scenario.threads[thread].name)
            }
        };
        let shown = if saw_all { log.lines.len() } else { FIRST_LINES };
        for (index, (cycle, thread, line)) in log.lines.iter().take(shown).enumerate() {
            if index == FIRST_LINES && log.skipped > 0 {
                let gap = paint(FAINT, format_args!("… {}", counted(log.skipped, "more line")));
                table.row([String::new(), String::new(), gap]);
            }
            let time = paint(FAINT, format_args!("{:>10}", self.scenario.time_at(*cycle)));
            let writer = label(*thread);
            let line = clipped(&line.replace('\t', " "), self.width - writer.chars().count() - 14);
            table.row([writer, time, line]);
        }
        let note = match (saw_all, log.skipped) {
            (true, 0) => "",
            (true, _) => "  the first and last lines; --format log gives all",
            (false, _) => "  the first lines; --format log gives all",
        };
        format!("{}{}\n{table}", paint(STRONG, "Log"), paint(FAINT, note))
    }
}
