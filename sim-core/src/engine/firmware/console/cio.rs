//! TI's C I/O protocol, with a console and no files.
//!
//! The library puts a request in a buffer and passes the label `C$$IO$$`, where a debugger would
//! have a breakpoint. A request is a length (4 bytes), a command, 8 bytes of parameters, and data.
//! The reply overwrites it with a length, 8 bytes of results, and data.

use super::Console;
use crate::engine::firmware::context::Context;

const BUFFER_SYMBOLS: [&str; 2] = ["__CIOBUF_", "_CIOBUF_"];
const REQUEST_HEADER_BYTES: usize = 13;

const CLOSE: u8 = 0xF1;
const READ: u8 = 0xF2;
const WRITE: u8 = 0xF3;
const GET_ENVIRONMENT: u8 = 0xF6;
const GET_TIME: u8 = 0xF8;
const GET_CLOCK: u8 = 0xF9;
const GET_TIME_64: u8 = 0xFA;

pub(in crate::engine::firmware) fn serve(cx: &mut Context<'_>) {
    let Some(buffer) = BUFFER_SYMBOLS.iter().find_map(|name| cx.elf.symbol(name)) else { return };
    let mut request = [0; REQUEST_HEADER_BYTES];
    if !cx.machine.read_memory(buffer.address, &mut request) {
        return;
    }
    let [l0, l1, l2, l3, command, ..] = request;
    let length = u32::from_le_bytes([l0, l1, l2, l3]);
    let clock = cx.machine.peripherals().clock();
    let result = match command {
        WRITE => {
            let data = buffer.address.wrapping_add(REQUEST_HEADER_BYTES as u32);
            cx.print_memory(Console::Cio, data, length);
            length.into()
        }
        CLOSE | READ | GET_ENVIRONMENT => 0,
        GET_TIME | GET_TIME_64 => clock.picos_at(cx.machine.cycle()) / sim_tm4c::PICOS_PER_SECOND,
        GET_CLOCK => cx.machine.cycle(),
        // Whatever needs a file fails.
        _ => u64::MAX,
    };
    // An environment variable's value is an empty string.
    let data_length = u32::from(command == GET_ENVIRONMENT);
    let reply = [&data_length.to_le_bytes()[..], &result.to_le_bytes(), &[0]].concat();
    if buffer.address >= sim_tm4c::Chip::SRAM_BASE {
        cx.machine.write_memory(buffer.address, &reply);
    }
}
