//! The built-in constants, and the evaluation of constant expressions.

use crate::scenario::body::Expr;
use crate::scenario::value::Value;

pub const WAIT_FOREVER: Value = Value::uint(u32::MAX);

pub const BUILT_IN: [(&str, Value); 8] = [
    ("true", Value::int(1)),
    ("false", Value::int(0)),
    ("TRUE", Value::int(1)),
    ("FALSE", Value::int(0)),
    ("NULL", Value::int(0)),
    ("BIOS_WAIT_FOREVER", WAIT_FOREVER),
    ("BIOS_NO_WAIT", Value::uint(0)),
    ("Event_Id_NONE", Value::uint(0)),
];

/// The value of a constant expression.
#[derive(Clone, Copy)]
pub struct Constant {
    pub value: Value,
    /// Whether it was written with a unit, which makes it a number of cycles.
    pub is_time: bool,
}

pub fn built_in_constant(name: &str) -> Option<Value> {
    if let Some(&[tens @ b'0'..=b'3', ones @ b'0'..=b'9']) =
        name.strip_prefix("Event_Id_").map(str::as_bytes)
    {
        return 1u32.checked_shl(u32::from((tens - b'0') * 10 + ones - b'0')).map(Value::uint);
    }
    BUILT_IN.iter().find(|(known, _)| *known == name).map(|&(_, value)| value)
}

/// Whether no variable or constant may have this name.
///
/// C's other keywords are allowed, because scenarios from before C statements may use them as
/// names. In such a body the word is the variable.
pub fn is_reserved(name: &str) -> bool {
    built_in_constant(name).is_some() || matches!(name, "sizeof" | "break" | "continue" | "return")
}

/// The value of an expression, unless it is not constant or divides by zero.
pub fn fold(expr: &Expr) -> Option<Value> {
    let is_true = |expr| fold(expr).map(Value::is_true);
    match expr {
        Expr::Constant(value) => Some(*value),
        Expr::Unary(op, operand) => Some(fold(operand)?.unary(*op)),
        Expr::Binary(op, left, right) => fold(left)?.binary(*op, fold(right)?),
        Expr::Cast(to, operand) => Some(Value::of_type(*to, fold(operand)?.bits)),
        Expr::And(left, right) => Some((is_true(left)? && is_true(right)?).into()),
        Expr::Or(left, right) => Some((is_true(left)? || is_true(right)?).into()),
        Expr::Conditional { condition, then, otherwise } => {
            let (taken, other) =
                if is_true(condition)? { (then, otherwise) } else { (otherwise, then) };
            let taken = fold(taken)?;
            let unsigned = taken.unsigned || fold(other).is_some_and(|it| it.unsigned);
            Some(Value { unsigned, ..taken })
        }
        _ => None,
    }
}
