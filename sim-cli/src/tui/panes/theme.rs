//! Colours and glyphs.
//!
//! Only the terminal's own palette is used, never as a background and never black or white, so it
//! reads on light and dark. Whatever a colour says, a glyph or a word says too.

use ratatui::style::Style;
use ratatui::text::Span;
use sim_core::report::Severity;

use sim_core::state::Activity;

pub const PLAIN: Style = Style::new();
pub const FAINT: Style = Style::new().dim();
pub const ACCENT: Style = Style::new().cyan();
pub const GOOD: Style = Style::new().green();
pub const WARNING: Style = Style::new().yellow().bold();
pub const ERROR: Style = Style::new().red().bold();
pub const DATA: Style = Style::new().blue();

/// Bars from a sliver to nearly a whole cell, so that lanes stay apart.
const BARS: [&str; 7] = ["▁", "▂", "▃", "▄", "▅", "▆", "▇"];

pub const CURSOR: &str = "▼";
pub const MARK: &str = "◆";
pub const TICK: &str = "┴";
pub const ASLEEP: Span = glyph("·", FAINT);
pub const REQUEST: Span = glyph("!", DATA);
pub const POST: Span = glyph("↑", ACCENT);
pub const PEND: Span = glyph("↓", ACCENT);
pub const POST_AND_PEND: Span = glyph("↕", ACCENT);

const fn glyph(symbol: &'static str, style: Style) -> Span<'static> {
    Span { content: std::borrow::Cow::Borrowed(symbol), style }
}

/// A bar for `part` of `whole`. The least part shows, even none.
pub fn bar(part: u64, whole: u64) -> &'static str {
    let height = (part as f64 / whole as f64 * BARS.len() as f64).round() as usize;
    BARS[height.clamp(1, BARS.len()) - 1]
}

pub fn activity(activity: Activity) -> Span<'static> {
    match activity {
        Activity::Running => glyph(bar(1, 1), GOOD),
        Activity::Kernel => glyph("▒", ACCENT),
        Activity::Preempted => glyph("═", Style::new().magenta()),
        Activity::Ready => glyph("░", Style::new().yellow()),
        Activity::Blocked => glyph("─", FAINT),
        Activity::Dormant | Activity::Inactive | Activity::Ended => glyph(" ", FAINT),
    }
}

pub fn severity(severity: Severity) -> Span<'static> {
    match severity {
        Severity::Error => glyph("✗", ERROR),
        _ => glyph("▲", WARNING),
    }
}

/// What stands before a line of a list.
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
