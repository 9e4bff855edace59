//! The firmware's threads: their names, settings and stacks, and which of them has the CPU.

use std::ops::Range;

use rustc_hash::FxHashMap;
use sim_tm4c::StackId;

use super::context::Context;
use crate::analysis::{Observation, ThreadHints};
use crate::model::allow::Subject;
use crate::model::ids::{Id, StatementId, Table, ThreadId};
use crate::model::objects::Object;
use crate::model::threads::{Task, TaskPriority, Thread, ThreadKind};
use crate::model::trace::EventKind;
use crate::scenario::firmware::ThreadSettings;

/// The idle task is the first thread: see [`Threads::profile_id`].
pub(super) const IDLE_PROFILE_ID: u32 = 1;
/// Deeper than handlers can nest. Only firmware that forges exception returns reaches it.
const MAX_NESTING: usize = 64;
/// More than the analysis has room for threads and objects.
const MAX_NAMES: usize = 100_000;

#[derive(Clone)]
pub(super) struct Threads {
    pub details: Table<ThreadId, Details>,
    pub main: ThreadId,
    /// The stack of `main` and of the handlers.
    pub system_stack: Option<StackId>,
    running: Running,
    /// The threads that the running one preempted, the task first.
    preempted: Vec<Running>,
    /// For each name of a thread or object, the last number that was appended to it.
    names: FxHashMap<String, u32>,
}

/// What only this engine knows of a thread.
#[derive(Clone, Default)]
pub(super) struct Details {
    /// The address of its entry function.
    pub function: Option<u32>,
    pub stack: Option<StackId>,
}

/// A thread that has the CPU, or was preempted by a handler.
#[derive(Clone, Copy)]
pub(super) struct Running {
    pub thread: ThreadId,
    /// Where it was last seen in the user's code.
    pub statement: Option<StatementId>,
    /// Whether it was in its own code, and not the kernel's, when it was preempted.
    was_in_own_code: bool,
}

impl Running {
    fn new(thread: ThreadId) -> Self {
        Self { thread, statement: None, was_in_own_code: false }
    }
}

impl Threads {
    pub fn new(idle: ThreadId) -> Self {
        let mut details = Table::default();
        details.push(Details::default());
        let (preempted, names) = Default::default();
        Self {
            details,
            main: idle,
            system_stack: None,
            running: Running::new(idle),
            preempted,
            names,
        }
    }

    #[inline]
    pub fn running(&self) -> &Running {
        &self.running
    }

    #[inline]
    pub fn set_statement(&mut self, statement: Option<StatementId>) {
        self.running.statement = statement;
    }

    /// The task that runs when no handler does.
    #[inline]
    pub fn task(&self) -> ThreadId {
        self.preempted.first().unwrap_or(&self.running).thread
    }

    /// Whether a task has the CPU, and not a handler.
    #[inline]
    pub fn is_at_task_level(&self) -> bool {
        self.preempted.is_empty()
    }

    /// Whether a Hwi, Swi or clock has been entered and not left.
    #[inline]
    pub fn is_entered(&self, handler: ThreadId) -> bool {
        self.running.thread == handler || self.preempted.iter().any(|it| it.thread == handler)
    }

    #[inline]
    pub fn has_room_to_nest(&self) -> bool {
        self.preempted.len() < MAX_NESTING
    }

    /// Gives the CPU to a handler, and returns the thread that had it.
    #[inline]
    fn preempt(&mut self, handler: ThreadId, was_in_own_code: bool) -> ThreadId {
        let from = std::mem::replace(&mut self.running, Running::new(handler));
        if self.has_room_to_nest() {
            self.preempted.push(Running { was_in_own_code, ..from });
        }
        from.thread
    }

    /// Undoes [`Threads::preempt`], and returns whether the preempted thread was in its own code.
    #[inline]
    fn resume(&mut self) -> Option<bool> {
        self.running = self.preempted.pop()?;
        Some(self.running.was_in_own_code)
    }

    /// The id by which the machine's profile knows a thread. The machine starts in 0, as `main`.
    pub fn profile_id(&self, thread: ThreadId) -> u32 {
        if thread == self.main { 0 } else { thread.index() as u32 + 1 }
    }

    /// The inverse of [`Threads::profile_id`].
    pub fn with_profile_id(&self, id: u32) -> Option<ThreadId> {
        id.checked_sub(1).map_or(Some(self.main), |index| self.details.ids().nth(index as usize))
    }
}

impl<'a> Context<'a> {
    /// The thread that has the CPU.
    #[inline]
    pub fn thread(&self) -> ThreadId {
        self.state.threads.running.thread
    }

    /// Creates `main`, which everything from reset belongs to, and gives it the CPU.
    pub fn start_main(&mut self) {
        let task = ThreadKind::Task(Task { priority: TaskPriority::IDLE, released_by: None });
        let hints = ThreadHints { is_one_job: true, ..ThreadHints::default() };
        let function = self.elf.entries_of("main").first().copied();
        let Some(main) = self.add_thread(Thread::new("main".into(), task), hints, function) else {
            return;
        };
        self.state.threads.main = main;
        if let Some(range) = self.elf.main_stack() {
            self.state.threads.system_stack = Some(self.add_stack(main, range));
        }
        self.switch_task(main);
        self.emit(EventKind::BodyStarted);
        self.emit(Observation::JobStart);
    }

    /// `name`, or `name_2` and so on if a thread or object has had it.
    pub fn unique_name(&mut self, name: &str) -> String {
        let names = &mut self.state.threads.names;
        let mut unique = name.to_owned();
        while names.contains_key(&unique) {
            let number = names.entry(name.to_owned()).and_modify(|it| *it += 1).or_insert(1);
            unique = format!("{name}_{number}");
        }
        if names.len() < MAX_NAMES {
            names.insert(unique.clone(), 1);
        }
        unique
    }

    /// Adds a thread under a unique name, with the scenario's settings for that name.
    /// Returns `None` once there are too many.
    pub fn add_thread(
        &mut self,
        mut thread: Thread,
        hints: ThreadHints,
        function: Option<u32>,
    ) -> Option<ThreadId> {
        thread.name = self.unique_name(&thread.name);
        let id = self.add(|analysis, at| analysis.add_thread(at, thread, hints))?;
        self.state.threads.details.push(Details { function, stack: None });
        self.apply_settings(id);
        self.watch_buffers_again();
        Some(id)
    }

    /// What the scenario says of a thread.
    pub fn settings_of(&self, thread: ThreadId) -> Option<&'a ThreadSettings> {
        self.firmware.threads.get(&self.state.analysis.model().threads[thread].name)
    }

    /// Applies the deadline and the `allow` lists for the thread's present name.
    pub fn apply_settings(&mut self, thread: ThreadId) {
        self.apply_allow(Object::Thread(thread));
        let Some(settings) = self.settings_of(thread) else { return };
        for &kind in &settings.allow {
            let subject = Subject::Object(Object::Thread(thread));
            self.state.analysis.model_mut().allowed.insert(subject, kind);
        }
        if let Some(deadline) = settings.deadline {
            self.state.analysis.set_deadline(thread, deadline.span(self.hz()));
        }
    }

    /// Applies the scenario's `allow` list for an object's present name.
    pub fn apply_allow(&mut self, object: Object) {
        let kinds = self.firmware.allow.get(self.state.analysis.model().name_of(object));
        for &kind in kinds.into_iter().flatten() {
            self.state.analysis.model_mut().allowed.insert(Subject::Object(object), kind);
        }
    }

    /// Converts the deadlines to cycles of the present clock.
    pub fn convert_deadlines(&mut self) {
        for name in self.firmware.threads.keys() {
            if let Some(thread) = self.state.analysis.model().thread_named(name) {
                self.apply_settings(thread);
            }
        }
    }

    /// Tracks a thread's stack for its peak and for overflow, and exempts it from `data_race`.
    pub fn add_stack(&mut self, thread: ThreadId, range: Range<u32>) -> StackId {
        self.exclude_from_races(range.clone());
        let stack = self.machine.add_stack(range);
        self.state.threads.details[thread].stack = Some(stack);
        stack
    }

    /// Makes another task the one that runs when no handler does. It is then in kernel code.
    pub fn switch_task(&mut self, task: ThreadId) {
        let threads = &mut self.state.threads;
        if let Some(preempted) = threads.preempted.first_mut() {
            *preempted = Running::new(task);
        } else if threads.running.thread != task {
            let from = std::mem::replace(&mut threads.running, Running::new(task)).thread;
            self.emit(EventKind::Switched { from });
        }
    }

    /// Gives the CPU to a Hwi, Swi or clock, from `cycle` on. It is then in kernel code.
    #[inline(never)]
    pub fn enter(&mut self, handler: ThreadId, cycle: u64) {
        let from = self.state.threads.preempt(handler, self.state.analysis.is_in_own_code());
        let at = self.state.moment(cycle);
        self.emit_inline(&at, EventKind::Switched { from });
        self.emit_inline(&at, EventKind::Dispatched);
    }

    /// Gives the CPU back to the thread that the running handler preempted, in kernel code.
    /// Returns whether that thread was in its own code, so that it needs a `Resumed` event.
    #[inline(never)]
    pub fn leave(&mut self) -> bool {
        let from = self.thread();
        let Some(was_in_own_code) = self.state.threads.resume() else { return false };
        self.emit_inline(&self.now(), EventKind::Switched { from });
        was_in_own_code
    }
}
