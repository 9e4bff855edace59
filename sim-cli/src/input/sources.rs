//! The source files of a firmware, found on this machine.
//!
//! DWARF has their paths on the machine that built it, such as `C:/Users/me/lab2/src/main.c`. Each
//! tail of such a path is tried beside the ELF file and in the folders above it.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use sim_core::report::Report;
use sim_core::scenario::{Scenario, Source};

use super::firmware;
use crate::term::protect::protect;

/// An ELF file can name any path, so nothing but source code is read.
const EXTENSIONS: [&str; 11] = ["c", "h", "cc", "cpp", "cxx", "hh", "hpp", "ino", "rs", "s", "asm"];
/// Enough for Cargo's `target/TRIPLE/release/examples`.
const MAX_FOLDERS_UP: usize = 4;

/// The lines of a file.
pub type Lines = Rc<[String]>;

#[derive(Default)]
pub struct SourceFiles {
    /// The ELF file's folder and those above it, nearest first.
    folders: Vec<PathBuf>,
    /// The paths in DWARF.
    paths: Vec<String>,
    cache: RefCell<HashMap<String, Option<Lines>>>,
}

impl SourceFiles {
    pub fn new(scenario: &Scenario) -> Self {
        let Some(firmware) = scenario.firmware() else { return Self::default() };
        let elf = firmware::path(scenario.source()).and_then(|path| fs::canonicalize(path).ok());
        let folders = elf.iter().flat_map(|elf| elf.ancestors().skip(1).take(1 + MAX_FOLDERS_UP));
        Self {
            folders: folders.map(Path::to_owned).collect(),
            paths: firmware.source_paths().map(str::to_owned).collect(),
            cache: RefCell::default(),
        }
    }

    /// The file with this path in DWARF, or with this name if no other file has it.
    pub fn lines(&self, file: &str) -> Option<Lines> {
        let mut cache = self.cache.borrow_mut();
        cache.entry(file.to_owned()).or_insert_with(|| read(&self.find(file)?)).clone()
    }

    /// Gives each finding the text of its line.
    pub fn annotate(&self, report: &mut Report) {
        for finding in &mut report.findings {
            if let Some(text) = finding.location.as_deref().and_then(|it| self.text_at(it)) {
                finding.source = Some(text);
            }
        }
    }

    fn text_at(&self, location: &str) -> Option<String> {
        let (file, line) = location.rsplit_once(':')?;
        let index = line.parse::<usize>().ok()?.checked_sub(1)?;
        Some(self.lines(file)?.get(index)?.trim().to_owned()).filter(|text| !text.is_empty())
    }

    fn find(&self, file: &str) -> Option<PathBuf> {
        let named =
            self.paths.iter().filter(|path| *path == file || path.rsplit('/').next() == Some(file));
        let mut found = named.filter_map(|path| locate(path, &self.folders));
        let first = found.next()?;
        found.all(|other| other == first).then_some(first)
    }
}

fn locate(path: &str, folders: &[PathBuf]) -> Option<PathBuf> {
    let extension = path.rsplit_once('.')?.1;
    EXTENSIONS.iter().find(|it| it.eq_ignore_ascii_case(extension))?;
    let mut parts = Vec::new();
    for part in path.split('/').filter(|part| !matches!(*part, "" | ".") && !part.contains(':')) {
        if part == ".." {
            parts.pop();
        } else {
            parts.push(part);
        }
    }
    let nearby = (0..parts.len()).flat_map(|skipped| {
        let tail: PathBuf = parts[skipped..].iter().collect();
        // Further up, a bare `main.c` is more likely another project's.
        let count = if skipped + 1 == parts.len() { 2 } else { folders.len() };
        folders.iter().take(count).map(move |folder| folder.join(&tail))
    });
    // A path that starts with two slashes would make Windows connect to a server.
    let local = Some(PathBuf::from(path)).filter(|it| it.is_absolute() && !path.starts_with("//"));
    nearby.chain(local).find(|candidate| candidate.is_file())
}

fn read(path: &Path) -> Option<Lines> {
    fs::metadata(path).ok().filter(|file| file.len() <= Source::MAX_BYTES as u64)?;
    protect(path);
    let source = Source::decode("", &fs::read(path).ok()?).ok()?;
    Some(source.text().lines().map(str::to_owned).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_tail_of_another_machine_s_path_is_found_and_only_if_it_is_source_code() {
        let project = tempfile::tempdir().unwrap();
        let path = |name: &str| project.path().join(name);
        for name in ["Debug/app.out", "main.c", "uart.c", "drivers/uart.c", "notes.txt"] {
            fs::create_dir_all(path(name).parent().unwrap()).unwrap();
            fs::write(path(name), "").unwrap();
        }
        let find = |name| locate(&format!("C:/Users/me/lab/{name}"), &[path("Debug"), path("")]);
        assert_eq!(find("Debug/../main.c"), Some(path("main.c")));
        assert_eq!(find("drivers/uart.c"), Some(path("drivers/uart.c")));
        assert_eq!([find("notes.txt"), find("absent.c")], [None, None]);
    }
}
