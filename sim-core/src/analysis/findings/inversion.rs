//! `priority_inversion`: a less urgent task ran while a task waited for a lock whose holder was ready.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::locks::Locks;
use super::words::Words;
use super::{Diagnosis, Findings, Key};
use crate::analysis::Moment;
use crate::analysis::figures::Slice;
use crate::ids::{Table, ThreadId};
use crate::report::FindingKind;
use crate::scenario::{Model, Object, TaskPriority, ThreadKind};
use crate::survey::Survey;
use crate::time::Cycles;
use crate::trace::{EventKind, Wait};

#[derive(Debug)]
pub(crate) struct Watcher {
    has_locks: bool,
    pub locks: Locks,
    tasks: Table<ThreadId, Task>,
    /// The locks that have waiters, with those waiters.
    contended: IndexMap<Wait, Vec<ThreadId>, FxBuildHasher>,
}

#[derive(Clone, Copy, Debug)]
struct Task {
    /// `None` if the thread is no task, or has ended.
    priority: Option<TaskPriority>,
    waits_for: Option<Wait>,
    /// Where it last began to wait for a lock.
    lock_wait: Option<Moment>,
    /// How long less urgent tasks have run during that wait.
    inverted: Cycles,
    longest_inverted: Cycles,
}

impl Watcher {
    pub fn new(model: &Model, survey: &Survey) -> Self {
        let tasks = model.threads.map(|_, thread| Task {
            priority: if let ThreadKind::Task(task) = &thread.kind {
                Some(task.priority)
            } else {
                None
            },
            waits_for: None,
            lock_wait: None,
            inverted: Cycles::ZERO,
            longest_inverted: Cycles::ZERO,
        });
        let has_locks = !model.gates.is_empty() || survey.is_lock.values().any(|&is_lock| is_lock);
        Self { has_locks, locks: Locks::new(model, survey), tasks, contended: IndexMap::default() }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn observe(&mut self, at: &Moment, kind: EventKind) {
        if !self.has_locks {
            return;
        }
        self.locks.observe(kind);
        match kind {
            EventKind::Blocked { on, .. } => {
                self.tasks[at.thread].waits_for = Some(on);
                if self.locks.is_lock(on) {
                    self.begin_lock_wait(*at, on);
                }
            }
            EventKind::Woken { task, .. } => {
                if !self.contended.is_empty() {
                    self.end_lock_wait(task);
                }
                self.tasks[task].waits_for = None;
            }
            EventKind::PriorityChanged { task, priority, .. } => {
                self.tasks[task].priority.iter_mut().for_each(|old| *old = priority);
            }
            EventKind::BodyEnded => self.tasks[at.thread].priority = None,
            _ => {}
        }
    }

    #[inline]
    pub fn note_slice(&mut self, slice: Slice, findings: &mut Findings) {
        if !self.contended.is_empty() {
            self.look_for_victims(slice.thread, slice.from, slice.to, findings);
        }
    }

    #[cold]
    fn begin_lock_wait(&mut self, at: Moment, lock: Wait) {
        let task = &mut self.tasks[at.thread];
        (task.lock_wait, task.inverted) = (Some(at), Cycles::ZERO);
        self.contended.entry(lock).or_default().push(at.thread);
    }

    #[cold]
    fn end_lock_wait(&mut self, task: ThreadId) {
        let Some(lock) = self.tasks[task].waits_for else { return };
        let Some(waiters) = self.contended.get_mut(&lock) else { return };
        waiters.retain(|&waiter| waiter != task);
        if waiters.is_empty() {
            self.contended.swap_remove(&lock);
        }
    }

    #[cold]
    fn look_for_victims(
        &mut self,
        thread: ThreadId,
        from: Cycles,
        to: Cycles,
        findings: &mut Findings,
    ) {
        let Some(runner) = self.tasks[thread].priority else { return };
        for (&lock, waiters) in &self.contended {
            let last_holder =
                chain(&self.locks, &self.tasks, lock).last().map(|(_, holder)| holder);
            if !last_holder.is_some_and(|it| it != thread && self.tasks[it].is_ready()) {
                continue;
            }
            for &waiter in waiters {
                let task = &mut self.tasks[waiter];
                let outranks = task.priority.is_some_and(|own| own.is_more_urgent_than(runner));
                let Some(began) = task.lock_wait.filter(|_| outranks) else { continue };
                let is_new = task.inverted == Cycles::ZERO;
                task.inverted += to - from;
                task.longest_inverted = task.longest_inverted.max(task.inverted);
                if is_new {
                    let key = Key::of_thread(FindingKind::PriorityInversion, waiter);
                    let at = Moment { cycle: from, ..began };
                    findings.raise(key, at, |words| self.diagnose(words, began, lock, thread));
                }
            }
        }
    }

    fn diagnose(&self, words: Words<'_>, began: Moment, lock: Wait, runner: ThreadId) -> Diagnosis {
        let ranked = |task: ThreadId| {
            let priority = self.tasks[task].priority.unwrap_or(TaskPriority::INACTIVE);
            format!("`{}` (priority {priority})", words.name(task))
        };
        let mut details = Vec::new();
        let mut last = began.thread;
        for (lock, holder) in chain(&self.locks, &self.tasks, lock) {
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

impl Task {
    fn is_ready(&self) -> bool {
        self.waits_for.is_none() && self.priority.is_some_and(|it| it != TaskPriority::INACTIVE)
    }
}

/// A lock and its holder, then the lock that this holder waits for, and so on. A deadlock's is cut.
fn chain(
    locks: &Locks,
    tasks: &Table<ThreadId, Task>,
    first: Wait,
) -> impl Iterator<Item = (Wait, ThreadId)> {
    let link = |lock| Some((lock, locks.holder(lock)?));
    let links =
        std::iter::successors(link(first), move |&(_, holder)| link(tasks[holder].waits_for?));
    links.take(tasks.len())
}
