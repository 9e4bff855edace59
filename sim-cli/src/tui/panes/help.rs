//! The help: every key and glyph, and the scenario's description.

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Margin, Rect};
use ratatui::style::Stylize;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Clear, Widget};

use super::text::{draw_lines, wrap};
use super::timeline::glyph_meanings;
use super::{frame, theme};
use crate::tui::app::App;
use crate::tui::keys::{BINDINGS, Binding};

const WIDTH: u16 = 80;
/// Where the glyphs' meanings begin, to the right of the keys.
const KEYS_WIDTH: usize = 57;

const ADVICE: &str = "A bar's height is the share of its column for which the thread ran, or how \
    full the mailbox was. Click the timeline to place the cursor, and scroll over it to zoom. Save \
    the scenario in an editor to run it again.";

pub fn draw(app: &App, scrolled: u16, screen: Rect, buffer: &mut Buffer) {
    let (area, lines) = layout(app, screen);
    let inner = area.inner(Margin::new(1, 1));
    let hidden = lines.len().saturating_sub(inner.height.into());
    let hint = if hidden > scrolled.into() { " ↓ shows more; q closes " } else { " q closes " };
    Clear.render(area, buffer);
    frame(theme::ACCENT).title(" Help ".bold()).title_bottom(hint).render(area, buffer);
    draw_lines(lines.into_iter().skip(hidden.min(scrolled.into())), inner, buffer);
}

/// How far the help can be scrolled.
pub fn max_scroll(app: &App) -> u16 {
    let (area, lines) = layout(app, Rect::new(0, 0, app.view.size.width, app.view.size.height));
    (lines.len() as u16 + 2).saturating_sub(area.height)
}

fn layout(app: &App, screen: Rect) -> (Rect, Vec<Line<'static>>) {
    let width = WIDTH.min(screen.width);
    let mut meanings = glyph_meanings().into_iter();
    let mut lines: Vec<_> = BINDINGS.iter().map(key_line).collect();
    for (line, (glyph, meaning)) in lines.iter_mut().zip(&mut meanings) {
        let gap = " ".repeat(KEYS_WIDTH.saturating_sub(line.width()));
        line.extend([gap.into(), glyph, format!(" {meaning}").into()]);
    }
    let description = app.document.scenario().description.lines();
    for paragraph in [ADVICE].into_iter().chain(description).take(100) {
        lines.push(Line::default());
        lines.extend(wrap(paragraph, " ", width.saturating_sub(3), theme::PLAIN));
    }
    let height = Constraint::Length(lines.len() as u16 + 2);
    (screen.centered(Constraint::Length(width), height), lines)
}

fn key_line(binding: &Binding) -> Line<'static> {
    let (keys, aliases) = (binding.label(), binding.alias_label());
    let width = 13usize.saturating_sub(keys.chars().count());
    Line::from(vec![
        Span::styled(format!(" {keys}"), theme::ACCENT.bold()),
        format!("  {aliases:width$}").dim(),
        binding.help.into(),
    ])
}
