//! Numbers, names and parentheses.

use super::constants::BUILT_IN;
use super::parser::{Context, Form, Parsed, Parser, Term};
use super::scope::Name;
use super::token::Token;
use super::{advice, signatures};
use crate::model::ids::VariableId;
use crate::scenario::body::{Expr, Place, Statistic};
use crate::scenario::text::problem::{Problem, Span, quoted};
use crate::scenario::text::spelling::{closest, did_you_mean};

impl Parser<'_, '_> {
    pub fn primary(&mut self) -> Parsed {
        let start = self.lexer.start();
        if self.lexer.eat("(") {
            let inner = self.nested(Self::expression)?;
            self.lexer.expect(")")?;
            self.count_term()?;
            return Ok(Term { span: self.lexer.since(start), ..inner });
        }
        if let Some(index) = self.read_operand.map_or(Ok(None), |read| read(self.lexer))? {
            return self.term(start, 0, Expr::Statistic(Statistic::Operand(index)));
        }
        if let Token::Name(_) = self.lexer.token {
            let (name, span) = self.lexer.expect_name("a name")?;
            return if self.lexer.at("(") { self.call(name, span) } else { self.named(name, span) };
        }
        let number = self.number()?;
        let form = if let Token::Time(_) = self.lexer.token { Form::Time } else { Form::Value };
        self.lexer.advance();
        Ok(self.term(start, 0, number)?.with_form(form))
    }

    fn number(&self) -> Parsed<Expr> {
        let (cause, help) = match (self.lexer.token, self.context) {
            (Token::Number(value) | Token::Time(value), _) => return Ok(Expr::Constant(value)),
            (Token::Large(number) | Token::Real(number), Context::Expectation) => {
                return Ok(Expr::Wide(number));
            }
            (Token::Large(_), _) => (
                "overflows 32 bits",
                "the maximum is 4,294,967,295, also for a time in cycles; use a loop for more",
            ),
            (Token::Real(_), _) => {
                ("is not an integer", "values are integers; a time needs its unit, as in `2.5ms`")
            }
            _ => return Err(self.lexer.unexpected("an expression")),
        };
        let span = self.lexer.span.clone();
        let number = quoted(self.lexer.slice(span.clone()));
        Err(Problem::new(span, format!("{number} {cause}")).help(help))
    }

    fn named(&mut self, name: &str, span: Span) -> Parsed {
        if self.context == Context::Expectation
            && let Some(statistic) = self.statistic(name, span.clone())?
        {
            return Ok(statistic);
        }
        if let Some(variable) = self.scope.variable(name) {
            return self.variable(span.start, variable);
        }
        let constant =
            self.scope.constant(name).ok_or_else(|| self.not_a_value(name, span.clone()))?;
        let term = self.term(span.start, 0, Expr::Constant(constant.value))?;
        Ok(if constant.is_time { term.with_form(Form::Time) } else { term })
    }

    pub fn variable(&self, start: usize, id: VariableId) -> Parsed {
        let place = Place::Variable(id);
        if self.scope.model.variables[id].length.is_some() {
            return Ok(self.term(start, 0, Expr::AddressOf(place))?.with_form(Form::Array(id)));
        }
        let form = self.scope.names.pointers.get(&id).map_or(Form::Value, |&it| Form::Pointer(it));
        Ok(self.term(start, 0, Expr::Read(place))?.with_form(form))
    }

    fn not_a_value(&self, name: &str, span: Span) -> Problem {
        let model = self.scope.model;
        if let Some(object @ Name::Object(_)) = self.scope.find(name) {
            let cause =
                format!("{} is {}, not a value", quoted(name), object.kind(model).described());
            return Problem::new(span, cause)
                .help("an object's name is only allowed as a call's first argument, with no `&`");
        }
        let local = model.variables.values().rfind(|variable| variable.name == name);
        let help = if let Some(owner) = local.and_then(|local| local.owner) {
            if Some(owner) == self.scope.thread {
                "it is declared in a block that has ended; declare it before that block".to_owned()
            } else {
                let owner = quoted(&model.threads[owner].name);
                format!("it is a local of {owner}; move it to `variables` to share it")
            }
        } else if self.context != Context::Expectation
            && (self.lexer.at(".") || self.lexer.at("->"))
        {
            "there are no structs; declare a variable for each member".to_owned()
        } else if let Some(api) = signatures::named(name) {
            format!("to call it, write `{}`", signatures::usage(api))
        } else if name.starts_with("Event_Id_") {
            "the ids are `Event_Id_00` to `Event_Id_31`, and `Event_Id_NONE`".to_owned()
        } else {
            self.similar_value(name)
        };
        Problem::new(span, format!("unknown variable {}", quoted(name))).help(help)
    }

    fn similar_value(&self, name: &str) -> String {
        let (words, fallback): (&[&str], _) = match self.context {
            Context::Expectation => (&["cycles", "cpu_load"], "declare it under `variables`"),
            _ => (&["break", "continue", "return"], "declare it here, or under `variables`"),
        };
        let built_in = BUILT_IN.iter().map(|&(name, _)| name).chain(words.iter().copied());
        let similar = closest(name, self.scope.value_names()).or_else(|| closest(name, built_in));
        if similar.is_none() && self.context == Context::Body && self.scope.thread.is_none() {
            return "only constants are allowed here, and a constant can use only earlier ones"
                .to_owned();
        }
        let help = similar.map(did_you_mean).or_else(|| advice::for_variable(name));
        help.unwrap_or_else(|| fallback.to_owned())
    }
}
