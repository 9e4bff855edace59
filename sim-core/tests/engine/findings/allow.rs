use super::*;
use sim_core::report::Severity;
use sim_core::trace::EventKind;

use crate::support::trace;

fn racing() -> Value {
    json!({
        "variables": { "n": { "value": 0 }, "other": { "value": 0 } },
        "hwis": { "a": hwi_at(&["500us"], "n++;"), "b": hwi_at(&["1500us"], "n++;") },
        "tasks": { "t": task(1, json!([{ "repeat": 2, "do": ["v = n; compute(1ms); n = v + 1;"] }])) },
    })
}

fn severities(scenario: &Value) -> Vec<Severity> {
    run(scenario).findings.iter().map(|finding| finding.severity).collect()
}

#[test]
fn a_warning_that_its_thread_or_variable_allows_is_a_note() {
    for (collection, name, expected) in [
        ("tasks", "t", Severity::Note),
        ("variables", "n", Severity::Note),
        ("variables", "other", Severity::Warning),
    ] {
        let mut scenario = racing();
        scenario[collection][name]["allow"] = json!(["data_race"]);
        assert_eq!(severities(&scenario), [expected], "{name}");
    }
}

#[test]
fn an_allowed_occurrence_hides_none_that_is_not() {
    let mut scenario = racing();
    scenario["hwis"]["a"]["allow"] = json!(["data_race"]);
    assert_eq!(severities(&scenario), [Severity::Warning, Severity::Note]);
}

#[test]
fn a_note_has_no_event() {
    let mut scenario = racing();
    scenario["tasks"]["t"]["allow"] = json!(["data_race"]);
    let events = trace(&scenario).1.events;
    assert!(!events.iter().any(|event| matches!(event.kind, EventKind::Found { .. })));
}
