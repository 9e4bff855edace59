//! Numbers, names and parentheses.

use super::constants::{NAMED, constant};
use super::lexer::Token;
use super::parser::{Context, Form, Parsed, Parser, Term};
use super::{Name, calls};
use crate::model::ids::VariableId;
use crate::scenario::body::{Expr, Place};
use crate::scenario::format::vectors;
use crate::scenario::text::problem::{Problem, Span, quoted};
use crate::scenario::text::spelling::{closest, did_you_mean};
use crate::scenario::value::Value;

impl Parser<'_> {
    pub fn primary(&mut self) -> Parsed {
        let start = self.start();
        if self.takes("(")? {
            let inner = self.nested(Self::expression)?;
            self.expect(")")?;
            self.count_term()?;
            return Ok(Term { span: self.since(start), ..inner });
        }
        if let Token::Name(_) = self.lexer.token {
            let (name, span) = self.name("a name")?;
            return if self.sees("(") { self.call(name, span) } else { self.named(name, span) };
        }
        let number = self.number()?;
        self.lexer.advance()?;
        self.term(start, 0, number)
    }

    fn number(&self) -> Parsed<Expr> {
        let (cause, help) = match (self.lexer.token, self.context) {
            (Token::Number(value), _) => return Ok(Expr::Constant(value)),
            (Token::Large(number) | Token::Real(number), Context::Expectation) => {
                return Ok(Expr::Wide(number));
            }
            (Token::Large(_), _) => (
                "overflows 32 bits",
                "the most is 4,294,967,295, for a time in cycles too; a `repeat` can make up more",
            ),
            (Token::Real(_), _) => {
                ("is not an integer", "values are integers; a time needs its unit, as in `2.5ms`")
            }
            _ => return Err(self.unexpected("an expression")),
        };
        let span = self.lexer.span.clone();
        let number = quoted(self.lexer.slice(span.clone()));
        Err(Problem::new(span, format!("{number} {cause}")).help(help))
    }

    fn named(&mut self, name: &str, span: Span) -> Parsed {
        if self.context == Context::Expectation
            && let Some(figure) = self.figure(name, span.clone())?
        {
            return Ok(figure);
        }
        if let Some(variable) = self.scope.variable(name) {
            return self.variable(span.start, variable);
        }
        match self.constant(name) {
            Some(value) => self.term(span.start, 0, Expr::Constant(value)),
            None => Err(self.no_value(name, span)),
        }
    }

    pub fn variable(&self, start: usize, id: VariableId) -> Parsed {
        let place = Place::Variable(id);
        match self.scope.model.variables[id].length {
            None => self.term(start, 0, Expr::Read(place)),
            Some(_) => {
                Ok(Term { form: Form::Array(id), ..self.term(start, 0, Expr::AddressOf(place))? })
            }
        }
    }

    pub fn constant(&self, name: &str) -> Option<Value> {
        match name {
            "True" | "False" => Some((name == "True").into()),
            _ if name.starts_with("INT_") => {
                let vector = vectors::named(self.scope.model.target.chip, name)?;
                Some(Value::int(vector.into()))
            }
            _ => constant(name),
        }
    }

    fn no_value(&self, name: &str, span: Span) -> Problem {
        let model = self.scope.model;
        if let Some(object @ Name::Object(_)) = self.scope.find(name) {
            let cause =
                format!("{} is {}, not a value", quoted(name), object.kind(model).described());
            return Problem::new(span, cause)
                .help("an object's name stands only as a call's first argument, with no `&`");
        }
        let holder = self.scope.names.locals.iter().find(|(_, locals)| locals.contains_key(name));
        let help = if let Some((&owner, _)) = holder {
            let owner = quoted(&model.threads[owner].name);
            format!("it is a local of {owner}; move it to `variables` to share it")
        } else if let Some(api) = calls::named(name) {
            format!("to call it, write `{}`", calls::usage(api))
        } else if name.starts_with("Event_Id_") {
            "the ids are `Event_Id_00` to `Event_Id_31`, and `Event_Id_NONE`".to_owned()
        } else {
            self.likely_value(name)
        };
        Problem::new(span, format!("unknown variable {}", quoted(name))).help(help)
    }

    fn likely_value(&self, name: &str) -> String {
        let (words, fallback): (&[&str], _) = match self.context {
            Context::Expectation => (&["cycles", "cpu_load"], "declare it under `variables`"),
            _ => (&["break", "continue", "return"], "declare it under `variables` or `locals`"),
        };
        let known = NAMED.iter().map(|&(name, _)| name).chain(words.iter().copied());
        let variable = closest(name, self.scope.variable_names());
        variable.or_else(|| closest(name, known)).map_or(fallback.to_owned(), did_you_mean)
    }
}
