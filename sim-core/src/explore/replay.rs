//! Writes a schedule into the scenario's text.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::freedom::Freedom;
use crate::engine::scenario::{Schedule, Stream};
use crate::model::ids::ThreadId;
use crate::model::time::Cycles;
use crate::scenario::{Error, Scenario};

/// The scenario whose own schedule is this one. Its comments and its lines stay as they were.
pub(super) fn replay(freedom: &Freedom, schedule: &Schedule) -> Result<Scenario, Error> {
    let mut source = freedom.scenario.source().clone();
    for (path, value) in edits(freedom, schedule) {
        source = source.with(&path, &value)?;
    }
    Scenario::read(&source)
}

/// The scenario with another `jitter` for one Hwi.
pub(super) fn with_jitter(
    freedom: &Freedom,
    hwi: ThreadId,
    jitter: Cycles,
) -> Result<Scenario, Error> {
    let path = path(freedom, hwi, "trigger.jitter");
    Scenario::read(&freedom.scenario.source().with(&path, &json!(jitter))?)
}

fn path(freedom: &Freedom, thread: ThreadId, key: &str) -> String {
    let thread = &freedom.scenario.threads[thread];
    format!("{}s.{}.{key}", thread.kind.name(), thread.name)
}

fn edits(freedom: &Freedom, schedule: &Schedule) -> Vec<(String, Value)> {
    let threads = &freedom.scenario.threads;
    let path = |thread, key| path(freedom, thread, key);
    let mut edits = Vec::new();
    if schedule.seed != freedom.scenario.seed {
        edits.push(("seed".to_owned(), json!(schedule.seed)));
    }
    edits.extend(
        schedule.offsets.iter().map(|(&hwi, offset)| (path(hwi, "trigger.offset"), json!(offset))),
    );

    let fixed_in_file = |stream| match stream {
        Stream::Body(thread) => threads[thread].choices.clone(),
        Stream::Jitter(hwi) => {
            freedom.periodic(hwi).map(|it| it.delays.clone()).unwrap_or_default()
        }
    };
    let mut streams = BTreeMap::new();
    for (&(stream, number), &value) in &schedule.fixed {
        streams.entry(stream).or_insert_with(|| fixed_in_file(stream)).insert(number, value);
    }
    edits.extend(streams.into_iter().map(|(stream, draws)| match stream {
        Stream::Body(thread) => (path(thread, "choices"), json!(draws)),
        Stream::Jitter(hwi) => (path(hwi, "trigger.delays"), json!(draws)),
    }));
    edits
}
