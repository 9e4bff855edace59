//! The timeline: one lane per thread, under a time axis.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::{Style, Stylize};
use ratatui::text::{Line, Span};
use sim_core::ids::{ChannelId, ThreadId};
use sim_core::report::Severity;
use sim_core::time::Cycles;

use super::text::{draw_lines, fit};
use super::{Context, axis, theme};
use crate::tui::lanes::{Lane, Row};
use crate::tui::layout::{AXIS_ROWS, Pane};
use crate::view::{Cell, Mark, Timebase};
use crate::view::{counted, role, symbols};
use sim_core::state::Activity;

/// The widest role is `clock 15`.
const ROLE_WIDTH: usize = 8;

/// One glyph for each column.
type Glyphs = Vec<Span<'static>>;

pub fn draw(cx: Context, label_width: u16, area: Rect, buffer: &mut Buffer) -> Line<'static> {
    let selected = cx.selection.shown_lane(cx.state, &cx.app.lanes);
    let rows = cx.app.lanes.rows(area.height.saturating_sub(AXIS_ROWS), selected);
    let width = usize::from(label_width);
    let faint = |text: &str| vec![Span::styled(format!("{text:>0$} ", width - 1), theme::FAINT)];

    let ticks = if cx.scenario.target.tick.is_some() { "ticks" } else { "" };
    let mut lines = vec![[faint(""), times(cx)].concat(), [faint(ticks), ruler(cx)].concat()];
    for &row in &rows {
        let (label, glyphs) = match row {
            Row::Lane(lane) => {
                (label(cx, lane, selected == Some(lane), width), lane_glyphs(cx, lane))
            }
            Row::Signals(None) => {
                (faint("signals"), with_jobs(cx, cx.selected_thread(), signals(&all_threads(cx))))
            }
            Row::Signals(Some(id)) => {
                (faint(""), with_jobs(cx, Some(id), signals(&cx.scene.picture.threads[id])))
            }
        };
        lines.push([label, with_cursor(cx, glyphs)].concat());
    }
    draw_lines(lines.into_iter().map(Line::from), area, buffer);
    draw_overflow(cx, &rows, area, buffer);
    legend(area.width)
}

/// How much time a column is.
pub fn scale(cx: Context) -> Line<'static> {
    let viewport = cx.scene.picture.viewport;
    let (scale, frequency) = (viewport.scale, cx.scenario.frequency_at(viewport.end()));
    let column =
        if scale < 100 { counted(scale, "cycle") } else { frequency.format(Cycles(scale)) };
    Span::styled(format!("{column} a column"), theme::FAINT).into()
}

fn label(cx: Context, lane: Lane, is_selected: bool, width: usize) -> Vec<Span<'static>> {
    let role = match lane {
        Lane::Thread(id) => role(&cx.scenario.threads[id]),
        Lane::Depth(id) => {
            format!("{}/{}", cx.state.channels[id].depth(), cx.scenario.channels[id].capacity)
        }
        Lane::Idle | Lane::Kernel => String::new(),
    };
    let is_picked = cx.selection.lane == Some(lane);
    let style = theme::item(is_selected, is_picked && cx.has_focus(Pane::Timeline));
    vec![
        theme::pointer(is_selected),
        Span::styled(fit(lane.name(cx.scenario), width - ROLE_WIDTH - 3), style),
        Span::styled(format!(" {} ", fit(&role, ROLE_WIDTH)), theme::FAINT),
    ]
}

/// Says in the corner above the names how many lanes are scrolled out of view.
fn draw_overflow(cx: Context, rows: &[Row], area: Rect, buffer: &mut Buffer) {
    let is_shown = |lane: &Lane| rows.contains(&Row::Lane(*lane));
    let lanes = &cx.app.lanes.all;
    let above = lanes.iter().position(is_shown).unwrap_or(0);
    let below = lanes.iter().rev().position(is_shown).unwrap_or(lanes.len());
    let counts = [(above, "↑"), (below, "↓")].into_iter().filter(|&(count, _)| count > 0);
    let counts: String = counts.map(|(count, arrow)| format!(" {count}{arrow}")).collect();
    if !counts.is_empty() {
        draw_lines([Span::styled(counts + " more", theme::FAINT).into()], area, buffer);
    }
}

fn cursor_column(cx: Context) -> Option<usize> {
    cx.scene.picture.viewport.column_of(cx.scene.cursor.cycle).map(usize::from)
}

/// The row of times, with the cursor's marker.
fn times(cx: Context) -> Glyphs {
    let viewport = cx.scene.picture.viewport;
    let mut glyphs = vec![Span::raw(" "); viewport.columns.into()];
    let cursor = cursor_column(cx);
    for (column, text) in axis::labels(viewport, cx.scenario) {
        let place = column..column + text.chars().count() + 1;
        let is_hidden = cursor.is_some_and(|at| at > place.start && at < place.end);
        if let Some(cells) = glyphs.get_mut(place).filter(|_| !is_hidden) {
            let letters = "╷".chars().chain(text.chars());
            cells.iter_mut().zip(letters).for_each(|(cell, c)| *cell = c.to_string().dim());
        }
    }
    if let Some(cursor) = cursor {
        glyphs[cursor] = theme::CURSOR.bold();
    }
    glyphs
}

/// The row of ticks, with the mark and the findings.
fn ruler(cx: Context) -> Glyphs {
    let picture = &cx.scene.picture;
    let rule = |cell: &Cell| if cell.has(Mark::Tick) { theme::TICK } else { "─" }.dim();
    let mut glyphs: Glyphs = picture.system.iter().map(rule).collect();
    let mark = cx.app.view.mark.map(|cycle| (cycle, Span::styled(theme::MARK, theme::ACCENT)));
    // Errors come first in the report, and are drawn last so that they stay on top.
    let findings = cx.app.report.iter().flat_map(|report| report.findings.iter().rev());
    let findings = findings.map(|finding| (finding.cycle, theme::severity(finding.severity)));
    for (cycle, glyph) in mark.into_iter().chain(findings) {
        let column = picture.viewport.column_of(cycle);
        if let Some(cell) = column.and_then(|column| glyphs.get_mut(usize::from(column))) {
            *cell = glyph;
        }
    }
    glyphs
}

fn lane_glyphs(cx: Context, lane: Lane) -> Glyphs {
    let picture = &cx.scene.picture;
    let share =
        |cell: &Cell, style| Span::styled(symbols::bar(cell.cpu, picture.viewport.scale), style);
    let any_share = |cells: &[Cell], style: Style| -> Glyphs {
        cells
            .iter()
            .map(|cell| if cell.cpu > 0 { share(cell, style) } else { " ".into() })
            .collect()
    };
    let thread_glyph = |&cell: &Cell| {
        let (symbol, activity) = symbols::thread(cell, picture.viewport.scale);
        theme::activity(activity).content(symbol)
    };
    match lane {
        Lane::Thread(id) => picture.threads[id].iter().map(thread_glyph).collect(),
        Lane::Idle => any_share(&picture.threads[cx.scenario.idle()], theme::FAINT),
        Lane::Kernel => any_share(&picture.system, theme::ACCENT),
        Lane::Depth(id) => picture.depths[id].iter().map(|&peak| depth(cx, id, peak)).collect(),
    }
}

/// A bar for a channel's peak depth. Only a full one fills the cell.
fn depth(cx: Context, channel: ChannelId, peak: u32) -> Span<'static> {
    match cx.scenario.channels[channel].capacity {
        _ if peak == 0 => " ".into(),
        capacity if peak >= capacity => "█".red(),
        capacity => Span::styled(symbols::bar(peak.into(), capacity.into()), theme::DATA),
    }
}

/// The scenario's threads merged into one lane. The tick's requests are left to the ruler.
fn all_threads(cx: Context) -> Vec<Cell> {
    let picture = &cx.scene.picture;
    let mut merged = vec![Cell::default(); picture.system.len()];
    for &id in &cx.app.lanes.threads {
        merged.iter_mut().zip(&picture.threads[id]).for_each(|(all, &one)| *all = all.merge(one));
    }
    merged
}

fn signals(cells: &[Cell]) -> Glyphs {
    let glyph = |cell: &Cell| match [Mark::Request, Mark::Post, Mark::Pend].map(|m| cell.has(m)) {
        [_, true, true] => theme::POST_AND_PEND,
        [_, true, false] => theme::POST,
        [_, false, true] => theme::PEND,
        [true, ..] => theme::REQUEST,
        _ => " ".into(),
    };
    cells.iter().map(glyph).collect()
}

/// Adds a thread's releases and deadlines to a row of signals. Without a deadline, a release only
/// takes a column that is free.
fn with_jobs(cx: Context, thread: Option<ThreadId>, mut glyphs: Glyphs) -> Glyphs {
    let Some(thread) = thread else { return glyphs };
    let has_deadline = cx.scenario.threads[thread].deadline.is_some();
    for (glyph, &cell) in glyphs.iter_mut().zip(&cx.scene.picture.threads[thread]) {
        if let Some(symbol) = symbols::job(cell).filter(|_| has_deadline || glyph.content == " ") {
            *glyph = symbol.into();
        }
    }
    glyphs
}

/// Draws the cursor's line through a row, but behind anything that happens there.
fn with_cursor(cx: Context, mut glyphs: Glyphs) -> Glyphs {
    if let Some(cell) = cursor_column(cx).and_then(|column| glyphs.get_mut(column)) {
        let symbol = match &*cell.content {
            " " | "·" => "│",
            "─" => "┼",
            "═" => "╪",
            symbol => symbol,
        };
        *cell = symbol.to_owned().bold();
    }
    glyphs
}

/// What the glyphs mean, the most needed first.
pub fn glyph_meanings() -> Vec<(Span<'static>, &'static str)> {
    use Activity::{Blocked, Kernel, Preempted, Ready, Running};
    let activities = [Running, Ready, Preempted, Blocked];
    let activities = activities.map(|activity| (theme::activity(activity), activity.name()));
    let others = [
        (theme::ASLEEP, "asleep"),
        (theme::activity(Kernel), Kernel.name()),
        (theme::POST, "post"),
        (theme::PEND, "pend"),
        (theme::REQUEST, "interrupt"),
        (symbols::RELEASE.into(), "release"),
        (symbols::DEADLINE.into(), "deadline"),
        (theme::POST_AND_PEND, "post and pend"),
        (theme::TICK.dim(), "tick"),
        (theme::severity(Severity::Error), "error"),
        (theme::severity(Severity::Warning), "warning"),
        (theme::severity(Severity::Note), "note"),
        ("█".red(), "full"),
        (symbols::RELEASE_AND_DEADLINE.into(), "release, deadline"),
        (Span::styled(theme::MARK, theme::ACCENT), "mark"),
    ];
    activities.into_iter().chain(others).collect()
}

/// As many meanings as fit on the border.
fn legend(width: u16) -> Line<'static> {
    let mut line = Line::default();
    let gap = if width < 100 { " " } else { "  " };
    for (glyph, meaning) in glyph_meanings() {
        let gap = if line.spans.is_empty() { "" } else { gap };
        if line.width() + gap.len() + meaning.len() + 4 > width.into() {
            break;
        }
        line.extend([gap.into(), glyph, format!(" {meaning}").dim()]);
    }
    line
}
