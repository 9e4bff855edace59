//! Lists what a script has and a scenario cannot represent.

use std::collections::BTreeSet;

use super::config::{Config, Instance, Kind, SkippedInclude, Value, short_name};
use super::fields::Object;
use super::project::Project;
use super::remarks::{Place, Warnings};
use super::target::Target;

/// Warns about what may have made the import wrong or incomplete.
pub fn warn(config: &Config, warnings: &Warnings) {
    for SkippedInclude { place, file, reason } in &config.skipped_includes {
        warnings.add(*place, format!("{file} is not read, so what it sets is missing: {reason}"));
    }
    if config.objects.iter().all(|object| object.kind().is_none()) {
        let text = "the file creates no kernel object; add those that the C code creates by hand";
        warnings.add(None, text.to_owned());
    }
}

/// A line for each kind of thing that was left out.
pub fn notes(
    config: &Config,
    objects: &[Object],
    target: &Target,
    project: &Project,
) -> Vec<String> {
    let modules = config.modules.iter().filter(|module| !module.is_modelled());
    let others = config.objects.iter().filter(|object| object.kind().is_none());
    let idle = config.idle_functions.iter().filter_map(Value::function);
    let parameters: BTreeSet<_> =
        objects.iter().filter(|it| it.kind != Kind::Counter).flat_map(unread_parameters).collect();
    let guesses = config.guesses.iter().map(|guess| located(&guess.path, guess.place, project));
    let counters = config.objects.iter().filter(|object| object.kind() == Some(Kind::Counter));
    let describe = |object| describe(object, project);
    let lists: [(&str, Vec<String>); 8] = [
        ("modules not modelled", modules.map(|module| module.path.clone()).collect()),
        ("objects not modelled", others.map(describe).collect()),
        ("Timers with no function, and so no Hwi", counters.map(describe).collect()),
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

fn describe(object: &Instance, project: &Project) -> String {
    let module = short_name(&object.module);
    match object.globals.first().or(object.variables.first()) {
        Some(name) => located(&format!("{module} {name}"), object.place, project),
        None => located(module, object.place, project),
    }
}

fn located(what: &str, place: Option<Place>, project: &Project) -> String {
    match place {
        None => what.to_owned(),
        Some(Place { script: 0, line }) => format!("{what} (line {line})"),
        Some(Place { script, line }) => format!("{what} ({}:{line})", project.script(script).name),
    }
}
