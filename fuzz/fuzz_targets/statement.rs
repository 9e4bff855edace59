//! Any text as a statement, a condition, a log line and an expectation.

#![no_main]

use serde_json::json;
use sim_core::scenario::Source;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let scenario = json!({
        "duration": 1,
        "variables": { "x": 0, "a": { "type": "uint8", "length": 4 } },
        "semaphores": { "s": {} },
        "mailboxes": { "m": {} },
        "queues": { "q": { "slots": 1 } },
        "gates": { "g": { "kind": "mutex" } },
        "hwis": { "h": {} },
        "tasks": { "t": { "body": [{ "while": text, "do": [text, { "log": text }] }] } },
        "expect": [text],
    });
    sim_fuzz::read(Ok(Source::new("fuzz.json", &scenario.to_string())));
});
