//! The line tables, and the source files that they name.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Budget, Slice, Unit};
use crate::elf::{Origin, SourceFile, printable_name};

#[derive(Clone, Copy)]
pub(super) struct FileId(u32);

/// The line of the instructions from an address up to the next row's.
pub(super) struct Row {
    pub address: u32,
    pub line: Option<(FileId, u32)>,
}

/// The source files that are referred to, each once.
#[derive(Default)]
pub(super) struct Files {
    pub files: Vec<SourceFile>,
    by_path: FxHashMap<String, FileId>,
    /// By index in the current unit's table.
    in_unit: FxHashMap<u64, Option<FileId>>,
    /// The offsets of the line programs that were read. Units can share one.
    programs: FxHashSet<usize>,
}

impl Files {
    pub fn get(&self, id: FileId) -> &SourceFile {
        &self.files[id.0 as usize]
    }

    pub fn start_unit(&mut self) {
        self.in_unit.clear();
    }

    /// The file at an index of the unit's table.
    pub fn intern(&mut self, unit: Unit<'_, '_>, index: u64) -> Option<FileId> {
        *self.in_unit.entry(index).or_insert_with(|| {
            let path = path_of(unit, index)?;
            Some(*self.by_path.entry(path).or_insert_with_key(|path| {
                self.files.push(SourceFile { path: path.clone(), origin: Origin::of_file(path) });
                FileId(self.files.len() as u32 - 1)
            }))
        })
    }
}

fn path_of(unit: Unit<'_, '_>, index: u64) -> Option<String> {
    let header = unit.line_program.as_ref()?.header();
    let file = header.file(index)?;
    // Directory 0 is the compilation directory itself.
    let directory = file.directory(header).filter(|_| file.directory_index() != 0);
    let directory = directory.and_then(|directory| unit.attr_string(directory).ok());
    let parts = [unit.comp_dir, directory, Some(unit.attr_string(file.path_name()).ok()?)];
    Some(join(parts.into_iter().flatten().map(|part: Slice<'_>| printable_name(&part))))
}

/// Joins Unix or Windows paths, of which an absolute one replaces those before it.
fn join(parts: impl Iterator<Item = String>) -> String {
    let mut components: Vec<String> = Vec::new();
    for part in parts.filter(|part| !part.is_empty()) {
        if part.starts_with(['/', '\\']) || part.as_bytes().get(1) == Some(&b':') {
            components.clear();
        }
        for (position, component) in part.split(['/', '\\']).enumerate() {
            match component {
                "" if position > 0 => {}
                "." => {}
                ".." if components.last().is_some_and(|it| !it.is_empty() && it != "..") => {
                    components.pop();
                }
                _ => components.push(component.to_owned()),
            }
        }
    }
    components.join("/")
}

/// Appends the rows of a unit's line program.
pub(super) fn read(
    unit: Unit<'_, '_>,
    files: &mut Files,
    rows: &mut Vec<Row>,
    budget: &mut Budget,
) -> gimli::Result<()> {
    let Some(program) = &unit.line_program else { return Ok(()) };
    if !files.programs.insert(program.header().offset().0) {
        return Ok(());
    }
    let mut program = program.clone().rows();
    let mut sequence: Vec<Row> = Vec::new();
    while let Some((_, row)) = program.next_row()? {
        budget.spend(1)?;
        let address = row.address() as u32 & !1;
        let line = row.line().filter(|_| !row.end_sequence());
        let line =
            line.and_then(|it| Some((files.intern(unit, row.file_index())?, it.get() as u32)));
        // Of several rows for one address, the last describes the instruction.
        sequence.pop_if(|previous| previous.address == address);
        sequence.push(Row { address, line });
        if row.end_sequence() {
            // The linker moves the functions that it discards to address 0.
            if sequence[0].address != 0 {
                rows.append(&mut sequence);
            }
            sequence.clear();
        }
    }
    Ok(())
}
