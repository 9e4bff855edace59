//! `never_ran`: a thread with a deadline, or one that an `expect` names, had no job.

use super::{Diagnosis, Key, Reporter};
use crate::analysis::system::System;
use crate::analysis::{Describer, Moment};
use crate::model::ids::ThreadId;
use crate::model::report::FindingKind;
use crate::model::threads::ThreadKind;

pub(super) fn conclude(end: Moment, reporter: &mut Reporter<'_>) {
    let system = reporter.system;
    for (thread, state) in system.threads.iter() {
        let has_deadline = state.jobs.deadline().is_some();
        let is_checked = system.hints.threads[thread].is_expected_to_run.unwrap_or(has_deadline);
        // A job that was released and never started has missed its deadline, or is still in time.
        let is_waiting = state.jobs.unfinished.is_some() && !state.is_disabled;
        if !is_checked || is_waiting || state.jobs.misses > 0 || state.jobs.activations() > 0 {
            continue;
        }
        let at = Moment { thread, statement: state.statement, ..end };
        reporter.raise(Key::new(FindingKind::NeverRan, thread), at, |describe| {
            let message = format!(
                "{} had no job in this run, so {} not put to the test.",
                describe.subject(thread),
                if has_deadline { "its deadline was" } else { "the `expect` that names it was" },
            );
            let waiting = state.wait.map(|wait| {
                format!("it waits{} for {}", describe.within(state.statement), describe.wait(wait))
            });
            Diagnosis::new(message, fix(system, thread, describe)).with_details(waiting)
        });
    }
}

fn fix(system: &System, thread: ThreadId, describe: Describer<'_>) -> String {
    let state = &system.threads[thread];
    match &system.model.threads[thread].kind {
        ThreadKind::Task(_) if state.is_disabled => "Give it a priority other than -1.".into(),
        ThreadKind::Hwi(_) if state.is_disabled => "Enable its interrupt.".into(),
        ThreadKind::Hwi(_) => "Give it a request within the run's duration.".into(),
        ThreadKind::Swi(_) => "Post it, or lengthen the run.".into(),
        ThreadKind::Clock(_) if state.timer.is_some() => "Lengthen the run.".into(),
        ThreadKind::Clock(_) => "Start it, with `start` or Clock_start.".into(),
        ThreadKind::Task(_) => match idle_poster(system, thread) {
            Some(poster) => format!(
                "{} would release it, and never ran either. {}",
                describe.subject(poster),
                fix(system, poster, describe)
            ),
            None => "Make something release it, or lengthen the run.".into(),
        },
    }
}

/// A handler that posts what a task waits for, and that had no job.
fn idle_poster(system: &System, task: ThreadId) -> Option<ThreadId> {
    let awaited = system.awaited_effects(task);
    system.threads.iter().find_map(|(thread, state)| {
        let posts = awaited.iter().any(|&effect| system.effects(thread).has(effect));
        (posts && !state.is_task && state.jobs.activations() == 0).then_some(thread)
    })
}
