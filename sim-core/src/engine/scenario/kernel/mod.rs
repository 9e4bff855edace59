//! A model of SYS/BIOS 6.45, with one file for each of its modules.
//!
//! A call is a few steps. For each it first spends the step's cycles, which end in a critical
//! section, and then changes the kernel's state. Interrupt latency and preemption inside a call
//! follow from that.

mod channel;
mod clock;
mod event;
mod gate;
mod hwi;
mod list;
mod lock;
mod scheduler;
mod semaphore;
mod swi;
mod task;
#[cfg(test)]
mod tests;

use rtos_ipc::Timeout;

use crate::analysis::{Context, Fault};
use crate::engine::scenario::machine::Cpu;
use crate::model::ids::{EventId, GateId, SemaphoreId, Table};
use crate::model::trace::EventKind;
use crate::scenario::{Api, Model, Object};
pub(crate) use channel::{ChannelStore, Logic, PortSemaphore};
pub(crate) use semaphore::Caller;
pub(crate) use swi::TriggerChange;

/// `BIOS_WAIT_FOREVER`.
pub(crate) const WAIT_FOREVER: u32 = u32::MAX;

/// The timeout that a call's argument stands for.
#[inline]
pub(crate) fn timeout(ticks: u32) -> Timeout {
    match ticks {
        0 => Timeout::NoWait,
        WAIT_FOREVER => Timeout::Forever,
        _ => Timeout::Ticks(ticks),
    }
}

#[derive(Debug)]
pub(crate) struct Kernel {
    /// What kind of thread is running.
    context: Context,
    /// The call that the running Hwi or Swi is in, for the finding if it is not allowed.
    call: Api,
    /// Whether a thread has masked interrupts. This excludes the kernel's critical sections.
    pub masked: bool,
    swis_locked: bool,
    tasks_locked: bool,
    /// Whether a dispatched Hwi has run since Swis and tasks were last scheduled.
    pend_sv: bool,

    tasks: task::Tasks,
    swis: swi::Swis,
    clocks: clock::Clocks,
    semaphores: Table<SemaphoreId, semaphore::State>,
    events: Table<EventId, event::State>,
    gates: Table<GateId, gate::State>,
}

impl Kernel {
    pub fn new(model: &Model) -> Self {
        Self {
            context: Context::Task,
            call: Api::BiosExit,
            masked: false,
            swis_locked: false,
            tasks_locked: true,
            pend_sv: false,
            tasks: task::Tasks::new(model),
            swis: swi::Swis::new(model),
            clocks: clock::Clocks::new(model),
            semaphores: model.semaphores.map(|_, semaphore| semaphore::State::new(semaphore)),
            events: event::initial_states(model),
            gates: model.gates.map(|_, gate| gate::State::new(gate)),
        }
    }
}

impl Cpu<'_> {
    /// Enters the kernel.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn begin_call(&mut self, api: Api, object: Option<Object>) {
        self.poll();
        self.emit(EventKind::Called { api, object });
        if self.kernel.context != Context::Task {
            std::hint::cold_path();
            self.kernel.call = api;
            if self.kernel.context == Context::NonDispatchedHwi && !needs_no_dispatcher(api) {
                self.fail_wrong_context();
            }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn end_call(&mut self, api: Api, result: u32) {
        self.poll();
        self.emit(EventKind::Returned { api, result });
    }

    /// Asserts that the caller is a task.
    #[inline]
    fn require_task(&mut self) {
        if self.kernel.context != Context::Task {
            self.fail_wrong_context();
        }
    }

    /// Asserts that the caller can wait.
    #[inline]
    fn require_scheduler(&mut self) {
        self.require_task();
        let Kernel { swis_locked, tasks_locked, .. } = self.kernel;
        if swis_locked | tasks_locked {
            self.fail(Fault::WaitWhileLocked { swis_locked });
        }
    }

    #[cold]
    fn fail_wrong_context(&mut self) -> ! {
        self.fail(Fault::WrongContext { call: self.kernel.call, context: self.kernel.context })
    }
}

/// Whether a handler that bypasses the dispatcher may make this call. `Task_sleep` is
/// here because a sleep of 0 does nothing, and the call itself refuses any other.
fn needs_no_dispatcher(api: Api) -> bool {
    matches!(
        api,
        Api::HwiDisable
            | Api::HwiRestore
            | Api::GateHwiEnter
            | Api::GateHwiLeave
            | Api::HwiPost
            | Api::HwiEnableInterrupt
            | Api::HwiDisableInterrupt
            | Api::TaskSleep
    )
}
