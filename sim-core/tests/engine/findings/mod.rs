//! Each finding on a design that has the fault, and silence on its correct twin.

use serde_json::{Value, json};
use sim_core::report::{Finding, FindingKind};

use crate::support::{TIMINGS, forever, kinds, run, run_ideal, with_timing};

const NONE: [&str; 0] = [];

#[track_caller]
fn assert_finds(scenario: &Value, expected: &[&str]) {
    for timing in TIMINGS {
        let report = run(&with_timing(scenario, timing));
        assert_eq!(kinds(&report), expected, "under {timing}: {:#?}", report.findings);
    }
}

#[track_caller]
fn finding(scenario: &Value, kind: FindingKind) -> Finding {
    run_ideal(scenario).finding(kind).expect("a finding of this kind").clone()
}

fn task(priority: i32, body: Value) -> Value {
    json!({ "priority": priority, "locals": { "key": 0, "inner": 0, "v": 0 }, "body": body })
}

fn pend(semaphore: &str) -> String {
    format!("Semaphore_pend({semaphore}, BIOS_WAIT_FOREVER)")
}

fn post(semaphore: &str) -> String {
    format!("Semaphore_post({semaphore})")
}

/// A task that repeats these C statements for ever.
fn looping(priority: i32, statements: &str) -> Value {
    task(priority, json!([format!("while (1) {{ {statements} }}")]))
}

/// A Hwi that runs these C statements at each of the times.
fn hwi_at(times: &[&str], statements: &str) -> Value {
    json!({ "priority": 64, "locals": { "v": 0 }, "trigger": { "at": times }, "body": [statements] })
}

mod allow;
mod backlog;
mod clock_overrun;
mod data_race;
mod deadline;
mod deadlock;
mod faults;
mod fixes;
mod gate_misuse;
mod lost_interrupt;
mod lost_message;
mod lost_post;
mod manual;
mod never_ran;
mod priority_inversion;
mod stale_pointer;
mod stale_post;
mod stalled;
mod starvation;
mod timeout_misuse;
mod truncated_message;
