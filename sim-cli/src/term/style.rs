//! Colours and wrapping for text that people read. Whatever writes it takes the colours out again
//! if they are not wanted.

use std::fmt::Display;
use std::io::{self, IsTerminal};

use anstyle::{AnsiColor, Style};

use crate::term::escape::printable;

pub const GOOD: Style = AnsiColor::Green.on_default().bold();
pub const BAD: Style = AnsiColor::Red.on_default().bold();
pub const WARNING: Style = AnsiColor::Yellow.on_default().bold();
pub const ACCENT: Style = AnsiColor::Cyan.on_default();
pub const STRONG: Style = Style::new().bold();
pub const FAINT: Style = Style::new().dimmed();

/// The columns to fill where there is no terminal to ask.
pub const PLAIN_WIDTH: usize = 80;

pub fn paint(style: Style, text: impl Display) -> String {
    format!("{style}{text}{style:#}")
}

/// The columns to fill on standard output, which on a terminal are 60 to 100.
pub fn page_width() -> usize {
    let terminal = io::stdout().is_terminal().then(crossterm::terminal::size).and_then(Result::ok);
    terminal.map_or(PLAIN_WIDTH, |(columns, _)| usize::from(columns).clamp(60, 100))
}

/// Lines of at most `width` columns, the first after `lead` and the others aligned with it.
pub fn paragraph(lead: &str, text: &str, width: usize) -> String {
    let indent = " ".repeat(textwrap::core::display_width(lead));
    let options = textwrap::Options::new(width)
        .initial_indent(lead)
        .subsequent_indent(&indent)
        .word_splitter(textwrap::WordSplitter::NoHyphenation);
    textwrap::fill(text, options) + "\n"
}

/// A scenario's text made safe for a terminal, and cut to `max` characters.
pub fn clipped(text: &str, max: usize) -> String {
    let text = printable(text);
    match text.chars().nth(max) {
        None => text.into_owned(),
        Some(_) => text.chars().take(max.saturating_sub(1)).chain(['…']).collect(),
    }
}

/// A name made safe for a terminal, and cut in the middle to `max` characters, since names often
/// differ only at the end.
pub fn short_name(name: &str, max: usize) -> String {
    let name = printable(name);
    let (length, tail) = (name.chars().count(), max / 2);
    if length <= max {
        return name.into();
    }
    let head = name.chars().take(max - tail - 1);
    head.chain(['…']).chain(name.chars().skip(length - tail)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_paragraph_hangs_from_its_lead_whatever_the_colour() {
        let lead = paint(BAD, "mend: ");
        assert_eq!(paragraph(&lead, "one two three", 14), format!("{lead}one two\n      three\n"));
    }

    #[test]
    fn long_text_loses_its_end_and_a_long_name_its_middle() {
        assert_eq!([clipped("µµµµ", 4), clipped("µµµµµ", 4)], ["µµµµ", "µµµ…"]);
        assert_eq!(short_name("worker_task_17", 8), "wor…k_17");
    }
}
