//! The scenario's `constants`. Bodies can use them, and so can any number or duration in the file.

use super::fields::{self, Fields};
use crate::scenario::Target;
use crate::scenario::format::ANY_32_BITS;
use crate::scenario::language::{Constant, Constants};
use crate::scenario::text::json::{Kind, Node};
use crate::scenario::text::problem::{Problem, Problems};
use crate::scenario::value::Value;

pub fn read(top: &Fields<'_>, target: Target, problems: &Problems) -> Constants {
    let mut constants = Constants::new(target);
    for (key, node) in fields::members(top.node("constants"), &"an object keyed by name", problems)
    {
        let stand_in = Constant { value: Value::int(1), is_time: false };
        let constant = problems.check(value(node, &constants)).unwrap_or(stand_in);
        let defined = constants.define(key.text().trim(), constant);
        problems.check(defined.map_err(|problem| problem.at(key.span())));
    }
    constants
}

fn value(node: Node<'_>, earlier: &Constants) -> Result<Constant, Problem> {
    if node.kind() == Kind::String {
        return earlier.evaluate(node);
    }
    let number = fields::integer(node, "constants", &ANY_32_BITS, None)?;
    Ok(Constant { value: Value::from_number(number as i64), is_time: false })
}
