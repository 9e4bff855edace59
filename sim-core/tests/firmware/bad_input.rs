//! What cannot run is refused with its cause, and no file makes the simulator panic.

use rand_pcg::Pcg32;
use rand_pcg::rand_core::Rng;
use serde_json::{Value, json};
use sim_core::Simulation;
use sim_core::report::FindingKind;
use sim_core::scenario::{Scenario, Source};

use crate::support::{elf, read};

#[track_caller]
fn refuses(bytes: Vec<u8>, settings: Value, words: &str) {
    let message = read(bytes, settings).unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

/// The test firmware with bytes replaced at an offset.
fn patched(offset: usize, bytes: &[u8]) -> Vec<u8> {
    let mut file = elf("engine/globals");
    file[offset..][..bytes.len()].copy_from_slice(bytes);
    file
}

#[test]
fn a_file_that_is_no_arm_executable_is_refused() {
    const TYPE: usize = 16;
    const MACHINE: usize = 18;
    const FIRST_LOAD_ADDRESS: usize = 52 + 12;
    for (bytes, words) in [
        (vec![], "is empty"),
        (b":020000040000FA\n".to_vec(), "Intel .hex"),
        (vec![0, 0x80, 0, 0x20, 0x41, 2, 0, 0], "raw .bin"),
        (elf("engine/globals")[..2000].to_vec(), "truncated or damaged"),
        (patched(MACHINE, &[62]), "x86-64"),
        (patched(TYPE, &[1]), "not a linked executable"),
        (patched(FIRST_LOAD_ADDRESS, &[0, 0, 0, 8]), "0x08000000"),
        (vec![0; Source::MAX_FIRMWARE_BYTES + 1], "larger than 64 MiB"),
    ] {
        refuses(bytes, json!({}), words);
    }
}

#[test]
fn a_wrong_setting_is_refused_with_the_fix() {
    let pulses = json!({ "pulse": 1, "width": "2ms", "period": "1ms" });
    for (settings, words) in [
        (json!({ "inputs": { "PJ7": 0 } }), "no pin or input `PJ7`"),
        (json!({ "inputs": { "PJ0": 2 } }), "a level, 0 or 1"),
        (json!({ "inputs": { "PJ0": pulses } }), "longer than `width`"),
        (json!({ "inputs": { "PJ0": { "pulse": 1, "period": "1ms" } } }), "needs `width`"),
        (json!({ "inputs": { "PJ0": { "at": {}, "wave": "sine" } } }), "not valid with `at`"),
        (json!({ "inputs": { "AIN0": 2048 } }), "write volts"),
        (json!({ "inputs": { "I2C0": { "0x80": {} } } }), "0 to 127"),
        (json!({ "watch": "statsu" }), "did you mean `status`?"),
        (json!({ "watch": "status.flag" }), "did you mean `flags`?"),
        (json!({ "watch": "grid[2]" }), "it has 2 elements"),
        (json!({ "watch": "calls" }), "`first::calls`"),
        (json!({ "expect": "pointer->flags == 3" }), "is a pointer"),
        (json!({ "expect": "status == 3" }), "not a number"),
        (json!({ "expect": "reading = 3" }), "write `==`"),
        (json!({ "expect": "threads.main.activation > 0" }), "did you mean `activations`?"),
        (json!({ "threads": { "mian": {} } }), "no thread `mian`"),
        (json!({ "allow": { "nothing": ["overrun"] } }), "no variable, object or peripheral"),
        (json!({ "stubs": { "read_senser": {} } }), "did you mean `read_sensor`?"),
        (json!({ "console": "UART9" }), "`UART0` to `UART7`"),
        (json!({ "tasks": {} }), "unknown key `tasks`"),
    ] {
        refuses(elf("engine/globals"), settings, words);
    }
}

#[test]
fn a_scenario_cannot_be_read_without_its_elf_file() {
    let source = Source::new("app.json", r#"{ "firmware": "Debug/app.out" }"#);
    assert_eq!(source.firmware_path().as_deref(), Some("Debug/app.out"));
    assert!(Scenario::read(&source).unwrap_err().to_string().contains("with_firmware"));
}

/// A test firmware whose sections with these names cannot be found.
fn without_sections(name: &str, prefix: &[u8]) -> Vec<u8> {
    let mut bytes = elf(name);
    while let Some(at) = bytes.windows(prefix.len()).position(|window| window == prefix) {
        bytes[at] = b'x';
    }
    bytes
}

#[test]
fn without_dwarf_a_location_is_a_function_and_an_offset() {
    let scenario = read(without_sections("faults/wild_pointer", b".debug_"), json!({})).unwrap();
    let report = Simulation::new(&scenario).run();
    let location = report.finding(FindingKind::CpuFault).unwrap().location.as_ref().unwrap();
    assert!(location.starts_with("store") && location.contains("+0x"), "{location}");
}

#[test]
fn a_symbol_that_reaches_from_flash_into_sram_costs_no_memory() {
    let mut bytes = without_sections("engine/frame_buffer", b".debug_");
    let value_and_size = |value: u32, size: u32| [value, size].map(u32::to_le_bytes).concat();
    // Both globals are changed, so that no sound one holds the frame buffer's address.
    for sound in [value_and_size(0x2000_0000, 0x208), value_and_size(0x2000_0208, 230_400)] {
        let at = bytes.windows(8).rposition(|window| window == sound).unwrap();
        bytes[at..at + 8].copy_from_slice(&value_and_size(0x1000, 0x2003_7608));
    }
    let scenario = read(bytes, json!({ "duration": 800_000 })).unwrap();
    let report = Simulation::new(&scenario).run();
    assert_eq!((report.cycles.0, report.findings.len()), (800_000, 0));
}

#[test]
fn a_damaged_file_is_refused_or_runs() {
    let mut rng = Pcg32::new(1, 0);
    for round in 0..200 {
        let mut bytes = elf(["engine/globals", "engine/consoles", "faults/torn_read"][round % 3]);
        for _ in 0..1 + round % 40 {
            let at = rng.next_u32() as usize % bytes.len();
            bytes[at] = [0, 0xFF, rng.next_u32() as u8][round / 3 % 3];
        }
        if let Ok(scenario) = read(bytes, json!({ "duration": 20_000 })) {
            assert!(Simulation::new(&scenario).run().cycles.0 <= 21_000);
        }
    }
}
