//! `bounds`, and the bounds that `run` and `explore` show.

use serde_json::{Value, json};

use crate::support::{AWKWARD, Folder, assert_has, repository, run, sampler, sampler_with};

/// The interrupt comes too late in the file's own run to preempt the job, which takes 300 cycles.
fn lucky() -> Value {
    json!({
        "target": { "timing": "ideal", "cpu_hz": 1_000_000, "tick": 1000 },
        "duration": 5000,
        "hwis": { "edge": { "trigger": { "at": [1500] }, "body": ["compute(200)"] } },
        "tasks": { "control": {
            "deadline": 400,
            "body": [{ "while": "true", "do": ["Task_sleep(1)", "compute(300)"] }]
        } }
    })
}

#[test]
fn a_proved_design_exits_with_0_and_shows_the_breakdown_and_the_slots() {
    let scenario = sampler_with("/tasks/filter/deadline", 700);
    let bounds = Folder::with(&scenario).sim("bounds app.json");
    assert_eq!(bounds.status, Some(0));
    assert_has(&bounds.stdout, "PROVED: no schedule misses a deadline");
    assert_has(&bounds.stdout, "own work, 4 jobs in a row 800 µs 800");
    assert_has(&bounds.stdout, "less the time before its release -150 µs -150");
    assert_has(&bounds.stdout, "samples 2 3");
}

#[test]
fn a_deadline_that_may_be_missed_or_has_no_bound_exits_with_1() {
    let late = Folder::with(&sampler()).sim("bounds app.json");
    assert_eq!(late.status, Some(1));
    assert_has(&late.stdout, "NOT PROVED: 1 of 1 deadline may be missed");
    let unknown = sampler_with("/tasks/filter/body/0/do/1", "compute(sample)");
    let unbounded = Folder::with(&unknown).sim("bounds app.json");
    assert_eq!(unbounded.status, Some(1));
    assert_has(&unbounded.stdout, "filter: filter does an amount of work with no known maximum");
}

#[test]
fn json_has_each_bound_in_cycles_or_null_with_a_reason() {
    let folder = Folder::with(&sampler_with("/tasks/filter/body/0/do/1", "compute(sample)"));
    assert_eq!(folder.sim("bounds app.json -o bounds.json").status, Some(1));
    let bounds: Value = serde_json::from_str(&folder.read("bounds.json")).unwrap();
    assert_eq!(bounds["threads"]["adc"]["response_bound"], 0);
    let filter = &bounds["threads"]["filter"];
    assert!(filter["response_bound"].is_null() && filter["reason"].is_string());
    assert_eq!(filter["line"], 1);
}

#[test]
fn a_better_order_of_priorities_is_shown() {
    let mut scenario = lucky();
    scenario["hwis"] = json!({});
    scenario["tasks"]["logger"] = json!({ "priority": 7, "body": ["compute(500)"] });
    let bounds = Folder::with(&scenario).sim("bounds app.json");
    assert_has(&bounds.stdout, "control task 1 2");
    assert_has(&bounds.stdout, "logger task 7 1");
}

#[test]
fn a_scenarios_title_cannot_control_the_terminal() {
    let bounds = Folder::with(&sampler_with("/name", AWKWARD)).sim("bounds app.json");
    assert!(bounds.stdout.contains("<b>") && !bounds.stdout.contains(['\u{1b}', '\u{9b}']));
}

#[test]
fn a_run_that_passes_without_proof_says_so_and_still_exits_with_0() {
    for command in ["run", "explore"] {
        let finished = Folder::with(&lucky()).sim(&format!("{command} app.json"));
        assert_eq!(finished.status, Some(0));
        assert_has(&finished.stdout, "control 400 µs 300 µs 500 µs 500 no");
        assert_has(&finished.stdout, "note: no miss was seen for control");
    }
    assert_has(&run(&lucky(), "").stdout, "explore");
    let proved = run(&lucky(), "--set tasks.control.deadline=500");
    assert_has(&proved.stdout, "control 500 µs 300 µs 500 µs 500 yes");
    assert!(!proved.stdout.contains("note:"));
}

#[test]
fn firmware_is_refused() {
    let folder = Folder::with(&sampler());
    std::fs::copy(repository().join("firmware/examples/flow_meter.elf"), folder.path("app.elf"))
        .unwrap();
    let refusal = folder.sim("bounds app.elf");
    assert_eq!((refusal.status, &*refusal.stdout), (Some(2), ""));
    assert_has(&refusal.stderr, "bounds are not available for firmware");
}
