//! Colours and glyphs.
//!
//! Only the terminal's own palette is used, never as a background and never black or white, so it
//! reads on light and dark. No information is carried by colour alone.

use ratatui::style::Style;
use ratatui::text::Span;
use sim_core::report::Severity;

use sim_core::state::Activity;

use crate::view::symbols;

pub const PLAIN: Style = Style::new();
pub const FAINT: Style = Style::new().dim();
pub const ACCENT: Style = Style::new().cyan();
pub const GOOD: Style = Style::new().green();
pub const WARNING: Style = Style::new().yellow().bold();
pub const ERROR: Style = Style::new().red().bold();
pub const DATA: Style = Style::new().blue();

pub const CURSOR: &str = "▼";
pub const MARK: &str = "◆";
pub const TICK: &str = "┴";
pub const ASLEEP: Span = glyph(symbols::ASLEEP, FAINT);
pub const REQUEST: Span = glyph("!", DATA);
pub const POST: Span = glyph("↑", ACCENT);
pub const PEND: Span = glyph("↓", ACCENT);
pub const POST_AND_PEND: Span = glyph("↕", ACCENT);

const fn glyph(symbol: &'static str, style: Style) -> Span<'static> {
    Span { content: std::borrow::Cow::Borrowed(symbol), style }
}

pub fn activity(activity: Activity) -> Span<'static> {
    let style = match activity {
        Activity::Running => GOOD,
        Activity::Kernel => ACCENT,
        Activity::Preempted => Style::new().magenta(),
        Activity::Ready => Style::new().yellow(),
        _ => FAINT,
    };
    glyph(symbols::activity(activity), style)
}

pub fn severity(severity: Severity) -> Span<'static> {
    let style = match severity {
        Severity::Error => ERROR,
        Severity::Warning => WARNING,
        _ => ACCENT,
    };
    glyph(symbols::severity(severity), style)
}

/// The selection marker before a line of a list.
pub fn pointer(is_selected: bool) -> Span<'static> {
    glyph(if is_selected { "▸" } else { " " }, ACCENT.bold())
}

/// The style of a name in a list.
pub fn item(is_selected: bool, has_focus: bool) -> Style {
    match (is_selected, has_focus) {
        (true, true) => PLAIN.bold().reversed(),
        (true, false) => PLAIN.bold(),
        (false, _) => PLAIN,
    }
}
