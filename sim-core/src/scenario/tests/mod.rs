//! Tests of reading. They are here, and not under `tests/`, because they look at the bodies' trees.

mod edits;
mod expressions;
mod format;
mod limits;
mod messages;
mod model;
mod robustness;
mod spellings;
mod warnings;

use serde_json::{Value, json};

use super::{Error, Scenario, Source};

/// Uses every key of the format.
const COMPLETE: &str = include_str!("complete.json");

fn try_read(text: &str) -> Result<Scenario, Error> {
    Scenario::read(&Source::new("test.json", text))
}

#[track_caller]
fn read(text: &str) -> Scenario {
    try_read(text).unwrap()
}

/// The message for a text that must be refused.
#[track_caller]
fn refusal(text: &str) -> String {
    match try_read(text) {
        Ok(_) => panic!("accepted: {}", text.chars().take(400).collect::<String>()),
        Err(error) => error.to_string(),
    }
}

#[track_caller]
fn assert_refused(text: &str, because: &str) {
    let message = refusal(text);
    assert!(message.contains(because), "`{because}` is not in:\n{message}");
    assert_eq!(
        message.matches("error: ").count(),
        1,
        "one mistake gave several errors:\n{message}"
    );
    assert!(message.len() < 4096);
}

/// These settings with a duration.
fn scenario(mut settings: Value) -> String {
    settings["duration"] = json!("1ms");
    settings.to_string()
}

/// A scenario with something of every kind, whose task `t` has this body.
fn with_body(body: Value) -> String {
    scenario(json!({
        "variables": { "x": 0, "y": 0, "a": { "type": "uint16", "length": 3 } },
        "semaphores": { "s": {} },
        "mailboxes": { "m": {} },
        "queues": { "q": { "slots": 2 } },
        "gates": { "g": { "kind": "mutex_pri" } },
        "hwis": { "h": { "vector": 37 } },
        "tasks": { "t": { "body": body } },
    }))
}

/// A scenario's model, in a form that can be compared.
fn model(scenario: &Scenario) -> String {
    format!("{:#?}", **scenario)
}
