//! Firmware's code for the Source pane: the C file at the current line, or else disassembly.

use ratatui::style::Stylize;
use ratatui::text::{Line, Span};
use sim_core::ids::ThreadId;

use super::{Context, theme};
use crate::term::escape::printable;
use crate::tui::replay::ChipView;
use crate::view::{call_site, source_name};

/// How many lines on each side of the current one can be scrolled to.
const LINES_AROUND: usize = 300;

/// Lines of code, and which of them is the current one.
#[derive(Default)]
pub struct Listing {
    pub lines: Vec<Line<'static>>,
    pub current: usize,
    /// Where that is, for the caption.
    pub location: Option<String>,
}

/// The code where the CPU is, or where the thread stopped if the user has selected another.
pub fn listing(cx: Context, chip: &ChipView, thread: ThreadId) -> Listing {
    let statement = cx.state.threads[thread].statement.map(|id| &cx.scenario.statements[id]);
    let stopped_at = statement.and_then(|it| Some((it.file.as_deref()?, it.line)));
    let running_at = chip.line.as_ref().map(|(path, line)| (path.as_str(), *line));
    // On an event, the PC can be a line past the instruction that caused it.
    let mut events = cx.scene.events.iter();
    let is_on_event = events.any(|event| event.cursor == cx.scene.cursor && event.is_by_statement);
    let line = match thread == cx.state.running {
        true if is_on_event => stopped_at.or(running_at),
        true => running_at,
        false => stopped_at,
    };
    line.and_then(|(file, line)| source(cx, file, line)).unwrap_or_else(|| disassembly(chip))
}

fn source(cx: Context, file: &str, line: u32) -> Option<Listing> {
    let text = cx.app.document.sources.lines(file)?;
    let current = (line as usize).checked_sub(1).filter(|&index| index < text.len())?;
    let (first, digits) = (current.saturating_sub(LINES_AROUND), text.len().to_string().len());
    let lines = text.iter().enumerate().skip(first).take(2 * LINES_AROUND).map(|(index, text)| {
        code_line(format!("{:digits$} ", index + 1), &text.replace('\t', "    "), index == current)
    });
    let name = file.rsplit('/').next().unwrap_or(file);
    let location = Some(format!("{name}:{line}"));
    Some(Listing { lines: lines.collect(), current: current - first, location })
}

fn disassembly(chip: &ChipView) -> Listing {
    let instructions = chip.disassembly.iter();
    let lines = instructions
        .clone()
        .map(|(address, text)| code_line(format!("{address:08x}  "), text, *address == chip.pc));
    let mut lines: Vec<_> = lines.collect();
    if lines.is_empty() {
        lines.push(format!(" There is no code to show at {:#010x}.", chip.pc).dim().into());
    }
    Listing {
        lines,
        current: instructions.take_while(|(address, _)| *address < chip.pc).count(),
        location: chip.backtrace.first().map(call_site),
    }
}

fn code_line(margin: String, text: &str, is_current: bool) -> Line<'static> {
    let text = Span::styled(printable(text).into_owned(), theme::item(is_current, true));
    Line::from(vec![theme::pointer(is_current), margin.dim(), text])
}

/// What the CPU is executing: `memcpy ← draw ← main`.
pub fn call_stack(chip: &ChipView) -> String {
    let functions =
        chip.backtrace.iter().filter_map(|frame| frame.function.as_deref().map(source_name));
    let state = if chip.is_sleeping { "CPU asleep" } else { "CPU" };
    match functions.collect::<Vec<_>>().join(" ← ") {
        functions if functions.is_empty() => format!("{state} at {:#010x}", chip.pc),
        functions => format!("{state} in {}", printable(&functions)),
    }
}
