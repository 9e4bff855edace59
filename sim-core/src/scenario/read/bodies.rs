//! Bodies, their JSON items, and expectations.

use super::Reader;
use super::fields::{self, Fields};
use crate::model::ids::{StatementId, ThreadId};
use crate::scenario::body::{Action, Block, Expectation, Expr, Item};
use crate::scenario::format::{self, Record};
use crate::scenario::language::{self, Kind as NameKind, Scope};
use crate::scenario::text::json::{Kind, Node};
use crate::scenario::text::problem::{Problem, Span, quoted};
use crate::scenario::text::spelling::{closest, did_you_mean, same_word};
use crate::scenario::value::Value;
use crate::scenario::{Release, Statement, ThreadKind, limits};

/// Where a statement is in a body.
#[derive(Clone, Copy)]
pub struct Position {
    pub thread: ThreadId,
    /// How many statements enclose it.
    pub depth: u8,
    /// The same, but also counting plain `{ }` blocks. It bounds the reader's recursion.
    pub nesting: u8,
    pub in_loop: bool,
    pub in_switch: bool,
}

impl Position {
    /// The position one block further in, unless that is past the limit.
    pub fn inner(self) -> Option<Self> {
        let inner = Self { depth: self.depth + 1, nesting: self.nesting + 1, ..self };
        (usize::from(self.nesting) < limits::NESTING).then_some(inner)
    }

    pub fn in_loop(self) -> Self {
        Self { in_loop: true, ..self }
    }

    pub fn too_deep(span: Span) -> Problem {
        Problem::new(
            span,
            format!("nesting is deeper than the limit of {} blocks", limits::NESTING),
        )
        .help("use fewer levels; a `switch` can replace a chain of `else if`")
    }
}

impl<'a> Reader<'a> {
    pub(super) fn body(&mut self, thread: ThreadId, fields: &Fields<'a>) {
        self.collected.waits.get_mut().clear();
        let errors_before = self.problems.count();
        let top = Position { thread, depth: 0, nesting: 0, in_loop: false, in_switch: false };
        let body = self.block(fields.node("body"), top);
        // An empty body may be replaced by a Rust closure, which can wait for anything.
        let waits_are_known = !body.is_empty() && self.problems.count() == errors_before;
        self.bodies[thread] = body;

        if matches!(self.model.threads[thread].kind, ThreadKind::Task(_)) {
            let release = fields.read("released_by", |node| self.release(node, waits_are_known));
            if let ThreadKind::Task(task) = &mut self.model.threads[thread].kind {
                task.released_by = release;
            }
        }
    }

    fn release(&self, node: Node<'_>, waits_are_known: bool) -> Result<Release, Problem> {
        use NameKind::{Event, Mailbox, Pipe, Queue, Semaphore};
        let name = fields::scalar(node, "an object's name or \"sleep\"")?;
        let kinds = [Semaphore, Mailbox, Queue, Pipe, Event];
        let release = match self.scope(None).object(name.trim(), node.span(), &kinds) {
            Ok(object) => Release::Object(object),
            Err(_) if same_word(&name, "sleep") => Release::Sleep,
            Err(problem) if closest(&name, ["sleep"]).is_some() => {
                return Err(problem.help(did_you_mean("sleep")));
            }
            Err(problem) => return Err(problem),
        };
        if waits_are_known && !self.collected.waits.borrow().contains(&release) {
            let cause = match release {
                Release::Sleep => "this task never calls `Task_sleep`".to_owned(),
                Release::Object(_) => format!("this task never waits for {}", quoted(&name)),
            };
            let help = "`released_by` names what the body waits for between jobs";
            return Err(Problem::new(node.span(), cause).help(help));
        }
        Ok(release)
    }

    pub(super) fn expectations(&mut self, node: Option<Node<'a>>) {
        for node in self.problems.until_stopped(node.into_iter().flat_map(Node::one_or_many)) {
            let Some(condition) = self.parse(node, None, language::expectation) else { continue };
            let (line, text) = (self.count_statement(node), node.text().trim().to_owned());
            self.expectations.push(Expectation { line, text, condition });
        }
    }

    /// Reads an `if`, `while`, `repeat` or `log` item.
    pub(super) fn json_item(&mut self, node: Node<'a>, position: Position) -> Option<Item> {
        let record = self.problems.check(item_record(node))?;
        let fields = Fields::new(Some(node), record, node.span(), self.context);
        let _ = fields.text("description");
        let keyword = record.keys[0].name;
        let head = fields.node(keyword)?;
        let text = match keyword {
            "log" => format!("log \"{}\"", head.text()),
            _ => format!("{keyword} ({})", head.text().trim()),
        };
        let statement = self.add_statement(node, position, text);
        if keyword == "log" {
            let parts = self.parse(head, Some(position.thread), language::log)?;
            return Some(Item { statement, action: Action::Log(parts) });
        }

        // The blocks are read even if the head has an error, so that theirs are reported too.
        let head = self.head(&fields, keyword, position.thread);
        let inner =
            self.problems.check(position.inner().ok_or_else(|| Position::too_deep(node.span())))?;
        let action = if keyword == "if" {
            let then = self.block(fields.node("then"), inner);
            self.opens_else = true;
            let otherwise = self.block(fields.node("else"), inner);
            self.opens_else = false;
            Action::If { condition: head?, then, otherwise }
        } else {
            let body = self.block(fields.node("do"), inner.in_loop());
            match keyword {
                "while" => {
                    Action::While { condition: head?, body, step: Block::new(), tests_first: true }
                }
                _ => Action::Repeat { count: head?, body },
            }
        };
        Some(Item { statement, action })
    }

    /// The condition or count under `keyword`: C in a string, or a plain JSON value.
    fn head(&self, fields: &Fields<'a>, keyword: &str, thread: ThreadId) -> Option<Expr> {
        let node = fields.node(keyword)?;
        let is_decimal = |text: &str| text.contains('.') && text.trim().parse::<f64>().is_ok();
        let value = match node.kind() {
            Kind::Boolean if keyword != "repeat" => fields.flag(keyword)?.into(),
            Kind::String if !is_decimal(&node.text()) => {
                return self.parse(node, Some(thread), language::condition);
            }
            _ => Value::from_number(fields.integer(keyword)?),
        };
        Some(Expr::Constant(value))
    }

    /// Parses the C in a string, and reports its error at its position in the file.
    fn parse<T>(
        &self,
        node: Node<'_>,
        thread: Option<ThreadId>,
        parse: impl FnOnce(&str, Scope<'_>) -> Result<T, Problem>,
    ) -> Option<T> {
        let text = self.problems.check(fields::scalar(node, "a string"))?;
        let parsed = parse(&text, self.scope(thread));
        if let Some(thread) = thread {
            self.take_call_warnings(thread, |problem| node.locate(problem));
        }
        match parsed.map_err(|problem| node.locate(problem)) {
            Err(problem) if self.collected.terms.get() > limits::TERMS => {
                self.problems.stop_at(problem);
                None
            }
            parsed => self.problems.check(parsed),
        }
    }

    /// Adds a statement to the model's list of them.
    pub(super) fn add_statement(
        &mut self,
        node: Node<'_>,
        position: Position,
        text: String,
    ) -> StatementId {
        let Position { thread, depth, .. } = position;
        let opens_else = std::mem::take(&mut self.opens_else);
        let line = self.count_statement(node);
        self.model.statements.push(Statement {
            depth,
            opens_else,
            ..Statement::new(thread, line, text)
        })
    }

    /// Counts a statement or expectation towards the limit, and returns its line.
    fn count_statement(&mut self, node: Node<'_>) -> u32 {
        if self.model.statements.len() + self.expectations.len() == limits::STATEMENTS {
            self.problems.stop_at(Problem::too_many(node.span(), "statements", limits::STATEMENTS));
        }
        self.lines.number_at(node.span().start)
    }
}

/// Which kind of item an object is.
fn item_record(node: Node<'_>) -> Result<&'static Record, Problem> {
    const ITEMS: &str = "C in quotes, or an object with `if`, `while`, `repeat` or `log`";
    if node.kind() != Kind::Object {
        return Err(node.is_not("a statement").help(format!("an item of a body is {ITEMS}")));
    }
    if let Some(record) = format::item_record(node) {
        return Ok(record);
    }
    let keys = node.members().map(|(key, _)| key);
    let keywords = format::ITEMS.map(|record| record.keys[0].name);
    let misspelt = |key: Node<'_>| {
        Some((key.span(), key.text().into_owned(), closest(&key.text(), keywords)?))
    };
    Err(match keys.take(8).find_map(misspelt) {
        Some((span, typed, meant)) => {
            Problem::new(span, format!("unknown key {} in a body", quoted(&typed)))
                .help(did_you_mean(meant))
        }
        None => Problem::new(node.span(), "this object is not a valid item of a body")
            .help(format!("write {ITEMS}")),
    })
}
