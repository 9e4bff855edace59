//! `Source::with`.

use serde_json::{Value, json};

use super::COMPLETE;
use crate::scenario::{Scenario, Source};

fn edited(text: &str, path: &str, value: Value) -> String {
    Source::new("test.json", text).with(path, &value).unwrap().text().to_owned()
}

#[test]
fn only_the_value_changes_whatever_case_its_key_is_in() {
    assert_eq!(
        edited(
            r#"{ /* a */ "Mailboxes": { "m": { " SLOTS": 1, } } } // b"#,
            "mailboxes.m.slots",
            json!(8)
        ),
        r#"{ /* a */ "Mailboxes": { "m": { " SLOTS": 8, } } } // b"#,
    );
}

#[test]
fn missing_keys_are_created() {
    let cases = [
        ("{}", "seed", json!(3), r#"{ "seed": 3 }"#),
        (
            "{ \"seed\": 1, // c\n}",
            "Target.Timing",
            json!("gcc"),
            "{ \"seed\": 1, \"target\": { \"timing\": \"gcc\" }, // c\n}",
        ),
        (
            r#"{"hwis":{"h":null}}"#,
            "hwis.h.trigger.at",
            json!([1, 2]),
            r#"{"hwis":{"h":{ "trigger": { "at": [1, 2] } }}}"#,
        ),
        (
            r#"{"swis":{"s":{}}}"#,
            "swis.s.choices",
            json!({ "0": 5 }),
            r#"{"swis":{"s":{ "choices": { "0": 5 } }}}"#,
        ),
        (
            r#"{"swis":{"s":{"choices":{"0":5}}}}"#,
            "swis.s.choices.2",
            json!(7),
            r#"{"swis":{"s":{"choices":{"0":5, "2": 7}}}}"#,
        ),
    ];
    for (text, path, value, expected) in cases {
        assert_eq!(edited(text, path, value), expected);
    }
}

#[test]
fn a_variable_keeps_what_is_not_set() {
    let variables = |inside: &str| format!(r#"{{"variables":{{"v":{inside}}}}}"#);
    let cases = [
        ("1", "variables.v", json!(2), "2"),
        ("1", "variables.v.type", json!("int8"), r#"{ "value": 1, "type": "int8" }"#),
        (r#"{"type":"int8"}"#, "variables.v", json!(2), r#"{"type":"int8", "value": 2}"#),
        (r#"{"value":[1,2]}"#, "variables.v.value.1", json!(5), r#"{"value":[1,5]}"#),
    ];
    for (before, path, value, after) in cases {
        assert_eq!(edited(&variables(before), path, value), variables(after));
    }
}

#[test]
fn an_item_of_a_body_can_be_set() {
    let text = edited(COMPLETE, "swis.soft.body.0.repeat", json!(6));
    assert!(text.contains(r#"[{ "repeat": 6, "do""#));
}

#[test]
fn statements_stay_on_their_lines() {
    let lines = |source: &Source| -> Vec<_> {
        Scenario::read(source)
            .unwrap()
            .statements
            .values()
            .map(|statement| statement.line)
            .collect()
    };
    let source = Source::new("test.json", COMPLETE);
    let changed = source.with("hwis.adc.trigger", &json!({ "at": [1] })).unwrap();
    let changed = changed.with("name", &json!("two\nlines")).unwrap();
    assert_eq!(lines(&changed), lines(&source));
}

#[test]
fn a_path_that_leads_nowhere_gets_a_suggestion() {
    let cases = [
        ("mailbox.mail.slots", "did you mean `mailboxes.mail.slots`?"),
        ("mailboxes.Mail.slots", "did you mean `mailboxes.mail.slots`?"),
        ("hwis.adc.trigger.peroid", "did you mean `hwis.adc.trigger.period`?"),
        ("tasks.other.priority", "the tasks are `work`"),
        ("variables.tabel", "did you mean `variables.table`?"),
        ("hwis.adc.trigger.at.2", "the list has 2 items"),
        ("seed.low", "`seed` has no parts"),
        ("", "the keys here are"),
    ];
    for (path, help) in cases {
        let error =
            Source::new("test.json", COMPLETE).with(path, &json!(1)).unwrap_err().to_string();
        assert!(error.contains(help), "{error}");
    }
}
