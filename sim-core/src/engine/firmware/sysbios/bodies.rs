//! The points at which a thread passes from the kernel to the user's function, and back.

use super::calls::ReturnPoint;
use super::{Body, Context, Sysbios, without_thumb_bit};
use crate::analysis::Observation;
use crate::model::threads::ThreadKind;
use crate::model::trace::EventKind;

impl Sysbios {
    /// The running Hwi, Swi or clock has been dispatched, and the kernel will now call `function`.
    pub(super) fn await_body(&mut self, cx: &mut Context<'_>, function: u32) {
        let function = without_thumb_bit(function);
        self.hook(cx, function);
        let thread = self.running(cx);
        (thread.body, thread.call) = (Body::Before(function), None);
    }

    /// Starts or ends the running thread's body if that is at `address`, and returns whether it is.
    pub(super) fn cross_body_boundary(&mut self, cx: &mut Context<'_>, address: u32) -> bool {
        match self.running(cx).body {
            Body::Before(function) if function == address => self.start_body(cx, function),
            Body::Inside(Some(returns)) if returns.is_reached(cx.machine, address) => {
                self.end_body(cx)
            }
            _ => return false,
        }
        true
    }

    fn start_body(&mut self, cx: &mut Context<'_>, function: u32) {
        let returns =
            (!cx.state.threads.is_at_task_level()).then(|| ReturnPoint::at_entry(cx.machine));
        if let Some(returns) = returns {
            self.hook(cx, returns.address);
        }
        let thread = self.running(cx);
        (thread.body, thread.task.is_switching_in) = (Body::Inside(returns), false);
        if !thread.is_kernel {
            cx.locate(function);
            cx.emit(EventKind::BodyStarted);
        }
        if cx.thread() != cx.model().idle() {
            cx.emit(Observation::JobStart);
        }
    }

    fn end_body(&mut self, cx: &mut Context<'_>) {
        if self.is_clock_swi(cx.thread()) {
            self.serve_remaining_ticks(cx);
        }
        self.running(cx).body = Body::Outside;
        cx.emit(Observation::JobEnd);
        cx.emit(EventKind::BodyEnded);
        if matches!(cx.model().threads[cx.thread()].kind, ThreadKind::Clock(_)) {
            cx.leave();
        }
    }

    /// The kernel has returned to whatever code a dispatched Hwi interrupted.
    pub(super) fn resume(&mut self, cx: &mut Context<'_>) {
        let kind = &cx.model().threads[cx.thread()].kind;
        let is_plain_handler = matches!(kind, ThreadKind::Hwi(hwi) if !hwi.dispatched);
        let thread = self.running(cx);
        thread.task.is_switching_in = false;
        let is_in_body = is_plain_handler || matches!(thread.body, Body::Inside(_));
        if is_in_body
            && !thread.is_kernel
            && thread.call.is_none()
            && !cx.state.analysis.is_in_own_code()
        {
            cx.emit(EventKind::Resumed);
        }
    }
}
