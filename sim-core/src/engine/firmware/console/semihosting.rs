//! Arm semihosting (Semihosting for AArch32 and AArch64, version 2.0), with a console and no files.

use sim_tm4c::{PICOS_PER_SECOND, Register};

use super::Console;
use crate::engine::firmware::context::Context;
use crate::engine::firmware::findings::assertion::{self, Abort};

const SYS_OPEN: u32 = 0x01;
const SYS_CLOSE: u32 = 0x02;
const SYS_WRITEC: u32 = 0x03;
const SYS_WRITE0: u32 = 0x04;
const SYS_WRITE: u32 = 0x05;
const SYS_READ: u32 = 0x06;
const SYS_ISERROR: u32 = 0x08;
const SYS_ISTTY: u32 = 0x09;
const SYS_FLEN: u32 = 0x0C;
const SYS_CLOCK: u32 = 0x10;
const SYS_TIME: u32 = 0x11;
const SYS_ERRNO: u32 = 0x13;
const SYS_HEAPINFO: u32 = 0x16;
const SYS_EXIT: u32 = 0x18;
const SYS_EXIT_EXTENDED: u32 = 0x20;

/// The reason for an exit that is no error.
const APPLICATION_EXIT: u32 = 0x2_0026;
const FAILURE: u32 = u32::MAX;
const ENOENT: u32 = 2;
/// The name of the console, for `SYS_OPEN`.
const TERMINAL: &[u8] = b":tt";

/// Serves the request in `r0` and `r1`, and puts its result in `r0`.
pub(in crate::engine::firmware) fn serve(cx: &mut Context<'_>) {
    let [operation, parameter] = [0, 1].map(|number| cx.machine.register(Register::R(number)));
    let word = |index: u32| cx.machine.read_u32(parameter.wrapping_add(4 * index)).unwrap_or(0);
    let [first, second, third] = [0, 1, 2].map(word);
    let picos = cx.machine.peripherals().clock().picos_at(cx.machine.cycle());
    let result = match operation {
        // Modes 0 to 3 are standard input, 4 to 7 output and 8 to 11 error.
        SYS_OPEN if cx.read_string(first, 4) == TERMINAL => 1 + second / 4 % 3,
        SYS_WRITEC => {
            cx.print_memory(Console::Semihosting, parameter, 1);
            operation
        }
        SYS_WRITE0 => {
            let length = cx.read_string(parameter, cx.write_limit()).len();
            cx.print_memory(Console::Semihosting, parameter, length as u32);
            operation
        }
        SYS_WRITE => {
            cx.print_memory(Console::Semihosting, second, third);
            0
        }
        // The number of bytes that were not read: the input is at its end.
        SYS_READ => third,
        SYS_ISERROR => u32::from((first as i32) < 0),
        SYS_ISTTY => 1,
        // The heap's limits stay zero, which tells the library to use the linker's.
        SYS_CLOSE | SYS_FLEN | SYS_HEAPINFO => 0,
        SYS_CLOCK => (picos / (PICOS_PER_SECOND / 100)) as u32,
        SYS_TIME => (picos / PICOS_PER_SECOND) as u32,
        SYS_ERRNO => ENOENT,
        SYS_EXIT => return exit(cx, parameter),
        SYS_EXIT_EXTENDED => return exit(cx, first),
        _ => FAILURE,
    };
    cx.machine.set_register(Register::R(0), result);
}

fn exit(cx: &mut Context<'_>, reason: u32) {
    if reason != APPLICATION_EXIT {
        assertion::on_abort(cx, Abort::Semihosting);
    }
    cx.halt();
}
