//! The expression parser's state, and the checks that all parts of its grammar share.

use super::constants::{Constant, fold};
use super::lexer::Lexer;
use super::scope::Scope;
use crate::model::ids::VariableId;
use crate::scenario::body::{Expr, Place};
use crate::scenario::limits;
use crate::scenario::text::problem::{Problem, Span, quoted};

pub type Parsed<T = Term> = Result<T, Problem>;

/// Where an expression is used.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Context {
    Body,
    Log,
    Expectation,
}

/// A parsed expression, with what the operators around it need to know.
pub struct Term {
    pub expr: Expr,
    pub span: Span,
    /// The height of its tree.
    pub height: usize,
    pub form: Form,
}

/// As much of an expression's type as parsing needs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Value,
    /// A number of cycles that was written with a unit.
    Time,
    /// An array's name, whose value is its address.
    Array(VariableId),
    /// `&place`, with no cast.
    Address,
    /// Declared as a pointer to elements of this many bytes, which scales arithmetic on it.
    Pointer(u32),
    /// A call with no result or a cast to `void`, with its name.
    Void(&'static str),
}

impl Term {
    pub fn with_form(self, form: Form) -> Self {
        Self { form, ..self }
    }

    /// The expression, which must have a value.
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

    /// The expression as an lvalue, which `operator` requires.
    pub fn place(self, operator: &str) -> Parsed<Place> {
        let help = match (self.expr, self.form) {
            (Expr::Read(place), Form::Value | Form::Pointer(_)) => return Ok(place),
            (_, Form::Array(_)) => "this is a whole array; pick an element with `[ ]`",
            _ if operator == "=" => "to compare, write `==`",
            _ => "this is only a value",
        };
        let cause = format!("`{operator}` needs a variable, an element or a `*pointer`");
        Err(Problem::new(self.span, cause).help(help))
    }
}

/// Consumes an operand that the scope does not know, if one is next, and returns its index.
pub type OperandReader<'a> = &'a dyn Fn(&mut Lexer<'_>) -> Parsed<Option<usize>>;

/// Parses expressions from a lexer that it borrows.
pub struct Parser<'a, 'text> {
    pub lexer: &'a mut Lexer<'text>,
    pub scope: Scope<'a>,
    pub context: Context,
    pub has_assigned: bool,
    /// Whether the value is for a variable that is declared as a pointer.
    pub wants_pointer: bool,
    pub read_operand: Option<OperandReader<'a>>,
    nesting: usize,
}

impl<'a, 'text> Parser<'a, 'text> {
    pub fn new(lexer: &'a mut Lexer<'text>, scope: Scope<'a>, context: Context) -> Self {
        Self {
            lexer,
            scope,
            context,
            has_assigned: false,
            wants_pointer: false,
            read_operand: None,
            nesting: 0,
        }
    }

    /// Parses one nesting level deeper.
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

    /// The term from `start` to the previous token. `below` is the height of its tallest operand.
    pub fn term(&self, start: usize, below: usize, expr: Expr) -> Parsed {
        if below >= limits::EXPRESSION_HEIGHT {
            return Err(self.too_deep(limits::EXPRESSION_HEIGHT, "operators in a row"));
        }
        self.count_term()?;
        Ok(Term { expr, span: self.lexer.since(start), height: below + 1, form: Form::Value })
    }

    /// Counts an operand, an operator or a punctuation mark towards the limit for the file.
    pub fn count_term(&self) -> Parsed<()> {
        let terms = &self.scope.collected.terms;
        terms.set(terms.get() + 1);
        if terms.get() <= limits::TERMS {
            return Ok(());
        }
        Err(Problem::too_many(self.lexer.span.clone(), "operands and operators", limits::TERMS))
    }

    /// Fails if the side effect `what` is not allowed in this context.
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

    /// The value of a term that must be constant.
    pub fn evaluate(&self, term: Term) -> Parsed<Constant> {
        let (span, is_time) = (term.span.clone(), term.form == Form::Time);
        let value = fold(&term.value()?).ok_or_else(|| {
            let cause = format!("{} is not a constant", quoted(self.lexer.slice(span.clone())));
            let help = "use only numbers and names from `constants`, and do not divide by zero";
            Problem::new(span, cause).help(help)
        })?;
        Ok(Constant { value, is_time })
    }
}
