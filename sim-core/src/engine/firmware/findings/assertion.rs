//! `assertion`: the program aborted, or one of its assertions failed.

use sim_tm4c::Register;

use super::{Diagnosis, Position, not_modelled};
use crate::engine::firmware::context::Context;
use crate::model::report::FindingKind;
use crate::model::text::harmless;

const MAX_TEXT_BYTES: u32 = 200;

/// The function through which a program gives up.
#[derive(Clone, Copy)]
pub(in crate::engine::firmware) enum Abort {
    /// `abort()`
    Plain,
    /// `__assert_func(file, line, function, expression)`
    NewlibAssert,
    /// `__aeabi_assert(expression, file, line)`, of IAR and Keil.
    EabiAssert,
    /// `_abort_msg(message)`, which TI's `assert` calls.
    WithMessage,
    /// `__error__(file, line)`, which TivaWare's `ASSERT` calls. It may return.
    TivaWareAssert,
    StackProtector,
    RustPanic,
    /// Semihosting's exit, with a reason that is an error.
    Semihosting,
}

pub(in crate::engine::firmware) fn on_abort(cx: &mut Context<'_>, abort: Abort) {
    // TI's `exit` ends by calling `abort`. After a fault or an assertion, an abort adds nothing.
    let is_part_of_exit = cx.state.is_exiting && matches!(abort, Abort::Plain);
    if is_part_of_exit || cx.state.detectors.has_aborted || cx.is_in_fault_handler() {
        return;
    }
    cx.state.detectors.has_aborted = !matches!(abort, Abort::TivaWareAssert);
    cx.suspect_loop();
    // The user may have written the handler, but the place of interest is its caller.
    let is_at_entry = !matches!(abort, Abort::Semihosting);
    let pc = cx.machine.pc();
    let position = if is_at_entry { Position::Caller } else { Position::Instruction(pc) };
    cx.raise(FindingKind::Assertion, 0, position, |cx| {
        let text = |register| {
            let bytes = cx.read_string(cx.machine.register(Register::R(register)), MAX_TEXT_BYTES);
            harmless(bytes.trim_ascii())
        };
        let what = match abort {
            Abort::Plain => "called `abort`".to_owned(),
            Abort::NewlibAssert => format!("failed the assertion `{}`", text(3)),
            Abort::EabiAssert => format!("failed the assertion `{}`", text(0)),
            Abort::WithMessage => format!("aborted: {}", text(0)),
            Abort::TivaWareAssert => {
                let line = cx.machine.register(Register::R(1));
                format!("failed the ASSERT at line {line} of {}", text(0))
            }
            Abort::StackProtector => "overwrote the stack protector's guard value".to_owned(),
            Abort::RustPanic => "panicked".to_owned(),
            Abort::Semihosting => "stopped with an error".to_owned(),
        };
        Diagnosis {
            message: format!("{} {what}.", cx.subject()),
            details: not_modelled::caveats(cx),
            fix: "Follow the backtrace to the check that failed.".into(),
            peripheral: None,
        }
    });
}
