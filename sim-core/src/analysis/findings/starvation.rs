//! `starvation`: a thread was ready throughout the last half of the run and got no cycle in it.

use super::{Diagnosis, Key, Reporter, advice, gate_misuse};
use crate::analysis::Moment;
use crate::analysis::system::System;
use crate::model::ids::ThreadId;
use crate::model::report::FindingKind;
use crate::model::text::counted;
use crate::model::time::Cycles;

pub(super) fn conclude(end: Moment, gates: &gate_misuse::Detector, reporter: &mut Reporter<'_>) {
    let system = reporter.system;
    let half = Cycles(end.cycle.0 / 2);
    for (thread, state) in system.threads.iter() {
        let Some(ready) = ready_since(system, thread) else { continue };
        let since = ready.max(state.usage.last_active);
        let is_exempt = state.is_disabled || system.hints.threads[thread].is_kernel;
        if since <= half && half > Cycles::ZERO && !is_exempt && thread != end.thread {
            raise(
                Moment { cycle: since, thread, statement: state.statement },
                end,
                gates,
                reporter,
            );
        }
    }
}

/// Since when a thread has been able to run, if it is.
fn ready_since(system: &System, thread: ThreadId) -> Option<Cycles> {
    let state = &system.threads[thread];
    match (state.is_task, state.is_active) {
        (true, _) => state.is_ready_task().then_some(state.ready_since),
        (false, true) => Some(state.ready_since.max(state.release().unwrap_or_default())),
        (false, false) => {
            system.overdue_tick(thread).or(state.is_posted.then_some(state.ready_since))
        }
    }
}

/// A task that ran in the last half of the run without waiting. Other threads may have taken more
/// of the CPU, but this one took all that they left.
fn task_that_never_waited(system: &System, end: Moment) -> Option<ThreadId> {
    let half = Cycles(end.cycle.0 / 2);
    system.threads.iter().find_map(|(task, state)| {
        let was_always_ready = state.is_ready_task() && state.ready_since <= half;
        let has_run = system.usage_until(&end, task).last_active > half;
        (was_always_ready && has_run && !system.hints.threads[task].is_kernel).then_some(task)
    })
}

fn raise(at: Moment, end: Moment, gates: &gate_misuse::Detector, reporter: &mut Reporter<'_>) {
    let system = reporter.system;
    reporter.raise(Key::new(FindingKind::Starvation, at.thread), at, |describe| {
        let message = format!(
            "{} was ready from {} to the end of the run, {} in all, and never got the CPU.",
            describe.subject(at.thread),
            describe.time(at.cycle),
            describe.elapsed(at.cycle..end.cycle),
        );
        let others = system.threads.ids().filter(|&it| !system.hints.threads[it].is_kernel);
        let others = others.map(|thread| (thread, system.usage_until(&end, thread)));
        let others: Vec<_> = others.filter(|(_, usage)| usage.last_active > at.cycle).collect();
        let busiest = others.iter().max_by_key(|(_, usage)| usage.own).map(|&(thread, _)| thread);
        let detail = busiest.map(|thread| {
            let cycles: u128 = others.iter().map(|(_, usage)| u128::from(usage.own.0)).sum();
            let percent = cycles * 100 / u128::from(end.cycle.0);
            let more = match others.len() as u64 - 1 {
                0 => String::new(),
                count => format!(" and {}", counted(count, "other thread")),
            };
            let thread = describe.thread(thread);
            format!("{thread}{more} ran instead, and took {percent}% of the whole run")
        });
        let cause = task_that_never_waited(system, end).or(busiest);
        let blocker = cause.unwrap_or(end.thread);
        let fix =
            advice::open_lock(system, gates, at.thread, blocker).unwrap_or_else(|| match cause {
                Some(thread)
                    if system.threads[thread].is_task && system.threads[at.thread].is_task =>
                {
                    let advice = advice::preemption(system, at.thread, thread);
                    format!("There is no time slicing, so a task runs until it waits. {advice}")
                }
                Some(thread) => advice::preemption(system, at.thread, thread),
                None => "The kernel's own work leaves no time. Lengthen the tick.".into(),
            });
        Diagnosis::new(message, fix).with_details(detail)
    });
}
