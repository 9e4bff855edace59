//! The events around the cursor, and the latest log lines before it.

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::{Style, Stylize};
use ratatui::text::{Line, Span};

use super::text::{column_width, draw_lines, fit};
use super::{Context, theme};
use crate::term::escape::printable;
use crate::tui::keys::{Action, key_for};
use crate::tui::layout::{Pane, scroll_to};
use crate::tui::replay::{Listed, LogLine};
use crate::view::Brief;

/// The width of a time such as `123.456 ms`.
const TIME_WIDTH: usize = 10;

pub fn draw(cx: Context, area: Rect, buffer: &mut Buffer) -> Line<'static> {
    let logs = cx.scene.chip.is_some()
        || cx.scenario.statements.values().any(|statement| statement.text.starts_with("log \""));
    let log_height = if logs && area.height >= 4 { (area.height / 3).max(2) } else { 0 };
    let [list, log] =
        Layout::vertical([Constraint::Fill(1), Constraint::Length(log_height)]).areas(area);
    draw_events(cx, list, buffer);
    draw_log(cx, log, buffer);
    caption(cx)
}

fn name_width(cx: Context, area: Rect) -> usize {
    column_width(cx.scenario.threads.values().map(|thread| &*thread.name), area.width / 5)
}

fn draw_events(cx: Context, area: Rect, buffer: &mut Buffer) {
    let (events, cursor) = (&cx.scene.events, cx.scene.cursor);
    let cycle_width = events.last().map_or(1, |last| last.cursor.cycle.to_string().len());
    let name_width = name_width(cx, area);
    let line = |event: &Listed| {
        let (is_here, cycle) = (event.cursor == cursor, event.cursor.cycle);
        let time = if area.width >= 64 {
            format!(" {:>TIME_WIDTH$}", cx.time_at(cycle))
        } else {
            String::new()
        };
        let line = Line::from(vec![
            theme::pointer(is_here),
            format!("{cycle:>cycle_width$}{time}  ").dim(),
            Span::styled(
                fit(cx.name(event.thread), name_width),
                theme::item(is_here, cx.has_focus(Pane::Events)),
            ),
            Span::styled(
                format!(" {:1$} ", event.brief.verb, Brief::VERB_WIDTH),
                verb_style(event),
            ),
            event.brief.detail.clone().into(),
        ]);
        line.style(match event.cursor.cmp(&cursor) {
            std::cmp::Ordering::Less => theme::PLAIN,
            std::cmp::Ordering::Equal => theme::PLAIN.bold(),
            std::cmp::Ordering::Greater => theme::FAINT,
        })
    };
    let mut lines: Vec<_> = events.iter().map(line).collect();
    let here = events.partition_point(|event| event.cursor < cursor);
    if events.get(here).is_none_or(|event| event.cursor != cursor) {
        let place = if cursor.seen == 0 { "start of the run" } else { "the cursor" };
        let text = format!("{:>cycle_width$}  ── {place} ──", cursor.cycle);
        lines.insert(
            here,
            Line::from(vec![theme::pointer(true), Span::styled(text, theme::ACCENT)]),
        );
    }
    let first = scroll_to(here, lines.len(), area.height);
    draw_lines(lines.drain(first..), area, buffer);
}

fn verb_style(event: &Listed) -> Style {
    match event.brief.verb {
        "switch" | "wake" => theme::GOOD,
        "block" | "sleep" | "priority" => Style::new().magenta(),
        "post" | "take" | "send" | "receive" | "match" => theme::ACCENT,
        "request" => theme::REQUEST.style,
        "finding" | "full" => theme::ERROR,
        _ => theme::PLAIN,
    }
}

fn draw_log(cx: Context, area: Rect, buffer: &mut Buffer) {
    let log = &cx.scene.log;
    let heading = format!("─ Log {}", "─".repeat(usize::from(area.width).saturating_sub(6)));
    let name_width = name_width(cx, area);
    let line = |line: &LogLine| {
        let origin = format!(
            " {:>TIME_WIDTH$}  {} ",
            cx.time_at(line.cycle),
            if cx.scene.chip.is_some() {
                String::new()
            } else {
                fit(cx.name(line.thread), name_width)
            }
        );
        Line::from(vec![origin.dim(), printable(&line.text).into_owned().into()])
    };
    let latest = &log[log.len().saturating_sub(area.height.saturating_sub(1).into())..];
    let none = log.is_empty().then(|| " Nothing has been logged yet.".dim().into());
    draw_lines(
        [heading.dim().into()].into_iter().chain(latest.iter().map(line)).chain(none),
        area,
        buffer,
    );
}

fn caption(cx: Context) -> Line<'static> {
    let filter = &cx.scene.settings.filter;
    if !filter.text.is_empty() {
        let (words, clear) = (printable(&filter.text), key_for(Action::Cancel));
        format!("nearby events with \"{words}\"; {clear} shows all").dim().into()
    } else if let hidden @ [_, ..] = filter.hidden.threads() {
        let names: Vec<_> = hidden.iter().map(|&id| printable(cx.name(id))).collect();
        format!("without {}; {} shows all", names.join(", "), key_for(Action::Unhide)).dim().into()
    } else if filter.all {
        format!("with loads and bookkeeping; {} hides them", key_for(Action::ShowAll)).dim().into()
    } else {
        Line::default()
    }
}
