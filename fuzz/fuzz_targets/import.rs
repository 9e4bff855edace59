//! Any text as a `.cfg` script. What it gives must read, and run with no finding but about its settings.

#![no_main]

use sim_cli::internal::{Project, import};
use sim_core::Simulation;
use sim_core::scenario::{Chip, Scenario, Source};

libfuzzer_sys::fuzz_target!(|script: &str| {
    if let Ok(imported) =
        import("fuzz.cfg", &Project::new("fuzz.cfg", script, None), Chip::Tm4c1294)
    {
        let scenario = Scenario::read(&Source::new("fuzz.json", &imported.scenario)).unwrap();
        let findings = Simulation::new(&scenario).run().findings;
        assert!(findings.iter().all(|it| it.kind.name() == "suspect_setting"), "{findings:?}");
    }
});
