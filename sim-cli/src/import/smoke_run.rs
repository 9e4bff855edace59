//! Runs the new scenario once, so that the user's first run is quick and has no false findings.

use serde_json::Value as Json;
use sim_core::Simulation;
use sim_core::report::FindingKind;
use sim_core::scenario::{Scenario, Source, ThreadKind};

use super::remarks::{Remark, Warnings};

/// How long a new scenario runs, unless that is more than [`MAX_JOBS`].
pub const DURATION: &str = "100ms";
const MAX_JOBS: u64 = 100_000;

/// Shortens the run if it is slow, and makes the kernel free if it cannot keep up.
pub fn make_runnable(scenario: &mut Json, warnings: &Warnings) -> Result<(), Remark> {
    let mut model = read(scenario)?;
    for warning in model.diagnostics() {
        let help = warning.help.as_ref().map(|help| format!("; {help}")).unwrap_or_default();
        warnings.add(None, format!("{}{help}", warning.message));
    }
    let jobs = jobs(&model);
    if jobs > MAX_JOBS {
        let cycles = (model.duration.0 / jobs.div_ceil(MAX_JOBS)).max(1);
        scenario["duration"] = format!("{cycles} cycles").into();
        model = read(scenario)?;
    }
    // With empty bodies, a finding at run time means that the kernel alone overloads the CPU.
    let findings = Simulation::new(&model).run().findings;
    if let Some(finding) = findings.iter().find(|it| it.kind != FindingKind::SuspectSetting) {
        scenario["target"]["timing"] = "ideal".into();
        let text = format!(
            "the kernel cannot keep up even with empty bodies ({}); using \"timing\": \"ideal\", \
             which makes it free",
            finding.kind.name()
        );
        warnings.add(None, text);
    }
    Ok(())
}

/// Fails for a system that is past one of the limits on scenarios.
fn read(scenario: &Json) -> Result<Scenario, Remark> {
    Scenario::read(&Source::new("", &scenario.to_string())).map_err(|error| {
        let cause = &error.diagnostics()[0].message;
        Remark::new(format!("a scenario cannot hold this system: {cause}"))
    })
}

/// An upper bound on the runs of all Hwis and clocks.
fn jobs(model: &Scenario) -> u64 {
    let period = |kind: &ThreadKind| match kind {
        ThreadKind::Hwi(hwi) => hwi.trigger.periodic.as_ref().map(|trigger| trigger.period),
        ThreadKind::Clock(_) => model.target.tick,
        _ => None,
    };
    let periods = model.threads.iter().filter_map(|(_, thread)| period(&thread.kind));
    periods.map(|period| model.duration.0 / period.0).sum()
}
