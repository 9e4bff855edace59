//! Turns an XDCtools `.cfg` script into a scenario.
//!
//! `javascript` runs the script against the XDCtools stubs in `xdc/`, which only record what it
//! did, as a `config::Config`. The other modules then check, rename and convert that.

mod boot;
mod config;
mod fields;
mod firmware;
mod interrupts;
mod javascript;
mod layout;
mod names;
mod project;
mod remarks;
mod semaphores;
mod smoke_run;
mod target;
#[cfg(test)]
mod tests;
mod threads;
mod unsupported;

use serde_json::{Map, Value as Json, json};
use sim_core::scenario::Chip;

use config::{Config, Instance, Kind};
use fields::{Fields, Object};
pub use firmware::import_firmware;
pub use project::Project;
use remarks::Warnings;
pub use remarks::{Place, Remark};
use target::Target;

/// A scenario that is ready to run, and how it differs from the script.
#[derive(Debug)]
pub struct Imported {
    /// The text of its file.
    pub scenario: String,
    /// What was changed or assumed.
    pub warnings: Vec<Remark>,
    /// What was left out.
    pub notes: Vec<String>,
}

/// Runs the project's script as a build for `chip` would, and makes a scenario called `title`.
pub fn import(title: &str, project: &Project, chip: Chip) -> Result<Imported, Remark> {
    let config = javascript::evaluate(project, chip)?;
    let warnings = Warnings::default();
    let target = Target::read(&config, chip, &warnings);
    let names = names::assign(&config.objects, &warnings);
    let mut objects: Vec<_> = (config.objects.iter().zip(&names))
        .filter_map(|(instance, name)| object(instance, name.clone()?, &warnings))
        .collect();

    let vectors = interrupts::Vectors::assign(&objects, &target, &warnings);

    let mut scenario = json!({
        "version": 1,
        "name": title,
        "description": "Imported. Replace each TODO with what the C function does, and give each Hwi a trigger.",
        "target": target.to_json(vectors.tick_timer),
        "duration": smoke_run::DURATION,
    });
    let events = event_names(&config, &names);
    for (key, members) in collections(&mut objects, &target, &vectors, &events) {
        if !members.is_empty() {
            scenario[key] = members.into();
        }
    }
    smoke_run::make_runnable(&mut scenario, &warnings)?;
    unsupported::warn(&config, &warnings);
    let notes = unsupported::notes(&config, &objects, &target, project);
    Ok(Imported { scenario: layout::write(&scenario), warnings: warnings.into_sorted(), notes })
}

fn object<'a>(instance: &'a Instance, name: String, warnings: &'a Warnings) -> Option<Object<'a>> {
    let fields = Fields::new(name, instance.place, instance.params.clone(), warnings);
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
    vectors: &interrupts::Vectors,
    events: semaphores::Events,
) -> impl Iterator<Item = (&'static str, Map<String, Json>)> {
    const KEYS: [&str; 8] =
        ["events", "semaphores", "mailboxes", "gates", "hwis", "swis", "clocks", "tasks"];
    KEYS.into_iter().map(move |key| {
        let mut members: Vec<_> =
            objects.iter_mut().filter(|object| collection(object.kind) == Some(key)).collect();
        // Priorities are mapped for a whole collection at once.
        let entries = match key {
            "hwis" => interrupts::hwis(&mut members, target, vectors),
            "swis" => threads::swis(&mut members, target),
            "tasks" => threads::tasks(&mut members),
            _ => members.iter_mut().map(|object| entry(object, target, events)).collect(),
        };
        (key, members.iter().map(|object| object.fields.name.clone()).zip(entries).collect())
    })
}

fn collection(kind: Kind) -> Option<&'static str> {
    Some(match kind {
        Kind::Counter => return None,
        Kind::Event => "events",
        Kind::Semaphore => "semaphores",
        Kind::Mailbox => "mailboxes",
        Kind::Gate(_) => "gates",
        Kind::Hwi | Kind::Timer => "hwis",
        Kind::Swi => "swis",
        Kind::Clock => "clocks",
        Kind::Task => "tasks",
    })
}

fn entry(object: &mut Object, target: &Target, events: semaphores::Events) -> Json {
    match object.kind {
        Kind::Semaphore => semaphores::semaphore(object, target, events),
        Kind::Mailbox => semaphores::mailbox(object, target, events),
        Kind::Clock => threads::clock(object),
        Kind::Gate(kind) => json!({ "kind": kind }),
        _ => json!({}),
    }
}
