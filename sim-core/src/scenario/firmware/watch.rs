//! The variables that the report and the traces show.

use super::names;
use crate::elf::{Elf, Place, Scalar};
use crate::scenario::text::problem::{Problem, quoted};

/// The most numbers and arrays, after structures have been split into their members.
const MAX_WATCHED: usize = 4096;

/// A number, or an array of numbers.
#[derive(Clone, Debug)]
pub(crate) struct Watched {
    pub path: String,
    /// The number, or the array's first element.
    pub place: Place,
    pub scalar: Scalar,
    pub length: Option<u32>,
    /// Whether `watch` names it, so that its stores are traced.
    pub is_traced: bool,
}

/// Adds what a path names. A structure is split into its members, and a table into its rows.
pub fn add(
    watched: &mut Vec<Watched>,
    elf: &Elf,
    path: &str,
    is_traced: bool,
) -> Result<(), Problem> {
    let mut pending = vec![(path.to_owned(), names::place(elf, path)?)];
    for _ in 0..MAX_WATCHED {
        let Some((path, place)) = pending.pop() else { return Ok(()) };
        let first = elf.element(place, 0).unwrap_or(place);
        if let Some(scalar) = elf.scalar(first) {
            if watched.len() == MAX_WATCHED {
                break;
            }
            if watched.iter().all(|earlier| earlier.path != path) {
                watched.push(Watched {
                    path,
                    place: first,
                    scalar,
                    length: elf.length(place),
                    is_traced,
                });
            }
            continue;
        }
        let parts = parts(elf, &path, place);
        if parts.is_empty()
            && pending.is_empty()
            && watched.iter().all(|it| !is_part(&it.path, &path))
        {
            let problem = Problem::unplaced(format!("the type of {} is not known", quoted(&path)));
            return Err(problem.help("build the firmware with `-g`"));
        }
        pending.extend(parts.into_iter().rev());
    }
    let cause = format!("{} makes more than {MAX_WATCHED} watched variables", quoted(path));
    Err(Problem::unplaced(cause).help("name only the elements or members that matter"))
}

/// Whether two paths start with the same global.
fn is_part(path: &str, other: &str) -> bool {
    path.split(['.', '[']).next() == other.split(['.', '[']).next()
}

fn parts(elf: &Elf, path: &str, place: Place) -> Vec<(String, Place)> {
    let elements = (0..=MAX_WATCHED as u32)
        .map_while(|index| Some((format!("{path}[{index}]"), elf.element(place, index)?)));
    let members = elf.members(place).into_iter().map(|(name, it)| (format!("{path}.{name}"), it));
    elements.chain(members).collect()
}
