//! `priority_inversion`: a less urgent task ran while a task waited for a lock whose holder was ready.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Diagnosis, Findings, Key, Reporter};
use crate::analysis::system::System;
use crate::analysis::{Describer, Moment};
use crate::model::allow::Subject;
use crate::model::ids::ThreadId;
use crate::model::objects::Object;
use crate::model::report::FindingKind;
use crate::model::system::Model;
use crate::model::time::Cycles;
use crate::model::trace::{EventKind, Wait};

#[derive(Clone, Debug, Default)]
pub(in crate::analysis) struct Detector {
    /// The locks that have waiters, with those waiters.
    contended: IndexMap<Wait, Vec<Waiter>, FxBuildHasher>,
    /// No waiter has a higher priority, so a task at or above it inverts nothing.
    max_priority: i8,
    /// For each task, the longest that less urgent tasks ran during one of its waits.
    longest: BTreeMap<ThreadId, Cycles>,
}

#[derive(Clone, Copy, Debug)]
struct Waiter {
    blocked: Moment,
    /// How long less urgent tasks have run during this wait.
    inverted: Cycles,
}

impl Detector {
    pub(super) fn is_active(&self) -> bool {
        !self.contended.is_empty()
    }

    #[inline]
    pub(super) fn observe(&mut self, at: Moment, kind: EventKind, reporter: &mut Reporter<'_>) {
        match kind {
            // A task that waits for what it took itself is using a signal, or is in a deadlock.
            EventKind::Blocked { on, .. }
                if reporter.system.is_lock(on) && reporter.system.holder(on) != Some(at.thread) =>
            {
                let others = if self.contended.is_empty() { i8::MIN } else { self.max_priority };
                self.max_priority = others.max(reporter.system.threads[at.thread].priority.0);
                let waiter = Waiter { blocked: at, inverted: Cycles::ZERO };
                self.contended.entry(on).or_default().push(waiter);
            }
            _ if self.contended.is_empty() => {}
            EventKind::PriorityChanged { priority, .. } => {
                self.max_priority = self.max_priority.max(priority.0);
            }
            EventKind::Woken { task, .. } => self.end_wait(task, reporter.system),
            EventKind::Switched { from } => self.end_slice(from, at.cycle, reporter),
            EventKind::Called { .. } | EventKind::BodyEnded => {
                self.end_slice(at.thread, at.cycle, reporter);
            }
            _ => {}
        }
    }

    pub fn end_wait(&mut self, task: ThreadId, system: &System) {
        let Some(lock) = system.threads[task].wait else { return };
        let Some(waiters) = self.contended.get_mut(&lock) else { return };
        waiters.retain(|waiter| waiter.blocked.thread != task);
        if waiters.is_empty() {
            self.contended.swap_remove(&lock);
        }
    }

    /// The running thread leaves its own code. Charges that time to each task that it kept waiting.
    pub(super) fn end_slice(&mut self, runner: ThreadId, now: Cycles, reporter: &mut Reporter<'_>) {
        let system = reporter.system;
        let Some(began) = system.usage.own_code_since(now) else { return };
        let running = &system.threads[runner];
        if !running.is_task || running.priority.0 >= self.max_priority {
            return;
        }
        let mut chain_ends = FxHashMap::default();
        for (&lock, waiters) in &mut self.contended {
            let Some(holder) = last_holder(system, lock, &mut chain_ends) else { continue };
            if holder == runner || !system.threads[holder].is_ready_task() {
                continue;
            }
            for Waiter { blocked, inverted } in waiters {
                let state = &system.threads[blocked.thread];
                let outranks = state.priority.is_more_urgent_than(system.threads[runner].priority);
                if !outranks || state.wait != Some(lock) {
                    continue;
                }
                if *inverted == Cycles::ZERO {
                    raise(Moment { cycle: began, ..*blocked }, lock, runner, holder, reporter);
                }
                *inverted += now - began;
                let longest = self.longest.entry(blocked.thread).or_default();
                *longest = (*longest).max(*inverted);
            }
        }
    }

    /// Adds how long the inversions lasted, which is not known when they are first raised.
    pub fn add_durations(&self, model: &Model, findings: &mut Findings) {
        for (&task, &longest) in &self.longest {
            let span = Describer(model).span(longest);
            findings.with_key(Key::new(FindingKind::PriorityInversion, task), |finding| {
                finding.details.push(format!("less urgent tasks added up to {span} to one wait"));
            });
        }
    }
}

/// The holder at the end of a lock's chain, or in a deadlock one of the waiting tasks. `known` has
/// the end for each waiting holder met so far, so that all chains together take linear time.
fn last_holder(
    system: &System,
    lock: Wait,
    known: &mut FxHashMap<ThreadId, ThreadId>,
) -> Option<ThreadId> {
    let mut path = Vec::new();
    let mut last = system.holder(lock)?;
    while let Some(next) = system.threads[last].wait.and_then(|wait| system.holder(wait)) {
        if let Some(&end) = known.get(&last) {
            last = end;
            break;
        }
        known.insert(last, last);
        path.push(std::mem::replace(&mut last, next));
    }
    known.extend(path.into_iter().map(|holder| (holder, last)));
    Some(last)
}

fn raise(at: Moment, lock: Wait, runner: ThreadId, holder: ThreadId, reporter: &mut Reporter<'_>) {
    let system = reporter.system;
    let key = Key::new(FindingKind::PriorityInversion, at.thread);
    let object = system.object_of(lock).map_or(at.thread.into(), Subject::from);
    reporter.raise_involving(key, &[object, holder.into(), runner.into()], at, |describe| {
        let ranked = |task: ThreadId| {
            format!("`{}` (priority {})", describe.name(task), system.threads[task].priority)
        };
        let mut details = Vec::new();
        let mut waiter = at.thread;
        for (lock, holder) in system.lock_chain(lock) {
            let (lock, by) = (describe.wait(lock), ranked(holder));
            details.push(format!("{} waits for {lock}, held by {by}", ranked(waiter)));
            waiter = holder;
        }
        let fix = match (lock, system.object_of(lock)) {
            _ if details.len() > 1 => {
                "A GateMutexPri passes a priority on by one step only. Do not wait for one lock \
                 while holding another."
            }
            (Wait::Gate(_), _) => {
                "The holder has lost the priority that it inherited. Do not nest gates or change \
                 priorities inside one."
            }
            (_, Some(Object::Channel(_))) => {
                "A queue's mutex has no priority inheritance. Use a mailbox, which needs no lock."
            }
            _ => "Use a GateMutexPri, whose holder inherits the waiter's priority.",
        };
        let holder = describe.name(holder);
        details.push(format!("`{holder}` is ready, but {} runs in its place", ranked(runner)));
        let message = format!(
            "{} waited for {}{} while the less urgent `{}` kept `{holder}` from releasing it.",
            describe.subject(at.thread),
            describe.wait(lock),
            describe.within(at.statement),
            describe.name(runner),
        );
        Diagnosis::new(message, fix).with_details(details)
    });
}
