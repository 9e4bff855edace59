//! Gives threads, variables and statements the same ids in every run.
//!
//! The engine numbers them as they first appear, and the order of that depends on the schedule. The
//! search compares runs, so it uses stable ids: those of the default run.

use rustc_hash::FxHashMap;

use crate::explore::rng::mix;
use crate::explore::search_space::Program;
use crate::model::ids::{Id, StatementId, ThreadId, VariableId};
use crate::model::system::{Model, Statement};
use crate::model::threads::{Thread, ThreadKind};
use crate::model::trace::{Event, EventKind};

/// The ids of the default run.
pub struct KnownIds {
    threads: FxHashMap<u64, ThreadId>,
    variables: FxHashMap<u64, VariableId>,
}

impl KnownIds {
    pub fn of(model: &Model) -> Self {
        Self {
            threads: model.threads.iter().map(|(id, it)| (thread_key(it), id)).collect(),
            variables: model.variables.iter().map(|(id, it)| (hash(&it.name), id)).collect(),
        }
    }
}

/// The stable id for each id of one run.
#[derive(Clone, Default)]
pub struct IdMap {
    pub threads: Vec<ThreadId>,
    pub variables: Vec<VariableId>,
    pub statements: Vec<StatementId>,
    /// How many of the variables the default run did not have.
    new_variables: usize,
}

impl IdMap {
    /// Catches up with the run's model. What the default run did not have takes the spare ids at
    /// the end of the program's tables, and shares the last one if they run out.
    pub fn update(&mut self, model: &Model, known: &KnownIds, program: &Program) {
        fn spare<I: Id>(known: usize, used: &mut usize, all: usize) -> I {
            *used += 1;
            I::from_index((known + *used).min(all) - 1)
        }
        // A kernel may name a thread after it has created it, so these are all looked up again.
        let mut new_threads = 0;
        self.threads.clear();
        self.threads.extend(model.threads.values().map(|thread| {
            let id = known.threads.get(&thread_key(thread)).copied();
            id.unwrap_or_else(|| {
                spare(known.threads.len(), &mut new_threads, program.threads.len())
            })
        }));
        for variable in model.variables.values().skip(self.variables.len()) {
            let (id, all) = (known.variables.get(&hash(&variable.name)), program.variables.len());
            let spare = || spare(known.variables.len(), &mut self.new_variables, all);
            self.variables.push(id.copied().unwrap_or_else(spare));
        }
        let new_statements = model.statements.values().skip(self.statements.len());
        self.statements.extend(new_statements.map(statement_id));
    }

    /// How many ids it has.
    pub fn len(&self) -> usize {
        self.threads.len() + self.variables.len() + self.statements.len()
    }

    /// The event with stable ids, or `None` if it names an object that the program has no id for.
    #[inline]
    pub fn translate(&self, event: &Event, program: &Program) -> Option<Event> {
        use EventKind::*;
        let mut event = *event;
        let translate = |thread: &mut ThreadId| *thread = self.threads[thread.index()];
        translate(&mut event.thread);
        event.statement = event.statement.map(|id| self.statements[id.index()]);
        match &mut event.kind {
            Loaded(access) | Stored(access) => {
                access.variable = self.variables[access.variable.index()];
            }
            Switched { from: thread }
            | Requested { hwi: thread, .. }
            | Woken { task: thread, .. }
            | SwiPosted { swi: thread, .. }
            | Found { thread: Some(thread), .. } => translate(thread),
            SemaphorePosted { semaphore, .. } | SemaphoreTaken { semaphore, .. } => {
                (semaphore.index() < program.is_lock.len()).then_some(())?;
            }
            Sent { channel, .. } | Received { channel, .. } => {
                (channel.index() < program.channels).then_some(())?;
            }
            // The same things in another order are no difference between two runs.
            Created { .. } | PinChanged { .. } | UartSent { .. } | UartReceived { .. } => {
                return None;
            }
            _ => {}
        }
        Some(event)
    }
}

/// The run's own id for a stable one.
pub fn local<I: Id + PartialEq>(map: &[I], stable: I) -> Option<I> {
    map.iter().position(|&id| id == stable).map(I::from_index)
}

/// Vectors that share a handler get their names in order of appearance, so a Hwi goes by vector.
fn thread_key(thread: &Thread) -> u64 {
    match &thread.kind {
        ThreadKind::Hwi(hwi) => hwi.vector.into(),
        _ => hash(&thread.name),
    }
}

/// The search has no table of statements, so a hash of the location can serve as the id.
fn statement_id(statement: &Statement) -> StatementId {
    let key = mix(hash(statement.file.as_deref().unwrap_or_default()), statement.line.into());
    StatementId::from_index((key >> 33) as usize)
}

fn hash(text: &str) -> u64 {
    text.bytes().fold(0, |hash, byte| mix(hash, byte.into()))
}
