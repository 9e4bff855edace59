//! `hang`: a handler is in a loop that nothing can end.

use super::{Diagnosis, Position, not_modelled};
use crate::engine::firmware::context::Context;
use crate::model::report::{Ending, FindingKind};

/// Whether an endless loop here would end the run.
pub(in crate::engine::firmware) fn is_possible(cx: &Context<'_>) -> bool {
    is_ending(cx) || cx.machine.active_exception().is_some()
}

fn is_ending(cx: &Context<'_>) -> bool {
    cx.state.is_exiting || cx.state.detectors.has_aborted || cx.is_in_fault_handler()
}

/// In thread mode such a loop is how a program waits for interrupts, unless it is ending.
pub(in crate::engine::firmware) fn on_endless_loop(cx: &mut Context<'_>) {
    if is_ending(cx) {
        return cx.halt();
    }
    let Some(vector) = cx.machine.active_exception() else { return };
    let pc = cx.machine.pc();
    cx.raise(FindingKind::Hang, 0, Position::Instruction(pc), |cx| Diagnosis {
        message: format!(
            "{}, for {} (vector {vector}), is in a loop{} that nothing can end.",
            cx.subject(),
            cx.vector_name(vector),
            cx.in_function(pc),
        ),
        details: not_modelled::caveats(cx),
        fix: "If this is the default handler, put the interrupt's own handler in the vector table \
              before enabling it. A handler must not wait for less urgent code."
            .into(),
        peripheral: None,
    });
    cx.end(Ending::Fault);
}
