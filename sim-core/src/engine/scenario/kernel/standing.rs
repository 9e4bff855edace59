//! Where each thread stands, as the analysis asks for it.

use super::Kernel;
use super::task::Mode;
use crate::analysis::{Activity, Scheduler, ThreadStatus};
use crate::engine::scenario::machine::Machine;
use crate::model::ids::{Table, ThreadId};
use crate::model::trace::Wait;
use crate::scenario::{Model, TaskPriority, ThreadKind};

impl Scheduler for Kernel {
    fn priority_of(&self, thread: ThreadId) -> Option<TaskPriority> {
        let state = &self.tasks.states[thread];
        (state.mode != Mode::Ended).then_some(state.priority)
    }

    fn wait_of(&self, task: ThreadId) -> Option<Wait> {
        match self.tasks.states[task].mode {
            Mode::Waiting(on) => Some(on),
            Mode::Ready | Mode::Ended => None,
        }
    }

    fn taker_of(&self, wait: Wait) -> Option<ThreadId> {
        match wait {
            Wait::Semaphore(semaphore) => self.semaphores[semaphore].taker,
            Wait::Gate(gate) => self.gates[gate].owner,
            Wait::Sleep | Wait::Event(_) => None,
        }
    }
}

impl Machine {
    pub fn standings(&self, model: &Model) -> Table<ThreadId, ThreadStatus> {
        let clocks = &self.kernel.clocks;
        let mut has_request_to_come = model.threads.map(|_, _| false);
        for hwi in self.agenda.awaited() {
            has_request_to_come[hwi] = true;
        }
        model.threads.map(|id, thread| {
            let activity = match thread.kind {
                ThreadKind::Task(_) => self.task_activity(id),
                ThreadKind::Hwi(_) => Activity::Handler {
                    is_posted: self.nvic.is_pending(id),
                    will_be_posted: has_request_to_come[id],
                },
                ThreadKind::Swi(_) => Activity::Handler {
                    is_posted: self.kernel.swis.is_queued(id),
                    will_be_posted: false,
                },
                ThreadKind::Clock(_) => Activity::Handler {
                    is_posted: clocks.place_in_backlog(id).is_some(),
                    will_be_posted: clocks.will_fire(id),
                },
            };
            let is_switched_off = match thread.kind {
                ThreadKind::Task(_) => self.kernel.task_priority(id) == TaskPriority::INACTIVE,
                ThreadKind::Hwi(_) => !self.nvic.is_enabled(id),
                ThreadKind::Swi(_) | ThreadKind::Clock(_) => false,
            };
            let unserved_tick = clocks.place_in_backlog(id);
            ThreadStatus {
                activity,
                is_switched_off,
                unserved_tick,
                statement: self.statement_of(id),
            }
        })
    }

    fn task_activity(&self, task: ThreadId) -> Activity {
        match self.kernel.tasks.states[task].mode {
            Mode::Ready => Activity::Ready,
            Mode::Ended => Activity::Ended,
            Mode::Waiting(on) => {
                let event = match on {
                    Wait::Event(event) => {
                        let state = &self.kernel.events[event];
                        state.waiter.map(|(_, masks)| (masks, state.bits))
                    }
                    _ => None,
                };
                let has_timeout = self.kernel.clocks.will_fire(task);
                Activity::Waiting { on, has_timeout, event }
            }
        }
    }
}
