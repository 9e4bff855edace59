//! `if`, the loops, `switch` and the jumps.
//!
//! After an error in a statement's head, its body is still read, so that the body's own errors are
//! reported and its braces stay matched.

use std::collections::BTreeSet;

use super::Statements;
use crate::model::ids::StatementId;
use crate::scenario::body::{Action, Block, Case, Expr, Item};
use crate::scenario::language::{Parsed, Token};
use crate::scenario::read::bodies::Position;
use crate::scenario::text::problem::{Problem, quoted};
use crate::scenario::value::Value;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keyword {
    If,
    Else,
    While,
    Do,
    For,
    Switch,
    Case,
    Default,
    Break,
    Continue,
    Return,
    Goto,
}

const KEYWORDS: [(&str, Keyword); 12] = [
    ("if", Keyword::If),
    ("else", Keyword::Else),
    ("while", Keyword::While),
    ("do", Keyword::Do),
    ("for", Keyword::For),
    ("switch", Keyword::Switch),
    ("case", Keyword::Case),
    ("default", Keyword::Default),
    ("break", Keyword::Break),
    ("continue", Keyword::Continue),
    ("return", Keyword::Return),
    ("goto", Keyword::Goto),
];

/// The condition of a `for` that has none, and the stand-in for one with an error.
const TRUE: Expr = Expr::Constant(Value::int(1));

impl Statements<'_, '_> {
    /// The current token as a keyword, in any letter case, unless a variable has that name.
    pub(super) fn keyword(&self, position: Position) -> Option<Keyword> {
        let Token::Name(word) = self.lexer.token else { return None };
        let &(_, keyword) = KEYWORDS.iter().find(|(known, _)| word.eq_ignore_ascii_case(known))?;
        self.reader.scope(Some(position.thread)).variable(word).is_none().then_some(keyword)
    }

    /// Parses the statement that starts with `keyword`.
    pub(super) fn control(
        &mut self,
        keyword: Keyword,
        position: Position,
        block: &mut Block,
    ) -> Parsed<()> {
        let word = quoted(self.lexer.slice(self.lexer.span.clone()));
        let misplaced = |place, help| Err(self.error_here(format!("{word} is {place}"), help));
        let item = match keyword {
            Keyword::If => self.if_statement(position)?,
            Keyword::While => self.while_loop(position)?,
            Keyword::Do => return self.do_loop(position).map(|item| block.extend(item)),
            Keyword::For => return self.in_scope(|this| this.for_loop(position, block)),
            Keyword::Switch => self.switch(position)?,
            Keyword::Break if position.in_loop || position.in_switch => {
                self.jump(Action::Break, position)?
            }
            Keyword::Continue if position.in_loop => self.jump(Action::Continue, position)?,
            Keyword::Return => self.jump(Action::Return, position)?,
            Keyword::Break | Keyword::Continue => {
                return misplaced("outside a loop", "`return` ends the body");
            }
            Keyword::Else => {
                let help = "put `{ }` around the statements between the `if` and it";
                return misplaced("not directly after an `if`", help);
            }
            Keyword::Case | Keyword::Default => {
                return misplaced(
                    "not directly inside a `switch`",
                    "move it out of any inner block",
                );
            }
            Keyword::Goto => return misplaced("not supported", "use a loop with `break`"),
        };
        block.push(item);
        Ok(())
    }

    fn jump(&mut self, action: Action, position: Position) -> Parsed<Item> {
        let first = self.lexer.clone();
        self.lexer.advance();
        let statement = self.end_statement(&first, position).map_err(|problem| match action {
            Action::Return => {
                Problem::new(first.span, "a body returns no value").help("write `return` alone")
            }
            _ => problem,
        })?;
        Ok(Item { statement, action })
    }

    fn if_statement(&mut self, position: Position) -> Parsed<Item> {
        let inner = self.nested(position)?;
        let (statement, condition) = self.head(position)?;
        let then = self.body(inner);
        let mut otherwise = Block::new();
        if self.keyword(position) == Some(Keyword::Else) {
            self.lexer.advance();
            self.reader.opens_else = true;
            otherwise = self.body(inner);
            self.reader.opens_else = false;
        }
        Ok(Item { statement, action: Action::If { condition, then, otherwise } })
    }

    fn while_loop(&mut self, position: Position) -> Parsed<Item> {
        let inner = self.nested(position)?.in_loop();
        let (statement, condition) = self.head(position)?;
        let (body, step) = (self.body(inner), Block::new());
        Ok(Item { statement, action: Action::While { condition, body, step, tests_first: true } })
    }

    fn do_loop(&mut self, position: Position) -> Parsed<Option<Item>> {
        let inner = self.nested(position)?.in_loop();
        self.list(self.lexer.start(), position, "do".to_owned());
        self.lexer.advance();
        let (body, step) = (self.body(inner), Block::new());
        let test = self.recovering(|this| {
            if this.keyword(position) != Some(Keyword::While) {
                return Err(this.lexer.unexpected("`while`").help("write `do { … } while (…);`"));
            }
            let head = this.head(position)?;
            this.terminator(position).map(|()| head)
        });
        Ok(test.map(|(statement, condition)| Item {
            statement,
            action: Action::While { condition, body, step, tests_first: false },
        }))
    }

    fn for_loop(&mut self, position: Position, block: &mut Block) -> Parsed<()> {
        let inner = self.nested(position)?.in_loop();
        let start = self.lexer.start();
        // The three clauses share one statement, whose text is known only after them.
        let statement = self.list(start, position, String::new());
        let clauses = self.parenthesized(|this| {
            if this.at_declaration(position) {
                let assignments = this.declaration(position)?;
                block.extend(Self::items(statement, assignments));
            } else if !this.lexer.at(";") {
                block.extend(Self::items(statement, this.comma_list(position)?));
            }
            this.lexer.expect(";")?;
            let condition = if this.lexer.at(";") { TRUE } else { this.value(position)? };
            this.lexer.expect(";")?;
            let step = if this.lexer.at(")") { Vec::new() } else { this.comma_list(position)? };
            Ok((condition, Self::items(statement, step).collect()))
        })?;
        self.reader.model.statements[statement].text = self.one_line(self.lexer.since(start));
        let (condition, step) = clauses.unwrap_or((TRUE, Block::new()));
        let action = Action::While { condition, body: self.body(inner), step, tests_first: true };
        block.push(Item { statement, action });
        Ok(())
    }

    fn switch(&mut self, position: Position) -> Parsed<Item> {
        let inner = Position { in_switch: true, ..self.nested(position)? };
        let (statement, value) = self.head(position)?;
        self.lexer.skip_implicit_semicolon();
        if !self.lexer.at("{") {
            return Err(self.lexer.unexpected("`{`"));
        }
        let (mut cases, mut labels) = (Vec::<Case>::new(), BTreeSet::new());
        self.each_in_braces(|this| match (this.keyword(position), cases.last_mut()) {
            (Some(keyword @ (Keyword::Case | Keyword::Default)), _) => {
                let label = this.recovering(|this| this.label(keyword, position, &mut labels));
                cases.push(Case { label: label.flatten(), body: Block::new() });
            }
            (_, Some(case)) => this.statement(inner, &mut case.body),
            // As in C, what precedes the first label never runs.
            (_, None) => this.statement(inner, &mut Block::new()),
        });
        Ok(Item { statement, action: Action::Switch { value, cases } })
    }

    /// Parses `case 1:` or `default:`. `earlier` holds the labels of this `switch` so far.
    fn label(
        &mut self,
        keyword: Keyword,
        position: Position,
        earlier: &mut BTreeSet<Option<u32>>,
    ) -> Parsed<Option<Value>> {
        let start = self.lexer.start();
        self.lexer.advance();
        let label = match keyword {
            Keyword::Case => Some(self.constant(position)?),
            _ => None,
        };
        self.lexer.expect(":")?;
        let span = self.lexer.since(start);
        if !earlier.insert(label.map(|value| value.bits)) {
            let problem = Problem::new(span.clone(), "this `switch` has that label already");
            self.report(problem.help("remove one of the two"));
        }
        self.list(start, position, self.one_line(span));
        Ok(label)
    }

    /// Parses a keyword and its expression in parentheses, and lists them as a statement.
    fn head(&mut self, position: Position) -> Parsed<(StatementId, Expr)> {
        let start = self.lexer.start();
        let expr = self.parenthesized(|this| this.value(position))?;
        let statement = self.list(start, position, self.one_line(self.lexer.since(start)));
        Ok((statement, expr.unwrap_or(TRUE)))
    }

    /// Parses a keyword and `( … )`. An error inside is reported and skipped, and gives `None`.
    fn parenthesized<T>(
        &mut self,
        parse: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<Option<T>> {
        self.lexer.advance();
        self.lexer.skip_implicit_semicolon();
        self.lexer.expect("(")?;
        let inside = self.lexer.clone();
        match parse(self).and_then(|parsed| self.lexer.expect(")").map(|()| parsed)) {
            Ok(parsed) => return Ok(Some(parsed)),
            Err(problem) => self.report(problem),
        }
        self.lexer = inside;
        let mut open = 1;
        while open > 0 {
            match self.lexer.token {
                Token::Symbol("(") => open += 1,
                Token::Symbol(")") => open -= 1,
                Token::Symbol("{" | "}") | Token::Item(_) | Token::End => break,
                _ => {}
            }
            self.lexer.advance();
        }
        self.lexer.reset_brackets();
        Ok(None)
    }

    /// The statement that an `if`, an `else` or a loop controls.
    fn body(&mut self, position: Position) -> Block {
        self.lexer.skip_implicit_semicolon();
        let mut block = Block::new();
        match self.lexer.token {
            Token::Symbol("{") => self.braces(position, &mut block),
            Token::End | Token::Symbol("}") => self.report(self.lexer.unexpected("a statement")),
            _ => self.in_scope(|this| this.statement(position, &mut block)),
        }
        block
    }

    fn comma_list(&mut self, position: Position) -> Parsed<Vec<Expr>> {
        let mut list = Vec::new();
        while list.is_empty() || self.lexer.eat(",") {
            list.push(self.parse(position, |parser| parser.expression())?.expr);
        }
        Ok(list)
    }
}
