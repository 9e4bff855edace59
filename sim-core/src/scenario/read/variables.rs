//! Globals and locals.

use super::Reader;
use super::fields::{self, Fields};
use crate::model::allow::Subject;
use crate::model::ids::{ThreadId, VariableId};
use crate::scenario::format::{self, Shape, words};
use crate::scenario::language::{Constants, Name};
use crate::scenario::text::json::{Kind, Node};
use crate::scenario::text::problem::{Problem, Span, quoted};
use crate::scenario::{IntType, Variable};

impl<'a> Reader<'a> {
    pub(super) fn variables(&mut self, node: Option<Node<'a>>, owner: Option<ThreadId>) {
        for (key, node) in fields::members(node, &"an object keyed by name", self.problems) {
            let name = key.text().trim().to_owned();
            let object = (node.kind() == Kind::Object).then_some(node);
            let fields = Fields::new(object, &format::VARIABLE, node.span(), self.context);
            let value = if object.is_some() { fields.node("value") } else { Some(node) };
            let variable = Variable { name: name.clone(), owner, ..self.variable(&fields, value) };
            let id = self.add_variable(variable, key.span());
            self.declare(&name, key.span(), Name::Variable(id), owner);
            self.read_allow_list(Subject::Variable(id), &fields);
        }
    }

    pub(super) fn add_variable(&mut self, mut variable: Variable, span: Span) -> VariableId {
        let bytes = u64::from(variable.element.size()) * u64::from(variable.length.unwrap_or(1));
        if !self.reserve(bytes, &variable.name, span) {
            variable.length = variable.length.and(Some(1));
        }
        self.model.variables.push(variable)
    }

    /// A variable with no name or owner yet.
    fn variable(&self, fields: &Fields<'a>, value: Option<Node<'a>>) -> Variable {
        let element = fields.word("type", &words::TYPES).unwrap_or(IntType::Int32);
        let list = value.filter(|value| value.kind() == Kind::List);

        // In a list, `null` is an element of 0.
        let items =
            list.into_iter().flat_map(Node::children).chain(value.filter(|_| list.is_none()));
        let read = |item| initial_value(item, element, self.context.constants);
        let items = self.problems.until_stopped(items);
        let initial: Vec<_> =
            items.map(|item| self.problems.check(read(item)).unwrap_or(0)).collect();

        let length = fields.size("length").or(list.map(|_| initial.len() as u32));
        if let (Some(list), Some(length)) = (list, length) {
            self.problems
                .check(check_length(initial.len(), length).map_err(|it| it.at(list.span())));
        }
        let description = fields.text("description");
        Variable { description, initial, ..Variable::new(String::new(), element, length) }
    }
}

/// Checks an array's length against the number of its initial values.
pub fn check_length(values: usize, length: u32) -> Result<(), Problem> {
    let (cause, help) = match length as usize {
        0 => ("an array cannot be empty".to_owned(), "give it a length of 1 or more"),
        length if values > length => {
            (format!("{values} values do not fit in {length} elements"), "raise its length")
        }
        _ => return Ok(()),
    };
    Err(Problem::unplaced(cause).help(help))
}

/// As in C, a value may wrap between the signed and the unsigned type of one width.
fn initial_value(
    node: Node<'_>,
    element: IntType,
    constants: Option<&Constants>,
) -> Result<i64, Problem> {
    if node.kind() == Kind::Null {
        return Ok(0);
    }
    let values = 1i128 << (8 * element.size());
    let (name, range) = (words::TYPES.name(element), Shape::Integer(-values / 2, values - 1));
    let number = fields::integer(node, name, &range, constants);
    Ok(element.interpret(number.map_err(|problem| type_as_value(node).unwrap_or(problem))? as u32))
}

/// The error for `"count": "uint8_t"` or `"samples": "uint16_t[64]"`.
fn type_as_value(node: Node<'_>) -> Option<Problem> {
    let text = node.text();
    let (of_type, length) =
        text.split_once('[').map_or((&*text, None), |(it, rest)| (it, Some(rest)));
    let name = words::TYPES.name(words::TYPES.meaning(of_type)?);
    let length = length.map(|rest| rest.trim_end_matches([']', ' ']).parse().unwrap_or(8u32));
    let length = length.map(|length| format!(", \"length\": {length}")).unwrap_or_default();
    let problem = Problem::new(node.span(), format!("{} is a type, not a value", quoted(&text)));
    Some(problem.help(format!("write {{ \"type\": \"{name}\"{length} }}")))
}
