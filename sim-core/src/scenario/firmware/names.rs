//! Checks the names in a scenario against the ELF file.

use sim_tm4c::Chip;

use crate::elf::{Elf, Origin, PathError, Place};
use crate::scenario::text::problem::{Problem, quoted};
use crate::scenario::text::spelling::{closest, did_you_mean, list, suggest};

/// The place that a C path names.
pub fn place(elf: &Elf, path: &str) -> Result<Place, Problem> {
    elf.resolve(path).map_err(|error| {
        let (cause, help) = match error {
            PathError::Syntax => (
                format!("{} is not a C path", quoted(path)),
                "write a global with its members and constant indices, as in `status.flags[2]`"
                    .into(),
            ),
            PathError::UnknownGlobal { name } => (
                format!("the firmware has no global {}", quoted(&name)),
                advice(elf, &name, "globals", user_globals(elf)),
            ),
            PathError::Ambiguous { name, candidates } => (
                format!("several statics are named {}", quoted(&name)),
                list("choices", candidates.iter().map(String::as_str)),
            ),
            PathError::UnknownMember { parent, name, members } => (
                format!("{} has no member {}", quoted(&parent), quoted(&name)),
                match members[..] {
                    [] => "it is not a structure, or the ELF was built without `-g`".into(),
                    _ => suggest(&name, "members", members.iter().map(String::as_str)),
                },
            ),
            PathError::NotAnArray { parent } => (
                format!("{} cannot be indexed", quoted(&parent)),
                "it is not an array, or the ELF was built without `-g`".into(),
            ),
            PathError::OutOfBounds { parent, length } => (
                format!("the index is past the end of {}", quoted(&parent)),
                format!("it has {length} elements, numbered from 0"),
            ),
            PathError::ThroughPointer { parent } => (
                format!("{} is a pointer, and a path cannot follow one", quoted(&parent)),
                "name the global that it points to".into(),
            ),
        };
        Problem::unplaced(cause).help(help)
    })
}

/// The entry of each function with this name.
pub fn function(elf: &Elf, name: &str) -> Result<Vec<u32>, Problem> {
    let entries = elf.entries_of(name);
    if !entries.is_empty() {
        return Ok(entries);
    }
    let everything = elf.functions().iter().map(|function| &*function.name);
    let help = closest(name, everything).map(did_you_mean).unwrap_or_else(|| {
        "if it is in the source, the compiler inlined it or the linker discarded it".to_owned()
    });
    Err(Problem::unplaced(format!("the firmware has no function {}", quoted(name))).help(help))
}

/// Checks that a thread could get this name. Which threads exist is known only in the run.
pub fn thread(elf: &Elf, chip: Chip, name: &str) -> Result<(), Problem> {
    let is_vector = |name: &str| vector_names(chip).any(|vector| vector == name);
    let is_known = |name: &str| name == "main" || is_vector(name) || can_name_object(elf, name);
    if is_known(name) || is_known(without_number(name)) {
        return Ok(());
    }
    let functions = elf.functions().iter().filter(|it| elf.user_frame(it.start).is_some());
    let candidates = functions.map(|it| &*it.name).chain(elf.globals().iter().map(|it| &*it.name));
    let help = closest(name, candidates).map(did_you_mean).unwrap_or_else(|| {
        "a thread is named after its handle or its function; the report of a run lists them".into()
    });
    Err(Problem::unplaced(format!("the firmware has no thread {}", quoted(name))).help(help))
}

/// Checks that a kernel object could get this name.
pub fn object(elf: &Elf, name: &str) -> Result<(), Problem> {
    if can_name_object(elf, name) || can_name_object(elf, without_number(name)) {
        return Ok(());
    }
    let help = closest(name, elf.globals().iter().map(|it| &*it.name)).map(did_you_mean);
    let help = help.unwrap_or_else(|| "an object is named after its handle".into());
    Err(Problem::unplaced(format!("the firmware has no object {}", quoted(name))).help(help))
}

/// Checks a key of `allow`.
pub fn subject(elf: &Elf, chip: Chip, name: &str) -> Result<(), Problem> {
    let is_peripheral = name.len() > 3 && vector_names(chip).any(|it| it.starts_with(name));
    if is_peripheral || thread(elf, chip, name).is_ok() {
        return Ok(());
    }
    place(elf, name).map(drop).map_err(|problem| Problem {
        cause: format!("the firmware has no variable, object or peripheral {}", quoted(name)),
        ..problem
    })
}

/// A handle, a function, or a kind with the place of creation, as in `task_at_main_c_40`.
fn can_name_object(elf: &Elf, name: &str) -> bool {
    elf.resolve(name).is_ok() || !elf.entries_of(name).is_empty() || name.contains("_at_")
}

/// Without the suffix that makes a name unique, as in `worker_2`.
fn without_number(name: &str) -> &str {
    name.rsplit_once('_').filter(|(_, it)| it.parse::<u32>().is_ok()).map_or(name, |it| it.0)
}

fn vector_names(chip: Chip) -> impl Iterator<Item = &'static str> {
    (0..chip.vectors()).filter_map(move |vector| chip.vector_name(vector))
}

fn user_globals(elf: &Elf) -> impl Iterator<Item = &str> + Clone {
    let globals = elf.globals().iter().filter(|global| global.origin == Origin::User);
    globals.map(|global| &*global.name)
}

fn advice<'a>(
    elf: &Elf,
    name: &str,
    plural: &str,
    candidates: impl Iterator<Item = &'a str> + Clone,
) -> String {
    if elf.symbols().is_empty() {
        return "the ELF file is stripped; give one that has its symbols".to_owned();
    }
    closest(name, candidates.clone()).map(did_you_mean).unwrap_or_else(|| {
        format!("the compiler drops a variable that is never used; {}", list(plural, candidates))
    })
}
