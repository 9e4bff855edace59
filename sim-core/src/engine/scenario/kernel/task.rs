//! Tasks: the ready queues, waiting and waking.

use rtos_ipc::Timeout;

use super::list::{Levels, Links, List};
use super::scheduler::NextTask;
use super::{Kernel, WAIT_FOREVER};
use crate::analysis::Fault;
use crate::engine::scenario::machine::{Cpu, Machine};
use crate::model::ids::{Table, ThreadId};
use crate::scenario::{Api, Model, TaskPriority, ThreadKind};

use crate::model::trace::{EventKind, Wait};

#[derive(Debug)]
pub(super) struct Tasks {
    /// The task whose stack is in use. Hwis and Swis run on top of it.
    pub current: ThreadId,
    pub states: Table<ThreadId, State>,
    /// The current task stays at the head of its level while it runs or is preempted.
    ready: Levels,
    /// Shared by the ready queues and all wait queues.
    pub links: Links,
    /// Whether the kernel's `curQ` is null, which makes `Task_yield` do nothing. A yield clears
    /// `curQ`, and so does making any task inactive, until the scheduler next runs.
    pub ignores_yield: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct State {
    pub priority: TaskPriority,
    pub mode: Mode,
    /// The result of its latest wait: 0 for a timeout.
    outcome: u32,
    has_timeout: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mode {
    Ready,
    Waiting(Wait),
    Ended,
}

/// The inactive tasks are level 0, below idle, so they never come first.
#[inline]
fn level(priority: TaskPriority) -> usize {
    (priority.0 + 1) as usize % 32
}

impl Tasks {
    pub fn new(model: &Model) -> Self {
        let (mut ready, mut links) = (Levels::default(), Links::new(model));
        let state = |priority, mode| State { priority, mode, outcome: 0, has_timeout: false };
        let states = model.threads.map(|id, thread| match &thread.kind {
            ThreadKind::Task(task) => {
                ready.push(&mut links, level(task.priority), id);
                state(task.priority, Mode::Ready)
            }
            _ => state(TaskPriority::INACTIVE, Mode::Ended),
        });
        Self { current: model.idle(), states, ready, links, ignores_yield: false }
    }

    #[inline]
    pub fn most_urgent(&self) -> ThreadId {
        self.ready.first().expect("the idle task is always ready").0
    }

    /// Queues the current task in front of the first waiter that it `passes`, given its priority.
    #[cold]
    pub fn queue_in_front(&mut self, waiters: &mut List, passes: impl Fn(TaskPriority) -> bool) {
        let after = self.links.iter(*waiters).find(|&waiter| passes(self.states[waiter].priority));
        self.links.insert(waiters, self.current, after);
    }

    /// Takes the current task out of the ready queues.
    #[inline]
    fn deschedule(&mut self, mode: Mode) {
        let state = &mut self.states[self.current];
        state.mode = mode;
        self.ready.remove(&mut self.links, level(state.priority), self.current);
    }
}

impl Kernel {
    /// `Task_self`.
    #[inline]
    pub fn current_task(&self) -> ThreadId {
        self.tasks.current
    }

    /// `Task_getPri`.
    pub fn task_priority(&self, task: ThreadId) -> TaskPriority {
        self.tasks.states[task].priority
    }
}

impl Machine {
    /// Makes the current task wait. The caller then queues it and calls [`Cpu::await_wake`].
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn block(&mut self, on: Wait, timeout: Timeout) {
        let Kernel { tasks, clocks, .. } = &mut self.kernel;
        tasks.deschedule(Mode::Waiting(on));
        let until = match timeout {
            Timeout::Ticks(ticks) => {
                tasks.states[tasks.current].has_timeout = true;
                Some(clocks.arm_timeout(tasks.current, ticks))
            }
            Timeout::NoWait | Timeout::Forever => None,
        };
        self.emit(EventKind::Blocked { on, until });
    }

    /// Makes a task ready, after it has left its wait queue. An `outcome` of 0 is a timeout.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn wake(&mut self, task: ThreadId, outcome: u32) {
        let Kernel { tasks, clocks, .. } = &mut self.kernel;
        let state = &mut tasks.states[task];
        (state.mode, state.outcome) = (Mode::Ready, outcome);
        tasks.ready.push(&mut tasks.links, level(state.priority), task);
        if state.has_timeout {
            std::hint::cold_path();
            state.has_timeout = false;
            clocks.cancel(task);
        }
        self.emit(EventKind::Woken { task, timed_out: outcome == 0 });
    }

    /// Gives a task a priority. The caller holds the task lock.
    pub(super) fn reprioritise(&mut self, task: ThreadId, priority: TaskPriority, inherited: bool) {
        let tasks = &mut self.kernel.tasks;
        let state = &mut tasks.states[task];
        let old = std::mem::replace(&mut state.priority, priority);
        if old == priority {
            return;
        }
        if state.mode == Mode::Ready {
            tasks.ready.remove(&mut tasks.links, level(old), task);
            if task == tasks.current {
                tasks.ready.push_front(&mut tasks.links, level(priority), task);
                tasks.ignores_yield = false;
            } else {
                tasks.ready.push(&mut tasks.links, level(priority), task);
            }
        }
        tasks.ignores_yield |= priority == TaskPriority::INACTIVE;
        self.emit(EventKind::PriorityChanged { task, priority, inherited });
    }
}

impl Cpu<'_> {
    /// What each task's coroutine runs.
    pub fn run_task(&mut self) -> ! {
        let task = self.kernel.tasks.current;
        if task == self.world().scenario.idle() {
            // A run begins here, as in `BIOS_start`.
            self.release_task_lock();
            self.poll();
            self.emit(EventKind::BodyStarted);
            self.idle();
        }
        self.run_body(task);
        self.end_task()
    }

    /// Lets other tasks run until the blocked one is woken, and returns the outcome of its wait.
    pub(super) fn await_wake(&mut self, next: NextTask, timeout: Timeout) -> u32 {
        self.switch_if_needed(next);
        self.outcome_of_wait(timeout)
    }

    /// For a task that has been woken and runs again.
    pub(super) fn outcome_of_wait(&mut self, timeout: Timeout) -> u32 {
        let Kernel { tasks, clocks, .. } = &mut self.kernel;
        if let Timeout::Ticks(_) = timeout {
            clocks.remove_timeout(tasks.current);
        }
        tasks.states[tasks.current].outcome
    }

    /// `Task_sleep`.
    pub fn task_sleep(&mut self, ticks: u32) {
        match ticks {
            0 => return self.spend(self.costs.accessor),
            WAIT_FOREVER => self.fail(Fault::SleepForever),
            _ => self.require_scheduler(),
        }
        self.enter_critical(self.costs.task_sleep);
        self.block(Wait::Sleep, Timeout::Ticks(ticks));
        let next = self.schedule();
        self.await_wake(next, Timeout::Ticks(ticks));
    }

    /// `Task_yield`.
    pub fn task_yield(&mut self) {
        self.with_tasks_locked(|cpu| {
            cpu.enter_critical(cpu.costs.task_yield);
            let tasks = &mut cpu.kernel.tasks;
            let State { priority, mode, .. } = tasks.states[tasks.current];
            if mode == Mode::Ready && !std::mem::replace(&mut tasks.ignores_yield, true) {
                tasks.ready.remove(&mut tasks.links, level(priority), tasks.current);
                tasks.ready.push(&mut tasks.links, level(priority), tasks.current);
            }
        });
    }

    /// `Task_setPri`. Returns the old priority.
    pub fn task_set_priority(&mut self, task: ThreadId, number: i32) -> TaskPriority {
        let Some(priority) = TaskPriority::checked(number.into()) else {
            self.fail(Fault::BadPriority { number });
        };
        if task == self.world().scenario.idle() {
            self.fail(Fault::IdlePriority);
        }
        self.with_tasks_locked(|cpu| {
            cpu.enter_critical(cpu.costs.task_set_priority);
            let old = cpu.kernel.task_priority(task);
            cpu.reprioritise(task, priority, false);
            old
        })
    }

    /// `Task_exit`.
    pub fn task_exit(&mut self) -> ! {
        self.kernel.call = Api::TaskExit;
        self.require_task();
        self.poll();
        self.end_body();
        self.end_task()
    }

    /// Ends the current task. It keeps its gates, but the three locks are released so that others can run.
    fn end_task(&mut self) -> ! {
        self.kernel.tasks_locked = true;
        self.enter_critical(self.costs.task_exit);
        self.kernel.tasks.deschedule(Mode::Ended);
        self.kernel.swis_locked = false;
        self.run_swis();
        self.release_task_lock();
        unreachable!("a task that has ended is never chosen")
    }
}
