//! Changes one setting in the text, and keeps everything else on the same line.

use serde_json::{Value, json};

use super::firmware;
use super::format::{self, Shape};
use super::text::json::{Document, Kind, Node};
use super::text::problem::{Problem, Problems, Span, quoted};
use super::text::spelling::{closest, did_you_mean, list, same_word};
use super::text::{Error, Source};

impl Source {
    /// This source with the setting at `path`, such as `mailboxes.samples.slots`, set to `value`.
    ///
    /// A key that the format knows is added if the file lacks it, but a thread, object or variable
    /// must be there. A number picks an item of a list, from 0. Comments and layout stay, and so
    /// does the line of every statement. The value is checked when the result is read.
    ///
    /// # Errors
    ///
    /// If the text is not JSON, or there is no such setting.
    pub fn with(&self, path: &str, value: &Value) -> Result<Self, Error> {
        let problems = Problems::default();
        let document = Document::parse(self.text(), &problems);
        let document = document.ok_or_else(|| self.error(problems.take()))?;
        let steps: Vec<&str> = path.split('.').map(str::trim).collect();
        let mut editor = Editor { source: self, steps: &steps, taken: 0, value };
        let has_firmware = firmware::names_firmware(document.root());
        let record = if has_firmware { &firmware::keys::SCENARIO } else { &format::SCENARIO };
        let edit = editor.edit(document.root(), &Shape::Record(record))?;

        let (before, after) = (&self.text()[..edit.span.start], &self.text()[edit.span.end..]);
        let mut line_ends = self.text()[edit.span].to_owned();
        line_ends.retain(|character| matches!(character, '\n' | '\r'));
        Ok(self.with_text(&[before, &edit.text, &line_ends, after].concat()))
    }
}

/// A replacement for a span of the text.
struct Edit {
    span: Span,
    text: String,
}

struct Editor<'a> {
    source: &'a Source,
    steps: &'a [&'a str],
    taken: usize,
    value: &'a Value,
}

impl Editor<'_> {
    /// Follows the rest of the path through a value that the file has.
    fn edit(&mut self, node: Node<'_>, shape: &Shape) -> Result<Edit, Error> {
        let is_variable = matches!(shape, Shape::Variable);
        let Some(&step) = self.steps.get(self.taken) else {
            // A variable keeps its type and length.
            if is_variable && node.kind() == Kind::Object && !self.value.is_object() {
                let steps = ["value"];
                return Editor { steps: &steps, taken: 0, ..*self }.edit(node, shape);
            }
            return Ok(Edit { span: node.span(), text: one_line(self.value) });
        };
        match (node.kind(), shape.item()) {
            (Kind::Null, _) => Ok(Edit { span: node.span(), text: self.create(shape)? }),
            (Kind::List, Some(item)) => {
                let found = step.parse().ok().and_then(|index| node.children().nth(index));
                let count = node.children().count();
                let help = || format!("the list has {count} items, numbered from 0");
                let child = found.ok_or_else(|| self.no_such_setting(help()))?;
                self.taken += 1;
                self.edit(child, item)
            }
            (Kind::Object, _) => match (shape, format::item_record(node)) {
                (Shape::Item, Some(record)) => self.edit_member(node, &Shape::Record(record)),
                _ => self.edit_member(node, shape),
            },
            (_, _) if is_variable => {
                let (key, inner) = self.step(shape, &[])?;
                let value = self.create(inner)?;
                let kept = if key == "value" {
                    String::new()
                } else {
                    format!("\"value\": {}, ", node.raw())
                };
                Ok(Edit { span: node.span(), text: format!("{{ {kept}\"{key}\": {value} }}") })
            }
            _ => {
                self.step(shape, &[])?;
                Err(self.source.error(vec![node.is_not("an object")]))
            }
        }
    }

    fn edit_member(&mut self, object: Node<'_>, shape: &Shape) -> Result<Edit, Error> {
        let keys: Vec<_> = object.members().map(|(key, _)| key.text()).collect();
        let keys: Vec<&str> = keys.iter().map(|key| key.trim()).collect();
        let (key, inner) = self.step(shape, &keys)?;
        let is_name = matches!(shape, Shape::Named(..) | Shape::Keyed(_));
        let position =
            keys.iter().position(|it| if is_name { *it == key } else { same_word(it, &key) });
        if let Some((_, value)) = position.and_then(|position| object.members().nth(position)) {
            return self.edit(value, inner);
        }
        let member = format!("\"{key}\": {}", self.create(inner)?);
        let (at, text) = match object.members().last() {
            Some((_, last)) => (last.span().end, format!(", {member}")),
            None => (object.span().start + 1, format!(" {member} ")),
        };
        Ok(Edit { span: at..at, text })
    }

    /// The text for the rest of the path, where the file has nothing.
    fn create(&mut self, shape: &Shape) -> Result<String, Error> {
        if self.taken == self.steps.len() {
            return Ok(one_line(self.value));
        }
        let (key, inner) = self.step(shape, &[])?;
        Ok(format!("{{ \"{key}\": {} }}", self.create(inner)?))
    }

    /// Resolves the next step of the path in an object that has the keys `present`.
    fn step<'s>(
        &mut self,
        shape: &'s Shape,
        present: &[&str],
    ) -> Result<(String, &'s Shape), Error> {
        let step = self.steps[self.taken];
        let found = match (shape, shape.record()) {
            (Shape::Input, _) if self.steps[self.taken - 1].to_uppercase().starts_with("I2C") => {
                return self.step(&firmware::keys::I2C_BUS, present);
            }
            (Shape::Keyed(inner), _) => (self.free_key(), *inner),
            (_, Some(record)) => match record.key(step) {
                Some(key) => (key.name.to_owned(), &key.shape),
                None => return Err(self.unknown_key("keys here", record.names())),
            },
            (Shape::Named(_, inner), _) if present.contains(&step) => (step.to_owned(), *inner),
            (Shape::Named(plural, _), _) => {
                return Err(self.unknown_key(plural, present.iter().copied()));
            }
            (Shape::Numbered(inner), _) => match step.parse::<u32>() {
                Ok(number) => (number.to_string(), *inner),
                Err(_) => {
                    return Err(self.no_such_setting("the keys here are numbers, from 0".into()));
                }
            },
            _ => {
                let outer = quoted(&self.steps[..self.taken].join("."));
                return Err(
                    self.no_such_setting(format!("{outer} has no parts; set it as a whole"))
                );
            }
        };
        self.taken += 1;
        Ok(found)
    }

    /// The next step as a key of any spelling. A time such as `2.5ms` takes two steps.
    fn free_key(&mut self) -> String {
        let starts_with_digit = |step: &str| step.starts_with(|it: char| it.is_ascii_digit());
        match self.steps[self.taken..] {
            [whole, fraction, ..]
                if whole.parse::<u64>().is_ok() && starts_with_digit(fraction) =>
            {
                self.taken += 1;
                format!("{whole}.{fraction}")
            }
            _ => self.steps[self.taken].replace(['"', '\\'], ""),
        }
    }

    fn unknown_key<'k>(&self, plural: &str, keys: impl Iterator<Item = &'k str> + Clone) -> Error {
        let corrected = closest(self.steps[self.taken], keys.clone()).map(|meant| {
            let (before, after) = (&self.steps[..self.taken], &self.steps[self.taken + 1..]);
            did_you_mean(&[before, &[meant], after].concat().join("."))
        });
        self.no_such_setting(corrected.unwrap_or_else(|| list(plural, keys)))
    }

    fn no_such_setting(&self, help: String) -> Error {
        let path = quoted(&self.steps[..=self.taken].join("."));
        let problem = Problem::unplaced(format!("the scenario has no setting {path}")).help(help);
        Error::about(self.source.file(), problem)
    }
}

/// JSON with the spaces that a person would write.
fn one_line(value: &Value) -> String {
    match value {
        Value::Array(items) => {
            format!("[{}]", items.iter().map(one_line).collect::<Vec<_>>().join(", "))
        }
        Value::Object(members) if !members.is_empty() => {
            let member = |(key, value)| format!("{}: {}", json!(key), one_line(value));
            format!("{{ {} }}", members.iter().map(member).collect::<Vec<_>>().join(", "))
        }
        _ => value.to_string(),
    }
}
