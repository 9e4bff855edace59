//! The engines as the search sees them. Nothing else in `explore` names an engine.

mod firmware;
mod scenario;

use serde_json::Value;

use super::progress::Progress;
use super::runner::System;
use crate::scenario::{Error, Scenario};

pub fn of(scenario: &Scenario, varies_timers: bool, progress: &Progress<'_>) -> Box<dyn System> {
    match firmware::FirmwareSystem::new(scenario, varies_timers, progress) {
        Some(system) => Box::new(system),
        None => Box::new(scenario::ModelledSystem::new(scenario)),
    }
}

/// The scenario with a seed, and with a value written at each path.
fn edited(scenario: &Scenario, seed: u64, edits: Vec<(String, Value)>) -> Result<Scenario, Error> {
    let new_seed = (seed != scenario.seed).then(|| ("seed".to_owned(), seed.into()));
    let mut source = scenario.source().clone();
    for (path, value) in new_seed.into_iter().chain(edits) {
        source = source.with(&path, &value)?;
    }
    Scenario::read(&source)
}
