//! Name resolution.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;

use super::constants::{Constant, built_in_constant, is_reserved};
use crate::model::ids::{ThreadId, VariableId};
use crate::model::report::FindingKind;
use crate::scenario::format::vectors;
use crate::scenario::text::problem::{Problem, Span, quoted};
use crate::scenario::text::spelling::{is_identifier, suggest};
use crate::scenario::value::Value;
use crate::scenario::{ChannelKind, GateKind, Model, Object, Release, ThreadKind};

#[derive(Clone, Copy)]
pub enum Name {
    Constant(Constant),
    Variable(VariableId),
    Object(Object),
}

/// The symbol tables.
#[derive(Clone, Default)]
pub struct Names {
    pub globals: IndexMap<String, Name>,
    /// Each thread's `locals`.
    pub locals: BTreeMap<ThreadId, IndexMap<String, Name>>,
    /// The variables declared in each open block of the body being read, outermost first.
    pub blocks: Vec<IndexMap<String, Name>>,
    /// For each variable declared as a pointer, the size of what it points to.
    pub pointers: BTreeMap<VariableId, u32>,
    /// The arrays that are declared in C, and not under `variables` or `locals`.
    pub c_arrays: BTreeSet<VariableId>,
    pub vectors: BTreeMap<u16, ThreadId>,
    /// Objects whose kind had an error. Every call accepts them, which avoids follow-on errors.
    pub invalid: BTreeSet<Object>,
}

impl Names {
    /// Adds a name to the globals, or to the locals of `owner`. An invalid name is added too, so
    /// that its uses are not errors.
    pub fn declare(
        &mut self,
        name: &str,
        meaning: Name,
        owner: Option<ThreadId>,
        model: &Model,
    ) -> Result<(), Problem> {
        let table = match owner {
            Some(owner) => self.locals.entry(owner).or_default(),
            None => &mut self.globals,
        };
        let refuse = |cause: String, help| Err(Problem::unplaced(cause).help(help));
        if let Some(earlier) = table.get(name) {
            let earlier = earlier.kind(model).described();
            let help = "rename one: constants, variables, objects and threads share one namespace";
            return refuse(format!("duplicate name {}: {earlier} has it too", quoted(name)), help);
        }
        table.insert(name.to_owned(), meaning);
        if !is_identifier(name) {
            let help = "use ASCII letters, digits and `_`, and do not start with a digit";
            return refuse(format!("the name {} is not a C identifier", quoted(name)), help);
        }
        if is_reserved(name) && !matches!(meaning, Name::Object(_)) {
            return refuse(format!("{} is a reserved word", quoted(name)), "rename it");
        }
        Ok(())
    }
}

/// What parsing collects besides the expressions.
#[derive(Default)]
pub struct Collected {
    /// The number of operands and operators in the file so far.
    pub terms: Cell<usize>,
    /// What the current body waits for.
    pub waits: RefCell<Vec<Release>>,
    /// Warnings that the reader has yet to locate in the file, each with the object of its call.
    pub call_warnings: RefCell<Vec<(FindingKind, Problem, Option<Object>)>>,
}

/// The names that are visible at one place in a body, or in the expectations.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub model: &'a Model,
    pub names: &'a Names,
    /// The thread whose body it is.
    pub thread: Option<ThreadId>,
    pub collected: &'a Collected,
}

impl Scope<'_> {
    /// The symbol tables, innermost first.
    fn tables(&self) -> impl Iterator<Item = &IndexMap<String, Name>> + Clone {
        let locals = self.thread.and_then(|thread| self.names.locals.get(&thread));
        self.names.blocks.iter().rev().chain(locals).chain([&self.names.globals])
    }

    pub fn find(&self, name: &str) -> Option<Name> {
        self.tables().find_map(|table| table.get(name).copied())
    }

    pub fn variable(&self, name: &str) -> Option<VariableId> {
        match self.find(name)? {
            Name::Variable(id) => Some(id),
            _ => None,
        }
    }

    /// One of the scenario's constants, or a built-in one.
    pub fn constant(&self, name: &str) -> Option<Constant> {
        let target = &self.model.target;
        let value = match (name, self.find(name)) {
            (_, Some(Name::Constant(constant))) => return Some(constant),
            ("True" | "False", _) => (name == "True").into(),
            ("Clock_tickPeriod", None) => {
                let microseconds = target.frequency.nanoseconds(target.tick?) / 1000;
                Value::uint(u32::try_from(microseconds).ok()?)
            }
            _ if name.starts_with("INT_") => Value::int(vectors::named(target.chip, name)?.into()),
            _ => built_in_constant(name)?,
        };
        Some(Constant { value, is_time: false })
    }

    /// The names of the visible variables and constants.
    pub fn value_names(&self) -> impl Iterator<Item = &str> + Clone {
        let values = self.tables().flatten().filter(|(_, it)| !matches!(it, Name::Object(_)));
        values.map(|(name, _)| name.as_str())
    }

    /// The object called `name`, which must be of one of `kinds`.
    pub fn object(&self, name: &str, span: Span, kinds: &[Kind]) -> Result<Object, Problem> {
        let fits = |name: Name| kinds.contains(&name.kind(self.model));
        let found = self.find(name);
        if let Some(found @ Name::Object(object)) = found
            && (fits(found) || self.names.invalid.contains(&object))
        {
            return Ok(object);
        }
        let wanted = any_of(kinds);
        let cause = match found.map(|found| found.kind(self.model).described()) {
            Some(other) => format!("{} is {other}, not {wanted}", quoted(name)),
            None => format!("expected {wanted}, but nothing is called {}", quoted(name)),
        };
        let fitting = self.names.globals.iter().filter(|&(_, &it)| fits(it));
        let help = match fitting.clone().next() {
            None => format!("declare {wanted} first: the scenario has none"),
            Some(_) => suggest(name, "names that fit", fitting.map(|(name, _)| name.as_str())),
        };
        Err(Problem::new(span, cause).help(help))
    }
}

/// As in `a mailbox, a queue or a pipe`.
fn any_of(kinds: &[Kind]) -> String {
    let kinds: Vec<_> = kinds.iter().map(|kind| kind.described()).collect();
    match kinds.split_last() {
        Some((last, others @ [_, ..])) => format!("{} or {last}", others.join(", ")),
        _ => kinds.concat(),
    }
}

/// The kinds of name. Kinds that take different calls are distinct.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Constant,
    Variable,
    Semaphore,
    Mailbox,
    Queue,
    Pipe,
    Event,
    GateHwi,
    GateSwi,
    GateTask,
    GateMutex,
    GateMutexPri,
    Hwi,
    Swi,
    Clock,
    Task,
}

impl Kind {
    pub fn described(self) -> &'static str {
        match self {
            Self::Constant => "a constant",
            Self::Variable => "a variable",
            Self::Semaphore => "a semaphore",
            Self::Mailbox => "a mailbox",
            Self::Queue => "a queue",
            Self::Pipe => "a pipe",
            Self::Event => "an event",
            Self::GateHwi => "a GateHwi",
            Self::GateSwi => "a GateSwi",
            Self::GateTask => "a GateTask",
            Self::GateMutex => "a GateMutex",
            Self::GateMutexPri => "a GateMutexPri",
            Self::Hwi => "a Hwi",
            Self::Swi => "a Swi",
            Self::Clock => "a clock",
            Self::Task => "a task",
        }
    }
}

impl Name {
    pub fn kind(self, model: &Model) -> Kind {
        let object = match self {
            Self::Constant(_) => return Kind::Constant,
            Self::Variable(_) => return Kind::Variable,
            Self::Object(object) => object,
        };
        match object {
            Object::Semaphore(_) => Kind::Semaphore,
            Object::Event(_) => Kind::Event,
            Object::Thread(id) => match model.threads[id].kind {
                ThreadKind::Hwi(_) => Kind::Hwi,
                ThreadKind::Swi(_) => Kind::Swi,
                ThreadKind::Clock(_) => Kind::Clock,
                ThreadKind::Task(_) => Kind::Task,
            },
            Object::Channel(id) => match model.channels[id].kind {
                ChannelKind::Mailbox { .. } => Kind::Mailbox,
                ChannelKind::Queue { .. } => Kind::Queue,
                ChannelKind::Pipe { .. } => Kind::Pipe,
            },
            Object::Gate(id) => match model.gates[id].kind {
                GateKind::Hwi => Kind::GateHwi,
                GateKind::Swi => Kind::GateSwi,
                GateKind::Task => Kind::GateTask,
                GateKind::Mutex(_) => Kind::GateMutex,
                GateKind::MutexPri => Kind::GateMutexPri,
            },
        }
    }
}
