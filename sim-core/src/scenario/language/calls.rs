//! Calls.

use super::advice;
use super::constants::{WAIT_FOREVER, fold};
use super::parser::{Context, Form, Parsed, Parser, Term};
use super::scope::{Kind, Name};
use super::signatures::{Signature, named, usage};
use super::token::Token;
use crate::model::report::FindingKind;
use crate::scenario::body::{Call, Expr};
use crate::scenario::format::vectors::SYSTICK;
use crate::scenario::text::number;
use crate::scenario::text::problem::{Problem, Span, quoted};
use crate::scenario::text::spelling::{closest, did_you_mean, list};
use crate::scenario::text::ticks::time_given_as_ticks;
use crate::scenario::value::{BinaryOp, Value};
use crate::scenario::{Api, Object, Release};

impl Parser<'_, '_> {
    /// Parses a call to `name`, starting at its opening parenthesis.
    pub fn call(&mut self, name: &str, span: Span) -> Parsed {
        let api = named(name).ok_or_else(|| unknown_function(name, span.clone()))?;
        if !api.only_reads() {
            self.check_effect(name, span.clone())?;
        }
        let signature = Signature::of(api);
        self.lexer.advance();
        let wrong_count = |span| {
            Problem::new(span, format!("wrong number of arguments to `{name}`"))
                .help(format!("write `{}`", usage(api)))
        };
        if signature.object.is_some() && self.lexer.at(")") {
            return Err(wrong_count(span.start..self.lexer.span.end));
        }
        let (object, mut arguments) = match signature.object {
            Some(kind) => self.object_argument(api, kind)?,
            None => (None, Vec::new()),
        };
        let values = self.values(&signature)?;
        if !self.lexer.eat(")") || !signature.accepts(values.len()) {
            return Err(wrong_count(self.lexer.since(span.start)));
        }
        if api == Api::Compute {
            self.check_decimal_comma(&values)?;
        }
        self.check_timeout(api, object, &signature, &values);
        if api == Api::HwiPost {
            self.check_post(object, self.lexer.since(span.start));
        }
        arguments.extend(values);
        let term = self.assemble(span.start, api, object, arguments)?;
        Ok(if signature.has_result { term } else { term.with_form(Form::Void(api.name())) })
    }

    /// The arguments up to the closing parenthesis, or up to the first one too many.
    fn values(&mut self, signature: &Signature) -> Parsed<Vec<Term>> {
        let mut values = Vec::new();
        while !self.lexer.at(")") && values.len() <= signature.values.len() {
            let is_first = values.is_empty() && signature.object.is_none();
            if !is_first && !self.lexer.eat(",") {
                return Err(self.lexer.unexpected("`,` or `)`"));
            }
            values.push(self.nested(Self::expression)?);
        }
        Ok(values)
    }

    /// `compute(2,5ms)` is valid C, but could also mean 2.5 ms.
    fn check_decimal_comma(&self, values: &[Term]) -> Parsed<()> {
        let [min, max] = values else { return Ok(()) };
        let span = min.span.start..max.span.end;
        let text = self.lexer.slice(span.clone());
        let with_point = text.replacen(',', ".", 1);
        let is_time = number::duration(&with_point, self.scope.model.target.frequency).is_ok();
        if !is_time || !text.ends_with(['s', 'S']) {
            return Ok(());
        }
        let help = format!(
            "write {} for one time, or put a space after the comma for a range",
            quoted(&with_point)
        );
        Err(Problem::new(span, format!("the comma in {} is ambiguous", quoted(text))).help(help))
    }

    /// Warns about a constant timeout that cannot be what the user meant.
    fn check_timeout(
        &self,
        api: Api,
        object: Option<Object>,
        signature: &Signature,
        values: &[Term],
    ) {
        let mut named = signature.values.iter().zip(values);
        let timeout = named.find(|(name, _)| matches!(**name, "ticks" | "timeout" | "[timeout]"));
        let Some((_, term)) = timeout else { return };
        let Some(ticks) = fold(&term.expr) else { return };
        let text = self.lexer.slice(term.span.clone());
        let warning = if term.form == Form::Time && ticks.is_true() {
            time_given_as_ticks(api.name(), text, ticks.bits.into(), &self.scope.model.target)
        } else if !ticks.is_true() && rounds_to_zero(&term.expr) {
            let cause = format!("{} is 0 ticks, because the division rounds down", quoted(text));
            let help = "multiply before dividing, round up to 1 tick, or use a shorter `tick`";
            Problem::unplaced(cause).help(help)
        } else {
            return;
        };
        self.warn(FindingKind::TimeoutMisuse, warning.at(term.span.clone()), object);
    }

    fn check_post(&self, hwi: Option<Object>, span: Span) {
        if hwi.is_some()
            && hwi == self.scope.names.vectors.get(&SYSTICK).copied().map(Object::Thread)
        {
            let problem = Problem::new(span, "`Hwi_post` does nothing for SysTick, vector 15")
                .help("give the Hwi a peripheral's vector, which is 16 or more");
            self.warn(FindingKind::SuspectSetting, problem, hwi);
        }
    }

    fn warn(&self, kind: FindingKind, problem: Problem, object: Option<Object>) {
        self.scope.collected.call_warnings.borrow_mut().push((kind, problem, object));
    }

    fn assemble(&self, start: usize, api: Api, object: Option<Object>, terms: Vec<Term>) -> Parsed {
        let below = terms.iter().map(|term| term.height).max().unwrap_or(0);
        let mut arguments = Vec::with_capacity(terms.len());
        for term in terms {
            arguments.push(term.value()?);
        }
        if matches!(api, Api::QueuePost | Api::QueuePend) && arguments.len() == 1 {
            arguments.push(Expr::Constant(WAIT_FOREVER));
        }
        let wait = match api {
            Api::TaskSleep => Some(Release::Sleep),
            Api::SemaphorePend
            | Api::MailboxPend
            | Api::QueuePend
            | Api::PipeRead
            | Api::EventPend => object.map(Release::Object),
            _ => None,
        };
        self.scope.collected.waits.borrow_mut().extend(wait);
        self.term(start, below, Expr::Call(Call { api, object, arguments }))
    }

    /// The object that the first argument names, or else the expression for a Hwi's vector.
    fn object_argument(&mut self, api: Api, kind: Kind) -> Parsed<(Option<Object>, Vec<Term>)> {
        if kind == Kind::Hwi && !self.at_object_name() {
            return self.vector();
        }
        if !matches!(self.lexer.token, Token::Name(_)) {
            let problem = self.lexer.unexpected(&format!("the name of {}", kind.described()));
            return Err(problem.help(format!("write `{}`, with the bare name", usage(api))));
        }
        let (name, span) = self.lexer.expect_name("a name")?;
        if (name, kind) != ("Task_self", Kind::Task) || !self.lexer.eat("(") {
            return Ok((Some(self.scope.object(name, span, &[kind])?), Vec::new()));
        }
        if self.context == Context::Expectation {
            return Err(
                Problem::new(span, "an expectation has no task of its own").help("name the task")
            );
        }
        self.lexer.expect(")").map(|()| (None, Vec::new()))
    }

    /// Whether the next argument is just a name, and not that of a variable or constant.
    fn at_object_name(&self) -> bool {
        let Token::Name(name) = self.lexer.token else { return false };
        let is_number = self.scope.find(name).map_or_else(
            || self.scope.constant(name).is_some(),
            |found| !matches!(found, Name::Object(_)),
        );
        !is_number && matches!(self.lexer.peek(), Token::Symbol(")" | ","))
    }

    fn vector(&mut self) -> Parsed<(Option<Object>, Vec<Term>)> {
        let vector = self.nested(Self::expression)?;
        let Some(number) = fold(&vector.expr).map(Value::number) else {
            return Ok((None, vec![vector]));
        };
        let (model, vectors) = (self.scope.model, &self.scope.names.vectors);
        if let Some(&hwi) = u16::try_from(number).ok().and_then(|number| vectors.get(&number)) {
            return Ok((Some(Object::Thread(hwi)), Vec::new()));
        }
        let hwis = vectors.values().map(|&id| &model.threads[id]).filter(|hwi| !hwi.built_in);
        let help = list("Hwis", hwis.map(|hwi| hwi.name.as_str()));
        Err(Problem::new(vector.span, format!("no Hwi has vector {number}"))
            .help(format!("give a Hwi that `vector`, or use its name; {help}")))
    }
}

/// Whether a constant expression divides a number that is not 0 and gets 0.
fn rounds_to_zero(expr: &Expr) -> bool {
    match expr {
        Expr::Binary(BinaryOp::Divide, dividend, _)
            if fold(dividend).is_some_and(Value::is_true) =>
        {
            fold(expr).is_some_and(|quotient| !quotient.is_true())
        }
        Expr::Binary(BinaryOp::Divide | BinaryOp::Multiply, left, right) => {
            rounds_to_zero(left) || rounds_to_zero(right)
        }
        Expr::Cast(_, operand) => rounds_to_zero(operand),
        _ => false,
    }
}

fn unknown_function(name: &str, span: Span) -> Problem {
    if name == "Task_self" {
        return Problem::new(span, "`Task_self()` is not a value")
            .help("it is only allowed as the first argument of `Task_setPri` or `Task_getPri`");
    }
    let help = advice::for_function(name).unwrap_or_else(|| similar_call(name));
    Problem::new(span, format!("unknown function {}", quoted(name))).help(help)
}

fn similar_call(name: &str) -> String {
    let (module, verb) = name.split_once('_').unwrap_or((name, ""));
    let names = Api::ALL.iter().map(|api| api.name());
    let verbs = names.clone().filter_map(|known| known.strip_prefix(module)?.strip_prefix('_'));
    if verbs.clone().next().is_none() {
        return closest(name, names).map_or_else(|| advice::for_other_function(name), did_you_mean);
    }
    // Compare without the module's name, or `Semaphore_wait` would be close to `Semaphore_post`.
    match closest(verb, verbs.clone()) {
        Some(verb) => did_you_mean(&format!("{module}_{verb}")),
        None => list(&format!("calls of {module}"), verbs),
    }
}
