//! The grammar of JSON, over the tokens of `jsonc-parser`.

use jsonc_parser::tokens::Token;
use jsonc_parser::{Scanner, ScannerOptions};

use super::{Entry, syntax_errors};
use crate::scenario::limits;
use crate::scenario::text::problem::{Problem, Problems, Span};
use crate::scenario::text::spelling::same_word;

pub fn scanner(text: &str) -> Scanner<'_> {
    let strict = ScannerOptions {
        allow_single_quoted_strings: false,
        allow_hexadecimal_numbers: false,
        allow_unary_plus_numbers: false,
        allow_bare_decimal_point_numbers: false,
        allow_non_finite_numbers: false,
        allow_extended_string_escapes: false,
    };
    Scanner::new(text, &strict)
}

pub fn parse(text: &str, problems: &Problems) -> Result<Vec<Entry>, Problem> {
    let mut parser = Parser {
        text,
        scanner: scanner(text),
        token: None,
        previous_end: 0,
        entries: Vec::new(),
        problems,
    };
    parser.document().map(|()| parser.entries)
}

/// A value's nesting depth. In a body it restarts at 0, and an item with its list is one level.
#[derive(Clone, Copy)]
enum Depth {
    Json(usize),
    Body(usize),
}

impl Depth {
    /// The levels around a thread's keys: the file, a collection and the thread.
    const THREAD: usize = 3;

    fn of_member(self, key: &str) -> Self {
        match self {
            Self::Json(outer) if outer + 1 == Self::THREAD && same_word(key, "body") => {
                Self::Body(0)
            }
            _ => self.deeper(),
        }
    }

    fn of_item(self, first: Option<&Token<'_>>) -> Self {
        match (self, first) {
            (Self::Body(_), Some(Token::OpenBrace)) => self,
            _ => self.deeper(),
        }
    }

    fn deeper(self) -> Self {
        match self {
            Self::Json(levels) => Self::Json(levels + 1),
            Self::Body(levels) => Self::Body(levels + 1),
        }
    }

    fn is_within_limit(self) -> bool {
        match self {
            Self::Json(outer) => outer < limits::NESTING,
            Self::Body(block) => block <= limits::NESTING,
        }
    }
}

struct Parser<'a> {
    text: &'a str,
    scanner: Scanner<'a>,
    /// The next token that is not a comment, or `None` at the end.
    token: Option<Token<'a>>,
    previous_end: usize,
    entries: Vec<Entry>,
    /// Errors from which parsing can recover.
    problems: &'a Problems,
}

impl Parser<'_> {
    fn document(&mut self) -> Result<(), Problem> {
        self.advance()?;
        if self.token.is_none() {
            let cause = if self.text.trim().is_empty() { "" } else { ", apart from comments" };
            return Err(Problem::new(0..0, format!("the file is empty{cause}"))
                .help("the smallest scenario is { \"duration\": \"10ms\" }"));
        }
        self.value(Depth::Json(0))?;
        match self.token {
            None => Ok(()),
            Some(_) => Err(Problem::new(self.span(), "there is more after the scenario's end")
                .help("a file holds one object; look for a `}` too many before this")),
        }
    }

    fn span(&self) -> Span {
        match self.token {
            Some(_) => self.scanner.token_start()..self.scanner.token_end(),
            None => self.previous_end..self.previous_end,
        }
    }

    fn advance(&mut self) -> Result<(), Problem> {
        self.previous_end = self.scanner.token_end();
        loop {
            let token = self.scanner.scan();
            let start = self.scanner.token_start();
            self.token =
                token.map_err(|error| syntax_errors::unscanned(self.text, start, &error))?;
            match self.token {
                Some(Token::CommentLine(_) | Token::CommentBlock(_)) => {}
                Some(Token::String(_)) if self.text[self.span()].contains(['\n', '\r']) => {
                    return Err(syntax_errors::open_string(self.text, start));
                }
                _ => return Ok(()),
            }
        }
    }

    fn value(&mut self, depth: Depth) -> Result<(), Problem> {
        let (index, span) = (self.entries.len(), self.span());
        if index == limits::JSON_VALUES {
            return Err(Problem::too_many(span, "keys and values", limits::JSON_VALUES));
        }
        self.entries.push(Entry { start: span.start as u32, end: 0, next: 0 });
        match &self.token {
            Some(Token::OpenBrace) => self.sequence(Token::CloseBrace, depth, Self::member)?,
            Some(Token::OpenBracket) => self.sequence(Token::CloseBracket, depth, Self::item)?,
            Some(Token::String(_) | Token::Number(_) | Token::Boolean(_) | Token::Null) => {}
            _ => return Err(self.unexpected("a value")),
        }
        self.entries[index].end = self.span().end as u32;
        self.entries[index].next = self.entries.len() as u32;
        self.advance()
    }

    /// Reads from an opening bracket up to its `close`.
    fn sequence(
        &mut self,
        close: Token<'static>,
        depth: Depth,
        element: fn(&mut Self, Depth) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        let open = self.span();
        if !depth.is_within_limit() {
            let cause = format!("nesting is deeper than the limit of {} levels", limits::NESTING);
            return Err(Problem::new(open, cause).help("use fewer levels"));
        }
        self.advance()?;
        while self.token.as_ref() != Some(&close) {
            if self.token.is_none() {
                let cause = format!("this `{}` is never closed", &self.text[open.clone()]);
                let help = format!("add the missing `{}`; is the file cut short?", close.as_str());
                return Err(Problem::new(open, cause).help(help));
            }
            element(self, depth)?;
            self.separator(&close)?;
        }
        Ok(())
    }

    fn separator(&mut self, close: &Token<'_>) -> Result<(), Problem> {
        let gap = self.previous_end..self.span().start;
        match &self.token {
            Some(Token::Comma) => self.advance(),
            None => Ok(()),
            Some(token) if token == close => Ok(()),
            Some(Token::String(_) | Token::OpenBrace) if !gap.is_empty() => {
                let problem = Problem::new(gap.start..gap.start, "a comma is missing");
                self.problems.add(problem.help("add `,` here"));
                Ok(())
            }
            Some(_) => Err(self.unexpected(&format!("`,` or `{}`", close.as_str()))),
        }
    }

    fn item(&mut self, list: Depth) -> Result<(), Problem> {
        self.value(list.of_item(self.token.as_ref()))
    }

    fn member(&mut self, object: Depth) -> Result<(), Problem> {
        let Some(Token::String(key)) = &self.token else {
            return Err(self.unexpected("a key in double quotes"));
        };
        let depth = object.of_member(key);
        self.value(depth)?;
        if self.token != Some(Token::Colon) {
            return Err(self.unexpected("`:`"));
        }
        self.advance()?;
        self.value(depth)
    }

    fn unexpected(&self, wanted: &str) -> Problem {
        match self.token {
            Some(_) => syntax_errors::unexpected(self.text, self.span(), wanted),
            None => Problem::new(self.span(), format!("expected {wanted}, but the file ends"))
                .help("is the file cut short?"),
        }
    }
}
