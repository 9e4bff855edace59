//! `interrupt_storm`: a handler keeps returning with its peripheral's request still set.

use super::{Diagnosis, Position};
use crate::engine::firmware::context::Context;
use crate::model::report::FindingKind;

/// Returns in a row. A handler that takes one byte of a full FIFO each time needs up to 16.
const STORM_RETURNS: u32 = 64;

#[inline]
pub(in crate::engine::firmware) fn on_return(
    cx: &mut Context<'_>,
    vector: u16,
    still_asserted: bool,
) {
    cx.state.interrupts.update(vector, |it| {
        it.unfinished_returns =
            if still_asserted { it.unfinished_returns.saturating_add(1) } else { 0 };
    });
    if still_asserted && cx.state.interrupts.get(vector).unfinished_returns == STORM_RETURNS {
        raise(cx, vector);
    }
}

/// Whether the handler is in a storm because it does not clear its request.
pub(super) fn is_never_cleared(cx: &Context<'_>, vector: u16) -> bool {
    let state = cx.state.interrupts.get(vector);
    state.unfinished_returns > 1 && !state.is_requested_again
}

#[cold]
fn raise(cx: &mut Context<'_>, vector: u16) {
    let Some(thread) = cx.state.interrupts.get(vector).thread else { return };
    let (cause, fix) = if is_never_cleared(cx, vector) {
        (
            "it does not clear the request",
            "Clear the peripheral's interrupt flag at the start of the handler, as with \
             TimerIntClear, or remove its cause.",
        )
    } else {
        (
            "the next request comes before it has finished",
            "Make the handler shorter, or the interrupt less frequent.",
        )
    };
    cx.raise(FindingKind::InterruptStorm, 0, Position::Handler(thread), |cx| Diagnosis {
        message: format!(
            "Interrupt handler `{}` returned {STORM_RETURNS} times in a row with the request of {} \
             (vector {vector}) still set: {cause}. Nothing less urgent runs meanwhile.",
            cx.state.analysis.model().threads[thread].name,
            cx.vector_name(vector),
        ),
        fix: fix.into(),
        ..Diagnosis::default()
    });
}
