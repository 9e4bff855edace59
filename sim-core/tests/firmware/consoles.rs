//! The four consoles.

use serde_json::json;
use sim_core::report::Ending;

use crate::support::{path, read, record, scenario};

const DEBUGGER_LINES: [&str; 5] =
    ["semihosting \u{241b}[2J", "cio", "written 4", "opened 65535", "sysmin"];

#[test]
fn every_console_joins_one_log_with_or_without_events() {
    let uart = ["one", "", "two", "three", "in the FIFO"];
    for wants_events in [false, true] {
        let (recording, report) = record(&scenario("engine/consoles", json!({})), wants_events);
        assert_eq!(recording.lines, [&DEBUGGER_LINES[..], &uart, &["unfinished"]].concat());
        assert_eq!(recording.events.is_empty(), !wants_events);
        assert_eq!(report.ending, Ending::Exit);
    }
}

#[test]
fn a_uart_that_is_no_console_stays_out_of_the_log() {
    let (recording, _) = record(&scenario("engine/consoles", json!({ "console": [] })), false);
    assert_eq!(recording.lines, [&DEBUGGER_LINES[..], &["unfinished"]].concat());
}

#[test]
fn the_rust_firmware_of_rtos_ipc_passes_its_own_checks() {
    let elf = std::fs::read(path("examples/rtos_ipc.elf")).unwrap();
    let settings = json!({ "target": { "chip": "tm4c123" }, "duration": "100ms" });
    let (recording, report) = record(&read(elf, settings).unwrap(), false);
    assert_eq!(recording.lines.last().unwrap(), "passed");
    assert_eq!((report.ending, report.findings), (Ending::Exit, vec![]));
}
