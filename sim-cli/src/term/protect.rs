//! Keeps every output from replacing an input.
//!
//! The list is global, so that no command can forget to consult it. Files are compared by identity,
//! which sees through links, other spellings of a path, and the shell's redirections.

use std::collections::BTreeSet;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use same_file::Handle;

/// Hashes of the identities, because a `Handle` keeps its file open and there can be thousands.
static INPUTS: Mutex<BTreeSet<u64>> = Mutex::new(BTreeSet::new());

/// Records that the command reads this file, or standard input for `-`.
pub fn protect(path: &Path) {
    let file = if path == Path::new("-") { identity(Handle::stdin()) } else { identity_at(path) };
    inputs().extend(file);
}

/// Fails if this file, or standard output for `None`, is one that the command reads.
pub(super) fn refuse_input(path: Option<&Path>) -> io::Result<()> {
    let file = path.map_or_else(|| identity(Handle::stdout()), identity_at);
    if !file.is_some_and(|file| inputs().contains(&file)) {
        return Ok(());
    }
    let name = path.map_or("standard output".into(), Path::to_string_lossy);
    Err(io::Error::other(format!("{name} is an input of this command; write to another file")))
}

fn inputs() -> MutexGuard<'static, BTreeSet<u64>> {
    INPUTS.lock().unwrap_or_else(PoisonError::into_inner)
}

fn identity_at(path: &Path) -> Option<u64> {
    // Opening a named pipe would wait for its other end.
    path.is_file().then(|| identity(Handle::from_path(path)))?
}

/// Only a regular file has contents to lose.
fn identity(handle: io::Result<Handle>) -> Option<u64> {
    let handle = handle.ok().filter(|it| it.as_file().metadata().is_ok_and(|it| it.is_file()))?;
    Some(BuildHasherDefault::<DefaultHasher>::new().hash_one(handle))
}
