//! The firmware's text output. Lines of every console join one log, in the order of their ends.

pub(super) mod cio;
pub(super) mod semihosting;
pub(super) mod sysmin;
mod uart;

use std::collections::BTreeMap;
use std::ops::Range;

use super::context::Context;
use crate::analysis::{Moment, Observation};
use crate::model::report::Ending;
use crate::model::text::harmless;
use crate::model::trace::{Event, EventKind, Sink};

/// A longer line is broken.
const MAX_LINE_BYTES: usize = 4096;
/// The most that one request to a debugger's console prints.
const MAX_WRITE_BYTES: u32 = 1 << 16;
/// Such a request takes no simulated time, so a run prints at most this much, plus a byte a cycle.
const FREE_BYTES: u64 = 16 << 20;
/// A sink that wants only the log is served after this many lines.
const BATCH_LINES: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Console {
    Semihosting,
    Cio,
    SysMin,
    Uart(u8),
}

#[derive(Clone, Default)]
pub(super) struct Consoles {
    lines: BTreeMap<Console, Line>,
    /// The finished lines for a sink that wants no events, or `None` if there is no such sink.
    kept: Option<Vec<(Event, String)>>,
    printed_bytes: u64,
    /// SysMin's buffer, if its stores are watched.
    sysmin_buffer: Range<u32>,
}

/// An unfinished line.
#[derive(Clone, Default)]
struct Line {
    bytes: Vec<u8>,
    /// Whether a carriage return ended the last line, so that a line feed now ends none.
    follows_return: bool,
}

impl Line {
    /// Returns the line if this byte finishes it. A line ends with LF, CR LF, LF CR or CR.
    fn push(&mut self, byte: u8) -> Option<Vec<u8>> {
        let is_finished = match byte {
            b'\r' if self.bytes.is_empty() => return None,
            b'\r' => true,
            b'\n' => !self.follows_return,
            _ => {
                self.bytes.push(byte);
                self.bytes.len() == MAX_LINE_BYTES
            }
        };
        self.follows_return = byte == b'\r';
        is_finished.then(|| std::mem::take(&mut self.bytes))
    }
}

impl Consoles {
    pub fn keep_lines(&mut self, keep: bool) {
        self.kept = keep.then(Vec::new);
    }

    pub fn deliver(&mut self, sink: &mut dyn Sink) {
        for (event, line) in self.kept.iter_mut().flat_map(|kept| kept.drain(..)) {
            sink.log(&event, &line);
        }
    }
}

impl Context<'_> {
    pub fn print(&mut self, console: Console, bytes: &[u8]) {
        self.state.consoles.printed_bytes += bytes.len() as u64;
        for &byte in bytes {
            if let Some(line) = self.state.consoles.lines.entry(console).or_default().push(byte) {
                // A UART sends long after the code that wrote to it has gone on.
                if !matches!(console, Console::Uart(_)) {
                    self.locate(self.machine.pc());
                }
                self.log(&line);
            }
        }
    }

    /// How many bytes a request to a debugger's console may print now.
    fn write_limit(&self) -> u32 {
        let left =
            (FREE_BYTES + self.machine.cycle()).saturating_sub(self.state.consoles.printed_bytes);
        left.min(MAX_WRITE_BYTES.into()) as u32
    }

    /// Prints bytes from the chip's memory, unless SysMin is flushing text that is in the log.
    fn print_memory(&mut self, console: Console, address: u32, length: u32) {
        let mut bytes = vec![0; length.min(self.write_limit()) as usize];
        if !sysmin::is_flushing(self) && self.machine.read_memory(address, &mut bytes) {
            self.print(console, &bytes);
        } else {
            self.state.consoles.printed_bytes += bytes.len() as u64;
        }
    }

    fn log(&mut self, line: &[u8]) {
        let line = harmless(line);
        self.emit(Observation::Logged(&line));
        let Moment { cycle, thread, statement } = self.now();
        if let Some(kept) = &mut self.state.consoles.kept {
            kept.push((Event { cycle, thread, statement, kind: EventKind::Logged }, line));
            if kept.len() >= BATCH_LINES {
                self.state.pause_for_sink(self.machine);
            }
        }
    }

    /// Logs what is left at the end of the run.
    pub fn flush_consoles(&mut self, ending: Ending) {
        if ending != Ending::Duration {
            for (uart, byte) in uart::unsent_bytes(self.machine, &self.firmware.consoles) {
                self.print(Console::Uart(uart), &[byte]);
            }
        }
        let lines = std::mem::take(&mut self.state.consoles.lines).into_values();
        lines.filter(|line| !line.bytes.is_empty()).for_each(|line| self.log(&line.bytes));
    }
}
