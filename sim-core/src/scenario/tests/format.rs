//! The table of keys, from which the schema is made, tells the truth about the reader.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::{COMPLETE, model, try_read};
use crate::scenario::format::{Absent, ITEMS, Key, SCENARIO, Shape};
use crate::scenario::json_schema;

/// Every key in `value`, with its JSON pointer.
fn keys_in(value: &Value, shape: &Shape, at: &str, found: &mut Vec<(String, &'static Key)>) {
    let item = ITEMS.into_iter().find(|record| value.get(record.keys[0].name).is_some());
    match (value, shape, shape.record().or(item.filter(|_| matches!(shape, Shape::Item)))) {
        (Value::Object(members), _, Some(record)) => {
            for key in record.keys {
                let pointer = format!("{at}/{}", key.name);
                let inner = members.get(key.name).unwrap_or_else(|| panic!("no {pointer}"));
                keys_in(inner, &key.shape, &pointer, found);
                found.push((pointer, key));
            }
        }
        (Value::Object(members), Shape::Named(_, inner), _) => {
            members
                .iter()
                .for_each(|(name, it)| keys_in(it, inner, &format!("{at}/{name}"), found));
        }
        (Value::Array(items), Shape::OneOrMany(inner), _) => {
            items
                .iter()
                .enumerate()
                .for_each(|(n, it)| keys_in(it, inner, &format!("{at}/{n}"), found));
        }
        _ => {}
    }
}

fn every_key() -> Vec<(String, &'static Key)> {
    let mut found = Vec::new();
    keys_in(&serde_json::from_str(COMPLETE).unwrap(), &Shape::Record(&SCENARIO), "", &mut found);
    found
}

/// The model with one value changed, or `None` if that is refused.
fn model_with(pointer: &str, value: Value) -> Option<String> {
    let mut complete: Value = serde_json::from_str(COMPLETE).unwrap();
    // So that a timeout and a jitter of 0 are allowed.
    complete["hwis"]["adc"]["trigger"]["delays"]["2"] = json!(0);
    complete["clocks"]["beat"]["start"] = json!(false);
    *complete.pointer_mut(pointer).unwrap() = value;
    try_read(&complete.to_string()).ok().map(|scenario| model(&scenario))
}

#[test]
fn the_reader_looks_at_every_key() {
    for (pointer, _) in every_key() {
        assert!(model_with(&pointer, json!([[0]])).is_none(), "{pointer} is ignored");
    }
}

#[test]
fn a_key_that_is_left_out_means_what_the_schema_says() {
    for (pointer, key) in every_key() {
        let left_out = model_with(&pointer, Value::Null);
        match key.absent {
            Absent::Default(default) => {
                let given = model_with(&pointer, serde_json::from_str(default).unwrap());
                assert!(given.is_some() && given == left_out, "{pointer}");
            }
            Absent::Error => assert!(left_out.is_none(), "{pointer}"),
            Absent::Nothing => {}
        }
    }
}

#[test]
fn the_schema_describes_exactly_the_readers_keys() {
    fn described<'a>(schema: &'a Value, found: &mut BTreeSet<(&'a str, &'a str)>) {
        for (name, key) in schema["properties"].as_object().into_iter().flatten() {
            found.insert((name, key["description"].as_str().unwrap()));
        }
        let members = schema.as_object().into_iter().flat_map(|members| members.values());
        members
            .chain(schema.as_array().into_iter().flatten())
            .for_each(|inner| described(inner, found));
    }
    let (mut schema, mut in_schema) = (json_schema(), BTreeSet::new());
    // The other keys are those of firmware scenarios, which have their own reader.
    schema["properties"].as_object_mut().unwrap().retain(|key, _| SCENARIO.key(key).is_some());
    described(&schema, &mut in_schema);
    assert_eq!(in_schema, every_key().iter().map(|(_, key)| (key.name, key.about)).collect());
}
