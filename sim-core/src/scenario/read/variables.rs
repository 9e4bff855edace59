//! Globals and locals.

use super::Reader;
use super::fields::{self, Fields};
use crate::model::ids::ThreadId;
use crate::scenario::format::{self, Shape, words};
use crate::scenario::language::{Name, is_reserved};
use crate::scenario::text::json::{Kind, Node};
use crate::scenario::text::problem::{Problem, quoted};
use crate::scenario::{IntType, Variable};

impl<'a> Reader<'a> {
    pub(super) fn variables(&mut self, node: Option<Node<'a>>, owner: Option<ThreadId>) {
        for (key, value) in fields::members(node, &"an object keyed by name", self.problems) {
            let name = key.text().trim().to_owned();
            if is_reserved(&name) {
                let cause = format!("{} has a meaning of its own in a statement", quoted(&name));
                self.problems.add(Problem::new(key.span(), cause).help("rename the variable"));
            }
            let mut variable = Variable { name: name.clone(), owner, ..self.variable(value) };
            let bytes =
                u64::from(variable.element.size()) * u64::from(variable.length.unwrap_or(1));
            if !self.reserve(bytes, &name, key.span()) {
                variable.length = variable.length.and(Some(1));
            }
            let id = self.model.variables.push(variable);
            self.declare(&name, key.span(), Name::Variable(id), owner);
        }
    }

    /// A variable with no name or owner yet.
    fn variable(&self, node: Node<'a>) -> Variable {
        let object = (node.kind() == Kind::Object).then_some(node);
        let fields = Fields::new(object, &format::VARIABLE, node.span(), self.problems);
        let element = fields.word("type", &words::TYPES).unwrap_or(IntType::Int32);
        let value = if object.is_some() { fields.node("value") } else { Some(node) };
        let list = value.filter(|value| value.kind() == Kind::List);

        // In a list `null` keeps its place, as a 0.
        let items =
            list.into_iter().flat_map(Node::children).chain(value.filter(|_| list.is_none()));
        let first_value = |item| self.problems.check(first_value(item, element)).unwrap_or(0);
        let initial: Vec<_> = self.problems.until_stopped(items).map(first_value).collect();

        let length = fields.size("length").or(list.map(|_| initial.len() as u32));
        if let (Some(list), Some(length)) = (list, length) {
            self.problems.check(check_length(list, initial.len(), length));
        }
        let description = fields.text("description");
        Variable { name: String::new(), description, owner: None, element, length, initial }
    }
}

fn check_length(list: Node<'_>, values: usize, length: u32) -> Result<(), Problem> {
    let (cause, help) = match length as usize {
        0 => ("an array cannot be empty".to_owned(), "give it a `length`"),
        length if values > length => {
            (format!("{values} values do not fit in {length} elements"), "raise its `length`")
        }
        _ => return Ok(()),
    };
    Err(Problem::new(list.span(), cause).help(help))
}

/// As in C, a value may wrap between the signed and the unsigned type of one width.
fn first_value(node: Node<'_>, element: IntType) -> Result<i64, Problem> {
    if node.kind() == Kind::Null {
        return Ok(0);
    }
    let values = 1i128 << (8 * element.size());
    let name = words::TYPES.name(element);
    let number = fields::integer(node, name, &Shape::Integer(-values / 2, values - 1))?;
    Ok(element.interpret(number as u32))
}
