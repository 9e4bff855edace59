//! What the names in a statement stand for.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;

use crate::model::ids::{ThreadId, VariableId};
use crate::scenario::text::problem::{Problem, Span, quoted};
use crate::scenario::text::spelling::suggest;
use crate::scenario::{ChannelKind, GateKind, Model, Object, Release, ThreadKind};

#[derive(Clone, Copy)]
pub enum Name {
    Variable(VariableId),
    Object(Object),
}

/// Everything that a scenario declares.
#[derive(Default)]
pub struct Names {
    pub globals: IndexMap<String, Name>,
    pub locals: BTreeMap<ThreadId, IndexMap<String, Name>>,
    pub vectors: BTreeMap<u16, ThreadId>,
    /// Objects whose kind could not be read. They suit any call, so that one fault stays one.
    pub doubtful: BTreeSet<Object>,
}

/// What one body, or the expectations, can see.
pub struct Scope<'a> {
    pub model: &'a Model,
    pub names: &'a Names,
    /// The thread whose body it is.
    pub thread: Option<ThreadId>,
    /// The operands and operators of the whole file so far.
    pub terms: &'a Cell<usize>,
    /// Gathers what the body waits for.
    pub waits: &'a RefCell<Vec<Release>>,
    /// Takes what is legal in the present string, but is hardly meant.
    pub doubt: &'a Cell<Option<Problem>>,
}

impl Scope<'_> {
    fn tables(&self) -> impl Iterator<Item = &IndexMap<String, Name>> + Clone {
        let locals = self.thread.and_then(|thread| self.names.locals.get(&thread));
        locals.into_iter().chain([&self.names.globals])
    }

    /// A local hides a global or an object.
    pub fn find(&self, name: &str) -> Option<Name> {
        self.tables().find_map(|table| table.get(name).copied())
    }

    pub fn variable(&self, name: &str) -> Option<VariableId> {
        match self.find(name)? {
            Name::Variable(id) => Some(id),
            Name::Object(_) => None,
        }
    }

    pub fn variable_names(&self) -> impl Iterator<Item = &str> + Clone {
        let variables = self.tables().flatten().filter(|(_, it)| matches!(it, Name::Variable(_)));
        variables.map(|(name, _)| name.as_str())
    }

    /// The object called `name`, which must be of one of `kinds`.
    pub fn object(&self, name: &str, span: Span, kinds: &[Kind]) -> Result<Object, Problem> {
        let fits = |name: Name| kinds.contains(&name.kind(self.model));
        let found = self.find(name);
        if let Some(found @ Name::Object(object)) = found
            && (fits(found) || self.names.doubtful.contains(&object))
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

/// What a name can stand for, as finely as a call tells it apart.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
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
        let Self::Object(object) = self else { return Kind::Variable };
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
