//! A note that the run ended before start-up had unmasked interrupts.
//!
//! Either the run is too short or the firmware never unmasks them. A run cannot tell which, so this
//! is `starvation` as a note.

use crate::analysis::Key;
use crate::engine::firmware::context::Context;
use crate::model::report::{Finding, FindingKind, Severity};

pub(in crate::engine::firmware) fn at_duration(cx: &mut Context<'_>) {
    let is_waiting = |&vector: &u16| cx.machine.is_enabled(vector) && cx.machine.is_pending(vector);
    let waiting = (0..cx.firmware.chip.vectors()).find(is_waiting);
    let Some(vector) = waiting.filter(|_| cx.state.masking.is_start_up()) else { return };
    let message = format!(
        "The run ended during start-up: {} is pending, but interrupts have been masked since before \
         it was enabled.",
        cx.vector_name(vector)
    );
    let fix = "Lengthen the run. If start-up has finished, unmask interrupts (IntMasterEnable).";
    let (cycle, pc) = (cx.now().cycle, cx.machine.pc());
    let finding = Finding {
        severity: Severity::Note,
        backtrace: cx.backtrace(pc),
        ..Finding::new(FindingKind::Starvation, cycle, message, fix.into())
    };
    let statement = cx.locate(pc);
    cx.state.analysis.raise(Key::new(FindingKind::Starvation, None), cycle, statement, |_| finding);
}
