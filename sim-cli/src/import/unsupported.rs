//! Says what a script holds that a scenario has no place for.

use std::collections::BTreeSet;

use super::config::{Config, Instance, Value, short_name};
use super::fields::{Object, Warnings};
use super::target::Target;

/// Warns of what may have made the import wrong or incomplete.
pub fn warn(config: &Config, warnings: &Warnings) {
    for include in &config.includes {
        let text = "is not read, so what it sets is missing; paste it in to import it too";
        warnings.add(include.line, format!("{} {text}", include.file));
    }
    if config.objects.iter().all(|object| object.kind().is_none()) {
        let text = "the file creates no kernel object; add those that the C code creates by hand";
        warnings.add(None, text.to_owned());
    }
}

/// A line for each kind of thing that was left out.
pub fn notes(config: &Config, objects: &[Object], target: &Target) -> Vec<String> {
    let modules = config.modules.iter().filter(|module| !module.is_modelled());
    let others = config.objects.iter().filter(|object| object.kind().is_none());
    let idle = config.idle_functions.iter().filter_map(Value::function);
    let parameters: BTreeSet<_> = objects.iter().flat_map(unread_parameters).collect();
    let guesses = config.guesses.iter().map(|guess| at_line(&guess.path, guess.line));
    let lists: [(&str, Vec<String>); 7] = [
        ("modules not modelled", modules.map(|module| module.path.clone()).collect()),
        ("objects not modelled", others.map(describe).collect()),
        ("idle functions not modelled", idle.map(str::to_owned).collect()),
        ("settings not modelled", target.unread.clone()),
        ("parameters not modelled", parameters.into_iter().collect()),
        ("constants not carried over", config.constants.clone()),
        ("used by the script, but known only to a real build", guesses.collect()),
    ];
    let filled = lists.into_iter().filter(|(_, items)| !items.is_empty());
    filled.map(|(heading, items)| format!("{heading}: {}", items.join(", "))).collect()
}

fn unread_parameters(object: &Object) -> Vec<String> {
    let keys = object.fields.unread().filter(|key| !key.ends_with("instance.name"));
    keys.map(|key| format!("{}.{key}", short_name(&object.instance.module))).collect()
}

fn describe(object: &Instance) -> String {
    let module = short_name(&object.module);
    match object.globals.first().or(object.variables.first()) {
        Some(name) => at_line(&format!("{module} {name}"), object.line),
        None => at_line(module, object.line),
    }
}

fn at_line(what: &str, line: Option<usize>) -> String {
    line.map_or(what.to_owned(), |line| format!("{what} (line {line})"))
}
