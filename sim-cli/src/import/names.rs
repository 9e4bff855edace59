//! Gives each object a name that a scenario accepts and that no other has.

use std::collections::{HashMap, HashSet};

use sim_core::scenario::{Scenario, Source};

use super::config::{Instance, Kind, short_name};
use super::remarks::Warnings;

/// The name of each object that a scenario can hold, and `None` for each of the others.
pub fn assign(objects: &[Instance], warnings: &Warnings) -> Vec<Option<String>> {
    let mut names = Names::default();
    // All the C names go first, so that no invented name takes one.
    let c_names: Vec<_> = objects
        .iter()
        .map(|object| object.kind().and_then(|_| names.claim_first(object.globals.iter().cloned())))
        .collect();
    let name = |(object, c_name): (&Instance, Option<String>)| {
        object.kind()?;
        let name = c_name.unwrap_or_else(|| names.invent(object));
        if let Some(warning) = name_warning(object, &name) {
            warnings.add(object.place, format!("{name}: {warning}"));
        }
        Some(name)
    };
    objects.iter().zip(c_names).map(name).collect()
}

fn name_warning(object: &Instance, name: &str) -> Option<String> {
    let lost: Vec<_> = object.globals.iter().map(String::as_str).filter(|c| *c != name).collect();
    let (kind, lost_names) = (short_name(&object.module), lost.join(", "));
    match (object.globals.len(), lost.len()) {
        _ if object.kind() == Some(Kind::Counter) => None,
        (0, _) => Some(format!("this {kind} has no name in Program.global, so it was given one")),
        (_, 0) => None,
        (all, lost) if lost < all => Some(format!("its other names are left out: {lost_names}")),
        _ => Some(format!("renamed, because a scenario cannot use the name {lost_names}")),
    }
}

#[derive(Default)]
struct Names {
    taken: HashSet<String>,
    /// The number for the next name of each kind.
    numbers: HashMap<String, usize>,
}

impl Names {
    fn claim_first(&mut self, mut candidates: impl Iterator<Item = String>) -> Option<String> {
        let name = candidates.find(|name| !self.taken.contains(name) && is_accepted(name))?;
        self.taken.insert(name.clone());
        Some(name)
    }

    /// The first unused name that the script has for the object, or else its kind and a number.
    fn invent(&mut self, object: &Instance) -> String {
        let hints = (object.globals.iter().map(String::as_str))
            .chain(object.label())
            .chain(object.variables.iter().map(String::as_str))
            .chain(object.function());
        self.claim_first(hints.map(identifier))
            .unwrap_or_else(|| self.numbered(&short_name(&object.module).to_lowercase()))
    }

    fn numbered(&mut self, kind: &str) -> String {
        let number = self.numbers.entry(kind.to_owned()).or_default();
        loop {
            let name = format!("{kind}{number}");
            *number += 1;
            if self.taken.insert(name.clone()) {
                return name;
            }
        }
    }
}

fn identifier(text: &str) -> String {
    text.trim().replace(|c: char| !c.is_ascii_alphanumeric(), "_")
}

/// Asks the scenario reader, so that its rules are not repeated here.
fn is_accepted(name: &str) -> bool {
    let text = serde_json::json!({ "duration": 1, "events": { name: {} } }).to_string();
    name == identifier(name) && Scenario::read(&Source::new("", &text)).is_ok()
}
