//! The engines as the search sees them. Nothing else in `explore` names an engine.

mod scenario;

use serde_json::Value;

use super::runner::System;
use crate::scenario::{Error, Scenario};

pub fn of(scenario: &Scenario) -> Box<dyn System> {
    Box::new(scenario::ModelledSystem::new(scenario))
}

/// The scenario with a value written at each path.
fn edited(scenario: &Scenario, edits: Vec<(String, Value)>) -> Result<Scenario, Error> {
    let mut source = scenario.source().clone();
    for (path, value) in edits {
        source = source.with(&path, &value)?;
    }
    Scenario::read(&source)
}
