//! `priority_inversion`: a less urgent task ran while a task waited for a lock whose holder was ready.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::locks::Locks;
use super::words::Words;
use super::{Diagnosis, Findings, Key};
use crate::analysis::Moment;
use crate::analysis::metrics::Slice;
use crate::model::ids::{Table, ThreadId};
use crate::model::report::FindingKind;
use crate::model::time::Cycles;
use crate::model::trace::Wait;
use crate::scenario::{Model, Object, TaskPriority};

#[derive(Debug)]
pub(crate) struct Detector {
    tasks: Table<ThreadId, Task>,
    /// The locks that have waiters, with those waiters.
    contended: IndexMap<Wait, Vec<ThreadId>, FxBuildHasher>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Task {
    /// The lock that it waits for, and where it began to.
    lock_wait: Option<(Wait, Moment)>,
    /// How long less urgent tasks have run during that wait.
    inverted: Cycles,
    longest_inverted: Cycles,
}

impl Detector {
    pub fn new(model: &Model) -> Self {
        Self { tasks: model.threads.map(|_, _| Task::default()), contended: IndexMap::default() }
    }

    #[inline]
    pub fn has_waiters(&self) -> bool {
        !self.contended.is_empty()
    }

    #[cold]
    pub fn begin_wait(&mut self, at: &Moment, lock: Wait) {
        let task = &mut self.tasks[at.thread];
        (task.lock_wait, task.inverted) = (Some((lock, *at)), Cycles::ZERO);
        self.contended.entry(lock).or_default().push(at.thread);
    }

    #[cold]
    pub fn end_wait(&mut self, task: ThreadId) {
        let Some((lock, _)) = self.tasks[task].lock_wait.take() else { return };
        let waiters = &mut self.contended[&lock];
        waiters.retain(|&waiter| waiter != task);
        if waiters.is_empty() {
            self.contended.swap_remove(&lock);
        }
    }

    /// Charges a slice to each more urgent task that it kept waiting.
    #[cold]
    pub fn note_slice(&mut self, slice: Slice, locks: Locks<'_>, findings: &mut Findings) {
        let (Slice { thread, from, to }, kernel) = (slice, locks.kernel);
        let Some(runner) = kernel.priority_of(thread) else { return };
        let is_ready = |task| {
            let is_active = kernel.priority_of(task).is_some_and(|it| it != TaskPriority::INACTIVE);
            is_active && kernel.wait_of(task).is_none()
        };
        for (&lock, waiters) in &self.contended {
            let last_holder = locks.chain(lock).last().map(|(_, holder)| holder);
            if !last_holder.is_some_and(|it| it != thread && is_ready(it)) {
                continue;
            }
            for &waiter in waiters {
                let task = &mut self.tasks[waiter];
                let priority = kernel.priority_of(waiter);
                let outranks = priority.is_some_and(|own| own.is_more_urgent_than(runner));
                let Some((_, began)) = task.lock_wait.filter(|_| outranks) else { continue };
                let is_new = task.inverted == Cycles::ZERO;
                task.inverted += to - from;
                task.longest_inverted = task.longest_inverted.max(task.inverted);
                if is_new {
                    let key = Key::of_thread(FindingKind::PriorityInversion, waiter);
                    let at = Moment { cycle: from, ..began };
                    findings.raise(key, at, |words| diagnose(words, locks, began, lock, thread));
                }
            }
        }
    }

    /// Adds how long the inversions lasted, which is not known when they are first raised.
    pub fn complete(&self, findings: &mut Findings) {
        for (id, task) in self.tasks.iter().filter(|(_, task)| task.longest_inverted > Cycles::ZERO)
        {
            let span = Words(&findings.scenario).span(task.longest_inverted);
            if let Some(finding) =
                findings.entries.get_mut(&Key::of_thread(FindingKind::PriorityInversion, id))
            {
                finding.details.push(format!("less urgent tasks added up to {span} to one wait"));
            }
        }
    }
}

fn diagnose(
    words: Words<'_>,
    locks: Locks<'_>,
    began: Moment,
    lock: Wait,
    runner: ThreadId,
) -> Diagnosis {
    let ranked = |task: ThreadId| {
        let priority = locks.kernel.priority_of(task).unwrap_or(TaskPriority::INACTIVE);
        format!("`{}` (priority {priority})", words.name(task))
    };
    let mut details = Vec::new();
    let mut last = began.thread;
    for (lock, holder) in locks.chain(lock) {
        details.push(format!(
            "{} waits for {}, held by {}",
            ranked(last),
            words.wait(lock),
            ranked(holder)
        ));
        last = holder;
    }
    let mend = match lock {
        _ if details.len() > 1 => {
            "A GateMutexPri lends a priority one step only. Do not wait for one lock while holding another."
        }
        Wait::Gate(_) => {
            "The holder has lost the priority that it was lent. Do not nest gates or change \
                 priorities inside one."
        }
        Wait::Semaphore(id)
            if matches!(words.0.semaphores[id].inside, Some(Object::Channel(_))) =>
        {
            "A queue's mutex lends no priority. Use a mailbox, which needs no lock."
        }
        _ => "Use a GateMutexPri, which lends the waiter's priority to the holder.",
    };
    details.push(format!(
        "`{}` is ready, but {} runs in its place",
        words.name(last),
        ranked(runner)
    ));
    let message = format!(
        "{} waited for {}{} while the less urgent `{}` kept `{}` from releasing it.",
        words.subject(began.thread),
        words.wait(lock),
        words.within(began.statement),
        words.name(runner),
        words.name(last),
    );
    Diagnosis { message, details, mend: mend.into() }
}
