//! Calls: what each takes and gives.

use super::Kind;
use super::constants::WAIT_FOREVER;
use super::lexer::Token;
use super::parser::{Context, Form, Parsed, Parser, Term};
use crate::scenario::body::{Call, Expr};
use crate::scenario::text::number;
use crate::scenario::text::problem::{Problem, Span, quoted};
use crate::scenario::text::spelling::{closest, did_you_mean, list};
use crate::scenario::text::ticks::time_for_ticks;
use crate::scenario::value::Value;
use crate::scenario::{Api, Object, Release};

struct Signature {
    /// What the first argument must name, if it is an object.
    object: Option<Kind>,
    /// The arguments after that. One in brackets may be left out.
    values: &'static [&'static str],
    has_result: bool,
}

impl Signature {
    fn of(api: Api) -> Self {
        use Api::*;
        let (object, values, has_result): (_, &[&str], _) = match api {
            MailboxPost | MailboxPend => (Some(Kind::Mailbox), &["address", "timeout"], true),
            MailboxGetNumPendingMsgs | MailboxGetNumFreeMsgs | MailboxGetMsgSize => {
                (Some(Kind::Mailbox), &[], true)
            }
            SemaphorePend => (Some(Kind::Semaphore), &["timeout"], true),
            SemaphorePost => (Some(Kind::Semaphore), &[], false),
            SemaphoreGetCount => (Some(Kind::Semaphore), &[], true),
            SemaphoreReset => (Some(Kind::Semaphore), &["count"], false),
            EventPend => (Some(Kind::Event), &["andMask", "orMask", "timeout"], true),
            EventPost => (Some(Kind::Event), &["mask"], false),
            EventGetPostedEvents => (Some(Kind::Event), &[], true),
            TaskSleep => (None, &["ticks"], false),
            TaskYield | TaskExit => (None, &[], false),
            TaskSetPri => (Some(Kind::Task), &["priority"], true),
            TaskGetPri => (Some(Kind::Task), &[], true),
            TaskDisable | SwiDisable | HwiDisable | SwiGetTrigger | ClockGetTicks
            | TimestampGet32 => (None, &[], true),
            TaskRestore | SwiRestore | HwiRestore => (None, &["key"], false),
            SwiPost | SwiInc | SwiDec => (Some(Kind::Swi), &[], false),
            SwiOr | SwiAndn => (Some(Kind::Swi), &["mask"], false),
            HwiPost => (Some(Kind::Hwi), &[], false),
            HwiEnableInterrupt | HwiDisableInterrupt => (Some(Kind::Hwi), &[], true),
            ClockStart | ClockStop => (Some(Kind::Clock), &[], false),
            ClockSetTimeout | ClockSetPeriod => (Some(Kind::Clock), &["ticks"], false),
            ClockIsActive => (Some(Kind::Clock), &[], true),
            GateHwiEnter => (Some(Kind::GateHwi), &[], true),
            GateHwiLeave => (Some(Kind::GateHwi), &["key"], false),
            GateSwiEnter => (Some(Kind::GateSwi), &[], true),
            GateSwiLeave => (Some(Kind::GateSwi), &["key"], false),
            GateTaskEnter => (Some(Kind::GateTask), &[], true),
            GateTaskLeave => (Some(Kind::GateTask), &["key"], false),
            GateMutexEnter => (Some(Kind::GateMutex), &[], true),
            GateMutexLeave => (Some(Kind::GateMutex), &["key"], false),
            GateMutexPriEnter => (Some(Kind::GateMutexPri), &[], true),
            GateMutexPriLeave => (Some(Kind::GateMutexPri), &["key"], false),
            BiosExit => (None, &["code"], false),
            QueuePost => (Some(Kind::Queue), &["value", "[timeout]"], true),
            QueuePend => (Some(Kind::Queue), &["address", "[timeout]"], true),
            PipeWrite | PipeRead => (Some(Kind::Pipe), &["address", "size", "timeout"], true),
            Compute => (None, &["cycles", "[most]"], false),
            Random => (None, &["least", "most"], true),
            Assert => (None, &["condition"], false),
        };
        Self { object, values, has_result }
    }

    fn accepts(&self, values: usize) -> bool {
        let required = self.values.iter().filter(|name| !name.starts_with('[')).count();
        (required..=self.values.len()).contains(&values)
    }
}

pub fn named(name: &str) -> Option<Api> {
    Api::ALL.iter().copied().find(|api| api.name() == name)
}

/// How it is called, as in `Semaphore_pend(semaphore, timeout)`.
pub fn usage(api: Api) -> String {
    let signature = Signature::of(api);
    let object = signature.object.and_then(|kind| kind.described().split(' ').next_back());
    let object = object
        .map(|noun| if noun.starts_with("Gate") { "gate".into() } else { noun.to_lowercase() });
    let arguments: Vec<_> =
        object.as_deref().into_iter().chain(signature.values.iter().copied()).collect();
    format!("{}({})", api.name(), arguments.join(", "))
}

impl Parser<'_> {
    /// A call of `name`, from its opening parenthesis.
    pub fn call(&mut self, name: &str, span: Span) -> Parsed {
        let api = named(name).ok_or_else(|| unknown(name, span.clone()))?;
        if !api.only_reads() {
            self.check_effect(name, span.clone())?;
        }
        let signature = Signature::of(api);
        self.lexer.advance()?;
        let miscounted = |span| {
            Problem::new(span, format!("wrong number of arguments to `{name}`"))
                .help(format!("write `{}`", usage(api)))
        };
        if signature.object.is_some() && self.sees(")") {
            return Err(miscounted(span.start..self.lexer.span.end));
        }
        let (object, mut arguments) = match signature.object {
            Some(kind) => self.object_argument(api, kind)?,
            None => (None, Vec::new()),
        };
        let values = self.values(&signature)?;
        if !self.takes(")")? || !signature.accepts(values.len()) {
            return Err(miscounted(self.since(span.start)));
        }
        if api == Api::Compute {
            self.check_decimal_comma(&values)?;
        }
        self.doubt_ticks(api, &signature, &values);
        arguments.extend(values);
        let term = self.assemble(span.start, api, object, arguments)?;
        Ok(Term {
            form: if signature.has_result { Form::Value } else { Form::Void(api.name()) },
            ..term
        })
    }

    /// The arguments up to the closing parenthesis, or up to the first one too many.
    fn values(&mut self, signature: &Signature) -> Parsed<Vec<Term>> {
        let mut values = Vec::new();
        while !self.sees(")") && values.len() <= signature.values.len() {
            let is_first = values.is_empty() && signature.object.is_none();
            if !is_first && !self.takes(",")? {
                return Err(self.unexpected("`,` or `)`"));
            }
            values.push(self.nested(Self::expression)?);
        }
        Ok(values)
    }

    /// `compute(2,5ms)` is good C, but is as likely meant as 2.5 ms.
    fn check_decimal_comma(&self, values: &[Term]) -> Parsed<()> {
        let [least, most] = values else { return Ok(()) };
        let span = least.span.start..most.span.end;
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

    /// `Task_sleep(10ms)` is legal, but sleeps a tick for each cycle in 10 ms.
    fn doubt_ticks(&self, api: Api, signature: &Signature, values: &[Term]) {
        let mut named = signature.values.iter().zip(values);
        let ticks = named.find(|(name, _)| matches!(**name, "ticks" | "timeout" | "[timeout]"));
        if let Some((_, Term { span, .. })) = ticks
            && let text = self.lexer.slice(span.clone())
            && let Some(doubt) = time_for_ticks(api.name(), text, &self.scope.model.target)
        {
            self.scope.doubt.set(Some(doubt.at(span.clone())));
        }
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
        self.scope.waits.borrow_mut().extend(wait);
        self.term(start, below, Expr::Call(Call { api, object, arguments }))
    }

    /// The object that the first argument names, or else the vector that it computes.
    fn object_argument(&mut self, api: Api, kind: Kind) -> Parsed<(Option<Object>, Vec<Term>)> {
        if kind == Kind::Hwi && !self.sees_object() {
            return self.vector();
        }
        if !matches!(self.lexer.token, Token::Name(_)) {
            let problem = self.unexpected(&format!("the name of {}", kind.described()));
            return Err(problem.help(format!("write `{}`, with the bare name", usage(api))));
        }
        let (name, span) = self.name("a name")?;
        if (name, kind) != ("Task_self", Kind::Task) || !self.takes("(")? {
            return Ok((Some(self.scope.object(name, span, &[kind])?), Vec::new()));
        }
        if self.context == Context::Expectation {
            return Err(
                Problem::new(span, "an expectation has no task of its own").help("name the task")
            );
        }
        self.expect(")").map(|()| (None, Vec::new()))
    }

    /// Whether the next argument is a lone name that is no number.
    fn sees_object(&self) -> bool {
        let Token::Name(name) = self.lexer.token else { return false };
        let is_number = self.scope.find(name).map_or_else(
            || self.constant(name).is_some(),
            |found| found.kind(self.scope.model) == Kind::Variable,
        );
        !is_number && matches!(self.lexer.following(), Some(Token::Symbol(")" | ",")))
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
            .help(format!("give one that `vector`, or use its name; {help}")))
    }
}

/// The value of an expression that has only constants in it.
fn fold(expr: &Expr) -> Option<Value> {
    match expr {
        Expr::Constant(value) => Some(*value),
        Expr::Unary(op, operand) => Some(fold(operand)?.unary(*op)),
        Expr::Binary(op, left, right) => fold(left)?.binary(*op, fold(right)?),
        Expr::Cast(to, operand) => Some(Value::of_type(*to, fold(operand)?.bits)),
        _ => None,
    }
}

fn unknown(name: &str, span: Span) -> Problem {
    let module = name.split('_').next().unwrap_or_default();
    let help = match name {
        "Task_self" => {
            return Problem::new(span, "`Task_self()` is not a value")
                .help("it stands only as the first argument of `Task_setPri` or `Task_getPri`");
        }
        "printf" | "System_printf" | "UARTprintf" | "puts" | "log" => {
            "to print, write the item { \"log\": \"x is {x}\" }".to_owned()
        }
        "Task_enable" | "Swi_enable" | "Hwi_enable" => {
            format!("write `{module}_restore(key)`, with the key from `{module}_disable()`")
        }
        _ => likely_call(name, module),
    };
    Problem::new(span, format!("unknown function {}", quoted(name))).help(help)
}

fn likely_call(name: &str, module: &str) -> String {
    let names = Api::ALL.iter().map(|api| api.name());
    let verbs = names.clone().filter_map(|known| known.strip_prefix(module)?.strip_prefix('_'));
    if verbs.clone().next().is_none() {
        let own = "stand in for your own function with the time that it takes: `compute(50us)`";
        return closest(name, names).map_or(own.to_owned(), did_you_mean);
    }
    // Within a module only the rest of the name tells, or `wait` would be taken for `post`.
    match closest(name[module.len()..].trim_start_matches('_'), verbs.clone()) {
        Some(verb) => did_you_mean(&format!("{module}_{verb}")),
        None => list(&format!("calls of {module}"), verbs),
    }
}
