//! The fix for a thread that another thread kept off the CPU.

use std::cmp::Ordering;

use super::gate_misuse;
use crate::analysis::Describer;
use crate::analysis::system::System;
use crate::model::ids::ThreadId;
use crate::model::threads::ThreadKind;
use crate::model::trace::Lock;

/// The lock that keeps a thread of this kind from running, and any that is stronger.
fn locks_against(kind: &ThreadKind) -> &'static [Lock] {
    match kind {
        ThreadKind::Hwi(hwi) if hwi.priority.is_zero_latency() => &[],
        ThreadKind::Hwi(_) => &[Lock::Hwi],
        ThreadKind::Swi(_) | ThreadKind::Clock(_) => &[Lock::Hwi, Lock::Swi],
        ThreadKind::Task(_) => &[Lock::Hwi, Lock::Swi, Lock::Task],
    }
}

/// The class of a thread, and its priority in that class. Greater is more urgent in both.
fn urgency(system: &System, thread: ThreadId) -> (u8, i16) {
    match &system.model.threads[thread].kind {
        ThreadKind::Task(_) => (0, system.threads[thread].priority.0.into()),
        ThreadKind::Hwi(hwi) => (2, -i16::from(hwi.priority.level())),
        swi_or_clock => (1, swi_or_clock.priority()),
    }
}

/// If `blocker` has a lock closed that keeps `victim` from running, says so.
pub(super) fn open_lock(
    system: &System,
    gates: &gate_misuse::Detector,
    victim: ThreadId,
    blocker: ThreadId,
) -> Option<String> {
    let describe = Describer(&system.model);
    let locks = locks_against(&system.model.threads[victim].kind);
    let masked = system.masking.masked_at.filter(|_| !locks.is_empty()).map(|at| (Lock::Hwi, at));
    let (lock, at) = gates.closed_lock(blocker, locks, &system.model).or(masked)?;
    Some(format!(
        "{} disabled {} at {}{}, and they are still disabled. Restore them sooner, and on every path.",
        describe.subject(at.thread),
        lock.holds_back(),
        describe.time(at.cycle),
        describe.within(at.statement),
    ))
}

/// What to do about `blocker` running ahead of `victim`.
pub(super) fn preemption(system: &System, victim: ThreadId, blocker: ThreadId) -> String {
    let [victim_kind, blocker_kind] = [victim, blocker].map(|id| &system.model.threads[id].kind);
    let [(victim_class, own), (blocker_class, other)] =
        [victim, blocker].map(|id| urgency(system, id));
    let name = &system.model.threads[blocker].name;
    match (blocker_class.cmp(&victim_class), victim_kind, blocker_kind) {
        (Ordering::Greater, ThreadKind::Task(_), _) => format!(
            "No task can preempt a {}. Shorten `{name}`, or move its work to a less urgent task.",
            blocker_kind.noun()
        ),
        (Ordering::Greater, ..) => format!(
            "No {} can preempt a Hwi. Shorten `{name}`, or move its work to a task.",
            victim_kind.noun()
        ),
        _ if (blocker_class, other) < (victim_class, own) => format!(
            "`{name}` is less urgent, so it ran ahead only while this thread was disabled, masked \
             or outranked by a raised priority. Shorten that critical section."
        ),
        (_, ThreadKind::Clock(_), ThreadKind::Clock(_)) => format!(
            "Clock functions run one after another. Let `{name}` post a Swi or task to do its work."
        ),
        (_, _, ThreadKind::Clock(_)) => format!(
            "No Swi can preempt a clock function. Let `{name}` post a less urgent Swi or a task to \
             do its work."
        ),
        (_, ThreadKind::Clock(_), _) => {
            format!("Shorten the work of `{name}`, or give it a priority below the Clock Swi's.")
        }
        _ => format!("Shorten the work of `{name}`, or make it less urgent than this thread."),
    }
}
