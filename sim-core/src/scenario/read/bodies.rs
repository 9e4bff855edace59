//! Bodies and expectations.

use super::Reader;
use super::fields::{self, Fields};
use crate::model::ids::{StatementId, ThreadId};
use crate::scenario::body::{Action, Block, Expectation, Expr, Item};
use crate::scenario::format::{self, Record};
use crate::scenario::language::{self, Kind as NameKind, Scope};
use crate::scenario::text::json::{Kind, Node};
use crate::scenario::text::problem::{Problem, quoted};
use crate::scenario::text::spelling::{closest, did_you_mean, same_word};
use crate::scenario::value::Value;
use crate::scenario::{Release, Statement, ThreadKind, limits};

/// Where in a body an item stands.
#[derive(Clone, Copy)]
struct Position {
    thread: ThreadId,
    depth: u8,
    in_loop: bool,
    opens_else: bool,
}

impl Position {
    fn inner(self) -> Self {
        Self { depth: self.depth + 1, opens_else: false, ..self }
    }
}

impl<'a> Reader<'a> {
    pub(super) fn body(&mut self, thread: ThreadId, fields: &Fields<'a>) {
        self.waits.get_mut().clear();
        let faults_before = self.problems.count();
        let top = Position { thread, depth: 0, in_loop: false, opens_else: false };
        let body = self.block(fields.node("body"), top);
        // A body in Rust may yet take the place of an empty one.
        let waits_are_known = !body.is_empty() && self.problems.count() == faults_before;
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
        if waits_are_known && !self.waits.borrow().contains(&release) {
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
        for node in self.items(node) {
            let Some(condition) = self.parse(node, None, language::expectation) else { continue };
            let (line, text) = (self.admit(node), node.text().trim().to_owned());
            self.expectations.push(Expectation { line, text, condition });
        }
    }

    fn items(&self, node: Option<Node<'a>>) -> impl Iterator<Item = Node<'a>> + use<'a> {
        self.problems.until_stopped(node.into_iter().flat_map(Node::one_or_many))
    }

    fn block(&mut self, node: Option<Node<'a>>, mut position: Position) -> Block {
        let mut block = Vec::new();
        for node in self.items(node) {
            let item = match node.kind() {
                Kind::String => self.statement(node, position),
                _ => self
                    .problems
                    .check(item_record(node))
                    .and_then(|it| self.compound(node, it, position)),
            };
            position.opens_else &= item.is_none();
            block.extend(item);
        }
        block.shrink_to_fit();
        block
    }

    fn statement(&mut self, node: Node<'a>, position: Position) -> Option<Item> {
        let parse =
            |text: &str, scope: &Scope<'_>| language::statement(text, scope, position.in_loop);
        let action = self.parse(node, Some(position.thread), parse)??;
        Some(Item { statement: self.list(node, position, node.text().trim().to_owned()), action })
    }

    fn compound(
        &mut self,
        node: Node<'a>,
        record: &'static Record,
        position: Position,
    ) -> Option<Item> {
        let fields = Fields::new(Some(node), record, node.span(), self.problems);
        let _ = fields.text("description");
        let keyword = record.keys[0].name;
        let head = fields.node(keyword)?;
        let text = match keyword {
            "log" => format!("log \"{}\"", head.text()),
            _ => format!("{keyword} ({})", head.text().trim()),
        };
        let statement = self.list(node, position, text);
        if keyword == "log" {
            let parts = self.parse(head, Some(position.thread), language::log)?;
            return Some(Item { statement, action: Action::Log(parts) });
        }

        // The blocks are read even if the head is wrong, for they may have faults of their own.
        let (head, inner) = (self.head(&fields, keyword, position.thread), position.inner());
        let action = if keyword == "if" {
            let then = self.block(fields.node("then"), inner);
            let otherwise = self.block(fields.node("else"), Position { opens_else: true, ..inner });
            Action::If { condition: head?, then, otherwise }
        } else {
            let body = self.block(fields.node("do"), Position { in_loop: true, ..inner });
            match keyword {
                "while" => Action::While { condition: head?, body },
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
            _ => {
                let number: i64 = fields.integer(keyword)?;
                i32::try_from(number).map_or(Value::uint(number as u32), Value::int)
            }
        };
        Some(Expr::Constant(value))
    }

    /// Parses the C in a string, and places its fault in the file.
    fn parse<T>(
        &self,
        node: Node<'_>,
        thread: Option<ThreadId>,
        parse: impl FnOnce(&str, &Scope<'_>) -> Result<T, Problem>,
    ) -> Option<T> {
        let text = self.problems.check(fields::scalar(node, "a string"))?;
        let parsed = parse(&text, &self.scope(thread));
        if let Some(doubt) = self.doubt.take().filter(|_| !self.warnings.is_stopped()) {
            self.warnings.add(node.locate(doubt));
        }
        match parsed.map_err(|problem| node.locate(problem)) {
            Err(problem) if self.terms.get() > limits::TERMS => {
                self.problems.stop_at(problem);
                None
            }
            parsed => self.problems.check(parsed),
        }
    }

    /// Adds a statement to the model's list of them.
    fn list(&mut self, node: Node<'_>, position: Position, text: String) -> StatementId {
        let Position { thread, depth, opens_else, .. } = position;
        let line = self.admit(node);
        self.model.statements.push(Statement {
            depth,
            opens_else,
            ..Statement::new(thread, line, text)
        })
    }

    /// The line of one more statement or expectation, which must be within the limit.
    fn admit(&mut self, node: Node<'_>) -> u32 {
        if self.model.statements.len() + self.expectations.len() == limits::STATEMENTS {
            self.problems.stop_at(Problem::too_many(node.span(), "statements", limits::STATEMENTS));
        }
        self.lines.number_at(node.span().start)
    }
}

/// Which kind of item an object is.
fn item_record(node: Node<'_>) -> Result<&'static Record, Problem> {
    const ITEMS: &str = "a statement in quotes, or an object with `if`, `while`, `repeat` or `log`";
    if node.kind() != Kind::Object {
        return Err(node.is_not("a statement").help(format!("an item of a body is {ITEMS}")));
    }
    if let Some(record) = format::item_record(node) {
        return Ok(record);
    }
    let keys = node.members().map(|(key, _)| key);
    let keywords = format::ITEMS.map(|record| record.keys[0].name);
    let slip = |key: Node<'_>| {
        Some((key.span(), key.text().into_owned(), closest(&key.text(), keywords)?))
    };
    Err(match keys.take(8).find_map(slip) {
        Some((span, typed, meant)) => {
            Problem::new(span, format!("unknown key {} in a body", quoted(&typed)))
                .help(did_you_mean(meant))
        }
        None => Problem::new(node.span(), "this object is no item of a body")
            .help(format!("write {ITEMS}")),
    })
}
