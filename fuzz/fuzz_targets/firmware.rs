//! Any bytes as an ELF file. Seed the corpus with the files in `firmware/`.

#![no_main]

use sim_core::scenario::Source;
use sim_core::{Scenario, Simulation};

const SCENARIO: &str = r#"{ "firmware": "fuzz.elf", "duration": 20000 }"#;
const WITH_NAMES: &str = r#"{
    "firmware": "fuzz.elf", "watch": ["status", "grid"], "expect": "points[1].y < 0"
}"#;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    sim_fuzz::read(Source::new("fuzz.json", WITH_NAMES).with_firmware(bytes));
    let source = Source::new("fuzz.json", SCENARIO).with_firmware(bytes);
    if let Ok(scenario) = source.and_then(|source| Scenario::read(&source)) {
        let report = Simulation::new(&scenario).run();
        serde_json::to_string(&report).expect("every report can be written");
    }
});
