//! Corner cases of the kernel and the format. Each file in `cases/edges` says what is right.

use serde_json::json;
use sim_core::report::VariableValue;
use sim_core::scenario::{Error, Source};
use sim_core::time::Cycles;
use sim_core::trace::EventKind;
use sim_core::{Report, Scenario, Simulation};

use crate::support::{Trace, forever, kinds, log, trace};

fn read(name: &str) -> Result<Scenario, Error> {
    let path = format!("{}/tests/cases/edges/{name}.json", env!("CARGO_MANIFEST_DIR"));
    Scenario::read(&Source::decode(name, &std::fs::read(path).unwrap()).unwrap())
}

#[track_caller]
fn assert_case(name: &str, lines: &[&str], findings: &[&str]) -> Report {
    let mut trace = Trace::default();
    let report = Simulation::new(&read(name).unwrap()).run_with(&mut trace);
    assert_eq!(trace.lines, lines, "{name}");
    assert_eq!(kinds(&report), findings, "{name}");
    report
}

#[test]
fn hwi_restore_writes_its_key_to_basepri() {
    assert_case("hwi_restore_remasks", &["guarded", "irq", "done"], &[]);
    let findings = ["gate_misuse", "lost_interrupt"];
    assert_case("hwi_restore_swapped_keys", &["interrupts taken: 0"], &findings);
}

#[test]
fn a_key_that_sets_no_bit_of_basepri_unmasks() {
    let body = json!(["Hwi_disable()", "Hwi_post(h)", "Hwi_restore(1)", { "log": "task" }]);
    let hwis = json!({ "h": { "body": { "log": "hwi" } } });
    assert_eq!(log(&json!({ "hwis": hwis, "tasks": { "t": { "body": body } } })), ["hwi", "task"]);
}

#[test]
fn a_nested_leave_of_a_gate_mutex_pri_unmasks_interrupts() {
    let body = json!([
        "IArg outer = GateMutexPri_enter(g), inner = GateMutexPri_enter(g); Hwi_disable(); Hwi_post(h);",
        "GateMutexPri_leave(g, inner);",
        { "log": "task" },
    ]);
    let scenario = json!({
        "gates": { "g": { "kind": "mutex_pri" } },
        "hwis": { "h": { "body": { "log": "hwi" } } },
        "tasks": { "t": { "body": body } },
    });
    assert_eq!(log(&scenario), ["hwi", "task"]);
}

#[test]
fn a_zero_latency_handler_may_post_a_hwi() {
    assert_case("zero_latency_hwi_post", &["fast", "slow", "task"], &[]);
}

#[test]
fn a_yield_after_deactivating_a_task_rotates_nothing() {
    assert_case("yield_after_deactivating", &["a done", "b"], &[]);
}

#[test]
fn a_binary_semaphore_keeps_its_initial_count() {
    assert_case("binary_first_count", &["1 1"], &[]);
}

#[test]
fn leaving_a_gate_mutex_pri_that_was_never_entered_asserts() {
    assert_case("mutex_pri_leave_unentered", &[], &["api_misuse", "gate_misuse"]);
}

#[test]
fn an_interrupts_key_is_its_enable_bit_and_systick_cannot_be_posted() {
    assert_case("disable_interrupt_key", &["key 2097152"], &["suspect_setting"]);
}

#[test]
fn a_suspect_setting_is_a_warning_and_still_runs() {
    assert_case("vector_beyond_chip", &["ran"], &["suspect_setting"]);
    // Its Hwi takes 580 cycles with the dispatcher, and comes every 500.
    assert_case("bare_units", &[], &["lost_interrupt", "suspect_setting"]);
    let report = assert_case("mailbox_sram", &[], &["suspect_setting"]);
    assert_eq!(report.objects["m"].reserved_bytes, 65_536);
}

#[test]
fn a_body_in_c_runs() {
    let report = assert_case("c_body", &["sum 6", "mode 2", "late"], &[]);
    assert_eq!(report.variables["ready"], VariableValue::Scalar(1));
}

#[test]
fn a_handlers_load_includes_its_entry_and_exit() {
    let adc = &assert_case("zero_latency", &[], &[]).threads["adc"];
    assert_eq!(adc.cpu_cycles.0, 20 * adc.activations);
    assert_eq!(adc.load_cycles.0, (12 + 20 + 10) * adc.activations);
}

#[test]
fn a_one_megahertz_interrupt_is_never_lost() {
    let report = Simulation::new(&read("fast_interrupt").unwrap()).run();
    let adc = &report.threads["ADC_ISR"];
    assert_eq!((adc.activations, adc.lost_requests), (199_999, 0));
}

#[test]
fn every_error_of_a_first_try_is_shown_with_its_help() {
    let error = read("first_try").unwrap_err();
    let text = error.to_string();
    assert!(error.diagnostics().len() > 20, "{text}");
    for diagnostic in error.diagnostics() {
        assert!(text.contains(diagnostic.help.as_deref().unwrap()), "{diagnostic}");
    }
    let help_for = |name: &str| {
        let found = error.diagnostics().iter().find(|it| it.message.contains(name));
        found.and_then(|it| it.help.clone()).unwrap_or_else(|| panic!("no {name} in {text}"))
    };
    assert!(help_for("numMsgs").contains("`slots`") && help_for("startFlag").contains("`start`"));
    assert!(help_for("IntMasterEnable").contains("Hwi_restore"));
    assert!(
        help_for("System_printf").contains("mutex") && help_for("stackSize").contains("firmware")
    );
}

#[test]
fn skipping_ticks_with_no_timer_due_changes_nothing() {
    // The interrupt restarts and stops a clock between the ticks on which timers are due.
    let scenario = json!({
        "duration": "200ms",
        "hwis": { "h": { "trigger": { "period": "17001us" }, "body": "if (Clock_isActive(b)) Swi_post(s); else Clock_start(b);" } },
        "swis": { "s": { "body": "Clock_stop(b)" } },
        "clocks": { "a": { "timeout": 40, "period": 50, "start": true }, "b": { "timeout": 5, "period": 7 } },
        "tasks": { "t": { "body": forever(json!(["Task_sleep(23)"])) } },
    });
    let (report, expected) = trace(&scenario);
    // A pause inside each walk over the timers makes the engine visit them one by one.
    let (mut simulation, mut stepped) =
        (Simulation::new(&crate::support::read(&scenario)), Trace::default());
    let served =
        expected.events.iter().filter(|it| matches!(it.kind, EventKind::TickServed { .. }));
    for event in served {
        simulation.advance(event.cycle + Cycles(1), Some(&mut stepped));
    }
    assert_eq!(simulation.run_with(&mut stepped), report);
    assert!(stepped == expected && report.threads["a"].activations == 4);
}
