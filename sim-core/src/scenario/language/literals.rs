//! Scans one token from the start of a text.

use super::token::{SYMBOLS, Token};
use crate::model::time::Frequency;
use crate::scenario::text::number::{Decimal, Unit};
use crate::scenario::text::problem::{Problem, quoted};
use crate::scenario::value::Value;

/// A token or an error, and the text after it.
type Scanned<'a> = (Result<Token<'a>, Problem>, &'a str);

/// `text` must start with neither white space nor a comment.
pub fn scan(text: &str, frequency: Frequency) -> Scanned<'_> {
    match text.as_bytes() {
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => number(text, frequency),
        [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => {
            let (name, rest) = split_word(text);
            (Ok(Token::Name(name)), rest)
        }
        [b'\'', ..] => character(&text[1..]),
        [b'"', ..] => (Ok(Token::StringLiteral), after_string(&text[1..])),
        [b'#', ..] => {
            let problem = Problem::unplaced("there is no preprocessor").help(
                "replace a `#define` with an entry under `constants`, and drop an `#include`",
            );
            (Err(problem), text.trim_start_matches(|it| it != '\n'))
        }
        _ => symbol(text),
    }
}

fn symbol(text: &str) -> Scanned<'_> {
    if let Some(symbol) = SYMBOLS.into_iter().find(|symbol| text.starts_with(symbol)) {
        return (Ok(Token::Symbol(symbol)), &text[symbol.len()..]);
    }
    let (character, rest) = text.split_at(text.ceil_char_boundary(1));
    let help = match character {
        "‘" | "’" | "“" | "”" => "it is a curly quote; C has straight ones".to_owned(),
        "–" | "—" | "−" => "it is a dash; C's minus is `-`".to_owned(),
        _ => format!("U+{:04X} is not valid in C", character.chars().next().map_or(0, u32::from)),
    };
    (Err(Problem::unplaced(format!("unexpected character {}", quoted(character))).help(help)), rest)
}

fn number(text: &str, frequency: Frequency) -> Scanned<'_> {
    let malformed = |help: &str| {
        let (word, rest) = split_word(text);
        (Err(Problem::unplaced(format!("{} is not a number", quoted(word))).help(help)), rest)
    };
    let Some((number, rest)) = Decimal::any_prefix(text) else {
        return malformed("digits are missing");
    };
    let digits = &text[..text.len() - rest.len()];

    // In C a name never follows a number, so a space before a unit is unambiguous.
    let (word, after_unit) = split_word(rest.trim_start());
    if let Some(unit) = Unit::named(word) {
        let cycles = number.cycles(unit, frequency);
        return (cycles.map(|it| integer(it.0.into(), false, Token::Time)), after_unit);
    }
    let (suffix, after_suffix) = split_word(rest);
    let is_real = digits.contains(['.', 'e', 'E']);
    let is_suffix = |letter| "uUlL".contains(letter) || is_real && "fF".contains(letter);
    if suffix.len() > 3 || !suffix.chars().all(is_suffix) {
        return (Err(Unit::unknown(suffix)), after_suffix);
    }
    let whole = match digits.as_bytes() {
        [b'0', b'x' | b'X' | b'b' | b'B', ..] => number.whole(),
        _ if is_real => None,
        [b'0', _, ..] => match Decimal::prefix_in(8, digits) {
            Some((octal, "")) => octal.whole(),
            _ => return malformed("a leading 0 makes it octal, as in C"),
        },
        _ => number.whole(),
    };
    let token = match whole {
        Some(whole) => integer(whole, suffix.contains(['u', 'U']), Token::Number),
        None => Token::Real(digits.replace('_', "").parse().unwrap_or_default()),
    };
    (Ok(token), after_suffix)
}

/// The value is an `int` if it fits one, and otherwise an `unsigned`.
fn integer<'a>(number: u128, unsigned: bool, token: fn(Value) -> Token<'a>) -> Token<'a> {
    match u32::try_from(number) {
        Ok(bits) => token(Value { bits, unsigned: unsigned || bits > i32::MAX as u32 }),
        Err(_) => Token::Large(number as f64),
    }
}

/// `text` starts after the opening quote.
fn character(text: &str) -> Scanned<'_> {
    let code = match text.as_bytes() {
        [b'\\', ..] => escape(&text[1..]),
        [plain @ ..0x80, ..] if *plain != b'\'' => Some((*plain, &text[1..])),
        _ => None,
    };
    match code.and_then(|(code, rest)| Some((code, rest.strip_prefix('\'')?))) {
        Some((code, rest)) => (Ok(Token::Number(Value::int(code.into()))), rest),
        None => {
            let problem = Problem::unplaced("this is not a character")
                .help("write one ASCII character or escape in single quotes, as in 'a'");
            (Err(problem), text.split_once('\'').map_or("", |(_, rest)| rest))
        }
    }
}

/// The character that an escape sequence stands for. `text` starts after the backslash.
fn escape(text: &str) -> Option<(u8, &str)> {
    let (code, rest) = match *text.as_bytes().first()? {
        b'0'..=b'7' => Decimal::prefix_in(8, text)?,
        b'x' => Decimal::prefix_in(16, &text[1..])?,
        letter => {
            let position = br#"abtnvfr\'"?"#.iter().position(|&known| known == letter)?;
            return Some((b"\x07\x08\t\n\x0b\x0c\r\\'\"?"[position], &text[1..]));
        }
    };
    Some((u8::try_from(code.whole()?).ok()?, rest))
}

/// The text after a string literal. `text` starts after the opening quote.
fn after_string(text: &str) -> &str {
    let mut characters = text.chars();
    while let Some(character) = characters.next().filter(|&it| it != '"') {
        if character == '\\' {
            characters.next();
        }
    }
    characters.as_str()
}

fn split_word(text: &str) -> (&str, &str) {
    let ends = |next: char| !next.is_alphanumeric() && next != '_';
    text.split_at(text.find(ends).unwrap_or(text.len()))
}
