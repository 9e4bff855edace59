//! Adds threads, objects, variables and statements while a run goes on.

use std::sync::Arc;

use super::hints::is_presumed_lock;
use super::{Analysis, EventMask, Hints, Moment, ThreadHints, VariableHints};
use crate::model::ids::{
    ChannelId, EventId, GateId, Id, SemaphoreId, StatementId, Table, ThreadId, VariableId,
};
use crate::model::objects::{Channel, EventObject, Gate, Object, Semaphore};
use crate::model::system::{Model, Statement};
use crate::model::threads::{Release, Thread};
use crate::model::time::Cycles;
use crate::model::trace::EventKind;
use crate::model::variables::Variable;

/// Ids are never reused, so firmware that creates and deletes objects in a loop needs a limit.
const MAX_OF_A_KIND: usize = 10_000;

/// The functions that add a thread or object return `None` once there are too many of its kind.
impl Analysis {
    /// A task starts out ready, or inactive if its priority is -1.
    pub fn add_thread(
        &mut self,
        at: &Moment,
        thread: Thread,
        hints: ThreadHints,
    ) -> Option<ThreadId> {
        let id = push_limited(&mut self.model_mut().threads, thread)?;
        self.hints_mut().threads.push(hints);
        self.announce_creation(at, Object::Thread(id));
        Some(id)
    }

    /// Its `count` is the count at present. An event that it is linked to must be added first.
    pub fn add_semaphore(&mut self, at: &Moment, semaphore: Semaphore) -> Option<SemaphoreId> {
        let is_lock = is_presumed_lock(&semaphore);
        let id = push_limited(&mut self.model_mut().semaphores, semaphore)?;
        self.hints_mut().is_lock.push(is_lock);
        self.announce_creation(at, Object::Semaphore(id));
        Some(id)
    }

    /// The semaphores inside it must be added first.
    pub fn add_channel(&mut self, at: &Moment, channel: Channel) -> Option<ChannelId> {
        let id = push_limited(&mut self.model_mut().channels, channel)?;
        self.announce_creation(at, Object::Channel(id));
        Some(id)
    }

    pub fn add_event(&mut self, at: &Moment, event: EventObject) -> Option<EventId> {
        let id = push_limited(&mut self.model_mut().events, event)?;
        self.announce_creation(at, Object::Event(id));
        Some(id)
    }

    pub fn add_gate(&mut self, at: &Moment, gate: Gate) -> Option<GateId> {
        let id = push_limited(&mut self.model_mut().gates, gate)?;
        self.announce_creation(at, Object::Gate(id));
        Some(id)
    }

    /// Any thread may access it, and its address may be in any message.
    pub fn add_variable(&mut self, variable: Variable, address: u32) -> VariableId {
        let id = self.model_mut().variables.push(variable);
        self.hints_mut().add_variable(VariableHints::unknown(address));
        self.grow_tables(Cycles::ZERO);
        id
    }

    pub fn add_statement(&mut self, statement: Statement) -> StatementId {
        self.model_mut().statements.push(statement)
    }

    /// Says what a task waits for between jobs, once the engine has found that out.
    pub fn set_release(&mut self, task: ThreadId, release: Release) {
        self.hints_mut().threads[task].release = Some(release);
    }

    /// The threads, objects, variables and statements so far.
    pub fn model(&self) -> &Arc<Model> {
        &self.system.model
    }

    /// For changes to names, `allow` lists and the clock. Tables grow through the `add` functions.
    pub fn model_mut(&mut self) -> &mut Model {
        self.recorder.has_new_model = true;
        Arc::make_mut(&mut self.system.model)
    }

    /// Sets a thread's deadline, as when its name has become known.
    pub fn set_deadline(&mut self, thread: ThreadId, deadline: Cycles) {
        self.model_mut().threads[thread].deadline = Some(deadline);
        self.system.threads[thread].jobs.set_deadline(deadline);
        self.active.insert(EventMask::DEADLINES);
    }

    fn hints_mut(&mut self) -> &mut Hints {
        Arc::make_mut(&mut self.system.hints)
    }

    fn announce_creation(&mut self, at: &Moment, object: Object) {
        self.grow_tables(at.cycle);
        self.emit(at, EventKind::Created { object });
    }

    /// Gives state to what is new in the model, and activates the consumers that it needs.
    pub(super) fn grow_tables(&mut self, now: Cycles) {
        let (model, hints) = (&*self.system.model, &*self.system.hints);
        for (id, thread) in model.threads.iter_from(self.system.threads.len()) {
            if thread.deadline.is_some() {
                self.active.insert(EventMask::DEADLINES);
            }
            if !hints.threads[id].effects.is_complete() {
                self.active.insert(EventMask::LEARNING);
            }
        }
        for (_, variable) in hints.variables.iter_from(self.memory.variable_count()) {
            if variable.is_shared {
                self.active.insert(EventMask::RACES);
            }
            if variable.escapes {
                self.active.insert(EventMask::POINTERS);
            }
        }
        self.memory.grow(model, hints);
        self.detectors.races.grow(model);
        self.system.grow(now);
    }
}

fn push_limited<I: Id, T>(table: &mut Table<I, T>, item: T) -> Option<I> {
    (table.len() < MAX_OF_A_KIND).then(|| table.push(item))
}
