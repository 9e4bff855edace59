//! The selected thread's body with its current statement, and the variables that it can name.

use std::ops::RangeInclusive;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::Stylize;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Borders, Widget};
use sim_core::ids::{ThreadId, VariableId};
use sim_core::scenario::Variable;

use super::code::{self, Listing};
use super::text::{dotted, draw_lines, draw_list};
use super::{Context, draw_empty, theme};
use crate::term::escape::printable;
use crate::tui::lanes::Lane;
use crate::tui::layout::{Pane, scroll_to};
use crate::tui::selection::variables;
use crate::view::element;
use sim_core::state::Change;

/// More elements of an array than this never fit on a line.
const MAX_ELEMENTS: u32 = 32;

pub fn draw(cx: Context, area: Rect, buffer: &mut Buffer) -> Line<'static> {
    let Some(thread) = shown_thread(cx) else {
        return draw_empty("This scenario has no threads.", area, buffer);
    };
    let variables = variables(cx.scenario, Some(thread));
    let Listing { mut lines, current, location } = listing(cx, thread);
    let (code, rest, border) = split(area, lines.len(), variables.len());
    let first =
        scroll_to(current, lines.len(), area.height).saturating_add_signed(cx.scroll(Pane::Source));
    let first = first.min(lines.len().saturating_sub(area.height.into()));
    draw_lines(lines.drain(first..), code, buffer);

    let divider = Block::new().borders(border).border_style(theme::FAINT);
    draw_variables(cx, &variables, divider.inner(rest), buffer);
    divider.render(rest, buffer);

    let state = cx.state.threads[thread].activity.name();
    let change = cx.state.memory.last_change.as_ref().map(|change| describe(cx, change));
    let notes = location.into_iter().chain(cx.scene.chip.as_ref().map(code::call_stack).or(change));
    let notes = notes.map(|note| printable(&note).into_owned().dim());
    dotted([format!("{} ({state})", printable(cx.name(thread))).bold()].into_iter().chain(notes))
}

/// In firmware the idle task has code too, so the pane follows the CPU until a thread is selected.
fn shown_thread(cx: Context) -> Option<ThreadId> {
    match (&cx.scene.chip, cx.selection.lane) {
        (None, _) | (_, Some(Lane::Thread(_))) => cx.selected_thread(),
        _ => Some(cx.state.running),
    }
}

/// The areas of the body and the variables, and the border between them. Variables go below a body
/// that leaves room for a few, and else beside it.
fn split(area: Rect, statements: usize, variables: usize) -> (Rect, Rect, Borders) {
    use Constraint::{Fill, Length};
    if variables == 0 {
        (area, Rect::default(), Borders::NONE)
    } else if statements + variables.min(6) < area.height.into() {
        let [code, rest] = Layout::vertical([Length(statements as u16), Fill(1)]).areas(area);
        (code, rest, Borders::TOP)
    } else {
        let [code, rest] = Layout::horizontal([Fill(2), Fill(1)]).areas(area);
        (code, rest, Borders::LEFT)
    }
}

/// How far the body can be scrolled from its current statement.
pub fn scroll_range(cx: Context, area: Rect) -> RangeInclusive<isize> {
    let Listing { lines, current, .. } =
        shown_thread(cx).map(|id| listing(cx, id)).unwrap_or_default();
    let first = scroll_to(current, lines.len(), area.height) as isize;
    -first..=lines.len().saturating_sub(area.height.into()) as isize - first
}

/// A thread's body, or the firmware's code.
fn listing(cx: Context, thread: ThreadId) -> Listing {
    if let Some(chip) = &cx.scene.chip {
        return code::listing(cx, chip, thread);
    }
    let statements = cx.scenario.statements.iter().filter(|(_, it)| it.thread == thread);
    let digits = statements.clone().next_back().map_or(1, |(_, last)| last.line.to_string().len());
    let (mut lines, mut current) = (Vec::new(), 0);
    for (id, statement) in statements {
        let indent = 2 * usize::from(statement.depth);
        if statement.opens_else {
            lines.push(format!("{:1$}else", "", digits + indent).into());
        }
        let is_current = cx.state.threads[thread].statement == Some(id);
        if is_current {
            current = lines.len();
        }
        lines.push(Line::from(vec![
            theme::pointer(is_current),
            format!("{:>digits$} {:indent$}", statement.line, "").dim(),
            Span::styled(printable(&statement.text).into_owned(), theme::item(is_current, true)),
        ]));
    }
    if lines.is_empty() {
        lines.push(" Its body is empty.".dim().into());
    }
    Listing { lines, current, location: None }
}

fn draw_variables(cx: Context, variables: &[VariableId], area: Rect, buffer: &mut Buffer) {
    let (selected, change) = (cx.selection.variable, cx.state.memory.last_change.as_ref());
    let in_view = selected.or(change.map(|change| change.variable));
    let in_view = variables.iter().position(|&id| Some(id) == in_view).unwrap_or(0);
    draw_list(variables, in_view, area, buffer, |&id, _| {
        let is_selected = selected == Some(id);
        let style = theme::item(is_selected, cx.has_focus(Pane::Source));
        let name = Span::styled(cx.scenario.variables[id].name.clone(), style);
        let mut line = Line::from(vec![theme::pointer(is_selected), name]);
        line.extend(values(cx, id, change.filter(|change| change.variable == id)));
        line
    });
}

/// A variable's value. An array is shown from just before the element that changed last.
fn values(cx: Context, id: VariableId, change: Option<&Change>) -> Vec<Span<'static>> {
    let variable = &cx.scenario.variables[id];
    let length = variable.length;
    let first = change.map_or(0, |change| change.elements.start.saturating_sub(1));
    let lead = if length.is_some() { format!("[{first}…] =") } else { " =".into() };
    let mut spans = vec![lead.dim()];
    for index in (first..length.unwrap_or(1)).take(MAX_ELEMENTS as usize) {
        let is_new = change.is_some_and(|change| change.elements.contains(&index));
        let style = if is_new { theme::WARNING.reversed() } else { theme::PLAIN };
        spans.extend([
            " ".into(),
            Span::styled(number(variable, cx.state.memory.value(id, index)), style),
        ]);
    }
    spans.extend(
        change
            .filter(|_| length.is_none())
            .map(|change| format!(" was {}", number(variable, change.old)).dim()),
    );
    spans
}

/// A value in decimal, or in hex if it could be an address in SRAM.
fn number(variable: &Variable, value: i64) -> String {
    if !variable.is_float && (0x2000_0000..0x2004_0000).contains(&value) {
        format!("{value:#x}")
    } else {
        element(variable, value)
    }
}

fn describe(cx: Context, change: &Change) -> String {
    let variable = &cx.scenario.variables[change.variable];
    let element =
        variable.length.map(|_| format!("[{}]", change.elements.start)).unwrap_or_default();
    let (writer, when) = (cx.name(change.thread), cx.time_at(change.cycle));
    format!("last change: {}{element}, by {writer} at {when}", variable.name)
}
