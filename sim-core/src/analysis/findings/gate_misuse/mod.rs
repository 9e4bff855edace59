//! `gate_misuse`: a gate or disable was left with the wrong key, by the wrong thread, or not at all.

mod guard;
mod lock_post;

use std::collections::BTreeMap;

use super::{Diagnosis, Key, Reporter};
use crate::analysis::Moment;
use crate::model::ids::ThreadId;
use crate::model::report::FindingKind;
use crate::model::system::Model;
use crate::model::trace::{EventKind, Lock};
pub(super) use guard::Guard;

/// A loop that never leaves must not grow a thread's list without bound.
const MAX_OPEN_ENTERS: usize = 256;

#[derive(Clone, Debug, Default)]
pub(super) struct Detector {
    /// The open enters of each thread that has any, oldest first.
    open: BTreeMap<ThreadId, Vec<Enter>>,
}

#[derive(Clone, Copy, Debug)]
struct Enter {
    guard: Guard,
    key: u32,
    at: Moment,
}

/// What a thread did wrong with a guard.
#[derive(Clone, Copy, Debug)]
enum Misuse {
    NotHeld,
    WrongKey { given: u32, expected: u32 },
    LeftBeforeInner(Guard),
    EnteredAgain,
    HeldAtEnd,
    BlockedWhileMasked,
}

impl Detector {
    pub fn is_active(&self) -> bool {
        !self.open.is_empty()
    }

    /// The first of these kernel locks that a thread has closed and not opened, and where it did.
    pub fn closed_lock(
        &self,
        thread: ThreadId,
        locks: &[Lock],
        model: &Model,
    ) -> Option<(Lock, Moment)> {
        self.open.get(&thread)?.iter().find_map(|enter| {
            Some((enter.guard.kernel_lock(model).filter(|it| locks.contains(it))?, enter.at))
        })
    }

    #[inline]
    pub fn observe(&mut self, at: Moment, kind: EventKind, reporter: &mut Reporter<'_>) {
        match kind {
            EventKind::BodyEnded => self.end_body(at, reporter),
            EventKind::Blocked { .. } => self.block(at, reporter),
            EventKind::SemaphorePosted { semaphore, .. } => {
                lock_post::check(at, semaphore, reporter);
            }
            _ => {}
        }
        if let Some((guard, key)) = Guard::entered_by(kind) {
            self.enter(Enter { guard, key, at }, reporter);
        } else if let Some((guard, key)) = Guard::left_by(kind) {
            self.leave(at, guard, key, reporter);
        }
    }

    fn enter(&mut self, enter: Enter, reporter: &mut Reporter<'_>) {
        let Enter { guard, at, .. } = enter;
        let system = reporter.system;
        let open = self.open.entry(at.thread).or_default();
        // Unknown code may nest through one helper function, but not from one job to the next.
        let is_known = system.effects(at.thread).is_complete();
        let previous_end = system.threads[at.thread].jobs.previous_end();
        let leaked = open.iter().find(|earlier| {
            (earlier.guard, earlier.at.statement) == (guard, at.statement)
                && (is_known || earlier.at.cycle < previous_end)
        });
        if let Some(leaked) = leaked {
            raise(Misuse::EnteredAgain, guard, at, Some(leaked.at), reporter);
        }
        if open.len() == MAX_OPEN_ENTERS {
            open.remove(MAX_OPEN_ENTERS / 2);
        }
        open.push(enter);
    }

    fn leave(&mut self, at: Moment, guard: Guard, key: u32, reporter: &mut Reporter<'_>) {
        let Some(latest) = self.take_latest(at.thread, guard) else {
            return raise(Misuse::NotHeld, guard, at, None, reporter);
        };
        if latest.key != key {
            let misuse = Misuse::WrongKey { given: key, expected: latest.key };
            return raise(misuse, guard, at, Some(latest.at), reporter);
        }
        // The outermost key opens a kernel lock, and so every other guard on that lock.
        let model = &*reporter.system.model;
        let Some(lock) = guard.kernel_lock(model).filter(|_| key == 0) else { return };
        let mut open = self.open.get(&at.thread).into_iter().flatten();
        let is_inner = |it: &&Enter| it.key != 0 && it.guard.kernel_lock(model) == Some(lock);
        if let Some(inner) = open.find(is_inner).filter(|inner| inner.guard != guard) {
            raise(Misuse::LeftBeforeInner(inner.guard), guard, at, Some(inner.at), reporter);
        }
    }

    fn take_latest(&mut self, thread: ThreadId, guard: Guard) -> Option<Enter> {
        let open = self.open.get_mut(&thread)?;
        let latest = open.remove(open.iter().rposition(|enter| enter.guard == guard)?);
        if open.is_empty() {
            self.open.remove(&thread);
        }
        Some(latest)
    }

    fn block(&self, at: Moment, reporter: &mut Reporter<'_>) {
        let model = &*reporter.system.model;
        let mut open = self.open.get(&at.thread).into_iter().flatten();
        if let Some(enter) = open.find(|it| it.guard.kernel_lock(model) == Some(Lock::Hwi)) {
            raise(Misuse::BlockedWhileMasked, enter.guard, at, Some(enter.at), reporter);
        }
    }

    fn end_body(&mut self, at: Moment, reporter: &mut Reporter<'_>) {
        let Some(mut open) = self.open.remove(&at.thread) else { return };
        open.sort_by_key(|enter| enter.guard);
        open.dedup_by_key(|enter| enter.guard);
        for enter in open {
            raise(Misuse::HeldAtEnd, enter.guard, at, Some(enter.at), reporter);
        }
    }
}

#[cold]
fn raise(
    misuse: Misuse,
    guard: Guard,
    at: Moment,
    entered: Option<Moment>,
    reporter: &mut Reporter<'_>,
) {
    let key = Key::new(FindingKind::GateMisuse, at.thread).about(guard.subject(at.thread));
    let variant = if let Guard::Lock(lock) = guard { lock as u32 } else { 0 };
    reporter.raise(Key { variant, ..key }, at, |describe| {
        let name = guard.name(describe);
        let (what, fix) = match misuse {
            Misuse::NotHeld => (
                format!("left {name}, which it did not hold,"),
                "Only the thread that entered may leave, and only once. To signal, use a semaphore.",
            ),
            Misuse::WrongKey { given, expected } => (
                format!("left {name} with key {given}, where its latest enter gave {expected},"),
                "Keep each enter's key in a variable of its own, and leave in reverse order.",
            ),
            Misuse::LeftBeforeInner(inner) => (
                format!("left {name} before {}, which that opens too,", inner.name(describe)),
                "Leave gates in reverse order.",
            ),
            Misuse::EnteredAgain => (
                format!("entered {name} again, and had not left it since the last time,"),
                "Leave it on every path, error paths and `continue` included.",
            ),
            Misuse::HeldAtEnd => (
                format!("still held {name} when its body ended"),
                "Leave it on every path out of the body.",
            ),
            Misuse::BlockedWhileMasked => (
                format!("blocked inside {name}, which enables interrupts again,"),
                "Wait before the critical section or after it, never inside it.",
            ),
        };
        let (subject, place) = (describe.subject(at.thread), describe.within(at.statement));
        let what = if place.is_empty() { what.trim_end_matches(',') } else { &what };
        Diagnosis::new(format!("{subject} {what}{place}."), fix)
            .with_details(entered.map(|entered| describe.step(entered, "entered")))
    });
}
