//! The ELF file of a firmware: what to load, and the names, lines and types of its addresses.
//!
//! Segments and symbols are read at once, and DWARF at its first use.

mod branches;
mod chip;
mod dwarf;
mod error;
mod globals;
mod jumps;
mod layout;
mod origin;
mod path;
mod symbols;
#[cfg(test)]
mod tests;
mod types;

use std::fmt;
use std::sync::{Arc, OnceLock};

pub(crate) use branches::{Destination, branches};
pub(crate) use error::{ElfError, image_format};
pub(crate) use globals::Global;
pub(crate) use origin::Origin;
pub(crate) use path::{PathError, Place};
pub(crate) use symbols::Symbol;
pub(crate) use types::{Member, Number, Scalar, Struct, Type, TypeId, Types};

use dwarf::DebugInfo;
use globals::Globals;
use layout::Layout;
use symbols::Symbols;

/// The size of the largest file that is accepted.
pub(crate) const MAX_BYTES: usize = 64 << 20;

/// Whether the bytes start as an ELF file does.
pub(crate) fn is_elf(bytes: &[u8]) -> bool {
    bytes.starts_with(&object::elf::ELFMAG)
}

/// A checked executable for a 32-bit Arm core.
pub(crate) struct Elf {
    bytes: Arc<[u8]>,
    layout: Layout,
    symbols: Symbols,
    debug_info: OnceLock<DebugInfo>,
    globals: OnceLock<Globals>,
}

/// A source file that DWARF names.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct SourceFile {
    /// Its path on the machine that built the firmware, with forward slashes.
    pub path: String,
    pub origin: Origin,
}

impl SourceFile {
    /// Its name without the directory, which stays the same when a project is moved.
    pub fn name(&self) -> &str {
        self.path.rsplit('/').next().unwrap_or_default()
    }
}

/// A line of a source file. It displays as `main.c:42`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SourceLine<'a> {
    pub file: &'a SourceFile,
    pub line: u32,
}

impl fmt::Display for SourceLine<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file.name(), self.line)
    }
}

/// One function, perhaps inlined, that an instruction belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Frame<'a> {
    pub address: u32,
    pub function: Option<&'a str>,
    /// The distance from the start of the function that holds the instruction.
    pub offset: u32,
    pub line: Option<SourceLine<'a>>,
    pub origin: Origin,
}

impl Frame<'_> {
    /// `main.c:42`; without DWARF `main+0x1c`; and without symbols `0x000004f0`.
    pub fn location(&self) -> String {
        match (self.line, self.function) {
            (Some(line), _) => line.to_string(),
            (None, Some(function)) => format!("{function}+{:#x}", self.offset),
            (None, None) => format!("{:#010x}", self.address),
        }
    }
}

/// As a line of a backtrace: `main at main.c:42`.
impl fmt::Display for Frame<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.function, self.line) {
            (Some(function), Some(line)) => write!(f, "{function} at {line}"),
            _ => f.write_str(&self.location()),
        }
    }
}

impl Elf {
    /// Checks the file and reads its segments and symbols.
    pub fn parse(bytes: Arc<[u8]>) -> Result<Self, ElfError> {
        let file = layout::open(&bytes)?;
        let (layout, symbols) = (Layout::read(&file)?, Symbols::read(&file));
        Ok(Self { bytes, layout, symbols, debug_info: OnceLock::new(), globals: OnceLock::new() })
    }

    /// The whole file.
    pub fn bytes(&self) -> &Arc<[u8]> {
        &self.bytes
    }

    /// The source files that DWARF refers to.
    pub fn source_files(&self) -> &[SourceFile] {
        self.debug_info().source_files()
    }

    /// The types that DWARF describes.
    pub fn types(&self) -> &Types {
        &self.debug_info().types
    }

    /// The functions that the instruction at `address` belongs to: the innermost inlined one first,
    /// and last the one that was called. There is always at least one.
    pub fn frames(&self, address: u32) -> Vec<Frame<'_>> {
        let debug_info = self.debug_info();
        let function = self.function_at(address);
        let start = function.map_or(address, |function| function.start);
        let offset = address - start;
        // What is inlined into the kernel is the kernel's, whatever its name.
        let is_kernel = function.is_some_and(|it| Origin::of_symbol(&it.name) == Origin::Kernel);
        let frame = |function, line: Option<_>| {
            let file = line.map(|line: SourceLine<'_>| line.file);
            let origin = if is_kernel { Origin::Kernel } else { self.origin(function, file) };
            Frame { address, function, offset, line, origin }
        };
        let mut line = debug_info.line_at(address);
        let mut frames = Vec::new();
        for (name, call) in debug_info.inlined_at(start, address) {
            frames.push(frame(name, line));
            line = call;
        }
        frames.push(frame(function.map(|function| &*function.name), line));
        frames
    }

    /// The innermost frame of `address` that is the user's own code. A helper that was inlined
    /// from a header is passed over, since the line that calls it says more.
    pub fn user_frame(&self, address: u32) -> Option<Frame<'_>> {
        let is_in_header =
            |frame: &Frame<'_>| frame.line.is_some_and(|it| it.file.path.ends_with(".h"));
        let frames = self.frames(address).into_iter().filter(|frame| frame.origin == Origin::User);
        frames.min_by_key(is_in_header)
    }

    /// Whose code or data something is, from whatever is known of it.
    fn origin(&self, name: Option<&str>, file: Option<&SourceFile>) -> Origin {
        match (name.map_or(Origin::User, Origin::of_symbol), file) {
            (Origin::Kernel, _) => Origin::Kernel,
            (_, Some(file)) => file.origin,
            // Where the user's code has DWARF, what has none came from a library.
            (_, None) if self.debug_info().describes_user_code() => Origin::Library,
            (by_name, None) => by_name,
        }
    }

    fn debug_info(&self) -> &DebugInfo {
        self.debug_info.get_or_init(|| DebugInfo::read(|name| self.section_bytes(name)))
    }
}

impl fmt::Debug for Elf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Elf").field("bytes", &self.bytes.len()).finish_non_exhaustive()
    }
}

/// The most bytes of a name or path that are kept.
const MAX_NAME_BYTES: usize = 400;

/// A name from the file, of bounded length and with no control characters.
fn printable_name(bytes: &[u8]) -> String {
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(MAX_NAME_BYTES)]);
    if text.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
        return text.into_owned();
    }
    let is_safe = |c: char| c.is_alphanumeric() || matches!(c, ' '..='~');
    text.chars().map(|c| if is_safe(c) { c } else { char::REPLACEMENT_CHARACTER }).collect()
}
