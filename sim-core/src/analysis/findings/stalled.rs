//! `stalled`: a task was blocked with no timeout throughout the last half of the run, in mid-job
//! or on another task's lock.

use std::collections::BTreeSet;

use super::{Diagnosis, Key, Reporter};
use crate::analysis::Moment;
use crate::model::allow::Subject;
use crate::model::ids::ThreadId;
use crate::model::report::FindingKind;
use crate::model::trace::Wait;

pub(super) fn conclude(end: Moment, deadlocked: &BTreeSet<ThreadId>, reporter: &mut Reporter<'_>) {
    let system = reporter.system;
    for (task, state) in system.threads.iter() {
        let Some(wait) = state.wait.filter(|_| !system.has_timer(task)) else { continue };
        let hints = &system.hints.threads[task];
        // Unknown code without a release call may be waiting for its next piece of work.
        let may_be_idle = hints.is_one_job
            && !hints.effects.is_complete()
            && !matches!(wait, Wait::Semaphore(id) if system.semaphores[id].is_confirmed_lock)
            && system.source_of(wait).is_some();
        let is_in_job = state.jobs.open_release().is_some() && !may_be_idle;
        let is_locked_out = system.holder(wait).is_some_and(|holder| {
            let is_known_lock = hints.effects.is_complete() || system.source_of(wait).is_none();
            holder != task && is_known_lock
        });
        let at = state.blocked_at(task);
        let is_long = at.cycle.0 <= end.cycle.0 / 2 && task != end.thread;
        if (is_in_job || is_locked_out) && is_long && !deadlocked.contains(&task) {
            raise(at, wait, end, reporter);
        }
    }
}

fn raise(at: Moment, wait: Wait, end: Moment, reporter: &mut Reporter<'_>) {
    let system = reporter.system;
    let key = Key::new(FindingKind::Stalled, at.thread);
    let key = Key { subject: system.object_of(wait).map(Subject::from), ..key };
    reporter.raise(key, at, |describe| {
        let message = format!(
            "{} has waited for {}{} since {}, for {}, with no timeout.",
            describe.subject(at.thread),
            describe.wait(wait),
            describe.within(at.statement),
            describe.time(at.cycle),
            describe.elapsed(at.cycle..end.cycle),
        );
        let holder = system.holder(wait);
        let fix = match (holder, system.source_of(wait)) {
            (Some(holder), _) => {
                format!("Make `{}` give the lock back, on every path.", describe.name(holder))
            }
            _ if system.threads[at.thread].timer.is_some() => {
                "Without a tick no timeout expires. Give the target a `tick`.".into()
            }
            (None, None) => "Find out why its reader stopped, or post with a timeout.".into(),
            (None, Some(_)) => {
                "Wait with a timeout, and handle the failure. If the task waits here \
                                between jobs, name the object in `released_by`."
                    .into()
            }
        };
        let details = holder.map(|holder| format!("{} holds it", describe.thread(holder)));
        Diagnosis::new(message, fix).with_details(details)
    });
}
