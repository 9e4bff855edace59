//! Fits text into the available space.

use ratatui::buffer::Buffer;
use ratatui::layout::{Alignment, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Clear, Widget};

use super::theme;
use crate::term::style::{clipped, paragraph, short_name};
use crate::tui::layout::scroll_to;

/// A name padded or cut to `width`.
pub fn fit(name: &str, width: usize) -> String {
    format!("{:width$}", short_name(name, width.max(1)))
}

/// The width of a column for these names, at most `max`.
pub fn column_width<'a>(names: impl Iterator<Item = &'a str>, max: u16) -> usize {
    names.map(str::len).max().unwrap_or(0).min(max.into())
}

/// Any text as safe lines. The first begins with `lead`, and the others are indented to match.
pub fn wrap(text: &str, lead: &str, width: u16, style: Style) -> Vec<Line<'static>> {
    /// More than this would not fit on any screen.
    const MAX_LENGTH: usize = 1 << 14;
    let lines = paragraph(lead, &clipped(text, MAX_LENGTH), width.into());
    lines.lines().map(|line| Line::styled(line.to_owned(), style)).collect()
}

/// Parts with faint dots between them.
pub fn dotted<'a>(parts: impl IntoIterator<Item = Span<'a>>) -> Line<'a> {
    let dot = || Span::styled(" · ", theme::FAINT);
    parts.into_iter().flat_map(|part| [dot(), part]).skip(1).collect()
}

/// A line with a space on each side, for drawing on a border.
pub fn spaced(mut line: Line) -> Line {
    if line.width() > 0 {
        line.spans.insert(0, " ".into());
        line.push_span(" ");
    }
    line
}

/// Draws a line over whatever is in the first row of `area`, and no wider than it needs.
pub fn overwrite(line: Line, area: Rect, buffer: &mut Buffer) {
    let width = line.width().min(area.width.into()) as u16;
    let x = if line.alignment == Some(Alignment::Right) { area.right() - width } else { area.x };
    let area = Rect { x, width, ..area }.intersection(buffer.area);
    Clear.render(area, buffer);
    draw_lines([line.left_aligned()], area, buffer);
}

/// Draws lines from the top. One that is too long ends in an ellipsis.
pub fn draw_lines<'a>(lines: impl IntoIterator<Item = Line<'a>>, area: Rect, buffer: &mut Buffer) {
    for (row, line) in area.rows().zip(lines) {
        let is_cut = line.width() > row.width.into();
        let kept = Rect { width: row.width.saturating_sub(is_cut.into()), ..row };
        line.render(kept, buffer);
        if is_cut && !row.is_empty() {
            Span::styled("…", theme::FAINT)
                .render(Rect { x: kept.right(), width: 1, ..row }, buffer);
        }
    }
}

/// Draws the part of a list that is around its `selected` item.
pub fn draw_list<'a, T>(
    items: &'a [T],
    selected: usize,
    area: Rect,
    buffer: &mut Buffer,
    line: impl Fn(&'a T, bool) -> Line<'a>,
) {
    let first = scroll_to(selected, items.len(), area.height);
    let items = items.iter().enumerate().skip(first).take(area.height.into());
    draw_lines(items.map(|(place, item)| line(item, place == selected)), area, buffer);
}

/// A caption such as `3 of 100`, for a list that does not fit in `height`.
pub fn place_in_list(selected: usize, total: usize, height: u16) -> Line<'static> {
    if total <= height.into() {
        return Line::default();
    }
    Span::styled(format!("{} of {total}", selected + 1), theme::FAINT).into()
}
