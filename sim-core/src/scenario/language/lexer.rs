//! C's tokens.

use crate::model::time::Frequency;
use crate::scenario::text::number::{Decimal, Unit};
use crate::scenario::text::problem::{Problem, Span, quoted};
use crate::scenario::value::Value;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    Name(&'a str),
    Symbol(&'static str),
    Number(Value),
    /// A whole number that needs more than 32 bits.
    Large(f64),
    /// A number with a point or an exponent, and no unit.
    Real(f64),
    End,
}

/// The longer of two that start alike comes first.
const SYMBOLS: [&str; 46] = [
    "(", ")", ",", "[", "]", ";", "?", ":", "~", ".", "{", "}", "==", "=", "++", "+=", "+", "--",
    "-=", "->", "-", "&&", "&=", "&", "!=", "!", "<<=", "<<", "<=", "<", ">>=", ">>", ">=", ">",
    "||", "|=", "|", "*=", "*", "/=", "/", "%=", "%", "^=", "^", "\"",
];

/// A position in a text, with the token there. A copy of it looks ahead.
#[derive(Clone)]
pub struct Lexer<'a> {
    text: &'a str,
    frequency: Frequency,
    pub token: Token<'a>,
    pub span: Span,
    /// Where the token before this one ends.
    pub previous_end: usize,
}

type Lexed<'a> = Result<(Token<'a>, &'a str), Problem>;

impl<'a> Lexer<'a> {
    /// Stands at the first token from `start`.
    pub fn new(text: &'a str, start: usize, frequency: Frequency) -> Result<Self, Problem> {
        let span = start..start;
        let mut lexer = Self { text, frequency, token: Token::End, span, previous_end: start };
        lexer.advance().map(|()| lexer)
    }

    pub fn slice(&self, span: Span) -> &'a str {
        &self.text[span]
    }

    /// The token after this one, if there is a good one.
    pub fn following(&self) -> Option<Token<'a>> {
        let mut ahead = self.clone();
        ahead.advance().ok().map(|()| ahead.token)
    }

    pub fn advance(&mut self) -> Result<(), Problem> {
        self.previous_end = self.span.end;
        let text = self.skip_blanks(&self.text[self.span.end..])?;
        let (token, rest) = match text.as_bytes() {
            [] => (Token::End, text),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => self.number(text)?,
            [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => {
                let (name, rest) = split_word(text);
                (Token::Name(name), rest)
            }
            [b'\'', ..] => self.character(text)?,
            _ => self.symbol(text)?,
        };
        (self.token, self.span) = (token, self.between(text, rest));
        Ok(())
    }

    /// The span from the start of one rest of the text to the start of another.
    fn between(&self, from: &str, to: &str) -> Span {
        self.text.len() - from.len()..self.text.len() - to.len()
    }

    fn skip_blanks(&self, mut text: &'a str) -> Result<&'a str, Problem> {
        loop {
            text = text.trim_start();
            text = if let Some(comment) = text.strip_prefix("//") {
                comment.split_once('\n').map_or("", |(_, rest)| rest)
            } else if let Some(comment) = text.strip_prefix("/*") {
                let open = || {
                    Problem::new(self.between(text, comment), "this comment is never closed")
                        .help("end it with `*/`")
                };
                comment.split_once("*/").ok_or_else(open)?.1
            } else {
                return Ok(text);
            };
        }
    }

    fn symbol(&self, text: &'a str) -> Lexed<'a> {
        let starts =
            |symbol: &&str| symbol.as_bytes()[0] == text.as_bytes()[0] && text.starts_with(symbol);
        if let Some(symbol) = SYMBOLS.into_iter().find(starts) {
            return Ok((Token::Symbol(symbol), &text[symbol.len()..]));
        }
        let (stray, rest) = text.split_at(text.ceil_char_boundary(1));
        let help = match stray {
            "‘" | "’" | "“" | "”" => "it is a curly quote; C has straight ones".to_owned(),
            "–" | "—" | "−" => "it is a dash; C's minus is `-`".to_owned(),
            _ => format!("U+{:04X} is no part of C", stray.chars().next().map_or(0, u32::from)),
        };
        let cause = format!("unexpected character {}", quoted(stray));
        Err(Problem::new(self.between(text, rest), cause).help(help))
    }

    fn number(&self, text: &'a str) -> Lexed<'a> {
        let malformed = |help: &str| {
            let (word, rest) = split_word(text);
            let cause = format!("{} is not a number", quoted(word));
            Problem::new(self.between(text, rest), cause).help(help)
        };
        let (number, rest) =
            Decimal::any_prefix(text).ok_or_else(|| malformed("digits are missing"))?;
        let digits = &text[..text.len() - rest.len()];

        // No C has a name straight after a number, so a unit may stand apart.
        let (word, after_unit) = split_word(rest.trim_start());
        if let Some(unit) = Unit::named(word) {
            let cycles = number.cycles(unit, self.frequency);
            let cycles = cycles.map_err(|problem| problem.at(self.between(text, after_unit)))?;
            return Ok((integer(cycles.0.into(), false), after_unit));
        }
        let (suffix, after_suffix) = split_word(rest);
        if suffix.len() > 3 || !suffix.chars().all(|letter| "uUlL".contains(letter)) {
            return Err(Unit::unknown(suffix).at(self.between(rest, after_suffix)));
        }
        let whole = match digits.as_bytes() {
            [b'0', b'x' | b'X' | b'b' | b'B', ..] => number.whole(),
            _ if digits.contains(['.', 'e', 'E']) => None,
            [b'0', _, ..] => match Decimal::prefix_in(8, digits) {
                Some((octal, "")) => octal.whole(),
                _ => return Err(malformed("a leading 0 makes it octal, as in C")),
            },
            _ => number.whole(),
        };
        let real = || Token::Real(digits.replace('_', "").parse().unwrap_or_default());
        let unsigned = suffix.contains(['u', 'U']);
        Ok((whole.map_or_else(real, |whole| integer(whole, unsigned)), after_suffix))
    }

    fn character(&self, text: &'a str) -> Lexed<'a> {
        let inside = &text[1..];
        let code = match inside.as_bytes() {
            [b'\\', ..] => escape(&inside[1..]),
            [plain @ ..0x80, ..] if *plain != b'\'' => Some((*plain, &inside[1..])),
            _ => None,
        };
        match code.and_then(|(code, rest)| Some((code, rest.strip_prefix('\'')?))) {
            Some((code, rest)) => Ok((Token::Number(Value::int(code.into())), rest)),
            None => {
                let rest = inside.split_once('\'').map_or("", |(_, rest)| rest);
                Err(Problem::new(self.between(text, rest), "this is not a character")
                    .help("write one ASCII character or escape in single quotes, as in 'a'"))
            }
        }
    }
}

fn split_word(text: &str) -> (&str, &str) {
    let ends = |next: char| !next.is_alphanumeric() && next != '_';
    text.split_at(text.find(ends).unwrap_or(text.len()))
}

/// An `int` if it fits one, and else an `unsigned`.
fn integer<'a>(number: u128, unsigned: bool) -> Token<'a> {
    match u32::try_from(number) {
        Ok(bits) => Token::Number(Value { bits, unsigned: unsigned || bits > i32::MAX as u32 }),
        Err(_) => Token::Large(number as f64),
    }
}

/// The character that follows a backslash, and the rest.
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
