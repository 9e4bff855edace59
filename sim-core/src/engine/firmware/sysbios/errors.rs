//! The findings that come from the kernel itself: its asserts and errors, and its clock setting.

use sim_tm4c::Register;

use super::error_text::{self, Definition};
use super::{Context, MAX_OBJECTS, Sysbios};
use crate::model::report::FindingKind;
use crate::model::time::Frequency;

/// The asserts on who may make a call, and on a disabled scheduler, have one of these in their names.
const CONTEXT_ASSERTS: &[&str] = &["badContext", "badThreadType", "Disabled"];
/// The errors with which the kernel's exception handler reports a fault of the core.
const FAULT_ERRORS: &[&str] = &["exception", "hardFault", "memFault", "busFault", "usageFault"];
const STACK_ERRORS: &[&str] = &["stackOverflow", "spOutOfBounds"];

impl Sysbios {
    /// At the entry of `Assert_raise(module, file, line, id)`.
    pub(super) fn report_assert(&mut self, cx: &mut Context<'_>) {
        cx.state.detectors.has_aborted = true;
        if let Some(call) = &mut self.running(cx).call {
            (call.violation, call.violation_if_blocking) = (None, None);
        }
        let id = cx.machine.register(Register::R(3));
        let definition = error_text::definition(cx.elf, "_A_", id);
        let is_about_context =
            |it: &Definition<'_>| CONTEXT_ASSERTS.iter().any(|part| it.name.contains(part));
        let (kind, fix) = match &definition {
            Some(it) if is_about_context(it) => (
                FindingKind::BadContext,
                "Wait only in a task, with the scheduler enabled. From a Hwi, Swi or clock, post a \
                 semaphore or pass BIOS_NO_WAIT, and leave the rest to a task.",
            ),
            _ if cx.is_called_by_user() => {
                (FindingKind::Assertion, "Find out why the asserted condition does not hold.")
            }
            _ => (
                FindingKind::ApiMisuse,
                "Check the call's arguments, and the object that it is given.",
            ),
        };
        let text = error_text::message(cx, id);
        let what = format!("failed an assert{}", quote(definition, text));
        cx.raise_in_call(kind, id, &what, fix);
    }

    /// At the entry of `Error_raiseX(block, module, file, line, id, argument, argument)`.
    pub(super) fn report_error(&mut self, cx: &mut Context<'_>) {
        if cx.state.detectors.has_aborted {
            return;
        }
        // Without an error block to store the error in, the kernel aborts.
        let is_fatal = cx.machine.register(Register::R(0)) == 0;
        cx.state.detectors.has_aborted = is_fatal;
        let stack = cx.machine.register(Register::Sp);
        let [id, arguments @ ..] =
            [0, 4, 8].map(|offset| cx.machine.read_u32(stack.wrapping_add(offset)).unwrap_or(0));
        let definition = error_text::definition(cx.elf, "_E_", id);
        let name = definition.as_ref().map_or("", |it| it.name);
        let (kind, fix) = match name {
            _ if FAULT_ERRORS.contains(&name)
                && cx.state.analysis.has_found(FindingKind::CpuFault) =>
            {
                return;
            }
            _ if STACK_ERRORS.contains(&name)
                && cx.state.analysis.has_found(FindingKind::StackOverflow) =>
            {
                return;
            }
            "memory" => return self.report_failed_allocation(cx, arguments[1], is_fatal),
            _ if STACK_ERRORS.contains(&name) => (
                FindingKind::StackOverflow,
                "The stack pointer stayed inside the stack, so look for a write past the end of the \
                 variable that lies below it.",
            ),
            "noIsr" => {
                (FindingKind::ApiMisuse, "Create a Hwi for this vector, or leave it disabled.")
            }
            _ => (FindingKind::ApiMisuse, "Remove the cause that the kernel's message names."),
        };
        let string_at = |address| error_text::string_at(cx, address);
        let text = error_text::message(cx, id)
            .map(|template| error_text::format(&template, &arguments, string_at));
        let what = format!("made the kernel raise an error{}", quote(definition, text));
        cx.raise_in_call(kind, id, &what, fix);
    }

    fn report_failed_allocation(&mut self, cx: &mut Context<'_>, bytes: u32, is_fatal: bool) {
        let what = format!("could not allocate {bytes} bytes from the kernel's heap");
        let fix = "Raise BIOS.heapSize, free what is no longer used, or allocate statically. A task \
                   that is created while running takes its stack from this heap.";
        cx.raise_in_call(FindingKind::HeapExhausted, 0, &what, fix);
        if is_fatal {
            let what = "gave no Error_Block to an allocation that failed, so the kernel aborts";
            cx.raise_in_call(
                FindingKind::ApiMisuse,
                0,
                what,
                "Make the heap larger, or pass an Error_Block and test it.",
            );
        }
    }

    /// At the entry of `System_abort(message)`.
    pub(super) fn report_abort(&mut self, cx: &mut Context<'_>) {
        if !std::mem::replace(&mut cx.state.detectors.has_aborted, true) {
            let text = error_text::string_at(cx, cx.machine.register(Register::R(0)));
            let what = format!("called System_abort(\"{text}\")");
            cx.raise_in_call(
                FindingKind::Assertion,
                0,
                &what,
                "Find out why the program gave up here.",
            );
        }
    }

    pub(super) fn report_blocked_idle(&mut self, cx: &mut Context<'_>) {
        let fix = "An idle function must never sleep or wait. Move this work to a task.";
        cx.raise_in_call(
            FindingKind::BadContext,
            0,
            "blocked, which leaves the kernel with no task to run",
            fix,
        );
    }

    pub(super) fn report_too_many_objects(&mut self, cx: &mut Context<'_>) {
        let message = format!(
            "The firmware has created more than {MAX_OBJECTS} kernel objects. The later ones are not \
             watched, and the time of such a task counts as idle."
        );
        cx.raise_for_system(
            FindingKind::NotModelled,
            message,
            "Shorten the run, or reuse the objects.",
        );
    }

    /// The frequency that the kernel computes its tick from.
    pub(super) fn configured_hertz(&self, cx: &Context<'_>) -> u32 {
        /// The frequency has 64 bits, of which the low half comes second.
        const LOW_HALF: u32 = 4;
        let module = self.layout.bios;
        let low_half = module.fields.frequency.address(module.address).wrapping_add(LOW_HALF);
        let hertz = cx.machine.read_u32(low_half).filter(|&it| module.address != 0 && it > 0);
        hertz.unwrap_or(cx.hz())
    }

    pub(super) fn check_frequency(&mut self, cx: &mut Context<'_>) {
        /// Less than this is the rounding of a divided clock, such as 66.67 MHz.
        const TOLERANCE: f64 = 0.001;
        let (configured, actual) = (self.configured_hertz(cx), cx.hz());
        let scale = f64::from(configured) / f64::from(actual);
        if (scale - 1.0).abs() < TOLERANCE
            || cx.state.analysis.has_found(FindingKind::ClockMismatch)
        {
            return;
        }
        let message = format!(
            "The core runs at {}, but the kernel was configured for {}. Every tick, timeout and \
             timer period is {scale:.2} times as long as intended.",
            megahertz(Frequency(actual)),
            megahertz(Frequency(configured)),
        );
        let fix = "Set the clock in one place. Remove the call of SysCtlClockSet or SysCtlClockFreqSet \
                   and configure the Boot module, or set BIOS.cpuFreq to the frequency that the call gives.";
        cx.raise_for_system(FindingKind::ClockMismatch, message, fix);
    }
}

pub(super) fn report_unknown_layout(cx: &mut Context<'_>, symbol: &str) {
    let message = format!(
        "SYS/BIOS is linked, but the debug information does not describe the data of `{symbol}`. \
         The firmware runs as bare metal: its tasks and objects are not shown or checked."
    );
    let fix = "Build with full symbolic debug information (-g), and do not strip the file.";
    cx.raise_for_system(FindingKind::NotModelled, message, fix);
}

/// The kernel's own words, to follow a clause: ` in Semaphore ("A_badContext: …")`.
fn quote(definition: Option<Definition<'_>>, text: Option<String>) -> String {
    match (definition, text) {
        (Some(Definition { module, .. }), Some(text)) => format!(" in {module} (\"{text}\")"),
        (Some(Definition { module, name }), None) => format!(" in {module} ({name})"),
        (None, Some(text)) => format!(" (\"{text}\")"),
        (None, None) => String::new(),
    }
}

fn megahertz(frequency: Frequency) -> String {
    format!("{} MHz", f64::from(frequency.hertz() / 1000) / 1000.0)
}
