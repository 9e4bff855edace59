//! The format as a JSON Schema.

use serde_json::{Map, Value, json};

use super::{ANY_32_BITS, Absent, ITEMS, Key, Record, SCENARIO, Shape, VARIABLE};
use crate::scenario::firmware::keys as firmware;

/// A number with an optional unit, or an expression with a constant in capitals.
const DURATION: &str =
    r"^([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)? ?(cycles|[nuµμm]?s)?$|[A-Z]{2}";
const FREQUENCY: &str = r"^[0-9]+\.?[0-9]* ?[kMG]?Hz$";
/// Hexadecimal, an event id, or an expression with a constant in capitals.
const INTEGER_TEXT: &str = "^0[xX][0-9a-fA-F]+$|^Event_Id_[0-3][0-9]$|[A-Z]";

/// A JSON Schema (draft 7) with descriptions, by which editors complete and check scenarios.
///
/// It has the canonical spelling of each key and word. The reader accepts more spellings than
/// that, and also checks names, statements and limits.
pub fn json_schema() -> Value {
    let mut items = vec![json!({ "type": "string", "description": "C code." })];
    items.extend(ITEMS.map(record));
    let head = json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "TI-RTOS scenario",
        "description": "A TI-RTOS application's objects and threads, and how long to run them.",
        "allowComments": true,
        "allowTrailingCommas": true,
    });
    let definitions = json!({ "definitions": {
        "duration": {
            "type": ["integer", "string"],
            "minimum": 0,
            "pattern": DURATION,
            "examples": ["10ms", "250us", 1200],
        },
        "variable": { "anyOf": [shape(&Shape::OneOrMany(&ANY_32_BITS)), record(&VARIABLE)] },
        "item": { "anyOf": items },
    }});
    merged([head, either_scenario(), definitions])
}

/// The keys of both kinds of scenario, of which the `firmware` key selects one.
fn either_scenario() -> Value {
    let mut schema = record(&SCENARIO);
    let mut firmware_only = Vec::new();
    for it in firmware::SCENARIO.keys.iter().filter(|it| SCENARIO.key(it.name).is_none()) {
        schema["properties"][it.name] = key(it);
        firmware_only.push(it.name);
    }
    let required = schema.as_object_mut().and_then(|schema| schema.shift_remove("required"));
    let firmware_keys: Vec<_> = firmware::SCENARIO.names().collect();
    schema["if"] = json!({ "required": ["firmware"] });
    schema["then"] = json!({ "propertyNames": { "enum": firmware_keys } });
    schema["else"] =
        json!({ "required": required, "propertyNames": { "not": { "enum": firmware_only } } });
    schema
}

fn record(record: &Record) -> Value {
    let properties: Map<_, _> = record.keys.iter().map(|it| (it.name.into(), key(it))).collect();
    let mut schema =
        json!({ "type": "object", "properties": properties, "additionalProperties": false });
    let required = record.keys.iter().filter(|key| key.absent == Absent::Error);
    let required: Vec<_> = required.map(|key| key.name).collect();
    if !required.is_empty() {
        schema["required"] = json!(required);
    }
    schema
}

fn key(key: &Key) -> Value {
    let mut schema = shape(&key.shape);
    // In draft 7, keywords next to a `$ref` are ignored.
    if schema.get("$ref").is_some() {
        schema = json!({ "allOf": [schema] });
    }
    if let Absent::Default(default) = key.absent {
        schema["default"] = serde_json::from_str(default).expect("defaults are written in JSON");
    }
    merged([json!({ "description": key.about }), schema])
}

fn shape(of: &Shape) -> Value {
    let reference = |name| json!({ "$ref": format!("#/definitions/{name}") });
    let map = |keys, values| {
        json!({
            "type": "object",
            "propertyNames": { "pattern": keys },
            "additionalProperties": shape(values),
        })
    };
    match *of {
        Shape::Text => json!({ "type": "string" }),
        Shape::Flag => json!({ "type": "boolean" }),
        Shape::Integer(min, max) if min == max => json!({ "const": min }),
        Shape::Integer(min, max) => json!({
            "type": ["integer", "string"],
            "minimum": min,
            "maximum": max,
            "pattern": INTEGER_TEXT,
        }),
        Shape::Real => json!({ "type": "number" }),
        Shape::Duration => reference("duration"),
        Shape::Frequency => json!({ "type": "string", "pattern": FREQUENCY }),
        Shape::Word(words) => json!({ "enum": words.names() }),
        Shape::Either(shapes) => json!({ "anyOf": shapes.iter().map(shape).collect::<Value>() }),
        Shape::OneOrMany(item) => {
            json!({ "anyOf": [{ "type": "array", "items": shape(item) }, shape(item)] })
        }
        Shape::Record(keys) => record(keys),
        Shape::Named(_, values) => map("^[A-Za-z_][A-Za-z0-9_]*$", values),
        Shape::Numbered(values) => map("^[0-9]+$", values),
        Shape::Keyed(values) => json!({ "type": "object", "additionalProperties": shape(values) }),
        Shape::Input => {
            json!({ "anyOf": [shape(&Shape::Real), record(&firmware::INPUT), shape(&firmware::I2C_BUS)] })
        }
        Shape::Variable => reference("variable"),
        Shape::Item => reference("item"),
    }
}

fn merged(objects: impl IntoIterator<Item = Value>) -> Value {
    let members = objects.into_iter().filter_map(|object| match object {
        Value::Object(members) => Some(members),
        _ => None,
    });
    Value::Object(members.flatten().collect())
}
