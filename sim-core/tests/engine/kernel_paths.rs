//! The `ti` costs against the real kernel's cycles on the firmware engine.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::{Value, json};

use crate::support::log;

const MEASURED: &str = include_str!("../cases/timing/kernel_paths.measured.json");
const TICK: u32 = 100_000;
/// The clocks at which a TM4C1294's flash has 0 and 5 wait states.
const CLOCKS_IN_HZ: [u32; 2] = [16_000_000, 120_000_000];

/// The time from a statement's start until either its task or the other one goes on.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct KernelPath {
    #[serde(default)]
    before: Vec<Value>,
    timed: Value,
    other: Option<OtherTask>,
    /// How many clocks are running.
    #[serde(default)]
    clocks: u32,
    checked: Option<[u32; 2]>,
    unchecked: Option<[u32; 2]>,
    /// The error that is allowed, for a path whose steps were solved from other paths.
    #[serde(default)]
    percent: u32,
    /// What the model adds on purpose.
    #[serde(default)]
    allowance: [u32; 2],
}

#[derive(Deserialize)]
struct OtherTask {
    priority: u8,
    body: Vec<Value>,
}

impl KernelPath {
    fn cycles(&self, target: Value) -> u32 {
        let stamp = || json!({ "log": "{Timestamp_get32()}" });
        let body = [self.before.clone(), vec![stamp(), self.timed.clone(), stamp()]].concat();
        let mut tasks = json!({ "timed": { "priority": 2, "body": body } });
        if let Some(OtherTask { priority, body }) = &self.other {
            let body = [body.clone(), vec![stamp()]].concat();
            tasks["other"] = json!({ "priority": priority, "body": body });
        }
        let clock = json!({ "timeout": 99, "start": true, "body": [] });
        let clocks: BTreeMap<_, _> =
            (0..self.clocks).map(|n| (format!("clock{n}"), &clock)).collect();
        let lines = log(&json!({
            "target": target,
            "duration": 3 * TICK,
            "variables": { "word": 0, "bytes": { "type": "uint8", "length": 260 } },
            "semaphores": { "s": {} },
            "events": { "e": {} },
            "mailboxes": { "small": { "message_size": 4 }, "large": { "message_size": 256 } },
            "gates": { "hwi_gate": { "kind": "hwi" }, "mutex": { "kind": "mutex" } },
            "hwis": { "empty": {}, "second": {}, "poster": { "body": ["Semaphore_post(s)"] } },
            "clocks": clocks,
            "tasks": tasks,
        }));
        let [start, end] = [0, 1].map(|line| lines[line].parse::<u32>().unwrap());
        // A tick is timed by what it adds to one period of computing.
        (end - start) % TICK
    }
}

fn paths() -> BTreeMap<String, KernelPath> {
    serde_json::from_str(MEASURED).unwrap()
}

#[test]
fn each_path_takes_the_cycles_of_the_real_kernel() {
    let mut misses = Vec::new();
    for (name, path) in paths() {
        for (checks, figures) in [(true, path.checked), (false, path.unchecked)] {
            for (column, want) in figures.into_iter().flatten().enumerate() {
                let hz = CLOCKS_IN_HZ[column];
                let got = path.cycles(json!({ "cpu_hz": hz, "tick": TICK, "checks": checks }));
                let row = format!("{name} at {hz} Hz, checks {checks}: {got}, measured {want}");
                println!("{row}");
                if got.abs_diff(want + path.allowance[column]) > want * path.percent / 100 {
                    misses.push(row);
                }
            }
        }
    }
    assert!(misses.is_empty(), "{misses:#?}");
}

#[test]
fn cost_model_1_keeps_the_times_of_the_first_release() {
    let path = &paths()["post and switch"];
    let cycles = ["ti", "gcc", "iar"]
        .map(|timing| path.cycles(json!({ "timing": timing, "cost_model": 1 })));
    assert_eq!(cycles, [887, 1047, 878]);
}
