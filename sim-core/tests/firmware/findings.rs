//! Each program in `firmware/tests/faults` has one bug, and a twin without it.

use serde_json::{Value, json};
use sim_core::report::{Ending, FindingKind, FindingKind::*, Severity};
use sim_core::scenario::Source;
use sim_core::trace::{Event, EventKind};
use sim_core::{Scenario, Simulation};

use crate::support::{path, problems, record, run, scenario};

fn settings(name: &str) -> Value {
    let text = "a message that is a good deal longer than the sixteen bytes of the receive FIFO\n";
    match name {
        "uart_overrun" => json!({ "inputs": { "UART0": { "at": { "10ms": text } } } }),
        // These never wait, so each cycle is interpreted.
        "lost_update" | "shared_flags" | "flag_not_cleared" => json!({ "duration": "1.5ms" }),
        _ => json!({ "duration": "12ms" }),
    }
}

/// The bug is the only problem. Its finding has these words, and the line marked `HERE` as its
/// location or in its backtrace. The twin has no problem.
#[track_caller]
fn check(name: &str, kind: FindingKind, ending: Ending, words: &[&str]) {
    let report = run(&format!("faults/{name}"), settings(name));
    let mut found = problems(&report);
    // A storm also starves `main`.
    found.retain(|finding| kind != InterruptStorm || finding.kind != Starvation);
    assert_eq!(found.iter().map(|it| it.kind).collect::<Vec<_>>(), [kind], "{found:#?}");
    let text = serde_json::to_string(found[0]).unwrap();
    let source = std::fs::read_to_string(path(&format!("tests/faults/{name}.c"))).unwrap();
    let marked = source.lines().position(|line| line.contains("HERE"));
    let place = marked.map(|index| format!("{name}.c:{}", index + 1));
    for word in words.iter().copied().chain(place.as_deref()) {
        assert!(text.contains(word), "no {word:?} in {:#?}", found[0]);
    }
    assert_eq!(report.ending, ending);

    let fixed = run(&format!("faults/{name}_fixed"), settings(name));
    assert!(fixed.findings.is_empty(), "{:#?}", fixed.findings);
}

#[test]
fn a_peripheral_without_its_clock_faults() {
    check("unclocked_port", CpuFault, Ending::Fault, &["GPION", "DIR", "clock is off"]);
}

#[test]
fn a_null_function_pointer_is_reported_at_its_call() {
    check("null_function", CpuFault, Ending::Fault, &["null function pointer"]);
}

#[test]
fn a_null_function_pointer_in_a_tail_call_is_reported_at_its_call() {
    check("null_callback", CpuFault, Ending::Fault, &["null function pointer", "on_timer"]);
}

#[test]
fn a_float_with_the_fpu_off_faults() {
    check("fpu_off", CpuFault, Ending::Fault, &["FPU off", "scale"]);
}

#[test]
fn an_unaligned_access_names_its_variable() {
    check("unaligned", CpuFault, Ending::Fault, &["unaligned", "packet[3]"]);
}

#[test]
fn a_trapped_division_by_zero_faults() {
    check("divide_by_zero", CpuFault, Ending::Fault, &["divided by zero"]);
}

#[test]
fn a_wild_store_gives_its_address_and_its_callers() {
    check("wild_pointer", CpuFault, Ending::Fault, &["0x203d0", "`store`", "wild_pointer.c:15"]);
}

#[test]
fn a_large_local_overflows_the_stack_into_its_neighbour() {
    check("deep_stack", StackOverflow, Ending::Exit, &["average", "1024 bytes by 192", "handlers"]);
}

#[test]
fn a_handler_that_recurses_overflows_the_system_stack() {
    check("recursion", StackOverflow, Ending::Exit, &["on_timer", "descend", "system stack"]);
}

#[test]
fn the_default_handler_hangs() {
    check("default_handler", Hang, Ending::Fault, &["unhandled", "TIMER0A", "vector 35"]);
}

#[test]
fn a_handler_that_waits_for_main_hangs() {
    check("handler_waits", Hang, Ending::Fault, &["on_timer"]);
}

#[test]
fn a_watchdog_that_is_not_fed_ends_the_run() {
    check("watchdog", WatchdogReset, Ending::Fault, &["write_flash_page"]);
}

#[test]
fn a_flag_that_is_not_cleared_is_a_storm() {
    check("flag_not_cleared", InterruptStorm, Ending::Duration, &["on_timer", "does not clear"]);
}

#[test]
fn a_timer_that_falls_due_twice_loses_an_interrupt_except_during_start_up() {
    check("lost_tick", LostInterrupt, Ending::Duration, &["on_timer"]);
}

#[test]
fn a_uart_that_is_read_too_seldom_overruns() {
    check("uart_overrun", Overrun, Ending::Duration, &["UART0"]);
}

#[test]
fn a_long_critical_section_overruns_the_adc() {
    check("adc_overrun", Overrun, Ending::Duration, &["ADC0", "on_sample"]);
}

#[test]
fn a_failed_assert_gives_its_expression() {
    check("failed_assert", Assertion, Ending::Fault, &["`length <= 64`"]);
}

#[test]
fn an_unguarded_decrement_loses_an_update() {
    check("lost_update", DataRace, Ending::Duration, &["backlog", "on_timer"]);
}

#[test]
fn a_race_is_named_by_its_c_path_and_bit_banding_fixes_it() {
    check("shared_flags", DataRace, Ending::Duration, &["status.flags[1]"]);
}

#[test]
fn two_loads_around_an_interrupt_are_a_torn_read() {
    check("torn_read", DataRace, Ending::Duration, &["torn", "uptime.seconds", "on_fast"]);
}

#[test]
fn times_in_a_message_follow_the_changes_of_clock() {
    let storm = scenario("faults/flag_not_cleared", json!({ "duration": "3ms" }));
    let mut simulation = Simulation::new(&storm);
    let report = simulation.run();
    let starvation = report.finding(Starvation).unwrap();
    let clock = simulation.firmware().unwrap().machine().peripherals().clock();
    let milliseconds = clock.picos_at(starvation.cycle.0) as f64 / 1e9;
    let began = format!("ready from {milliseconds:.3} ms");
    assert!(starvation.message.contains(&began), "no {began:?} in {starvation:#?}");
}

#[test]
fn an_error_mentions_an_i2c_device_that_the_scenario_lacks() {
    let report = run("engine/absent_sensor", json!({}));
    let details = &report.finding(Assertion).unwrap().details;
    assert!(details[0].starts_with("no device answered at 0x47 on I2C0"), "{details:?}");
    let sensor = json!({ "inputs": { "I2C0": { "0x47": { "registers": {} } } } });
    assert_eq!(run("engine/absent_sensor", sensor).findings, []);
}

#[test]
fn a_finding_is_in_the_trace_at_its_own_cycle() {
    let (recording, report) = record(&scenario("faults/deep_stack", json!({})), true);
    let is_found = |event: &&Event| matches!(event.kind, EventKind::Found { .. });
    let found = recording.events.iter().find(is_found).unwrap();
    assert_eq!(found.cycle, report.finding(StackOverflow).unwrap().cycle);
}

#[test]
fn a_backtrace_ends_at_the_threads_own_function() {
    let report = run("faults/wild_pointer", json!({}));
    let outermost = report.finding(CpuFault).unwrap().backtrace.last().unwrap();
    assert_eq!(outermost.function.as_deref(), Some("main"));
}

#[test]
fn a_buffer_that_one_thread_had_to_itself_is_checked_again_when_another_appears() {
    let report = run("engine/late_sharer", json!({ "duration": "40ms" }));
    assert!(report.finding(DataRace).unwrap().message.contains("histogram["));
}

#[test]
fn an_allowed_warning_is_a_note() {
    for (name, mut allow) in [
        ("shared_flags", json!({ "allow": { "status": ["data_race"] } })),
        ("adc_overrun", json!({ "allow": { "ADC0": ["overrun"] } })),
        ("lost_tick", json!({ "allow": { "TIMER0": "lost_interrupt" } })),
        ("lost_tick", json!({ "threads": { "on_timer": { "allow": ["lost_interrupt"] } } })),
    ] {
        allow["duration"] = settings(name)["duration"].clone();
        let report = run(&format!("faults/{name}"), allow);
        let severities: Vec<_> = report.findings.iter().map(|it| it.severity).collect();
        assert_eq!(severities, [Severity::Note], "{name}");
    }
}

#[test]
fn spinning_on_what_has_no_model_is_a_note_that_suggests_a_stub() {
    let report = run("engine/globals", json!({}));
    assert!(problems(&report).is_empty());
    let spin = report.findings.iter().find(|it| it.message.contains("spins")).unwrap();
    assert_eq!(spin.kind, NotModelled);
    assert!(spin.message.contains("CAN0") && spin.mend.contains("read_sensor"), "{spin:#?}");
}

#[test]
fn interrupts_that_start_up_never_unmasks_are_a_note() {
    let report = run("engine/never_unmasks", json!({}));
    assert!(problems(&report).is_empty());
    assert!(report.finding(Starvation).unwrap().message.contains("TIMER0A is pending"));
}

#[test]
fn a_thread_with_a_deadline_that_never_appears_is_reported() {
    let report = run("engine/inputs", json!({ "threads": { "on_button": { "deadline": "1ms" } } }));
    assert!(report.finding(NeverRan).unwrap().message.contains("on_button"));
}

#[test]
fn the_flow_meter_loses_pulses_until_it_is_fixed() {
    let text = std::fs::read_to_string(path("examples/flow_meter.json")).unwrap();
    let kinds = |elf: &str| {
        let bytes = std::fs::read(path(&format!("examples/{elf}.elf"))).unwrap();
        let source = Source::new("flow_meter.json", &text).with_firmware(bytes).unwrap();
        let report = Simulation::new(&Scenario::read(&source).unwrap()).run();
        report.findings.iter().map(|finding| finding.kind).collect::<Vec<_>>()
    };
    assert_eq!(kinds("flow_meter"), [Expectation, DataRace]);
    assert_eq!(kinds("flow_meter_fixed"), []);
}
