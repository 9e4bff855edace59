//! Explains why a text is not JSON.

use jsonc_parser::errors::{ParseError, ParseErrorKind};

use crate::scenario::text::problem::{Problem, Span, quoted};

const CURLY_QUOTES: [char; 8] = ['“', '”', '„', '‘', '’', '‚', '«', '»'];

/// The error for text at `start` that is not a token.
pub fn unscanned(text: &str, start: usize, error: &ParseError) -> Problem {
    match error.kind() {
        ParseErrorKind::String(_) => bad_string(text, start),
        ParseErrorKind::UnterminatedCommentBlock => {
            Problem::new(start..start + 2, "this comment is never closed").help("end it with `*/`")
        }
        _ => match text[start..].chars().next() {
            Some(first) if is_cfg(text) => cfg_file(start..start + first.len_utf8()),
            Some(first) if is_bare(first) => bare_word(text, start, None),
            _ => unexpected(text, start..text.ceil_char_boundary(start + 1), "JSON"),
        },
    }
}

/// The error for finding the token at `span` instead of `wanted`.
pub fn unexpected(text: &str, span: Span, wanted: &str) -> Problem {
    let first = text[span.start..].chars().next().unwrap_or_default();
    let (cause, help) = match first {
        _ if is_cfg(text) => return cfg_file(span),
        _ if CURLY_QUOTES.contains(&first) => return curly_quote(span.start, first),
        '\'' => ("JSON has no single quotes", "use double quotes: `\"`"),
        '#' => ("`#` does not start a comment in JSON", "write `//` or `/* … */`"),
        '\0' => ("this is not a text file", "a scenario is JSON"),
        '`' => ("a backtick is not valid in JSON", "delete the Markdown around the scenario"),
        _ if text[..span.start].trim().is_empty() => (
            "this is not a scenario, which is JSON and starts with `{`",
            "`sim-cli import` makes one from a .cfg file, and `sim-cli new` from an example",
        ),
        _ if is_bare(first) => return bare_word(text, span.start, Some(wanted)),
        _ if first.is_ascii_graphic() => {
            let cause = format!("expected {wanted}, found {}", quoted(&text[span.clone()]));
            return Problem::new(span, cause).help(match first {
                ':' => "keys belong in `{ }`, not in `[ ]`; is a bracket missing?",
                '=' => "a key and its value have `:` between them",
                ';' => "values have `,` between them",
                _ => "something is missing before it, or it is one too many",
            });
        }
        _ => {
            let cause = format!("unexpected character U+{:04X}", u32::from(first));
            return Problem::new(span, cause).help("delete it");
        }
    };
    Problem::new(span, cause).help(help)
}

/// Whether the text is a TI-RTOS configuration script, which often starts with a long comment.
fn is_cfg(text: &str) -> bool {
    !text.trim_start().starts_with('{') && text.contains("xdc.useModule")
}

fn cfg_file(span: Span) -> Problem {
    Problem::new(span, "this is a TI-RTOS .cfg file, not a scenario")
        .help("make a scenario from it with `sim-cli import FILE.cfg -o scenario.json`")
}

fn is_bare(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '$' | '.' | '+' | '-')
}

/// A word or a number such as `10ms` or `0x40`, which the scanner may have split.
fn bare_word(text: &str, inside: usize, wanted: Option<&str>) -> Problem {
    let before = text[..inside].trim_end_matches(is_bare);
    let word = text[before.len()..].split(|next| !is_bare(next)).next().unwrap_or_default();
    let span = before.len()..before.len() + word.len();
    let is_digit = |character: char| character.is_ascii_digit();
    let after_number = before.strip_suffix(',').is_some_and(|rest| rest.ends_with(is_digit));
    if after_number && word.starts_with(is_digit) {
        return Problem::new(span.start - 1..span.end, "a comma is not allowed in a number")
            .help("write a decimal point as `.`, and do not group digits");
    }
    let wanted = wanted.filter(|_| span.start == inside);
    let help = if before.ends_with('"') {
        "if the string goes on, write the quote inside it as `\\\"`".to_owned()
    } else if word.len() > 1 && word.starts_with('0') && word.chars().all(is_digit) {
        "drop the leading zero".to_owned()
    } else if ["true", "false", "null"].iter().any(|known| word.eq_ignore_ascii_case(known)) {
        "write it in lower case".to_owned()
    } else if matches!(word, "NaN" | "Infinity" | "-Infinity" | "None" | "undefined") {
        "give a value, or `null` for the default".to_owned()
    } else if wanted.is_some_and(|wanted| wanted.starts_with("`,`")) {
        "is a comma missing before it, or are quotes missing around it?".to_owned()
    } else {
        format!("put {} in double quotes", quoted(word))
    };
    let cause = match wanted {
        Some(wanted) => format!("expected {wanted}, found {}", quoted(word)),
        None => format!("{} is not a JSON value", quoted(word)),
    };
    Problem::new(span, cause).help(help)
}

fn curly_quote(start: usize, quote: char) -> Problem {
    Problem::new(start..start + quote.len_utf8(), format!("`{quote}` is a curly quote"))
        .help("JSON needs straight quotes, `\"`; word processors replace them")
}

/// A string from `start` that its line does not close.
pub fn open_string(text: &str, start: usize) -> Problem {
    let line = text[start..].split(['\n', '\r']).next().unwrap_or_default();
    match line.char_indices().find(|(_, character)| CURLY_QUOTES.contains(character)) {
        Some((offset, quote)) => curly_quote(start + offset, quote),
        None => Problem::new(start..start + line.len(), "this string is not closed on its line")
            .help("add the missing `\"`"),
    }
}

/// A string from `start` that has a wrong escape or no end.
fn bad_string(text: &str, start: usize) -> Problem {
    let line = text[start..].split(['\n', '\r']).next().unwrap_or_default();
    let mut characters = line.char_indices().skip(1);
    while let Some((offset, character)) = characters.next() {
        let escaped = if character == '\\' { characters.next() } else { None };
        match escaped {
            Some((at, escaped)) if !r#""\/bfnrtu"#.contains(escaped) => {
                let span = start + offset..start + at + escaped.len_utf8();
                return Problem::new(span, format!("unknown escape `\\{escaped}`"))
                    .help("write a backslash as `\\\\`");
            }
            None if character == '"' => {
                return Problem::new(
                    start..start + offset + 1,
                    "this string has a wrong `\\u` escape",
                )
                .help("it takes four hexadecimal digits; write a backslash as `\\\\`");
            }
            _ => {}
        }
    }
    open_string(text, start)
}
