//! A deadlock in words.

use super::{Judge, Stuck};
use crate::analysis::Activity;
use crate::analysis::findings::Diagnosis;
use crate::analysis::findings::words::Words;
use crate::model::ids::ThreadId;

impl Judge<'_> {
    pub(super) fn diagnose_cycle(
        &self,
        words: Words<'_>,
        cycle: &[ThreadId],
        behind: &[ThreadId],
        stuck: &Stuck,
    ) -> Diagnosis {
        let links = cycle.iter().zip(cycle.iter().cycle().skip(1)).map(|(&task, &next)| {
            let verb =
                if self.locks.holder(stuck[&task]).is_some() { "holds" } else { "would post" };
            format!("{}, which `{}` {verb}", self.waiting(words, task, stuck), words.name(next))
        });
        let names: Vec<_> = cycle.iter().map(|&task| format!("`{}`", words.name(task))).collect();
        let is_all_locks = cycle.iter().all(|task| self.locks.is_lock(stuck[task]));
        let (message, mend) = match (&names[..], is_all_locks) {
            ([name], true) => (
                format!(
                    "Task {name} waits for {}, which it holds itself.",
                    words.wait(stuck[&cycle[0]])
                ),
                "Give the lock back on every path. Unlike a mutex gate, a semaphore does not nest.",
            ),
            ([name], false) => (
                format!(
                    "Task {name} waits for {}, which only it can provide.",
                    words.wait(stuck[&cycle[0]])
                ),
                "Pass BIOS_NO_WAIT or a timeout, or leave the other side to another thread.",
            ),
            _ => (
                format!("Tasks {} wait for each other, and will never run again.", listed(&names)),
                if is_all_locks {
                    "Take the locks in the same order in every task, or guard both things with one lock."
                } else {
                    "Somebody must go first: start a semaphore at 1, post before pending, give up a lock \
                     before waiting, or wait with a timeout."
                },
            ),
        };
        Diagnosis {
            message,
            details: links.chain(self.also_stuck(words, behind, stuck)).collect(),
            mend: mend.into(),
        }
    }

    pub(super) fn diagnose_lock(
        &self,
        words: Words<'_>,
        task: ThreadId,
        behind: &[ThreadId],
        stuck: &Stuck,
    ) -> Diagnosis {
        let lock = stuck[&task];
        let cause = self.locks.holder(lock).map(|holder| {
            let fate = match (self.standings[holder].activity, stuck.contains_key(&holder)) {
                (_, true) => format!("and {}", self.waiting(words, holder, stuck)),
                (Activity::Ended, _) => "and has ended".into(),
                _ if self.standings[holder].is_switched_off => "and is switched off".into(),
                _ => "and never gives it back".into(),
            };
            format!("{} holds it, {fate}", words.thread(holder))
        });
        let details = [self.waiting(words, task, stuck)].into_iter().chain(cause);
        Diagnosis {
            message: format!(
                "{} waits for {}, which will never be free.",
                words.subject(task),
                words.wait(lock)
            ),
            details: details.chain(self.also_stuck(words, behind, stuck)).collect(),
            mend: "Give the lock back on every path, and before waiting for anything else.".into(),
        }
    }

    fn waiting(&self, words: Words<'_>, task: ThreadId, stuck: &Stuck) -> String {
        let place = words.within(self.standings[task].statement);
        format!("`{}` waits{place} for {}", words.name(task), words.wait(stuck[&task]))
    }

    fn also_stuck(&self, words: Words<'_>, tasks: &[ThreadId], stuck: &Stuck) -> Vec<String> {
        tasks
            .iter()
            .map(|&task| format!("behind them, {}", self.waiting(words, task, stuck)))
            .collect()
    }
}

/// "a, b and c"
fn listed(names: &[String]) -> String {
    match names {
        [others @ .., last] if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => names.concat(),
    }
}
