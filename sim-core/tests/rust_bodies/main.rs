//! Closures as thread bodies.

mod catching;
mod findings;
mod mistakes;
mod parity;
mod unwinding;

use serde_json::Value;
use sim_core::report::{FindingKind, Report};
use sim_core::rust_body::Builder;
use sim_core::scenario::Source;
use sim_core::{Scenario, Simulation};

fn simulation(scenario: &Value) -> Simulation {
    let source = Source::new("test.json", &scenario.to_string());
    Simulation::new(&Scenario::read(&source).unwrap())
}

/// Ten milliseconds in which only `compute` takes time.
fn ideal() -> Builder {
    Builder::new("10ms").set("target.timing", "ideal")
}

fn run(system: Builder) -> Report {
    system.build().unwrap().run()
}

fn kinds(report: &Report) -> Vec<FindingKind> {
    report.findings.iter().map(|finding| finding.kind).collect()
}
