//! A cursor over the tokens of one string, or of all the strings of a block.
//!
//! A `;` is optional at the end of a string. As in JavaScript, the lexer inserts one where the
//! statement could end there and the next string could start another.

use super::literals;
use super::token::Token;
use crate::model::time::Frequency;
use crate::scenario::text::problem::{Problem, Span, quoted};

/// Where one item of a block lies in the block's joined text.
pub struct Part {
    pub span: Span,
    /// False for a JSON object, which is lexed as a single [`Token::Item`].
    pub is_string: bool,
}

/// Clone it to look ahead.
#[derive(Clone)]
pub struct Lexer<'a> {
    text: &'a str,
    /// Empty if the text is a single string.
    parts: &'a [Part],
    /// The index of the part that holds the current token.
    part: usize,
    frequency: Frequency,
    /// How many `(` and `[` are open before the current token.
    open_brackets: usize,
    /// Why the current token is [`Token::Invalid`].
    error: Option<Problem>,
    pub token: Token<'a>,
    pub span: Span,
    /// Where the previous token ends.
    pub previous_end: usize,
}

impl<'a> Lexer<'a> {
    /// A lexer at the first token from the offset `start`.
    pub fn new(text: &'a str, parts: &'a [Part], start: usize, frequency: Frequency) -> Self {
        let mut lexer = Self {
            text,
            parts,
            part: 0,
            frequency,
            open_brackets: 0,
            error: None,
            token: Token::End,
            span: start..start,
            previous_end: start,
        };
        lexer.advance();
        lexer
    }

    pub fn advance(&mut self) {
        self.open_brackets = match self.token {
            Token::Symbol("(" | "[") => self.open_brackets + 1,
            Token::Symbol(")" | "]") => self.open_brackets.saturating_sub(1),
            _ => self.open_brackets,
        };
        let could_end = self.open_brackets == 0 && self.token.can_end_expression();
        let (end, part) = (self.span.end, self.part);
        self.previous_end = end;
        self.scan(end);
        if could_end && self.part != part && self.token.can_start_statement() {
            (self.token, self.span, self.part) = (Token::ImplicitSemicolon, end..end, part);
        }
    }

    /// Makes the first token at or after `offset` the current one.
    fn scan(&mut self, mut offset: usize) {
        loop {
            // A token or a `//` comment ends with its string. Only a `/*` comment can go on.
            let (end, is_string) = self.enter_part(offset);
            let text = self.text[offset.min(end)..end].trim_start();
            let start = end - text.len();
            offset = if text.is_empty() && end < self.text.len() {
                end + 1
            } else if text.is_empty() {
                return self.set_token(Ok(Token::End), end..end);
            } else if !is_string {
                return self.set_token(Ok(Token::Item(self.part)), start..end);
            } else if text.starts_with("//") {
                start + text.find('\n').unwrap_or(text.len())
            } else if text.starts_with("/*") {
                let Some(length) = self.text[start + 2..].find("*/") else {
                    let problem = Problem::unplaced("this comment is never closed");
                    return self.set_token(Err(problem.help("end it with `*/`")), start..end);
                };
                start + length + "/**/".len()
            } else {
                let (token, rest) = literals::scan(text, self.frequency);
                return self.set_token(token, start..end - rest.len());
            };
        }
    }

    /// Moves to the part that holds `offset`, and returns its end and whether it is a string.
    fn enter_part(&mut self, offset: usize) -> (usize, bool) {
        while self.parts.get(self.part).is_some_and(|part| part.span.end < offset) {
            self.part += 1;
        }
        self.parts.get(self.part).map_or((self.text.len(), true), |it| (it.span.end, it.is_string))
    }

    fn set_token(&mut self, token: Result<Token<'a>, Problem>, span: Span) {
        self.token = *token.as_ref().unwrap_or(&Token::Invalid);
        self.error = token.err().map(|problem| problem.at(span.clone()));
        self.span = span;
    }

    /// The token after the current one.
    pub fn peek(&self) -> Token<'a> {
        let mut ahead = self.clone();
        ahead.advance();
        ahead.token
    }

    /// Forgets unclosed brackets, so that an error does not affect the statements after it.
    pub fn reset_brackets(&mut self) {
        self.open_brackets = 0;
    }

    pub fn slice(&self, span: Span) -> &'a str {
        &self.text[span]
    }

    /// Where the current token starts.
    pub fn start(&self) -> usize {
        self.span.start
    }

    /// The span from `start` to the end of the previous token.
    pub fn since(&self, start: usize) -> Span {
        start..self.previous_end
    }

    pub fn at(&self, symbol: &'static str) -> bool {
        self.token == Token::Symbol(symbol)
    }

    /// Consumes `symbol` if it is the current token.
    pub fn eat(&mut self, symbol: &'static str) -> bool {
        let is_there = self.at(symbol);
        if is_there {
            self.advance();
        }
        is_there
    }

    /// Skips the end of a string where no statement ends, as after `if (x)`.
    pub fn skip_implicit_semicolon(&mut self) {
        if self.token == Token::ImplicitSemicolon {
            self.advance();
        }
    }

    pub fn expect(&mut self, symbol: &'static str) -> Result<(), Problem> {
        if self.eat(symbol) { Ok(()) } else { Err(self.unexpected(&format!("`{symbol}`"))) }
    }

    pub fn expect_name(&mut self, wanted: &str) -> Result<(&'a str, Span), Problem> {
        let (Token::Name(name), span) = (self.token, self.span.clone()) else {
            return Err(self.unexpected(wanted));
        };
        self.advance();
        Ok((name, span))
    }

    /// The error for finding the current token instead of `wanted`.
    pub fn unexpected(&self, wanted: &str) -> Problem {
        let found = match (self.token, &self.error) {
            (Token::Invalid, Some(error)) => return error.clone(),
            (Token::End | Token::ImplicitSemicolon, _) => "the end of the text".to_owned(),
            (Token::Item(_), _) => "a JSON item".to_owned(),
            _ => quoted(self.slice(self.span.clone())),
        };
        let problem = Problem::new(self.span.clone(), format!("expected {wanted}, found {found}"));
        problem.help(match self.token {
            Token::End | Token::ImplicitSemicolon | Token::Item(_) => "something is missing here",
            Token::Symbol("." | "->") => "there are no structs; use an array or several variables",
            Token::StringLiteral => {
                r#"there are no strings; to print, write { "log": "x is {x}" }"#
            }
            Token::Symbol(",") if !wanted.ends_with("expression") => {
                "the comma operator is only allowed in a `for`; separate statements with `;`"
            }
            Token::Name("and" | "or" | "not") => "C writes `&&`, `||` and `!`",
            Token::Symbol(_) => "something is missing before it, or it is one too many",
            _ => "is an operator, a comma or a `;` missing before it?",
        })
    }
}
