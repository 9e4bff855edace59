//! `overrun`: a UART's or an ADC's FIFO was full, and dropped data.

use sim_tm4c::Unit;

use super::{Diagnosis, Position};
use crate::engine::firmware::context::Context;
use crate::model::report::FindingKind;

pub(in crate::engine::firmware) fn on_overrun(
    cx: &mut Context<'_>,
    unit: Unit,
    sequencer: Option<u8>,
) {
    cx.check_slow_handler();
    // A converter is often started long before the interrupts that serve it.
    let is_starting = sequencer.is_some() && cx.state.masking.is_start_up();
    if is_starting || cx.state.ending.is_some() || cx.is_in_fault_handler() {
        return;
    }
    let source = sequencer.map_or_else(|| unit.to_string(), |number| format!("{unit}SS{number}"));
    let mut vectors = 0..cx.firmware.chip.vectors();
    let vector = vectors.find(|&it| cx.firmware.chip.vector_name(it) == Some(&source)).unwrap_or(0);
    let pc = cx.machine.pc();
    // Its handler is the reader, if it has one. Whatever else was running would split the finding.
    let position =
        cx.state.interrupts.get(vector).thread.map_or(Position::Instruction(pc), Position::Handler);
    cx.raise(FindingKind::Overrun, vector.into(), position, |cx| Diagnosis {
        message: match sequencer {
            Some(number) => {
                format!("The FIFO of {unit}'s sequencer {number} was full, and dropped a sample.")
            }
            None => format!("The receive FIFO of {unit} was full, and dropped a byte."),
        },
        details: vec![format!(
            "{} was running{} at {}",
            cx.subject(),
            cx.in_function(pc),
            cx.elf.user_frame(pc).unwrap_or_else(|| cx.elf.frames(pc)[0]).location()
        )],
        fix: "Read the FIFO sooner: from an interrupt of higher priority, with shorter critical \
              sections, or by uDMA."
            .into(),
        peripheral: Some(unit.to_string()),
    });
}
