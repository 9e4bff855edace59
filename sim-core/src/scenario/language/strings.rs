//! Strings that hold a single expression, or a log line.

use super::constants::Constant;
use super::lexer::Lexer;
use super::parser::{Context, OperandReader, Parsed, Parser, Term};
use super::scope::{Collected, Names, Scope};
use super::token::Token;
use crate::scenario::Model;
use crate::scenario::body::{Expr, LogPart};
use crate::scenario::text::problem::Problem;

/// The expression of an `if`, `while` or `repeat` item.
pub fn condition(text: &str, scope: Scope<'_>) -> Parsed<Expr> {
    whole_expression(text, scope, Context::Body, |_, term| term.value())
}

pub fn expectation(text: &str, scope: Scope<'_>) -> Parsed<Expr> {
    whole_expression(text, scope, Context::Expectation, |_, term| term.value())
}

/// An expectation whose names are not the model's, but are read by `read_operand`.
pub fn expectation_over(
    text: &str,
    model: &Model,
    read_operand: OperandReader<'_>,
) -> Parsed<Expr> {
    let (names, collected) = (Names::default(), Collected::default());
    let scope = Scope { model, names: &names, thread: None, collected: &collected };
    let mut lexer = Lexer::new(text, &[], 0, model.target.frequency);
    let mut parser = Parser::new(&mut lexer, scope, Context::Expectation);
    parser.read_operand = Some(read_operand);
    to_the_end(&mut parser)?.value()
}

pub fn constant(text: &str, scope: Scope<'_>) -> Parsed<Constant> {
    whole_expression(text, scope, Context::Body, |parser, term| parser.evaluate(term))
}

fn whole_expression<T>(
    text: &str,
    scope: Scope<'_>,
    context: Context,
    convert: impl FnOnce(&Parser<'_, '_>, Term) -> Parsed<T>,
) -> Parsed<T> {
    let mut lexer = Lexer::new(text, &[], 0, scope.model.target.frequency);
    let mut parser = Parser::new(&mut lexer, scope, context);
    let term = to_the_end(&mut parser)?;
    convert(&parser, term)
}

/// An expression that is the rest of the text.
fn to_the_end(parser: &mut Parser<'_, '_>) -> Parsed {
    let term = parser.expression()?;
    while parser.lexer.eat(";") {
        parser.count_term()?;
    }
    match parser.lexer.token {
        Token::End => Ok(term),
        _ => Err(parser.lexer.unexpected("an operator or the end")),
    }
}

/// Text with expressions in braces.
pub fn log(text: &str, scope: Scope<'_>) -> Parsed<Vec<LogPart>> {
    const BRACES: &str = "put an expression between `{` and `}`, and double a brace to print it";
    let (mut parts, mut plain, mut at) = (Vec::new(), String::new(), 0);
    let flush = |plain: String| (!plain.is_empty()).then_some(LogPart::Text(plain));
    while let Some(brace) = text[at..].find(['{', '}']).map(|offset| at + offset) {
        plain += &text[at..brace];
        let unmatched = |cause| Err(Problem::new(brace..brace + 1, cause).help(BRACES));
        at = match text.as_bytes()[brace..] {
            [first, second, ..] if first == second => {
                plain.push(first.into());
                brace + 2
            }
            [b'}', ..] => return unmatched("this `}` closes nothing"),
            [_, b'}', ..] => return unmatched("these braces are empty"),
            _ if !text[brace..].contains('}') => return unmatched("this `{` is never closed"),
            _ => {
                let (value, end) = placeholder(text, brace + 1, scope)?;
                parts.extend(flush(std::mem::take(&mut plain)));
                parts.push(LogPart::Value(value));
                end
            }
        };
    }
    parts.extend(flush(plain + &text[at..]));
    parts.shrink_to_fit();
    Ok(parts)
}

/// The expression at `start` in a log line, and the offset after its closing brace.
fn placeholder(text: &str, start: usize, scope: Scope<'_>) -> Parsed<(Expr, usize)> {
    let mut lexer = Lexer::new(text, &[], start, scope.model.target.frequency);
    let value = Parser::new(&mut lexer, scope, Context::Log).expression()?.value()?;
    match lexer.token {
        Token::Symbol("}") => Ok((value, lexer.span.end)),
        Token::Symbol(":") => Err(lexer.unexpected("`}`").help("values are always in decimal")),
        _ => Err(lexer.unexpected("`}`")),
    }
}
