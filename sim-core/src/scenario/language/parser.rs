//! The parser's state, and the checks that every part of the grammar shares.

use super::Scope;
use super::lexer::{Lexer, Token};
use crate::model::ids::VariableId;
use crate::scenario::body::{Expr, Place};
use crate::scenario::limits;
use crate::scenario::text::problem::{Problem, Span, quoted};

pub type Parsed<T = Term> = Result<T, Problem>;

/// Where an expression stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Context {
    Body,
    Log,
    Expectation,
}

/// An expression, with what the parser must know to build on it.
pub struct Term {
    pub expr: Expr,
    pub span: Span,
    /// The levels of its tree.
    pub height: usize,
    pub form: Form,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Value,
    /// An array's name, whose value is its address.
    Array(VariableId),
    /// A call with no result or a cast to `void`, with its name.
    Void(&'static str),
}

impl Term {
    /// The expression, to be used for its value.
    pub fn value(self) -> Parsed<Expr> {
        match self.form {
            Form::Void(name) => Err(Problem::new(self.span, format!("`{name}` has no result"))
                .help("put it in a statement of its own")),
            _ => Ok(self.expr),
        }
    }

    pub fn operand(self) -> Parsed<Box<Expr>> {
        self.value().map(Box::new)
    }

    /// The memory that it names, for the operator `user`.
    pub fn place(self, user: &str) -> Parsed<Place> {
        let help = match (self.expr, self.form) {
            (Expr::Read(place), Form::Value) => return Ok(place),
            (_, Form::Array(_)) => "this is a whole array; pick an element with `[ ]`",
            _ if user == "=" => "to compare, write `==`",
            _ => "this is only a value",
        };
        let cause = format!("`{user}` needs a variable, an element or a `*pointer`");
        Err(Problem::new(self.span, cause).help(help))
    }
}

pub struct Parser<'a> {
    pub lexer: Lexer<'a>,
    pub scope: &'a Scope<'a>,
    pub context: Context,
    pub has_assigned: bool,
    nesting: usize,
}

impl<'a> Parser<'a> {
    pub fn new(
        text: &'a str,
        start: usize,
        scope: &'a Scope<'a>,
        context: Context,
    ) -> Parsed<Self> {
        let lexer = Lexer::new(text, start, scope.model.target.frequency)?;
        Ok(Self { lexer, scope, context, has_assigned: false, nesting: 0 })
    }

    /// Where the next token starts.
    pub fn start(&self) -> usize {
        self.lexer.span.start
    }

    /// The span from `start` to the end of the last token taken.
    pub fn since(&self, start: usize) -> Span {
        start..self.lexer.previous_end
    }

    pub fn sees(&self, symbol: &'static str) -> bool {
        self.lexer.token == Token::Symbol(symbol)
    }

    /// Takes `symbol` if it is next.
    pub fn takes(&mut self, symbol: &'static str) -> Parsed<bool> {
        let seen = self.sees(symbol);
        if seen {
            self.lexer.advance()?;
        }
        Ok(seen)
    }

    pub fn expect(&mut self, symbol: &'static str) -> Parsed<()> {
        if self.takes(symbol)? { Ok(()) } else { Err(self.unexpected(&format!("`{symbol}`"))) }
    }

    pub fn name(&mut self, wanted: &str) -> Parsed<(&'a str, Span)> {
        let (Token::Name(name), span) = (self.lexer.token, self.lexer.span.clone()) else {
            return Err(self.unexpected(wanted));
        };
        self.lexer.advance().map(|()| (name, span))
    }

    pub fn unexpected(&self, wanted: &str) -> Problem {
        let span = self.lexer.span.clone();
        let found = match self.lexer.token {
            Token::End => "the end of the text".to_owned(),
            _ => quoted(self.lexer.slice(span.clone())),
        };
        let problem = Problem::new(span, format!("expected {wanted}, found {found}"));
        problem.help(match self.lexer.token {
            Token::End => "something is missing here",
            Token::Symbol("." | "->") => "there are no structs; use an array or several variables",
            Token::Symbol("\"") => {
                "there are no strings; to print, write { \"log\": \"x is {x}\" }"
            }
            Token::Symbol("{" | "}") => {
                "blocks are JSON, as in { \"if\": \"x > 0\", \"then\": [\"x--\"] }"
            }
            Token::Symbol(",") if !wanted.ends_with("expression") => {
                "there is no comma operator; give each statement a string of its own"
            }
            Token::Name("and" | "or" | "not") => "C writes `&&`, `||` and `!`",
            Token::Symbol(_) => "something is missing before it, or it is one too many",
            _ => "is an operator or a comma missing before it?",
        })
    }

    /// Parses one level further in.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.nesting == limits::NESTING {
            return Err(self.too_deep(limits::NESTING, "levels"));
        }
        self.nesting += 1;
        let parsed = parse(self);
        self.nesting -= 1;
        parsed
    }

    fn too_deep(&self, limit: usize, of: &str) -> Problem {
        let cause = format!("this expression's nesting is deeper than the limit of {limit} {of}");
        Problem::new(self.lexer.span.clone(), cause).help("split it over several statements")
    }

    /// The term that began at `start` and has just ended. `below` is its highest operand's height.
    pub fn term(&self, start: usize, below: usize, expr: Expr) -> Parsed {
        if below >= limits::EXPRESSION_HEIGHT {
            return Err(self.too_deep(limits::EXPRESSION_HEIGHT, "operators in a row"));
        }
        self.count_term()?;
        Ok(Term { expr, span: self.since(start), height: below + 1, form: Form::Value })
    }

    /// Counts an operand, an operator or other punctuation that can be piled up against the limit.
    pub fn count_term(&self) -> Parsed<()> {
        let terms = self.scope.terms;
        terms.set(terms.get() + 1);
        if terms.get() <= limits::TERMS {
            return Ok(());
        }
        Err(Problem::too_many(self.lexer.span.clone(), "operands and operators", limits::TERMS))
    }

    /// Refuses `what`, which changes something, where only reading is allowed.
    pub fn check_effect(&self, what: &str, span: Span) -> Parsed<()> {
        let (place, help) = match (self.context, what) {
            (Context::Body, _) => return Ok(()),
            (Context::Log, _) => ("a log", "do it in a statement before, and log a variable"),
            (Context::Expectation, "=") => ("an expectation", "to compare, write `==`"),
            (Context::Expectation, _) => ("an expectation", "do it in a body, and test a variable"),
        };
        let cause = format!("`{what}` has a side effect, and {place} may only read");
        Err(Problem::new(span, cause).help(help))
    }
}
