//! What an engine knows of the program before it runs. Each default is safe for unknown code.

use std::collections::BTreeMap;

use super::Effects;
use crate::model::ids::{Id, SemaphoreId, StatementId, Table, ThreadId, VariableId};
use crate::model::objects::{Object, Semaphore};
use crate::model::system::Model;
use crate::model::threads::Release;

#[derive(Clone, Debug)]
pub(crate) struct Hints {
    pub threads: Table<ThreadId, ThreadHints>,
    /// Whether each semaphore serves as a lock, as far as is known at the start.
    pub is_lock: Table<SemaphoreId, bool>,
    /// It may be shorter than the model's table.
    pub statements: Table<StatementId, StatementHints>,
    /// False if the kernel has no tick, so that no timeout expires and no clock fires.
    pub has_tick: bool,
    pub(super) variables: Table<VariableId, VariableHints>,
    /// The variables whose address may be in a message, by that address.
    pub(super) pointees: BTreeMap<u32, VariableId>,
}

impl Hints {
    /// The hints for a model whose code is unknown. [`Hints::add_variable`] must follow for each
    /// variable that the model already has.
    pub fn unknown(model: &Model) -> Self {
        Self {
            threads: model.threads.map(|_, thread| ThreadHints {
                is_kernel: thread.built_in,
                ..ThreadHints::default()
            }),
            is_lock: model.semaphores.map(|_, semaphore| is_presumed_lock(semaphore)),
            statements: Table::default(),
            has_tick: true,
            variables: Table::default(),
            pointees: BTreeMap::new(),
        }
    }

    /// Adds the hints for the next variable of the model.
    pub fn add_variable(&mut self, variable: VariableHints) {
        let id = self.variables.push(variable);
        if variable.escapes {
            self.pointees.insert(variable.address, id);
        }
    }

    pub(super) fn statement(&self, statement: Option<StatementId>) -> StatementHints {
        let known = statement.filter(|id| id.index() < self.statements.len());
        known.map_or_else(StatementHints::default, |id| self.statements[id])
    }
}

/// A semaphore that starts at 1 counts as a lock until a thread posts it without having pended it.
pub(super) fn is_presumed_lock(semaphore: &Semaphore) -> bool {
    match semaphore.inside {
        None => semaphore.count == 1,
        Some(object) => matches!(object, Object::Gate(_)),
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct ThreadHints {
    /// What its body can do for other threads.
    pub effects: Effects,
    /// What a task waits for between jobs.
    pub release: Option<Release>,
    /// A task with no release call. Its one job is open from its creation.
    pub is_one_job: bool,
    /// The tick, the Clock Swi or the idle task. No finding blames it for waiting.
    pub is_kernel: bool,
    /// A Swi that is known never to call `Swi_getTrigger`.
    pub ignores_trigger: bool,
    /// Whether an `expect` line needs the thread to run (true) or not to run (false).
    pub is_expected_to_run: Option<bool>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct VariableHints {
    pub address: u32,
    /// More than one thread may access it, so it is checked for races.
    pub is_shared: bool,
    /// Its address is used as a value, so a number in a message may be that address.
    pub escapes: bool,
}

impl VariableHints {
    pub fn unknown(address: u32) -> Self {
        Self { address, is_shared: true, escapes: true }
    }
}

/// About the pend or post in a statement.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct StatementHints {
    pub result: ResultUse,
    /// Whether it is its task's release call.
    pub is_release: bool,
}

/// What a statement does with the result of a pend or post.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum ResultUse {
    /// It discards it.
    Ignored,
    /// It tests or stores it, and no loop depends on it.
    Used,
    /// A loop may repeat the call until it succeeds. This is assumed of unknown code.
    #[default]
    MayRetry,
    /// The same, with the task's release call inside that loop.
    MayRetryAcrossJobs,
}
