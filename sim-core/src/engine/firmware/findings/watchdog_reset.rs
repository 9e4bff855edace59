//! `watchdog_reset`: a watchdog timed out twice, and reset the chip.

use sim_tm4c::Unit;

use super::{Diagnosis, Position, not_modelled};
use crate::engine::firmware::context::Context;
use crate::model::report::{Ending, FindingKind};

pub(in crate::engine::firmware) fn on_reset(cx: &mut Context<'_>, watchdog: Unit) {
    let pc = cx.machine.pc();
    cx.raise(FindingKind::WatchdogReset, 0, Position::Instruction(pc), |cx| Diagnosis {
        message: format!(
            "The watchdog {watchdog} timed out twice without being fed, and reset the chip. {} was \
             running{}.",
            cx.subject(),
            cx.in_function(pc),
        ),
        details: not_modelled::caveats(cx),
        fix: "Find what kept the firmware from feeding it (WatchdogIntClear), or lengthen its \
              period."
            .into(),
        peripheral: None,
    });
    cx.end(Ending::Fault);
}
