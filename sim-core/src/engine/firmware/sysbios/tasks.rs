//! Tasks: which one runs, and what each waits for.

use super::calls::{Call, WAIT_FOREVER};
use super::objects::Kind;
use super::{Body, Context, Sysbios, Watched, without_thumb_bit};
use crate::analysis::{Observation, PendMasks};
use crate::model::api::Api;
use crate::model::ids::ThreadId;
use crate::model::threads::{Task, TaskPriority, Thread, ThreadKind};
use crate::model::time::Ticks;
use crate::model::trace::{EventKind, Wait};

/// Values of `Task_Mode`.
const READY: u32 = 1;
const BLOCKED: u32 = 2;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct TaskState {
    /// What it is blocked on.
    pub wait: Option<Wait>,
    /// The tick at which that wait times out.
    until: Option<Ticks>,
    /// Whether it lost the CPU in its own code, as inside `Task_create`.
    was_in_own_code: bool,
    has_ended: bool,
    /// From the store to `curTask` until it is back in its own code. At first the previous task's
    /// stack is still in use.
    pub is_switching_in: bool,
}

impl Sysbios {
    pub(super) fn add_task(&mut self, cx: &mut Context<'_>, address: u32) -> Option<ThreadId> {
        let fields = self.layout.task;
        let shown_function = fields.function.read(cx.machine, address);
        let entry = self.objects.task_entries.remove(&address);
        let function = without_thumb_bit(entry.unwrap_or(shown_function));
        let priority = task_priority(fields.priority.read(cx.machine, address));
        let task = if priority == TaskPriority::IDLE && self.is_idle_loop(function) {
            cx.model().idle()
        } else {
            let name = self.name(cx, Kind::Task, address, Some(shown_function));
            let kind = ThreadKind::Task(Task { priority, released_by: None });
            cx.add_kernel_thread(Thread::new(name, kind), function)?
        };
        let stack = fields.stack.read(cx.machine, address);
        let stack_size = fields.stack_size.read(cx.machine, address);
        cx.add_stack(task, stack..stack.saturating_add(stack_size));
        self.watch(cx, fields.mode, address, Watched::TaskMode(task));
        self.watch(cx, fields.priority, address, Watched::TaskPriority(task));
        cx.set_first_registers(task, function, stack.wrapping_add(stack_size));
        self.hook(cx, function);
        let state = self.thread_mut(task);
        (state.object, state.body) = (address, Body::Before(function));
        Some(task)
    }

    fn is_idle_loop(&self, function: u32) -> bool {
        self.hooks.get(&function) == Some(&super::Hook::Idle)
    }

    pub(super) fn switch_task(&mut self, cx: &mut Context<'_>, address: u32) {
        if !self.has_started || address == 0 {
            return;
        }
        self.add_pending_objects(cx);
        let task = self.thread_at(cx, Kind::Task, address);
        // A task that cannot be watched, or has ended, can have no time of its own.
        let task = task.filter(|&task| !self.thread_mut(task).task.has_ended);
        self.run_task(cx, task.unwrap_or(cx.model().idle()));
    }

    fn run_task(&mut self, cx: &mut Context<'_>, task: ThreadId) {
        let previous = cx.state.threads.task();
        if task == previous {
            return;
        }
        cx.save_task_registers();
        if previous == cx.state.threads.main {
            self.end_task(cx, previous);
        }
        self.thread_mut(previous).task.was_in_own_code = cx.state.analysis.is_in_own_code();
        cx.switch_task(task);
        self.thread_mut(task).task.is_switching_in = true;
        cx.profile_running_thread();
        if self.thread_mut(task).task.was_in_own_code {
            cx.emit(EventKind::Resumed);
        }
    }

    /// With no idle task, the idle loop runs in `main` or in whichever task blocked last.
    pub(super) fn run_idle_without_task(&mut self, cx: &mut Context<'_>) -> bool {
        let (thread, idle) = (cx.thread(), cx.model().idle());
        let state = self.thread_mut(thread).task;
        let cannot_run = thread == cx.state.threads.main || state.wait.is_some() || state.has_ended;
        if !self.has_started || thread == idle || !cannot_run {
            return false;
        }
        self.run_task(cx, idle);
        if !cx.state.analysis.is_in_own_code() {
            self.thread_mut(idle).body = Body::Inside(None);
            cx.emit(EventKind::BodyStarted);
        }
        true
    }

    pub(super) fn end_task(&mut self, cx: &mut Context<'_>, task: ThreadId) {
        if task != cx.thread() || task != cx.state.threads.task() || task == cx.model().idle() {
            return;
        }
        let state = self.thread_mut(task);
        if !std::mem::replace(&mut state.task.has_ended, true) {
            (state.body, state.call) = (Body::Outside, None);
            cx.state.traps.task_registers.remove(&task);
            cx.emit(Observation::JobEnd);
            cx.emit(EventKind::BodyEnded);
        }
    }

    pub(super) fn delete_task(&mut self, cx: &mut Context<'_>, task: ThreadId) {
        if let Some(stack) = cx.state.threads.details[task].stack {
            cx.machine.remove_stack(stack);
        }
        cx.state.traps.task_registers.remove(&task);
        let state = &mut self.thread_mut(task).task;
        state.wait = None;
        if !std::mem::replace(&mut state.has_ended, true) && task != cx.model().idle() {
            cx.emit(Observation::Deleted { task });
        }
    }

    pub(super) fn change_mode(&mut self, cx: &mut Context<'_>, task: ThreadId, mode: u32) {
        let state = self.thread_mut(task).task;
        match (mode, state.wait) {
            _ if state.has_ended => {}
            (BLOCKED, None) if task == cx.thread() => self.block(cx),
            // A handler has made a blocking call, which blocks the task that it interrupted.
            (BLOCKED, None) => self.report_violation(cx),
            (READY, Some(wait)) => self.wake(cx, task, wait),
            _ => {}
        }
    }

    fn block(&mut self, cx: &mut Context<'_>) {
        self.report_violation(cx);
        let call = self.running(cx).call;
        // Only `Task_block` itself blocks outside a call, and nothing tells what it waits for.
        let on = call.and_then(|call| self.wait_of(cx, &call)).unwrap_or(Wait::Sleep);
        let timeout = call.map_or(WAIT_FOREVER, |call| call.timeout());
        let until = (timeout != WAIT_FOREVER).then(|| self.tick_count(cx).after(timeout));
        let state = self.running(cx);
        (state.task.wait, state.task.until) = (Some(on), until);
        if let Some(call) = &mut state.call {
            call.has_acted = true;
            call.semaphore = if let Wait::Semaphore(id) = on { Some(id) } else { None };
        }
        if cx.thread() == cx.model().idle() {
            return self.report_blocked_idle(cx);
        }
        if let (Wait::Event(_), Some(Call { arguments: [_, all, any, _], .. })) = (on, call) {
            cx.emit(Observation::EventWait(PendMasks { all, any }));
        }
        cx.emit(EventKind::Blocked { on, until });
    }

    fn wake(&mut self, cx: &mut Context<'_>, task: ThreadId, wait: Wait) {
        let until = self.thread_mut(task).task.until;
        // The user's clock functions run as threads of their own, so this is the kernel's timeout.
        let timed_out = self.is_clock_swi(cx.thread());
        match (timed_out, wait, until) {
            (true, _, Some(tick)) => self.serve_ticks_up_to(cx, tick),
            (false, Wait::Semaphore(semaphore), _) => {
                self.report_post(cx, semaphore, 0, Some(task))
            }
            _ => {}
        }
        self.thread_mut(task).task.wait = None;
        if task != cx.model().idle() {
            cx.emit(EventKind::Woken { task, timed_out });
        }
    }

    pub(super) fn change_priority(
        &mut self,
        cx: &mut Context<'_>,
        task: ThreadId,
        new: u32,
        old: u32,
    ) {
        if new != old && task != cx.model().idle() && !self.thread_mut(task).task.has_ended {
            let api = self.running(cx).call.and_then(|call| call.api());
            let inherited = api == Some(Api::GateMutexPriEnter);
            cx.emit(EventKind::PriorityChanged { task, priority: task_priority(new), inherited });
        }
    }
}

/// A configuration can have up to 32 priorities.
fn task_priority(bits: u32) -> TaskPriority {
    TaskPriority(bits.cast_signed().clamp(-1, 31) as i8)
}
