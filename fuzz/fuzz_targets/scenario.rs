//! Any bytes as a scenario file, as they are and after an edit.

#![no_main]

use serde_json::json;
use sim_core::scenario::Source;

const PATHS: [&str; 4] =
    ["duration", "target.tick", "hwis.adc.trigger.delays.2", "variables.n.type"];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let source = Source::decode("fuzz.json", bytes);
    let path = PATHS[bytes.len() % PATHS.len()];
    sim_fuzz::read(source.clone().and_then(|source| source.with(path, &json!(7))));
    sim_fuzz::read(source);
});
