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

mod deadline;
mod deadlock;
mod faults;
mod gates;
mod inversion;
mod loss;
mod race;
mod stale_pointer;
mod starvation;
