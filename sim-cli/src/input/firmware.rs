//! The ELF file that a scenario names, whose path is relative to the scenario.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use sim_core::scenario::{Scenario, Source};

use super::plain;
use crate::term::failure::Failure;
use crate::term::protect::protect;

/// Where the ELF file of a scenario is, if it has one.
pub fn path(source: &Source) -> Option<PathBuf> {
    let folder = Path::new(source.file()).parent().unwrap_or(Path::new(""));
    let written = source.firmware_path()?;
    let path = folder.join(&written);
    // A scenario that was written on Windows should run in CI too.
    Some(if path.exists() { path } else { folder.join(written.replace('\\', "/")) })
}

/// The source with the ELF file that it names, if it names one.
pub(super) fn attach(source: &Source) -> Result<Source, Failure> {
    let Some(path) = path(source) else { return Ok(source.clone()) };
    protect(&path);
    let bytes = read_file(&path).map_err(|error| {
        Failure::new(format!(
            "cannot read the firmware {}: {error}\n\
             help: build it first; `firmware` is a path relative to {}",
            plain(&path.to_string_lossy()),
            plain(source.file()),
        ))
    })?;
    Ok(source.with_firmware(bytes)?)
}

fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    // Opening a named pipe would wait forever.
    if !fs::metadata(path)?.is_file() {
        return Err(io::Error::other("it is not a file"));
    }
    let mut bytes = Vec::new();
    check_size(path)?;
    read_rest(File::open(path)?, &mut bytes)?;
    Ok(bytes)
}

/// Refuses a file that is too large before it is read.
pub(super) fn check_size(path: &Path) -> io::Result<()> {
    let limit = Source::MAX_FIRMWARE_BYTES;
    if fs::metadata(path).is_ok_and(|file| file.len() > limit as u64) {
        let fix = "link it with less debug information, or strip it";
        return Err(io::Error::other(format!(
            "it is larger than the limit of {} MiB; {fix}",
            limit >> 20
        )));
    }
    Ok(())
}

/// Stops just past the limit, so that an endless stream is refused like any large file.
pub(super) fn read_rest(input: impl Read, bytes: &mut Vec<u8>) -> io::Result<()> {
    let rest = (Source::MAX_FIRMWARE_BYTES + 1).saturating_sub(bytes.len());
    input.take(rest as u64).read_to_end(bytes).map(drop)
}

/// The scenario's source for writing to `file`: its `firmware` path is valid from that folder.
pub fn relocated(scenario: &Scenario, file: &Path) -> Result<Source, Failure> {
    let source = scenario.source();
    match path_from(source, file) {
        Some(path) if Some(&path) != source.firmware_path().as_ref() => {
            Ok(source.with("firmware", &path.into())?)
        }
        _ => Ok(source.clone()),
    }
}

/// The value of the `firmware` key for a scenario that is written to `file`.
pub fn path_from(source: &Source, file: &Path) -> Option<String> {
    let (elf, file) = (resolve_folder(&path(source)?)?, resolve_folder(file)?);
    // On Windows there is no relative path to another drive.
    let is_same_root = elf.components().next() == file.components().next();
    let relative = pathdiff::diff_paths(&elf, file.parent()?).filter(|_| is_same_root);
    Some(match relative {
        Some(relative) => relative.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/"),
        None => elf.to_string_lossy().into_owned(),
    })
}

/// An absolute path whose folder has no links, so that `..` from it leads where it seems to.
fn resolve_folder(path: &Path) -> Option<PathBuf> {
    let path = std::path::absolute(path).ok()?;
    Some(fs::canonicalize(path.parent()?).ok()?.join(path.file_name()?))
}
