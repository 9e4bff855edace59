//! The five gates.

use rtos_ipc::Timeout;

use super::Kernel;
use super::list::List;
use super::semaphore::Caller;
use crate::analysis::{Context, Fault};
use crate::engine::scenario::machine::{Cpu, Machine};
use crate::model::ids::{GateId, SemaphoreId, ThreadId};
use crate::model::trace::{EventKind, Lock, Wait};
use crate::scenario::{Gate, GateKind, TaskPriority};

/// The keys of the two mutexes.
const FIRST_ENTER: u32 = 0;
const NESTED_ENTER: u32 = 1;

#[derive(Debug)]
pub(super) struct State {
    kind: GateKind,
    pub owner: Option<ThreadId>,
    /// The priority that a `GateMutexPri`'s owner had when it got the gate.
    original_priority: TaskPriority,
    pub waiters: List,
}

impl State {
    pub fn new(gate: &Gate) -> Self {
        let original_priority = TaskPriority::IDLE;
        Self { kind: gate.kind, owner: None, original_priority, waiters: List::default() }
    }
}

impl Cpu<'_> {
    /// The `enter` of any gate. Returns the key.
    pub fn gate_enter(&mut self, gate: GateId) -> u32 {
        let kind = self.kernel.gates[gate].kind;
        match (kind, self.kernel.context) {
            (GateKind::Hwi, _) | (GateKind::Swi, Context::Swi) => {}
            _ => self.require_task(),
        }
        self.spend(self.costs.gate(kind)[0]);
        let key = match kind {
            GateKind::Hwi => self.take_lock(Lock::Hwi),
            GateKind::Swi => self.take_lock(Lock::Swi),
            GateKind::Task => self.take_lock(Lock::Task),
            GateKind::Mutex(semaphore) => self.enter_mutex(gate, semaphore),
            GateKind::MutexPri => self.enter_inheriting_mutex(gate),
        };
        self.emit(EventKind::GateEntered { gate, key });
        key
    }

    /// The `leave` of any gate. Like the kernel, it does not check who leaves.
    pub fn gate_leave(&mut self, gate: GateId, key: u32) {
        let kind = self.kernel.gates[gate].kind;
        self.spend(self.costs.gate(kind)[1]);
        self.emit(EventKind::GateLeft { gate, key });
        match kind {
            GateKind::Hwi => self.restore_lock(Lock::Hwi, key),
            GateKind::Swi => self.restore_lock(Lock::Swi, key),
            GateKind::Task => self.restore_lock(Lock::Task, key),
            GateKind::Mutex(_) if key != FIRST_ENTER => {}
            GateKind::MutexPri if key != FIRST_ENTER => self.with_tasks_locked(|_| ()),
            GateKind::Mutex(semaphore) => {
                self.set_owner(gate, None);
                self.semaphore_post(semaphore, Caller::Kernel);
            }
            GateKind::MutexPri => self.with_tasks_locked(|cpu| cpu.leave_inheriting_mutex(gate)),
        }
    }

    fn enter_mutex(&mut self, gate: GateId, semaphore: SemaphoreId) -> u32 {
        let caller = self.now.thread;
        if self.kernel.gates[gate].owner == Some(caller) {
            return NESTED_ENTER;
        }
        self.semaphore_pend(semaphore, Timeout::Forever, Caller::Kernel);
        self.set_owner(gate, Some(caller));
        FIRST_ENTER
    }

    fn enter_inheriting_mutex(&mut self, gate: GateId) -> u32 {
        let caller = self.now.thread;
        match self.kernel.gates[gate].owner {
            None => self.with_tasks_locked(|cpu| cpu.set_owner(gate, Some(caller))),
            Some(owner) if owner == caller => return self.with_tasks_locked(|_| NESTED_ENTER),
            Some(owner) => self.wait_for_owner(gate, owner),
        }
        FIRST_ENTER
    }

    /// Waits for the gate, and lends the caller's priority to its owner.
    fn wait_for_owner(&mut self, gate: GateId, owner: ThreadId) {
        self.require_scheduler();
        self.begin_critical(0);
        self.block(Wait::Gate(gate), Timeout::Forever);
        let Kernel { tasks, gates, .. } = &mut self.kernel;
        let own = tasks.states[tasks.current].priority;
        tasks.queue_in_front(&mut gates[gate].waiters, |other| own.is_more_urgent_than(other));
        self.with_tasks_locked(|cpu| {
            cpu.leave_critical(0, cpu.costs.task_block);
            if own.is_more_urgent_than(cpu.kernel.task_priority(owner)) {
                cpu.enter_critical(cpu.costs.task_set_priority);
                cpu.reprioritise(owner, own, true);
            }
        });
    }

    fn leave_inheriting_mutex(&mut self, gate: GateId) {
        let (caller, original) =
            (self.kernel.current_task(), self.kernel.gates[gate].original_priority);
        if self.kernel.task_priority(caller).is_more_urgent_than(original) {
            // A gate that was never entered still holds priority 0, on which `Task_setPri` asserts.
            if original == TaskPriority::IDLE {
                self.fail(Fault::LeftBeforeEnter { gate });
            }
            self.enter_critical(self.costs.task_set_priority);
            self.reprioritise(caller, original, false);
        }
        let Kernel { tasks, gates, .. } = &mut self.kernel;
        let next_owner = tasks.links.pop(&mut gates[gate].waiters);
        self.set_owner(gate, next_owner);
        if let Some(next_owner) = next_owner {
            self.wake(next_owner, 1);
            self.begin_critical(0);
            self.finish_wake(0);
        }
    }
}

impl Machine {
    fn set_owner(&mut self, gate: GateId, owner: Option<ThreadId>) {
        let state = &mut self.kernel.gates[gate];
        state.owner = owner;
        if let Some(owner) = owner {
            state.original_priority = self.kernel.tasks.states[owner].priority;
        }
        self.emit(EventKind::GateOwned { gate, owner });
    }
}
