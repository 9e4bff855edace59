//! The names that stand for numbers.

use crate::scenario::value::Value;

pub const WAIT_FOREVER: Value = Value::uint(u32::MAX);

pub const NAMED: [(&str, Value); 8] = [
    ("true", Value::int(1)),
    ("false", Value::int(0)),
    ("TRUE", Value::int(1)),
    ("FALSE", Value::int(0)),
    ("NULL", Value::int(0)),
    ("BIOS_WAIT_FOREVER", WAIT_FOREVER),
    ("BIOS_NO_WAIT", Value::uint(0)),
    ("Event_Id_NONE", Value::uint(0)),
];

pub fn constant(name: &str) -> Option<Value> {
    if let Some(&[tens @ b'0'..=b'3', ones @ b'0'..=b'9']) =
        name.strip_prefix("Event_Id_").map(str::as_bytes)
    {
        return 1u32.checked_shl(u32::from((tens - b'0') * 10 + ones - b'0')).map(Value::uint);
    }
    NAMED.iter().find(|(known, _)| *known == name).map(|&(_, value)| value)
}

/// Whether a statement could not name a variable that is called so.
pub fn is_reserved(name: &str) -> bool {
    constant(name).is_some() || matches!(name, "sizeof" | "break" | "continue" | "return")
}
