//! The warnings about valid files.

use serde_json::{Value, json};

use super::{read, scenario, with_body};
use crate::model::report::{FindingKind, Severity};

/// The kind and message of each warning.
fn warnings(text: &str) -> Vec<(FindingKind, String)> {
    read(text).findings.iter().map(|(finding, _)| (finding.kind, finding.message.clone())).collect()
}

#[track_caller]
fn assert_warns(text: &str, kind: FindingKind, because: &str) {
    let found = warnings(text);
    assert!(
        matches!(&found[..], [(it, message)] if *it == kind && message.contains(because)),
        "{found:?}"
    );
}

fn hwi(settings: Value) -> Value {
    json!({ "hwis": { "h": settings } })
}

#[test]
fn a_timeout_that_cannot_be_meant_is_a_misuse() {
    let cases = [
        ("Task_sleep(10ms)", "`10ms` is 1,200,000 cycles"),
        ("Task_sleep((UInt32)(2 * 5ms))", "is 1,200,000 cycles"),
        ("assert(Semaphore_pend(s, 40 us))", "takes ticks"),
        ("Task_sleep(500us / 1ms)", "rounds down"),
        ("Mailbox_pend(m, &x, 500 / Clock_tickPeriod)", "rounds down"),
        ("Task_sleep(5 / 1000 * 1000)", "rounds down"),
    ];
    for (statement, because) in cases {
        assert_warns(&with_body(json!([statement])), FindingKind::TimeoutMisuse, because);
    }
    let intended = [
        "Task_sleep(10)",
        "Task_sleep(0)",
        "Task_sleep(10ms / 1ms)",
        "Task_sleep(500us / 1ms + 1)",
        "Task_sleep(x / 1000)",
        "Semaphore_pend(s, 0 / 1ms)",
        "compute(10ms)",
    ];
    assert_eq!(warnings(&with_body(json!(intended))), []);
}

#[test]
fn a_warning_is_shown_with_its_place_and_fix() {
    let scenario = read(&with_body(json!(["Task_sleep(10ms)"])));
    let text = scenario.warnings().unwrap();
    assert!(text.starts_with("warning: `Task_sleep` takes ticks, but `10ms` is 1,200,000 cycles"));
    assert!(text.contains(" ^^^^\n") && text.ends_with("a tick is 1 ms, so write 10"), "{text}");
    assert_eq!(scenario.findings[0].0.location.as_deref(), Some("test.json:1"));
}

#[test]
fn a_setting_that_cannot_be_meant_is_suspect() {
    let small_chip = json!({ "chip": "tm4c123" });
    let cases = [
        (json!({ "target": { "tick": 1000 } }), "`tick` has no unit"),
        (json!({ "target": { "cpu_hz": 120, "tick": "none" }, "duration": "9s" }), "only 120 Hz"),
        (json!({ "target": { "chip": "tm4c123", "cpu_hz": "120MHz" } }), "cannot run at"),
        (json!({ "duration": 200 }), "`duration` has no unit"),
        (hwi(json!({ "trigger": { "period": 500 } })), "`period` has no unit"),
        (hwi(json!({ "vector": 250 })), "no interrupt `250`"),
        (hwi(json!({ "vector": "LCD0" })), "no interrupt `LCD0`"),
        (json!({ "tasks": { "t": { "deadline": 5 } } }), "`deadline` has no unit"),
        (json!({ "semaphores": { "s": { "mode": "binary", "count": 2 } } }), "count of 2"),
        (json!({ "target": small_chip, "mailboxes": { "m": { "slots": 4096 } } }), "65,536 bytes"),
        (json!({ "tasks": { "t": { "body": ["int x = 1", "+ 2;"] } } }), "no effect"),
    ];
    for (mut settings, because) in cases {
        settings.as_object_mut().unwrap().entry("duration").or_insert("1ms".into());
        assert_warns(&settings.to_string(), FindingKind::SuspectSetting, because);
    }
}

#[test]
fn plausible_numbers_of_cycles_are_left_alone() {
    let cases = [
        json!({ "target": { "tick": 12_000 } }),
        json!({ "target": { "tick": "1000 cycles" } }),
        json!({ "target": { "tick": 10, "timing": "ideal" } }),
        json!({ "target": { "chip": "tm4c123" }, "mailboxes": { "m": { "slots": 2048 } } }),
        hwi(json!({ "priority": 0, "deadline": 100, "trigger": { "period": 120 } })),
        hwi(json!({ "trigger": { "period": 2400, "offset": 1 } })),
    ];
    for settings in cases {
        assert_eq!(warnings(&scenario(settings)), []);
    }
}

#[test]
fn an_allowed_warning_is_a_note_and_is_not_shown() {
    let task = json!({ "t": { "body": "Semaphore_pend(s, 1ms)" } });
    let cases = [
        hwi(json!({ "vector": 250, "allow": ["suspect_setting"] })),
        json!({ "target": { "tick": 1000, "allow": "suspect_setting" } }),
        json!({ "semaphores": { "s": { "allow": ["timeout_misuse"] } }, "tasks": task }),
    ];
    for settings in cases {
        let scenario = read(&scenario(settings));
        let severities: Vec<_> = scenario.findings.iter().map(|(it, _)| it.severity).collect();
        assert_eq!((scenario.warnings(), &severities[..]), (None, &[Severity::Note][..]));
    }
}
