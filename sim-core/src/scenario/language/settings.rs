//! Constant expressions in a scenario's settings, as in `"slots": "DEPTH * 2"`.

use super::constants::Constant;
use super::scope::{Collected, Name, Names, Scope};
use super::strings;
use crate::model::time::Cycles;
use crate::scenario::text::json::{Kind, Node};
use crate::scenario::text::problem::Problem;
use crate::scenario::{Model, Target};

/// The scenario's `constants`.
pub struct Constants {
    /// Has the target and nothing else.
    model: Model,
    pub names: Names,
}

impl Constants {
    pub fn new(target: Target) -> Self {
        Self { model: Model::new("", target, Cycles::ZERO), names: Names::default() }
    }

    pub fn define(&mut self, name: &str, constant: Constant) -> Result<(), Problem> {
        self.names.declare(name, Name::Constant(constant), None, &self.model)
    }

    /// The value of a setting, if it is an expression that names a constant.
    pub fn in_setting(&self, node: Node<'_>) -> Option<Result<Constant, Problem>> {
        let text = (node.kind() == Kind::String).then(|| node.text())?;
        let mut words = text.split(|it: char| !it.is_alphanumeric() && it != '_');
        words.any(|word| self.names.globals.contains_key(word)).then(|| self.evaluate(node))
    }

    pub fn evaluate(&self, node: Node<'_>) -> Result<Constant, Problem> {
        let (model, names, collected) = (&self.model, &self.names, &Collected::default());
        let scope = Scope { model, names, thread: None, collected };
        strings::constant(&node.text(), scope).map_err(|problem| node.locate(problem))
    }
}
