//! `lost_interrupt`: an enabled timer interrupt fell due again before it was served.
//!
//! The analysis words the finding, as it does for scenarios.

use super::interrupt_storm;
use crate::engine::firmware::context::Context;
use crate::model::trace::EventKind;

/// Each loss is an event, so those that a timer reports at once need a limit.
const MAX_AT_ONCE: u64 = 4096;

pub(in crate::engine::firmware) fn on_loss(cx: &mut Context<'_>, vector: u16, count: u64) {
    cx.check_slow_handler();
    let state = cx.state.interrupts.get(vector);
    let Some(hwi) = state.thread else { return };
    // A handler that never clears its flag runs all the time, and loses nothing.
    if cx.state.ending.is_none()
        && !cx.is_in_fault_handler()
        && state.is_request_timed
        && cx.state.is_request_timed(cx.machine, vector)
        && !interrupt_storm::is_never_cleared(cx, vector)
    {
        cx.locate(cx.machine.pc());
        for _ in 0..count.min(MAX_AT_ONCE) {
            cx.emit(EventKind::Requested { hwi, posted: false, lost: true });
        }
    }
}
