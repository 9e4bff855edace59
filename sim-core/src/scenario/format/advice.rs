//! Advice for keys that users expect from TI-RTOS or from other tools.

use super::Record;
use crate::scenario::text::problem::FIRMWARE_RUN;
use crate::scenario::text::spelling::{did_you_mean, same_word, suggest};

/// Our keys, each with the other names that people use for it.
const SYNONYMS: &[(&str, &[&str])] = &[
    ("constants", &["defines", "macros", "consts", "enums"]),
    ("variables", &["globals", "vars"]),
    ("locals", &["variables", "vars"]),
    ("hwis", &["interrupts", "isrs", "irqs", "timers"]),
    ("tasks", &["threads"]),
    ("gates", &["mutexes", "locks"]),
    ("expect", &["asserts", "assertions", "checks"]),
    ("duration", &["time", "length", "run_time"]),
    ("chip", &["mcu", "device", "deviceName", "board", "cpu"]),
    ("cpu_hz", &["clock", "cpuFreq", "frequency", "freq", "sysclk", "cpuFrequency", "mhz"]),
    ("tick", &["tickPeriod", "tickSource"]),
    ("initial_ticks", &["first_tick", "start_tick", "ticks", "tick_count"]),
    ("tick_timer", &["timerId"]),
    ("timing", &["compiler"]),
    ("checks", &["assertsEnabled", "checkStackFlag"]),
    ("count", &["initial", "init", "value", "initialCount"]),
    ("value", &["initial", "init"]),
    ("length", &["size", "count"]),
    ("mode", &["type", "kind", "binary"]),
    ("kind", &["type", "mode"]),
    ("slots", &["numMsgs", "length", "depth", "capacity", "count"]),
    ("message_size", &["msgSize"]),
    ("bytes", &["size", "length", "capacity"]),
    ("vector", &["intNum", "irq", "interrupt"]),
    ("enabled", &["enableInt"]),
    ("start", &["startFlag", "autostart"]),
    ("timeout", &["delay", "offset"]),
    ("offset", &["phase", "delay", "start"]),
    ("priority", &["pri"]),
];

/// What to write instead of the unknown key `typed`.
pub fn for_key(record: &Record, typed: &str) -> String {
    let known = synonym(record, typed).map(did_you_mean);
    let nested = || Some(format!("it belongs inside `{}`", record.parent_of(typed)?));
    let advice = known.or_else(nested).or_else(|| without_equivalent(record, typed));
    advice.unwrap_or_else(|| suggest(typed.trim(), "keys", record.names()))
}

/// The advice for a common key that has no direct equivalent.
fn without_equivalent(record: &Record, typed: &str) -> Option<String> {
    let is_any = |words: &[&str]| words.iter().any(|word| same_word(typed, word));
    let has = |key| record.key(key).is_some();
    let is_task = has("released_by");
    let missing = if is_any(&["stackSize", "stack", "stackHeap", "stackSection", "stacks"]) {
        "stacks"
    } else if is_any(&["heap", "heaps", "heapSize"]) {
        "heap"
    } else if is_any(&["main", "init", "setup"]) {
        "`main`, and starts at `BIOS_start`"
    } else if is_any(&["idle", "idleFxns", "hooks"]) {
        "idle functions or hooks"
    } else {
        let advice = if is_any(&["frequency", "freq", "rate", "hz"]) && has("jitter") {
            r#"`period` also takes a frequency, as in "period": "1MHz""#
        } else if is_any(&["period", "frequency", "rate"]) && is_task {
            "to make a task periodic, pend in a loop on a semaphore that a clock posts"
        } else if is_any(&["wcet", "cost", "execution_time", "time"]) && has("body") {
            "put the time in its body, as in `compute(20ms)`"
        } else if is_any(&["fxn", "function", "handler", "code"]) && has("body") {
            "write the function's statements under `body`"
        } else if is_any(&["size"]) && has("message_size") {
            "write `slots` for the number of messages, or `message_size` for the bytes in each"
        } else if is_any(&["arg", "arg0", "arg1"]) && has("body") {
            "a body has no arguments; use one of its `locals`"
        } else {
            return None;
        };
        return Some(advice.to_owned());
    };
    Some(format!("a scenario has no {missing}; {FIRMWARE_RUN}"))
}

/// The key of `record` for which `typed` is another name.
pub fn synonym(record: &Record, typed: &str) -> Option<&'static str> {
    let mut of_record = SYNONYMS.iter().filter(|(key, _)| record.key(key).is_some());
    let found = of_record.find(|(_, others)| others.iter().any(|other| same_word(typed, other)));
    found.map(|&(key, _)| key)
}
