//! What the simulator uses of DWARF, read in one pass into plain tables that threads can share.
//!
//! Damage costs only what follows it in its compilation unit.

mod entries;
mod lines;
mod types;

use std::ops::Range;

use gimli::{Dwarf, EndianSlice, LittleEndian};
use rustc_hash::FxHashMap;

use super::{Origin, SourceFile, SourceLine, TypeId, Types};
use lines::{FileId, Files, Row};

type Slice<'a> = EndianSlice<'a, LittleEndian>;
type Unit<'a, 'data> = gimli::UnitRef<'a, Slice<'data>>;

/// The most entries, attributes, rows and ranges that are read, which bounds time and memory.
/// A 4 MB file has about a tenth of this.
const MAX_ITEMS: usize = 8_000_000;
/// What starting a unit counts for, since its abbreviations and file table are parsed first.
const ITEMS_PER_UNIT: usize = 200;

#[derive(Default)]
pub(super) struct DebugInfo {
    pub types: Types,
    files: Files,
    /// By address.
    rows: Vec<Row>,
    /// By the start of their addresses.
    inlined: Vec<Inlined>,
    /// Functions and variables, by the offset of their entry.
    declarations: FxHashMap<u32, Declaration>,
    /// Definitions come after mere declarations of the same address.
    variables: Vec<StaticVariable>,
    describes_user_code: bool,
}

/// The attributes that an entry may leave to another, which it names as its origin or specification.
struct Declaration {
    name: Option<Box<str>>,
    type_id: Option<TypeId>,
    file: Option<FileId>,
    completes: Option<u32>,
}

/// Instructions of an inlined call.
struct Inlined {
    addresses: Range<u32>,
    depth: isize,
    function: u32,
    call: Option<(FileId, u32)>,
}

struct StaticVariable {
    address: u32,
    declaration: u32,
    function: Option<u32>,
    is_definition: bool,
}

/// A variable with a fixed address.
pub(super) struct Variable<'a> {
    pub name: &'a str,
    pub address: u32,
    pub type_id: TypeId,
    pub file: Option<&'a SourceFile>,
    /// The function whose static it is.
    pub function: Option<&'a str>,
}

/// Counts down [`MAX_ITEMS`].
struct Budget(usize);

impl Budget {
    fn spend(&mut self, items: usize) -> gimli::Result<()> {
        let left = self.0.checked_sub(items);
        self.0 = left.unwrap_or(0);
        left.map(drop).ok_or(gimli::Error::TooManyIterations)
    }
}

impl DebugInfo {
    pub fn source_files(&self) -> &[SourceFile] {
        &self.files.files
    }

    pub fn read<'a>(section: impl Fn(&str) -> &'a [u8]) -> Self {
        let load = |id: gimli::SectionId| Ok(EndianSlice::new(section(id.name()), LittleEndian));
        let Ok::<_, std::convert::Infallible>(dwarf) = Dwarf::load(load);
        let (mut info, mut budget) = (Self::default(), Budget(MAX_ITEMS));
        let mut headers = dwarf.units();
        while let (Ok(Some(header)), Ok(())) = (headers.next(), budget.spend(ITEMS_PER_UNIT)) {
            if let Ok(unit) = dwarf.unit(header) {
                let unit = unit.unit_ref(&dwarf);
                info.files.start_unit();
                let _ = lines::read(unit, &mut info.files, &mut info.rows, &mut budget);
                let _ = entries::read(unit, &mut info, &mut budget);
            }
        }
        // Where one sequence ends and the next starts, the start must come last.
        info.rows.sort_by_key(|row| (row.address, row.line.is_some()));
        info.inlined.sort_by_key(|inlined| inlined.addresses.start);
        info.variables.sort_by_key(|variable| variable.is_definition);
        let mut lines = info.rows.iter().filter_map(|row| row.line);
        info.describes_user_code = lines.any(|(id, _)| info.files.get(id).origin == Origin::User);
        info
    }

    pub fn describes_user_code(&self) -> bool {
        self.describes_user_code
    }

    pub fn line_at(&self, address: u32) -> Option<SourceLine<'_>> {
        let after = self.rows.partition_point(|row| row.address <= address);
        self.source_line(self.rows[..after].last()?.line)
    }

    fn source_line(&self, line: Option<(FileId, u32)>) -> Option<SourceLine<'_>> {
        line.map(|(file, line)| SourceLine { file: self.files.get(file), line })
    }

    /// The name and call site of each function inlined at `address`, innermost first.
    pub fn inlined_at(
        &self,
        function_start: u32,
        address: u32,
    ) -> impl Iterator<Item = (Option<&str>, Option<SourceLine<'_>>)> {
        let first = self.inlined.partition_point(|it| it.addresses.start < function_start);
        let candidates =
            self.inlined[first..].iter().take_while(|it| it.addresses.start <= address);
        let mut calls: Vec<_> = candidates.filter(|it| it.addresses.contains(&address)).collect();
        calls.sort_by_key(|call| std::cmp::Reverse(call.depth));
        calls.into_iter().map(|call| (self.name(call.function), self.source_line(call.call)))
    }

    pub fn variables(&self) -> impl Iterator<Item = Variable<'_>> {
        self.variables.iter().filter_map(|variable| {
            let chain = || self.declaration_chain(variable.declaration);
            Some(Variable {
                name: self.name(variable.declaration)?,
                address: variable.address,
                type_id: chain().find_map(|it| it.type_id).unwrap_or(TypeId::UNKNOWN),
                file: chain().find_map(|it| it.file).map(|file| self.files.get(file)),
                function: variable.function.and_then(|function| self.name(function)),
            })
        })
    }

    fn name(&self, declaration: u32) -> Option<&str> {
        self.declaration_chain(declaration).find_map(|it| it.name.as_deref())
    }

    /// A declaration, and then those that it completes.
    fn declaration_chain(&self, offset: u32) -> impl Iterator<Item = &Declaration> {
        const MAX_LINKS: usize = 4;
        let next = |declaration: &&Declaration| self.declarations.get(&declaration.completes?);
        std::iter::successors(self.declarations.get(&offset), next).take(MAX_LINKS)
    }
}
