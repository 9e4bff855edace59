//! `cpu_fault`: the core raised a fault exception.

use sim_tm4c::{Fault, FaultCause, Register};

use super::{Diagnosis, Position, not_modelled};
use crate::engine::firmware::context::Context;
use crate::model::report::FindingKind;

/// A runaway core whose fault handler returns could fault at every address. The rest are counted
/// with the last of these.
const MAX_PLACES: usize = 16;
/// An address below this is a null pointer, perhaps with a member's offset.
const NULL_PAGE: u32 = 0x100;

pub(in crate::engine::firmware) fn on_fault(cx: &mut Context<'_>, fault: Fault) {
    let places = &mut cx.state.detectors.faults;
    if !places.contains(&fault.pc) && places.len() < MAX_PLACES {
        places.push(fault.pc);
    }
    let subject = places.iter().position(|&pc| pc == fault.pc).unwrap_or(MAX_PLACES - 1);
    cx.raise(FindingKind::CpuFault, subject, Position::Instruction(fault.pc), |cx| {
        diagnose(cx, fault)
    });
    cx.suspect_loop();
    let handler = &mut cx.state.detectors.fault_handler;
    *handler = handler.or(fault.vector);
}

#[inline]
pub(in crate::engine::firmware) fn on_return(cx: &mut Context<'_>, vector: u16) {
    cx.state.detectors.fault_handler.take_if(|handler| *handler == vector);
}

fn diagnose(cx: &Context<'_>, fault: Fault) -> Diagnosis {
    let (what, fix) = explain(cx, fault);
    let outcome = match fault.vector {
        Some(vector) => format!("the core took {} at {:#010x}", cx.vector_name(vector), fault.pc),
        None => format!("the core could not take the fault at {:#010x}, and locked up", fault.pc),
    };
    let overflow = (!cx.state.detectors.overflows.is_empty())
        .then(|| "a stack had overflowed before, which may be the cause".to_owned());
    Diagnosis {
        message: format!("{}{} {what}.", cx.subject(), cx.in_function(fault.pc)),
        details: [outcome].into_iter().chain(overflow).chain(not_modelled::caveats(cx)).collect(),
        fix: fix.into(),
        peripheral: None,
    }
}

/// What the code did, to follow its name, and the usual fix.
fn explain(cx: &Context<'_>, fault: Fault) -> (String, &'static str) {
    const CHECK_POINTER: &str =
        "Check the pointer: it may be uninitialised, overwritten, or indexed out of bounds.";
    const CHECK_TARGET: &str = "Check the function pointer or the vector. If this is a return, \
        look for a local array that overwrote the return address.";
    const CHECK_STACK: &str =
        "Look for a stack overflow, or for code that changes the stack pointer.";
    use FaultCause::*;
    let (pc, address) = (fault.pc, fault.address.unwrap_or(fault.pc));
    match fault.cause {
        UnclockedPeripheral => (
            format!("accessed {}, whose clock is off", register(cx, address)),
            "Enable the peripheral's clock first (SysCtlPeripheralEnable), and wait until it is \
             ready (SysCtlPeripheralReady).",
        ),
        InvalidState | FetchBusError | FetchViolation | UndefinedInstruction
            if is_empty_vector(cx, pc) =>
        {
            (
                "was taken, but its vector holds no function (a null or invalid handler address)"
                    .into(),
                "Put the handler in the vector table, or register it before the interrupt is enabled.",
            )
        }
        InvalidState if pc == 0 => (
            "called a null function pointer".into(),
            "Set the pointer before it is called, or test it for null.",
        ),
        InvalidState => (format!("jumped to {pc:#010x} without the Thumb bit"), CHECK_TARGET),
        FetchViolation | FetchBusError if pc >= 0xFFFF_FFFE => (
            "returned from the reset handler, to which there is nothing to return".into(),
            "End `main` with an endless loop.",
        ),
        FetchViolation | FetchBusError => {
            (format!("jumped to {pc:#010x}, which holds no executable memory"), CHECK_TARGET)
        }
        UndefinedInstruction if cx.elf.function_at(pc).is_none() => (
            format!("ran into an undefined instruction at {pc:#010x}, outside the code"),
            CHECK_TARGET,
        ),
        UndefinedInstruction => (
            "executed an undefined instruction".into(),
            "A compiler puts one where it has proved undefined behaviour, such as a null \
             dereference or a division by zero, and for __builtin_trap. Otherwise check that the \
             code was built for a Cortex-M4F.",
        ),
        NoCoprocessor => (
            "used a floating-point instruction with the FPU off".into(),
            "Enable the FPU in CPACR (FPUEnable) before the first function that uses a float.",
        ),
        Unaligned => (
            format!("made an unaligned access to {}", variable(cx, address)),
            "Align the data, or copy it with memcpy. LDRD, LDM and floating-point accesses always \
             need a multiple of 4.",
        ),
        DivideByZero => ("divided by zero".into(), "Test the divisor before the division."),
        DataBusError | DataViolation if address < NULL_PAGE => {
            (format!("accessed {address:#010x} through a null pointer"), CHECK_POINTER)
        }
        DataBusError if cx.elf.bytes_at(address).is_some() => (
            format!("wrote to {}, which is in flash", variable(cx, address)),
            "Do not write to a constant or a string literal; copy it to RAM.",
        ),
        DataBusError => {
            (format!("accessed {address:#010x}, where the chip has nothing"), CHECK_POINTER)
        }
        DataViolation => {
            (format!("accessed {}, which the MPU forbids", variable(cx, address)), CHECK_POINTER)
        }
        InvalidReturn => ("returned from an exception with a damaged frame".into(), CHECK_STACK),
        VectorTableRead => (
            "took an exception whose vector cannot be read".into(),
            "Check the vector table's address in VTOR.",
        ),
        Breakpoint => (
            "executed a BKPT instruction with no debugger attached".into(),
            "Remove the breakpoint, or see which check led to it.",
        ),
        SupervisorCallMasked => (
            "executed SVC while SVCall could not preempt".into(),
            "Do not use SVC with interrupts masked, or in a handler as urgent as SVCall.",
        ),
        _ => {
            let sp = cx.machine.register(Register::Sp);
            (format!("has no usable stack for an exception frame at {sp:#010x}"), CHECK_STACK)
        }
    }
}

/// Whether the running handler's vector points at `pc`, outside any function.
fn is_empty_vector(cx: &Context<'_>, pc: u32) -> bool {
    let handler = cx.machine.active_exception().and_then(|it| cx.machine.handler_address(it));
    handler == Some(pc) && cx.elf.function_at(pc).is_none()
}

/// "the DIR register (0x40064400) of GPION"
fn register(cx: &Context<'_>, address: u32) -> String {
    match cx.machine.peripherals().register_at(address) {
        Some((unit, Some(name))) => format!("the {name} register ({address:#010x}) of {unit}"),
        Some((unit, None)) => format!("{address:#010x} in {unit}"),
        None => format!("the peripheral at {address:#010x}"),
    }
}

fn variable(cx: &Context<'_>, address: u32) -> String {
    match cx.elf.path_at(address) {
        Some((path, _)) => format!("`{path}` ({address:#010x})"),
        None => format!("{address:#010x}"),
    }
}
