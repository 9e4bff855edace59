//! Variables, expectations, stubs, threads, stacks and functions in the report.

use serde_json::{Value, json};
use sim_core::report::{Ending, FindingKind};
use sim_core::scenario::Source;
use sim_core::trace::EventKind;
use sim_core::{Report, Scenario, Simulation};

use crate::support::{elf, integer, record, run, scenario};

fn with_stub(mut settings: Value) -> Report {
    settings["stubs"] = json!({ "read_sensor": { "returns": 42, "takes": "100us" } });
    run("engine/globals", settings)
}

#[test]
fn watched_variables_have_their_types_from_dwarf() {
    let watch =
        ["status", "points[1]", "grid", "cpu_load", "gains", "precise", "wide", "first::calls"];
    let report = serde_json::to_value(with_stub(json!({ "watch": watch }))).unwrap();
    let expected = json!({
        "status.flags": 3, "status.offset": -20, "status.ready": 1, "status.trim": -3,
        "status.mode": -1, "status.word": 0x0403_0201, "status.bytes": [1, 2, 3, 4],
        "points[1].x": 3, "points[1].y": -4, "grid[0]": [1, 2, 3], "grid[1]": [4, 5, 6],
        "wide": -5_000_000_000_i64, "first::calls": 2,
        "cpu_load": 0.25, "gains": [0.1, 1.5], "precise": 0.125,
    });
    assert_eq!(report["variables"], expected);
}

#[test]
fn an_expectation_holds_and_its_opposite_fails() {
    let expectations = [
        "status.trim == -3 && status.mode == FAILED && status.bytes[2] == 3",
        "grid[1][2] * points[1].y == -24",
        "cpu_load == 0.25 && gains[0] == 0.1",
        "wide < -4000000000",
        "(uint8_t)status.offset == 236",
        "second::calls == 2 && functions.first.calls == 2",
        "functions.read_sensor.longest_call >= 100us && cycles < 20ms",
        "threads.main.stack_peak < threads.main.stack_size && system_stack.stack_peak > 0",
    ];
    assert_eq!(with_stub(json!({ "expect": expectations })).findings, []);
    let opposites = expectations.map(|text| format!("!({text})"));
    assert_eq!(with_stub(json!({ "expect": opposites })).findings.len(), expectations.len());
}

#[test]
fn a_failed_expectation_shows_its_values() {
    let report = with_stub(json!({ "expect": "reading == 41" }));
    assert!(report.finding(FindingKind::Expectation).unwrap().message.contains("`42 == 41`"));
    assert_eq!(integer(&report, "reading"), 42);
}

#[test]
fn a_stub_replaces_a_driver_that_would_spin() {
    assert_eq!(run("engine/globals", json!({})).ending, Ending::Duration);
    let report = with_stub(json!({}));
    assert_eq!(report.ending, Ending::Exit);
    assert!((12_000..12_020).contains(&report.functions["read_sensor"].total_cycles.0));
}

#[test]
fn each_interrupt_is_a_thread_and_sleep_is_idle() {
    let report = run("engine/inputs", json!({ "watch": "ticks" }));
    let handler = &report.threads["on_sample"];
    assert_eq!((handler.kind, handler.vector, handler.priority), ("hwi", Some(30), 0x20));
    assert_eq!(handler.function.as_deref(), Some("on_sample"));
    assert_eq!(handler.activations as i64, integer(&report, "ticks"));
    assert!((12..30).contains(&handler.max_latency.0), "{handler:#?}");
    assert!(report.idle_cycles.0 > report.cycles.0 * 9 / 10, "{report:#?}");
    assert!(report.functions["main"].own_cycles.0 < report.cycles.0 / 10);
    assert_eq!((report.chip, report.cpu_hz.hertz()), ("tm4c1294", 120_000_000));
}

#[test]
fn setting_the_stack_pointer_to_the_base_uses_no_stack() {
    let stack = run("engine/stack_setup", json!({})).system_stack.unwrap();
    assert!(stack.stack_size == 8192 && (1..200).contains(&stack.stack_peak), "{stack:?}");
}

#[test]
fn skipping_a_loop_does_not_lengthen_its_critical_section() {
    let longest = run("engine/guarded_poll", json!({})).longest_masked.unwrap();
    assert!((5..20).contains(&longest.cycles.0), "{longest:?}");
}

#[test]
fn the_duration_is_real_time_across_the_change_of_clock() {
    let mut simulation = Simulation::new(&scenario("engine/inputs", json!({})));
    let report = simulation.run();
    let [(_, slow), .., (changed, fast)] = simulation.model().clock_changes[..] else { panic!() };
    assert_eq!([slow.hertz(), fast.hertz()], [16_000_000, 120_000_000]);
    let clock = simulation.firmware().unwrap().machine().peripherals().clock();
    assert!(changed.0 > 0 && clock.picos_at(report.cycles.0).abs_diff(30_000_000_000) < 10_000);
}

#[test]
fn functions_and_folded_stacks_account_for_every_cycle() {
    let mut simulation = Simulation::new(&scenario("faults/recursion_fixed", json!({})));
    let report = simulation.run();
    let stacks = simulation.firmware().unwrap().folded_stacks();
    assert_eq!(stacks.iter().map(|stack| stack.cycles.0).sum::<u64>(), report.cycles.0);
    assert!(
        stacks.iter().any(|it| it.thread == "on_timer" && it.functions == ["on_timer", "descend"])
    );
    let [handler, descend] = ["on_timer", "descend"].map(|name| report.functions[name]);
    assert_eq!((handler.calls, descend.calls), (1, 5));
    assert_eq!(handler.total_cycles, handler.own_cycles + descend.total_cycles);
}

#[test]
fn every_store_to_a_watched_variable_is_an_event() {
    let scenario = scenario("engine/globals", json!({ "watch": "first::calls" }));
    let (recording, _) = record(&scenario, true);
    let stores = recording.events.iter().filter_map(|event| match event.kind {
        EventKind::Stored(access) => Some(access.word),
        _ => None,
    });
    assert_eq!(stores.collect::<Vec<_>>(), [0, 1, 2]);
}

#[test]
fn a_bare_elf_runs_on_an_inferred_chip_and_says_why() {
    let source = Source::for_firmware("app.elf", "app.elf", elf("engine/consoles")).unwrap();
    let report = Simulation::new(&Scenario::read(&source).unwrap()).run();
    assert_eq!(report.chip, "tm4c1294");
    assert!(report.chip_reason.unwrap().contains("TM4C129"));
}
