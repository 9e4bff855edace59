//! Whole strings: a statement, a condition, an expectation or a log line.

use super::Scope;
use super::lexer::Token;
use super::parser::{Context, Parsed, Parser};
use super::types::starts_type;
use crate::scenario::body::{Action, Expr, LogPart};
use crate::scenario::text::problem::Problem;

/// What a statement does, or `None` if it is empty.
pub fn statement(text: &str, scope: &Scope<'_>, in_loop: bool) -> Parsed<Option<Action>> {
    let mut parser = Parser::new(text, 0, scope, Context::Body)?;
    let action = match parser.lexer.token {
        Token::End | Token::Symbol(";") => None,
        _ => Some(match parser.keyword(in_loop)? {
            Some(jump) => jump,
            None => Action::Evaluate(parser.expression()?.expr),
        }),
    };
    parser.finish().map(|()| action)
}

/// The expression of an `if`, a `while` or a `repeat`.
pub fn condition(text: &str, scope: &Scope<'_>) -> Parsed<Expr> {
    Parser::new(text, 0, scope, Context::Body)?.whole_expression()
}

pub fn expectation(text: &str, scope: &Scope<'_>) -> Parsed<Expr> {
    Parser::new(text, 0, scope, Context::Expectation)?.whole_expression()
}

/// Text with expressions in braces.
pub fn log(text: &str, scope: &Scope<'_>) -> Parsed<Vec<LogPart>> {
    const BRACES: &str = "put an expression between `{` and `}`, and double a brace to print it";
    let (mut parts, mut plain, mut at) = (Vec::new(), String::new(), 0);
    let flush = |plain: String| (!plain.is_empty()).then_some(LogPart::Text(plain));
    while let Some(brace) = text[at..].find(['{', '}']).map(|offset| at + offset) {
        plain += &text[at..brace];
        let lone = |cause| Err(Problem::new(brace..brace + 1, cause).help(BRACES));
        at = match text.as_bytes()[brace..] {
            [first, second, ..] if first == second => {
                plain.push(first.into());
                brace + 2
            }
            [b'}', ..] => return lone("this `}` closes nothing"),
            [_, b'}', ..] => return lone("these braces are empty"),
            _ if !text[brace..].contains('}') => return lone("this `{` is never closed"),
            _ => {
                let mut parser = Parser::new(text, brace + 1, scope, Context::Log)?;
                parts.extend(flush(std::mem::take(&mut plain)));
                parts.push(LogPart::Value(parser.expression()?.value()?));
                parser.closing_brace()?
            }
        };
    }
    parts.extend(flush(plain + &text[at..]));
    parts.shrink_to_fit();
    Ok(parts)
}

impl Parser<'_> {
    fn whole_expression(mut self) -> Parsed<Expr> {
        let expr = self.expression()?.value()?;
        self.finish().map(|()| expr)
    }

    fn finish(&mut self) -> Parsed<()> {
        let mut ended = false;
        while self.takes(";")? {
            self.count_term()?;
            ended = true;
        }
        match self.lexer.token {
            Token::End => Ok(()),
            _ if ended => {
                Err(Problem::new(self.lexer.span.clone(), "a string holds one statement")
                    .help("give this one a string of its own"))
            }
            _ => Err(self.unexpected("an operator or the end")),
        }
    }

    /// Where the text goes on. What follows the brace is not C, so it must not be lexed.
    fn closing_brace(&self) -> Parsed<usize> {
        match self.lexer.token {
            Token::Symbol("}") => Ok(self.lexer.span.end),
            Token::Symbol(":") => Err(self.unexpected("`}`").help("values are always in decimal")),
            _ => Err(self.unexpected("`}`")),
        }
    }

    /// Takes a jump, and explains the other keywords that a C programmer would try.
    fn keyword(&mut self, in_loop: bool) -> Parsed<Option<Action>> {
        let (Token::Name(word), span) = (self.lexer.token, self.lexer.span.clone()) else {
            return Ok(None);
        };
        if self.scope.variable(word).is_some() {
            return Ok(None);
        }
        let refuse = |cause: String, help: &str| Err(Problem::new(span.clone(), cause).help(help));
        let not_c = |help| refuse(format!("`{word}` cannot stand in a string"), help);
        let jump = match word.to_ascii_lowercase().as_str() {
            "break" | "continue" if !in_loop => {
                return refuse(format!("`{word}` is outside a loop"), "`return` ends the body");
            }
            "break" => Action::Break,
            "continue" => Action::Continue,
            "return" if matches!(self.lexer.following(), Some(Token::End | Token::Symbol(";"))) => {
                Action::Return
            }
            "return" => return refuse("a body returns no value".into(), "write `return` alone"),
            "if" | "else" | "switch" => {
                return not_c(r#"write { "if": "x > 0", "then": [...], "else": [...] }"#);
            }
            "while" | "do" => return not_c(r#"write { "while": "x > 0", "do": [...] }"#),
            "for" | "repeat" => return not_c(r#"write { "repeat": 10, "do": [...] }"#),
            _ if starts_type(word) => {
                let help = "declare it under the thread's `locals`, or under `variables`";
                return refuse("a body cannot declare a variable".into(), help);
            }
            _ => return Ok(None),
        };
        self.lexer.advance().map(|()| Some(jump))
    }
}
