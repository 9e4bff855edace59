//! Tries the new scenario, so that the user's first run is a clean one.

use serde_json::Value as Json;
use sim_core::Simulation;
use sim_core::scenario::{Scenario, Source, ThreadKind};

use super::Remark;
use super::fields::Warnings;

/// How long a new scenario runs, unless that is more than [`MOST_JOBS`].
pub const DURATION: &str = "100ms";
const MOST_JOBS: u64 = 100_000;

/// Changes `scenario` as little as it takes to run at once and without a finding.
pub fn make_it_pass(scenario: &mut Json, warnings: &Warnings) -> Result<(), Remark> {
    let mut model = read(scenario)?;
    let jobs = jobs(&model);
    if jobs > MOST_JOBS {
        scenario["duration"] = (model.duration.0 / jobs.div_ceil(MOST_JOBS)).max(1).into();
        model = read(scenario)?;
    }
    // Empty bodies can go wrong in one way: the kernel alone takes more time than there is.
    if let Some(finding) = Simulation::new(&model).run().findings.first() {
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

/// Fails for a system that is past one of the limits of every scenario.
fn read(scenario: &Json) -> Result<Scenario, Remark> {
    Scenario::read(&Source::new("", &scenario.to_string())).map_err(|error| {
        let message = error.to_string();
        let cause = message.lines().next().unwrap_or_default().trim_start_matches("error: ");
        Remark::new(format!("a scenario cannot hold this system: {cause}"))
    })
}

/// At most how many times a Hwi or a clock runs.
fn jobs(model: &Scenario) -> u64 {
    let period = |kind: &ThreadKind| match kind {
        ThreadKind::Hwi(hwi) => hwi.trigger.periodic.as_ref().map(|trigger| trigger.period),
        ThreadKind::Clock(_) => model.target.tick,
        _ => None,
    };
    let periods = model.threads.iter().filter_map(|(_, thread)| period(&thread.kind));
    periods.map(|period| model.duration.0 / period.0).sum()
}
