//! The choice of a task, and the switch to it.

use std::mem;

use crate::analysis::{Context, Observation};
use crate::engine::scenario::machine::{Cpu, Machine};
use crate::model::ids::{Id, ThreadId};
use crate::model::time::Cycles;
use crate::scenario::costs::Step;

/// Whether the caller's task continues after the scheduler has run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use = "another task may have been chosen: pass this to `switch_if_needed`"]
pub(super) enum NextTask {
    Same,
    Other,
}

impl Cpu<'_> {
    /// Releases the task lock and chooses the most urgent task. Like the real kernel, it leaves
    /// interrupts on.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn schedule(&mut self) -> NextTask {
        self.set_masked(false);
        if !self.kernel.swis_locked {
            self.kernel.tasks.ignores_yield = false;
            if self.kernel.tasks.most_urgent() != self.kernel.tasks.current {
                return self.switch_task();
            }
        }
        self.kernel.tasks_locked = false;
        NextTask::Same
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn switch_task(&mut self) -> NextTask {
        self.kernel.tasks_locked = true;
        // An interrupt during the switch may change which task is the most urgent.
        self.open_critical(self.costs.task_switch);
        self.kernel.tasks_locked = false;
        let next = self.kernel.tasks.most_urgent();
        if next == self.kernel.tasks.current { NextTask::Same } else { self.make_current(next) }
    }

    /// Returns when the caller's task has the CPU.
    ///
    /// After a context switch the host mispredicts every return from a function that was entered
    /// before it. So the most frequent calls return their `NextTask`, and this is inlined into the
    /// interpreter.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn switch_if_needed(&mut self, next: NextTask) {
        if next == NextTask::Other {
            self.pass_to(self.kernel.tasks.current.index());
        }
    }

    /// Spends the `rest` of a call that has blocked or woken a task, and chooses a task unless the
    /// caller holds the task lock. The call has already had interrupts masked for `masked` cycles.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn finish_call(&mut self, masked: u32, rest: Step) -> NextTask {
        self.try_switch_at_once(masked, rest)
            .unwrap_or_else(|| self.finish_call_in_steps(masked, rest))
    }

    #[cold]
    #[inline(never)]
    fn finish_call_in_steps(&mut self, masked: u32, mut rest: Step) -> NextTask {
        // A Hwi cannot block, so its call has woken a task.
        if self.kernel.context == Context::Hwi {
            rest.cycles += self.costs.hwi_wake_allowance;
        }
        let was_locked = mem::replace(&mut self.kernel.tasks_locked, true);
        self.leave_critical(masked, rest);
        if was_locked { NextTask::Same } else { self.schedule() }
    }

    /// [`Cpu::finish_call`] and the switch, for the less frequent calls that wake a task.
    pub(super) fn finish_wake(&mut self, masked: u32) {
        let next = self.finish_call(masked, self.costs.task_wake);
        self.switch_if_needed(next);
    }
}

impl Machine {
    /// The fast path of [`Cpu::finish_call`], for when it switches tasks and no interrupt is due.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn try_switch_at_once(&mut self, masked: u32, rest: Step) -> Option<NextTask> {
        let kernel = &self.kernel;
        if kernel.masked | kernel.swis_locked | kernel.tasks_locked {
            return None;
        }
        let (next, start, switch) =
            (kernel.tasks.most_urgent(), self.now.cycle, self.costs.task_switch);
        if next == kernel.tasks.current || !self.try_skip(rest.cycles + switch) {
            return None;
        }
        let end = start + Cycles(rest.masked.into());
        self.emit(Observation::KernelMasked { end, cycles: masked + rest.masked });
        self.emit(Observation::KernelMasked { end: self.now.cycle, cycles: switch });
        self.kernel.tasks.ignores_yield = false;
        Some(self.make_current(next))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn make_current(&mut self, task: ThreadId) -> NextTask {
        self.kernel.tasks.current = task;
        self.switch_to_other(task);
        NextTask::Other
    }
}
