//! Any text as a `.cfg` script. What it gives must read, and run without a finding.

#![no_main]

use sim_cli::internal::import;
use sim_core::Simulation;
use sim_core::scenario::{Chip, Scenario, Source};

libfuzzer_sys::fuzz_target!(|script: &str| {
    if let Ok(imported) = import("fuzz.cfg", script, Chip::Tm4c1294) {
        let scenario = Scenario::read(&Source::new("fuzz.json", &imported.scenario)).unwrap();
        assert_eq!(Simulation::new(&scenario).run().findings, []);
    }
});
