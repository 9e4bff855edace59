//! Writes a scenario the way a person would: what is short stays on one line.

use serde_json::Value;

/// The top level and its collections give each member a line.
const FIRST_INLINE_DEPTH: usize = 2;

pub fn write(scenario: &Value) -> String {
    block(scenario, 0) + "\n"
}

fn block(value: &Value, depth: usize) -> String {
    let Some(members) = value.as_object() else { return inline(value) };
    let is_flat = !members.values().any(|member| member.is_object() || member.is_array());
    if is_flat || (depth >= FIRST_INLINE_DEPTH && !members.contains_key("body")) {
        return inline(value);
    }
    let indent = "  ".repeat(depth);
    let line =
        |(key, member): (&String, _)| format!("{indent}  {}", pair(key, &block(member, depth + 1)));
    format!("{{\n{}\n{indent}}}", members.iter().map(line).collect::<Vec<_>>().join(",\n"))
}

fn inline(value: &Value) -> String {
    match value {
        Value::Object(members) if !members.is_empty() => {
            let pairs: Vec<_> =
                members.iter().map(|(key, item)| pair(key, &inline(item))).collect();
            format!("{{ {} }}", pairs.join(", "))
        }
        Value::Array(items) => {
            format!("[{}]", items.iter().map(inline).collect::<Vec<_>>().join(", "))
        }
        _ => value.to_string(),
    }
}

fn pair(key: &str, value: &str) -> String {
    format!("{}: {value}", Value::from(key))
}
