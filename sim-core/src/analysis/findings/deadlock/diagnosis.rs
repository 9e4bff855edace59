//! The text of a deadlock.

use super::Stuck;
use crate::analysis::Describer;
use crate::analysis::findings::Diagnosis;
use crate::analysis::system::System;
use crate::model::ids::ThreadId;
use crate::model::text::listed;

pub(super) struct Explainer<'a> {
    pub system: &'a System,
    pub stuck: &'a Stuck,
    pub describe: Describer<'a>,
}

impl Explainer<'_> {
    /// Tasks that each wait for the next, and the tasks that are stuck `behind` them.
    pub fn cycle(&self, cycle: &[ThreadId], behind: &[ThreadId]) -> Diagnosis {
        let Self { system, stuck, describe } = *self;
        let links = cycle.iter().zip(cycle.iter().cycle().skip(1)).map(|(&task, &next)| {
            let verb = if system.holder(stuck[&task]).is_some() { "holds" } else { "would post" };
            format!("{}, which `{}` {verb}", self.waiting(task), describe.name(next))
        });
        let names: Vec<_> =
            cycle.iter().map(|&task| format!("`{}`", describe.name(task))).collect();
        let is_all_locks = cycle.iter().all(|task| system.is_lock(stuck[task]));
        let first_wait = describe.wait(stuck[&cycle[0]]);
        let message = match (&names[..], is_all_locks) {
            ([name], true) => format!("Task {name} waits for {first_wait}, which it holds itself."),
            ([name], false) => {
                format!("Task {name} waits for {first_wait}, which only it can provide.")
            }
            _ => format!("Tasks {} wait for each other, and will never run again.", listed(&names)),
        };
        let fix = match (cycle.len(), is_all_locks) {
            (1, true) => {
                "Give the lock back on every path. Unlike a mutex gate, a semaphore does not nest."
            }
            (1, false) => {
                "Pass BIOS_NO_WAIT or a timeout, or leave the other side to another thread."
            }
            (_, true) => {
                "Take the locks in the same order in every task, or guard both things with one lock."
            }
            (_, false) => {
                "One task must go first: start a semaphore at 1, post before pending, give up a \
                 lock before waiting, or wait with a timeout."
            }
        };
        Diagnosis::new(message, fix).with_details(links.chain(self.also_stuck(behind)))
    }

    /// A task whose lock will never be free, and the other tasks that wait for it.
    pub fn lock(&self, task: ThreadId, behind: &[ThreadId]) -> Diagnosis {
        let Self { system, stuck, describe } = *self;
        let lock = stuck[&task];
        let cause = system.holder(lock).map(|holder| {
            let state = &system.threads[holder];
            let reason = match stuck.contains_key(&holder) {
                true => self.waiting(holder),
                false if state.is_task && !state.is_active => "has ended".into(),
                false if state.is_disabled => "is disabled".into(),
                false => "never gives it back".into(),
            };
            format!("{} holds it, and {reason}", describe.thread(holder))
        });
        let (subject, lock) = (describe.subject(task), describe.wait(lock));
        let details = [self.waiting(task)].into_iter().chain(cause).chain(self.also_stuck(behind));
        Diagnosis::new(
            format!("{subject} waits for {lock}, which will never be free."),
            "Give the lock back on every path, and before waiting for anything else.",
        )
        .with_details(details)
    }

    fn waiting(&self, task: ThreadId) -> String {
        let describe = self.describe;
        let place = describe.within(self.system.threads[task].statement);
        format!("`{}` waits{place} for {}", describe.name(task), describe.wait(self.stuck[&task]))
    }

    fn also_stuck(&self, tasks: &[ThreadId]) -> impl Iterator<Item = String> {
        tasks.iter().map(|&task| format!("behind them, {}", self.waiting(task)))
    }
}
