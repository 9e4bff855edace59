//! `deadlock`: stuck tasks wait for each other, or one waits for a lock.

mod diagnosis;
mod liveness;
mod wait_graph;

use std::collections::{BTreeMap, BTreeSet};

use super::{Diagnosis, Key, Reporter};
use crate::analysis::system::System;
use crate::analysis::{Describer, Moment};
use crate::model::ids::ThreadId;
use crate::model::report::FindingKind;
use crate::model::trace::Wait;
use diagnosis::Explainer;
use liveness::Liveness;
use wait_graph::WaitGraph;

/// The waiting tasks that no live thread can wake, with what each waits for.
type Stuck = BTreeMap<ThreadId, Wait>;

/// Raises the deadlocks at the end of a run, and returns the tasks that they name.
pub(super) fn conclude(end: Moment, reporter: &mut Reporter<'_>) -> BTreeSet<ThreadId> {
    let system = reporter.system;
    let mut reported = BTreeSet::new();
    if !system.threads.iter().any(|(id, state)| state.wait.is_some() && !system.has_timer(id)) {
        return reported;
    }
    let liveness = Liveness::of(system);
    let stuck = liveness.stuck();
    let graph = WaitGraph::new(system, &stuck, &liveness);
    let explain = |describe| Explainer { system, stuck: &stuck, describe };
    let waiters = lock_waiters(system, &stuck);

    for &task in stuck.keys() {
        if !reported.contains(&task)
            && let Some(cycle) = graph.shortest_cycle(task)
        {
            let is_new = cycle.iter().all(|member| !reported.contains(member));
            reported.extend(&cycle);
            let behind = take_tasks_behind(&cycle, &waiters, &mut reported);
            if is_new {
                let diagnosis = explain(Describer(&system.model)).cycle(&cycle, &behind);
                raise(&cycle, end, diagnosis, reporter);
            }
        }
    }
    for (&task, &wait) in &stuck {
        if system.is_lock(wait) && reported.insert(task) {
            let others = waiters[&system.holder(wait)].iter().copied();
            let behind: Vec<_> =
                others.filter(|other| stuck[other] == wait && reported.insert(*other)).collect();
            raise(&[task], end, explain(Describer(&system.model)).lock(task, &behind), reporter);
        }
    }
    reported
}

/// The stuck tasks that wait for a lock, by its holder.
fn lock_waiters(system: &System, stuck: &Stuck) -> BTreeMap<Option<ThreadId>, Vec<ThreadId>> {
    let mut waiters = BTreeMap::<_, Vec<_>>::new();
    for (&task, &wait) in stuck.iter().filter(|&(_, &wait)| system.is_lock(wait)) {
        waiters.entry(system.holder(wait)).or_default().push(task);
    }
    waiters
}

/// Marks and returns the tasks whose locks are held by a cycle, or by other such tasks.
fn take_tasks_behind(
    cycle: &[ThreadId],
    waiters: &BTreeMap<Option<ThreadId>, Vec<ThreadId>>,
    reported: &mut BTreeSet<ThreadId>,
) -> Vec<ThreadId> {
    let mut all = cycle.to_vec();
    let mut next = 0;
    while let Some(&holder) = all.get(next) {
        let behind = waiters.get(&Some(holder)).into_iter().flatten();
        all.extend(behind.filter(|&&task| reported.insert(task)));
        next += 1;
    }
    all.split_off(cycle.len())
}

/// The finding takes its time and place from the last of the tasks to stop.
fn raise(tasks: &[ThreadId], end: Moment, diagnosis: Diagnosis, reporter: &mut Reporter<'_>) {
    let system = reporter.system;
    let stops = tasks.iter().map(|&task| (system.usage_until(&end, task).last_active, task));
    let Some((cycle, thread)) = stops.max() else { return };
    let at = Moment { cycle, thread, statement: system.threads[thread].statement };
    reporter.raise(Key::new(FindingKind::Deadlock, thread), at, |_| diagnosis);
}
