//! The C statements of a block. Its strings are read as one text, with JSON items in between.

mod control;
mod declarations;
mod text;

use self::text::Code;
use super::Reader;
use super::bodies::Position;
use crate::model::ids::StatementId;
use crate::model::report::FindingKind;
use crate::scenario::body::{Action, Block, Expr, Item};
use crate::scenario::language::{Context, Lexer, Parsed, Parser, Token, defines_type};
use crate::scenario::limits;
use crate::scenario::text::json::Node;
use crate::scenario::text::problem::{Problem, Span};
use crate::scenario::value::Value;

impl<'a> Reader<'a> {
    /// Reads a list of strings and JSON items.
    pub(super) fn block(&mut self, node: Option<Node<'a>>, position: Position) -> Block {
        let code = Code::join(node.into_iter().flat_map(Node::one_or_many));
        let lexer = code.lexer(self.model.target.frequency);
        let mut statements =
            Statements { reader: self, code: &code, lexer, lacks_semicolon: false };
        let mut block = Block::new();
        statements.in_scope(|this| {
            while !this.is_finished() {
                this.statement(position, &mut block);
            }
        });
        block.shrink_to_fit();
        block
    }
}

/// A recursive-descent parser of statements, which continues after an error.
struct Statements<'r, 'a> {
    reader: &'r mut Reader<'a>,
    code: &'r Code<'a>,
    lexer: Lexer<'r>,
    /// Whether the previous statement ended with its string, and not with a `;`.
    lacks_semicolon: bool,
}

impl<'r> Statements<'r, '_> {
    fn is_finished(&self) -> bool {
        self.lexer.token == Token::End || self.reader.problems.is_stopped()
    }

    /// Parses one statement and appends its items to `block`.
    fn statement(&mut self, position: Position, block: &mut Block) {
        self.recovering(|this| this.try_statement(position, block));
    }

    /// Runs `parse`. If it fails, reports the error and skips to the next statement.
    fn recovering<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Option<T> {
        let start = self.lexer.clone();
        let problem = match parse(self) {
            Ok(parsed) => return Some(parsed),
            Err(problem) => problem,
        };
        self.report(problem);
        self.lexer = start;
        self.skip_statement();
        None
    }

    fn try_statement(&mut self, position: Position, block: &mut Block) -> Parsed<()> {
        let may_be_continuation = std::mem::take(&mut self.lacks_semicolon);
        match self.lexer.token {
            Token::Item(index) => {
                self.lexer.advance();
                block.extend(self.reader.json_item(self.code.node(index), position));
            }
            Token::Symbol(";") => self.semicolons(position)?,
            Token::Symbol("{") => {
                let inner = Position { depth: position.depth, ..self.nested(position)? };
                self.braces(inner, block);
            }
            Token::Symbol("}") => {
                return Err(self.error_here("this `}` closes nothing", "remove it, or add its `{`"));
            }
            _ if let Some(keyword) = self.keyword(position) => {
                self.control(keyword, position, block)?;
            }
            _ if self.at_declaration(position) => self.declaration_statement(position, block)?,
            _ => block.push(self.expression_statement(position, may_be_continuation)?),
        }
        Ok(())
    }

    fn expression_statement(&mut self, position: Position, may_continue: bool) -> Parsed<Item> {
        let first = self.lexer.clone();
        let expr = self.parse(position, |parser| parser.expression())?.expr;
        let could_be_infix = matches!(first.token, Token::Symbol("+" | "-" | "*" | "&"));
        if may_continue && could_be_infix && !matches!(expr, Expr::Assign { .. }) {
            let problem = Problem::new(
                first.span.clone(),
                "this starts a new statement, which has no effect",
            )
            .help("to continue the previous string, move the operator to its end");
            let locate = || self.code.locate(problem);
            self.reader.warn_in_body(FindingKind::SuspectSetting, position.thread, None, locate);
        }
        let statement = self.end_statement(&first, position)?;
        Ok(Item { statement, action: Action::Evaluate(expr) })
    }

    /// Consumes the terminator of the simple statement that began at `first`, and lists it.
    fn end_statement(&mut self, first: &Lexer<'r>, position: Position) -> Parsed<StatementId> {
        let span = self.lexer.since(first.start());
        self.terminator(position)?;
        // A statement that has a string to itself keeps that string's comments and `;`.
        let string = self.code.string_around(span.start);
        let is_alone = first.previous_end <= string.start
            && span.end <= string.end
            && (self.lexer.start() > string.end || self.lexer.token == Token::End);
        let text = match is_alone {
            true => self.lexer.slice(string).trim().to_owned(),
            false => self.one_line(span.clone()),
        };
        Ok(self.list(span.start, position, text))
    }

    fn terminator(&mut self, position: Position) -> Parsed<()> {
        match self.lexer.token {
            Token::Symbol(";") => return self.semicolons(position),
            Token::ImplicitSemicolon => self.lexer.advance(),
            Token::End | Token::Symbol("}") => {}
            // The lexer inserts no `;` after the `}` of an initializer.
            _ if self.code.string_around(self.lexer.previous_end).end < self.lexer.start() => {}
            _ => return Err(self.lexer.unexpected("an operator or `;`")),
        }
        self.lacks_semicolon = true;
        Ok(())
    }

    fn semicolons(&mut self, position: Position) -> Parsed<()> {
        self.parse(position, |parser| {
            while parser.lexer.eat(";") {
                parser.count_term()?;
            }
            Ok(())
        })
    }

    /// Parses `{ … }`.
    fn braces(&mut self, position: Position, block: &mut Block) {
        self.each_in_braces(|this| this.statement(position, block));
    }

    /// Calls `parse` until the `}` that matches the current `{`, in a new scope.
    fn each_in_braces(&mut self, mut parse: impl FnMut(&mut Self)) {
        let opening = self.lexer.span.clone();
        self.lexer.advance();
        self.in_scope(|this| {
            while !this.lexer.eat("}") {
                if this.is_finished() {
                    let help = "add its `}`, in the same list of strings";
                    return this
                        .report(Problem::new(opening, "this `{` is never closed").help(help));
                }
                parse(this);
            }
        });
    }

    /// The position one block further in.
    fn nested(&mut self, position: Position) -> Parsed<Position> {
        position.inner().ok_or_else(|| {
            let problem = Position::too_deep(self.lexer.span.clone());
            self.reader.problems.stop_at(self.code.locate(problem.clone()));
            problem
        })
    }

    /// Runs the expression parser at the current token.
    fn parse<T>(
        &mut self,
        position: Position,
        parse: impl FnOnce(&mut Parser<'_, 'r>) -> Parsed<T>,
    ) -> Parsed<T> {
        let scope = self.reader.scope(Some(position.thread));
        let parsed = parse(&mut Parser::new(&mut self.lexer, scope, Context::Body));
        self.reader.take_call_warnings(position.thread, |problem| self.code.locate(problem));
        parsed
    }

    fn value(&mut self, position: Position) -> Parsed<Expr> {
        self.parse(position, |parser| parser.expression()?.value())
    }

    fn constant(&mut self, position: Position) -> Parsed<Value> {
        self.parse(position, |parser| {
            let term = parser.conditional()?;
            Ok(parser.evaluate(term)?.value)
        })
    }

    /// Items that evaluate the expressions in turn, as parts of one statement.
    fn items(statement: StatementId, exprs: Vec<Expr>) -> impl Iterator<Item = Item> {
        exprs.into_iter().map(move |expr| Item { statement, action: Action::Evaluate(expr) })
    }

    /// Adds the statement that starts at the offset `start` to the model.
    fn list(&mut self, start: usize, position: Position, text: String) -> StatementId {
        self.reader.add_statement(self.code.node_at(start), position, text)
    }

    fn one_line(&self, span: Span) -> String {
        self.lexer.slice(span).lines().map(str::trim).collect::<Vec<_>>().join(" ")
    }

    fn error_here(&self, cause: impl Into<String>, help: &str) -> Problem {
        Problem::new(self.lexer.span.clone(), cause).help(help)
    }

    fn report(&self, problem: Problem) {
        if self.reader.collected.terms.get() > limits::TERMS {
            self.reader.problems.stop_at(self.code.locate(problem));
        } else if !self.reader.problems.is_stopped() {
            self.reader.problems.add(self.code.locate(problem));
        }
    }

    /// Skips from the first token of a statement with an error to the next statement.
    fn skip_statement(&mut self) {
        let mut open_braces = 0usize;
        let mut previous = self.lexer.token;
        let is_definition = matches!(previous, Token::Name(word) if defines_type(word));
        self.lexer.advance();
        while !matches!(previous, Token::Symbol(";") | Token::ImplicitSemicolon)
            && (previous != Token::Symbol("}") || open_braces > 0 || self.lexer.at(";"))
        {
            match self.lexer.token {
                Token::Symbol("{")
                    if previous == Token::Symbol("=") || is_definition || open_braces > 0 =>
                {
                    open_braces += 1;
                }
                Token::Symbol("}") if open_braces > 0 => open_braces -= 1,
                Token::Symbol("{" | "}") | Token::Item(_) | Token::End => break,
                _ => {}
            }
            previous = self.lexer.token;
            self.lexer.advance();
        }
        self.lexer.reset_brackets();
    }
}
