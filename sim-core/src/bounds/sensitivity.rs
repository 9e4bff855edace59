//! What could change: how far work can grow, and which priorities would meet every deadline.

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use super::curve::first_where;
use super::priority::{Priority, Rank};
use super::solver::{Solver, Trial};
use super::system::System;
use crate::model::ids::{Table, ThreadId};
use crate::scenario::ThreadKind;

/// The common growth of a large task set is found in steps of this many percent.
const GROWTH_STEP_PERCENT: u64 = 5;
const MAX_GROWTH_PERCENT: u64 = 1_000;

/// How many cycles each thread's jobs can grow by, one thread at a time, with every deadline still
/// met. `None` means that no deadline limits it. The task set must be schedulable.
pub(super) fn margins(system: &System<'_>) -> Table<ThreadId, Option<u64>> {
    let threads = &system.scenario.threads;
    let Some(longest) = threads.values().filter_map(|thread| thread.deadline).max() else {
        return threads.map(|_, _| None);
    };
    let mut trial = Trial::of(system);
    if !Solver::new(system, &trial).has_few_threads() {
        return common_margins(system, trial);
    }
    threads.map(|id, thread| {
        let mut fails = |extra| {
            trial.extra_work[id] = extra;
            let holds = Solver::new(system, &trial).is_schedulable();
            trial.extra_work[id] = 0;
            !holds
        };
        let limit = thread.deadline.unwrap_or(longest).0 + 1;
        (!thread.built_in && fails(limit)).then(|| first_where(1, limit, fails) - 1)
    })
}

/// The growth that all threads can have at once, which each can then also have alone.
fn common_margins(system: &System<'_>, mut trial: Trial) -> Table<ThreadId, Option<u64>> {
    let grown = |steps: u64| {
        system
            .profiles
            .map(|_, it| it.jobs.each.work.saturating_mul(steps * GROWTH_STEP_PERCENT) / 100)
    };
    let too_many = first_where(1, MAX_GROWTH_PERCENT / GROWTH_STEP_PERCENT + 1, |steps| {
        trial.extra_work = grown(steps);
        !Solver::new(system, &trial).is_schedulable()
    });
    grown(too_many - 1).map(|_, &extra| Some(extra))
}

/// New ranks, most urgent first, for each kind of thread in which a deadline may be missed, if
/// every deadline then holds.
pub(super) fn better_order(
    system: &System<'_>,
    late: &[ThreadId],
) -> Option<Vec<(ThreadId, Rank)>> {
    let (mut trial, mut order) = (Trial::of(system), Vec::new());
    for ranks in [Rank::HWIS, Rank::SWIS, Rank::TASKS] {
        let is_movable = |&thread: &ThreadId| {
            let priority = system.priorities[thread];
            let is_given = system.scenario.threads[thread].built_in
                || matches!(system.kind(thread), ThreadKind::Clock(_));
            !is_given && priority.is_fixed() && ranks.contains(&priority.lowest.0)
        };
        if late.iter().any(is_movable) {
            let threads: Vec<_> = system.threads.iter().copied().filter(is_movable).collect();
            assign(system, &mut trial, threads.clone(), ranks)?;
            order.extend(
                threads.into_iter().map(|thread| (thread, trial.priorities[thread].lowest)),
            );
        }
    }
    order.sort_by_key(|&(_, rank)| Reverse(rank));
    trial.peers_preempt = false;
    (!order.is_empty() && Solver::new(system, &trial).is_schedulable()).then_some(order)
}

/// Audsley's algorithm (1991): the lowest free rank goes to a thread that meets its deadline there
/// with all unassigned threads above it. Where ranks are too few, it goes to all such threads.
fn assign(
    system: &System<'_>,
    trial: &mut Trial,
    mut unassigned: Vec<ThreadId>,
    ranks: RangeInclusive<i16>,
) -> Option<()> {
    // Of several that fit, the one that is least urgent now is taken, to change as little as possible.
    unassigned.sort_by_key(|&thread| (system.priorities[thread].lowest, Reverse(thread)));
    trial.peers_preempt = true;
    for rank in ranks.clone() {
        unassigned
            .iter()
            .for_each(|&thread| trial.priorities[thread] = Priority::fixed(Rank(rank)));
        let ranks_left = (rank..=*ranks.end()).len();
        let wanted = if unassigned.len() > ranks_left { unassigned.len() } else { 1 };
        let fitting: Vec<_> = Solver::new(system, trial).solve(|solver| {
            unassigned
                .iter()
                .copied()
                .filter(|&it| solver.meets_deadline(it))
                .take(wanted)
                .collect()
        });
        unassigned.retain(|thread| !fitting.contains(thread));
        if unassigned.is_empty() || fitting.is_empty() {
            break;
        }
    }
    unassigned.is_empty().then_some(())
}
