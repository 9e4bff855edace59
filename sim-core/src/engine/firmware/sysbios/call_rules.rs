//! The kernel's rules on who may call what, for builds whose own asserts are off.

use super::calls::{Call, NO_WAIT, WAIT_FOREVER};
use super::{Context, Sysbios};
use crate::analysis::{Context as Caller, Fault, Observation};
use crate::model::api::Api;
use crate::model::threads::ThreadKind;

impl Sysbios {
    /// The rule that a call breaks as it is entered, if any.
    pub(super) fn check_context(&self, cx: &Context<'_>, call: &Call) -> Option<Fault> {
        let api = call.api()?;
        let context = match &cx.model().threads[cx.thread()].kind {
            ThreadKind::Task(_) => Caller::Task,
            ThreadKind::Swi(_) | ThreadKind::Clock(_) => Caller::Swi,
            ThreadKind::Hwi(hwi) if hwi.dispatched => Caller::Hwi,
            ThreadKind::Hwi(_) => Caller::NonDispatchedHwi,
        };
        let is_allowed = match (context, api) {
            (Caller::Task, _) => true,
            (Caller::NonDispatchedHwi, _) => matches!(api, Api::GateHwiEnter | Api::GateHwiLeave),
            // It asserts only if it must really wait, which `report_violation` then sees.
            (_, Api::EventPend) => true,
            (_, Api::GateTaskEnter) | (Caller::Hwi, Api::GateSwiEnter) => false,
            _ => call.timeout() == NO_WAIT,
        };
        match api {
            _ if !is_allowed => Some(Fault::WrongContext { call: api, context }),
            Api::TaskSleep if call.timeout() == WAIT_FOREVER => Some(Fault::SleepForever),
            Api::EventPost if call.arguments[1] == 0 => Some(Fault::EmptyEventMask),
            _ => None,
        }
    }

    /// Whether a task that blocked now could not be switched out.
    pub(super) fn locks_held(&self, cx: &Context<'_>) -> Option<Fault> {
        let (tasks, swis) = (self.layout.tasks, self.layout.swis);
        let swis_locked =
            swis.address != 0 && swis.fields.locked.read(cx.machine, swis.address) != 0;
        let tasks_locked = tasks.fields.locked.read(cx.machine, tasks.address) != 0;
        (swis_locked || tasks_locked).then_some(Fault::WaitWhileLocked { swis_locked })
    }

    /// The running thread's call is blocking a task, so no assert of the kernel's has stopped it.
    pub(super) fn report_violation(&mut self, cx: &mut Context<'_>) {
        let Some(call) = &mut self.running(cx).call else { return };
        if let Some(fault) = call.violation.take().or(call.violation_if_blocking.take()) {
            cx.emit(Observation::Fault(fault));
        }
    }
}
