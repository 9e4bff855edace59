//! Turns an XDCtools `.cfg` script into a scenario.
//!
//! `engine` runs the script against the stand-in for XDCtools in `xdc/`, which only records what it
//! did as a `config::Config`. All that is judged, renamed or defaulted is done here afterwards.

mod config;
mod engine;
mod fields;
mod interrupts;
mod layout;
mod leftovers;
mod names;
mod signals;
mod target;
#[cfg(test)]
mod tests;
mod threads;
mod trial;

use serde_json::{Map, Value as Json, json};
use sim_core::scenario::Chip;

use config::{Config, Instance, Kind};
use fields::{Fields, Object, Warnings};
use target::Target;

/// A scenario that runs without a finding, and how it differs from the script.
#[derive(Debug)]
pub struct Imported {
    /// The text of its file.
    pub scenario: String,
    /// What was changed or assumed.
    pub warnings: Vec<Remark>,
    /// What was left out.
    pub notes: Vec<String>,
}

/// A warning or an error. Its text can quote anything in the script.
#[derive(Debug)]
pub struct Remark {
    /// The line of the script that it concerns.
    pub line: Option<usize>,
    pub text: String,
}

impl Remark {
    fn new(text: impl Into<String>) -> Self {
        Self { line: None, text: text.into() }
    }
}

/// Runs `script` as a build for `chip` would, and describes its objects in a scenario called `title`.
pub fn import(title: &str, script: &str, chip: Chip) -> Result<Imported, Remark> {
    let config = engine::evaluate(script, chip)?;
    let warnings = Warnings::default();
    let target = Target::read(&config, chip, &warnings);
    let names = names::assign(&config.objects, &warnings);
    let mut objects: Vec<_> = (config.objects.iter().zip(&names))
        .filter_map(|(instance, name)| object(instance, name.clone()?, &warnings))
        .collect();

    let mut scenario = json!({
        "version": 1,
        "name": title,
        "description": "Imported. Replace each TODO with what the C function does, and give each Hwi a trigger.",
        "target": target.to_json(),
        "duration": trial::DURATION,
    });
    for (key, members) in collections(&mut objects, &target, &event_names(&config, &names)) {
        if !members.is_empty() {
            scenario[key] = members.into();
        }
    }
    trial::make_it_pass(&mut scenario, &warnings)?;
    leftovers::warn(&config, &warnings);
    let notes = leftovers::notes(&config, &objects, &target);
    Ok(Imported { scenario: layout::write(&scenario), warnings: warnings.into_sorted(), notes })
}

fn object<'a>(instance: &'a Instance, name: String, warnings: &'a Warnings) -> Option<Object<'a>> {
    let fields = Fields::new(name, instance.line, instance.params.clone(), warnings);
    Some(Object { kind: instance.kind()?, instance, fields })
}

fn event_names(config: &Config, names: &[Option<String>]) -> Vec<Option<String>> {
    let if_event = |(instance, name): (&Instance, &Option<String>)| {
        name.clone().filter(|_| instance.kind() == Some(Kind::Event))
    };
    config.objects.iter().zip(names).map(if_event).collect()
}

fn collections(
    objects: &mut [Object],
    target: &Target,
    events: signals::Events,
) -> impl Iterator<Item = (&'static str, Map<String, Json>)> {
    const KEYS: [&str; 8] =
        ["events", "semaphores", "mailboxes", "gates", "hwis", "swis", "clocks", "tasks"];
    KEYS.into_iter().map(move |key| {
        let mut members: Vec<_> =
            objects.iter_mut().filter(|object| collection(object.kind) == key).collect();
        // Vectors and priorities are settled for a whole collection at once.
        let entries = match key {
            "hwis" => interrupts::hwis(&mut members, target),
            "swis" => threads::swis(&mut members, target),
            "tasks" => threads::tasks(&mut members),
            _ => members.iter_mut().map(|object| entry(object, target, events)).collect(),
        };
        (key, members.iter().map(|object| object.fields.name.clone()).zip(entries).collect())
    })
}

fn collection(kind: Kind) -> &'static str {
    match kind {
        Kind::Event => "events",
        Kind::Semaphore => "semaphores",
        Kind::Mailbox => "mailboxes",
        Kind::Gate(_) => "gates",
        Kind::Hwi | Kind::Timer => "hwis",
        Kind::Swi => "swis",
        Kind::Clock => "clocks",
        Kind::Task => "tasks",
    }
}

fn entry(object: &mut Object, target: &Target, events: signals::Events) -> Json {
    match object.kind {
        Kind::Semaphore => signals::semaphore(object, target, events),
        Kind::Mailbox => signals::mailbox(object, target, events),
        Kind::Clock => threads::clock(object),
        Kind::Gate(kind) => json!({ "kind": kind }),
        _ => json!({}),
    }
}
