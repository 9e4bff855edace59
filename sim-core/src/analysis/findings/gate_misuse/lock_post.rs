//! A semaphore that serves as a lock was posted by a thread that did not hold it.

use crate::analysis::Moment;
use crate::analysis::findings::{Diagnosis, Key, Reporter};
use crate::analysis::system::System;
use crate::model::ids::{SemaphoreId, ThreadId};
use crate::model::objects::Object;
use crate::model::report::FindingKind;

pub(super) fn check(at: Moment, lock: SemaphoreId, reporter: &mut Reporter<'_>) {
    let system = reporter.system;
    let state = &system.semaphores[lock];
    if !state.is_foreign_post(at.thread) {
        return;
    }
    let job_began = system.threads[at.thread].jobs.previous_end();
    let failed = state.failed_pend.filter(|it| it.thread == at.thread && it.cycle >= job_began);
    // In a readers-writer lock, the last reader gives back what the first took, under a mutex.
    let is_shared = state.holder.is_some() && holds_a_lock(system, at.thread);
    let is_known_lock = state.is_confirmed_lock || system.effects(at.thread).is_complete();
    if failed.is_none() && (is_shared || !is_known_lock) {
        return;
    }
    let key = Key::new(FindingKind::GateMisuse, at.thread).about(Object::Semaphore(lock));
    reporter.raise(key, at, |describe| {
        let message = format!(
            "{} posted {}, a lock that it did not hold{}. The lock now lets in one thread too many.",
            describe.subject(at.thread),
            describe.object(Object::Semaphore(lock)),
            at.statement.map_or(String::new(), |_| format!(",{}", describe.within(at.statement))),
        );
        let fix = match failed {
            Some(_) => "Check the result of the pend, and post only if it succeeded.",
            None => "Post a lock once for each pend, and from the thread that took it.",
        };
        let pend = failed.map(|pend| describe.step(pend, "failed to get it"));
        let holder = state.holder.map(|holder| format!("{} held it", describe.thread(holder)));
        Diagnosis::new(message, fix).with_details(pend.into_iter().chain(holder))
    });
}

fn holds_a_lock(system: &System, thread: ThreadId) -> bool {
    let mut locks = system
        .semaphores
        .iter()
        .filter(|&(id, state)| state.is_lock && system.model.semaphores[id].inside.is_none());
    locks.any(|(_, state)| state.holder == Some(thread))
        || system.gate_owners.values().any(|&owner| owner == Some(thread))
}
