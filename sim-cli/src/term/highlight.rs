//! A compiler's colours for the plain text of an error message.

use crate::term::style::{ACCENT, BAD, STRONG, WARNING, paint};

/// The same text, with its headings, margins and underlines coloured.
pub fn highlighted(message: &str) -> String {
    let lines = message
        .lines()
        .map(|line| heading(line).or_else(|| excerpt(line)).unwrap_or_else(|| line.to_owned()));
    lines.collect::<Vec<_>>().join("\n")
}

/// A line such as `error: the file is empty`.
fn heading(line: &str) -> Option<String> {
    let (label, rest) = line.split_once(':')?;
    let (style, rest) = match label.trim_start() {
        "error" => (BAD, paint(STRONG, format_args!(":{rest}"))),
        "warning" => (WARNING, format!(":{rest}")),
        "note" | "help" | "= help" => (ACCENT, format!(":{rest}")),
        _ => return None,
    };
    Some(paint(style, label) + &rest)
}

/// A line of the file after its number, or the underline below it.
fn excerpt(line: &str) -> Option<String> {
    let (margin, rest) = line.split_at(line.find('|')? + 1);
    let number = margin.trim_matches([' ', '|']);
    let is_underline = number.is_empty() && rest.contains('^');
    let rest = if is_underline { paint(BAD, rest) } else { rest.to_owned() };
    number.bytes().all(|byte| byte.is_ascii_digit()).then(|| paint(ACCENT, margin) + &rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cause_and_the_underline_stand_out_and_the_text_is_kept() {
        let plain = "error: a | b\n --> a|b.json:7:1\n  |\n7 | x ^ y\n  | ^\n\n  = help: c: d";
        let coloured = highlighted(plain);
        assert_eq!(anstream::adapter::strip_str(&coloured).to_string(), plain);
        for part in [paint(BAD, "error"), paint(BAD, " ^"), paint(ACCENT, "7 |") + " x ^ y\n"] {
            assert!(coloured.contains(&part), "no {part:?} in {coloured:?}");
        }
    }
}
