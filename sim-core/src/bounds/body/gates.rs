//! The calls that take and give back gates, locks and the schedulers.

use super::calls::Timeout;
use super::lower::Lowering;
use super::path::Path;
use super::tree::{Change, Key, Resource, Scheduler};
use crate::model::ids::{SemaphoreId, VariableId};
use crate::scenario::body::{Call, Expr, Place};
use crate::scenario::{Api, GateKind, Object, ThreadKind};

impl Lowering<'_> {
    pub fn enter_or_leave(&mut self, call: &Call, result: Option<VariableId>) {
        let resource = self.resource(call).expect("every other call has been handled");
        let [enter, leave] = self.gate_cycles(call, resource);
        if self.takes(call).is_none() {
            return self.change(Path::kernel(leave), Change::Give(resource, self.key(call)));
        }
        let path = match resource {
            Resource::Scheduler(_) => Path::kernel(enter),
            _ => self.lock_wait(resource, enter.into(), Timeout::FOREVER),
        };
        let key = result.filter(|&variable| self.keeps_key(variable, resource));
        self.change(path, Change::Take(resource, key));
        if let Some(variable) = result.filter(|_| key.is_none()) {
            self.change(Path::default(), Change::Overwrite(variable));
        }
    }

    /// The resource of an enter or a disable.
    pub fn takes(&self, call: &Call) -> Option<Resource> {
        self.resource(call).filter(|_| call.arguments.is_empty())
    }

    fn resource(&self, call: &Call) -> Option<Resource> {
        let scheduler = match (call.api, call.object) {
            (Api::HwiDisable | Api::HwiRestore, _) => Scheduler::Hwi,
            (Api::SwiDisable | Api::SwiRestore, _) => Scheduler::Swi,
            (Api::TaskDisable | Api::TaskRestore, _) => Scheduler::Task,
            (_, Some(object @ Object::Gate(gate))) => {
                match self.context.scenario.gates[gate].kind {
                    GateKind::Hwi => Scheduler::Hwi,
                    GateKind::Swi => Scheduler::Swi,
                    GateKind::Task => Scheduler::Task,
                    GateKind::Mutex(_) | GateKind::MutexPri => {
                        return Some(Resource::Mutex(object));
                    }
                }
            }
            _ => return None,
        };
        Some(Resource::Scheduler(scheduler))
    }

    /// The longest times of the enter and of the leave.
    fn gate_cycles(&self, call: &Call, resource: Resource) -> [u32; 2] {
        let costs = self.context.costs;
        let kind = match call.object {
            Some(Object::Gate(gate)) => Some(self.context.scenario.gates[gate].kind),
            _ => None,
        };
        let (block, wake) = (self.blocking_cycles(Timeout::FOREVER), costs.task_wake.cycles);
        let [enter, leave] = match resource {
            Resource::Scheduler(Scheduler::Hwi) => [costs.hwi_disable, costs.hwi_restore],
            Resource::Scheduler(Scheduler::Swi) => {
                [costs.swi_disable, costs.swi_restore.cycles.max(costs.accessor)]
            }
            Resource::Scheduler(Scheduler::Task) => {
                [costs.task_disable, costs.task_restore.cycles.max(costs.accessor)]
            }
            _ if kind == Some(GateKind::MutexPri) => {
                [block, wake].map(|cycles| cycles + costs.task_set_priority.cycles)
            }
            _ => [costs.semaphore_pend.cycles + block, costs.semaphore_post.cycles + wake],
        };
        let [gate_enter, gate_leave] = kind.map_or([0, 0], |kind| costs.gate(kind));
        [gate_enter + enter, gate_leave + leave]
    }

    fn key(&self, call: &Call) -> Key {
        match call.arguments[0] {
            _ if self.argument(call, 0).single() == Some(0) => Key::Outermost,
            Expr::Read(Place::Variable(variable)) => Key::In(variable),
            _ => Key::Unknown,
        }
    }

    /// Whether no other thread can change the key in a variable while this one holds the resource.
    fn keeps_key(&self, variable: VariableId, resource: Resource) -> bool {
        let super::Context { ranges, scenario, .. } = self.context;
        let is_excluded = |thread| match (&scenario.threads[thread].kind, resource) {
            (ThreadKind::Task(_), _) => true,
            (ThreadKind::Hwi(hwi), Resource::Scheduler(Scheduler::Hwi)) => {
                !hwi.priority.is_zero_latency()
            }
            (ThreadKind::Hwi(_), _) => false,
            _ => resource <= Resource::Scheduler(Scheduler::Swi),
        };
        ranges.is_private(variable, self.thread)
            || ranges.holds_results(variable, |thread, call| {
                is_excluded(thread) && self.takes(call) == Some(resource)
            })
    }

    /// A wait for a mutex. Its length depends on the other threads, so it is no suspension.
    pub fn lock_wait(&mut self, lock: Resource, cycles: u64, timeout: Timeout) -> Path {
        if timeout.may_wait() {
            self.facts.awaited.entry(lock).or_insert(self.statement);
        }
        Path { cycles, entries: 1, may_yield: timeout.may_wait(), ..Path::kernel(0) }
    }

    /// A semaphore as a resource, if it serves as a lock.
    pub fn lock(&self, id: SemaphoreId) -> Option<Resource> {
        self.context.statics.is_lock[id].then_some(Resource::Mutex(Object::Semaphore(id)))
    }

    pub fn pended_lock(&self, call: &Call) -> Option<Resource> {
        match (call.api, call.object) {
            (Api::SemaphorePend, Some(Object::Semaphore(id))) => self.lock(id),
            _ => None,
        }
    }
}
