//! The symbol table, and the functions in it.

use std::cmp::Reverse;
use std::ops::Range;

use object::read::elf::Sym;
use object::{LittleEndian as LE, elf};
use rustc_hash::FxHashSet;

use super::layout::File;
use super::{Elf, printable_name};

/// Far more than fit in a chip's memory. It bounds what a damaged table can cost.
const MAX_SYMBOLS: usize = 200_000;

/// An entry of the symbol table.
#[derive(Debug)]
pub(crate) struct Symbol {
    /// As the linker has it, so perhaps mangled.
    pub name: Box<str>,
    /// For code, without the Thumb bit.
    pub address: u32,
    pub size: u32,
    kind: Kind,
    binding: Binding,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Code,
    Data,
    Label,
}

/// In order of preference, among symbols with one name or one address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Global,
    Local,
    Weak,
}

impl Symbol {
    pub fn addresses(&self) -> Range<u32> {
        self.address..self.address.saturating_add(self.size)
    }

    /// Its name in the source.
    pub fn source_name(&self) -> String {
        source_name(&self.name)
    }
}

/// A symbol demangled, and without parameters or the compiler's suffixes.
pub(super) fn source_name(symbol: &str) -> String {
    if let Ok(name) = rustc_demangle::try_demangle(symbol) {
        return printable_name(format!("{name:#}").as_bytes());
    }
    // TI numbers statics as `name$12`. GCC writes `name.0` and `name.constprop.0`.
    let name = symbol.split(['$', '.']).find(|part| !part.is_empty()).unwrap_or(symbol);
    demangle_cpp(name).unwrap_or_else(|| name.to_owned())
}

fn demangle_cpp(name: &str) -> Option<String> {
    // Without this test, a C variable named `i` would demangle as the type `int`.
    let symbol = cpp_demangle::Symbol::new(name.starts_with("_Z").then_some(name)?).ok()?;
    let options = cpp_demangle::DemangleOptions::new().no_params().no_return_type();
    Some(printable_name(symbol.demangle_with_options(&options).ok()?.as_bytes()))
}

/// A function that was linked. Functions do not overlap.
#[derive(Debug)]
pub(crate) struct Function {
    /// Its name in the source.
    pub name: Box<str>,
    pub start: u32,
    pub end: u32,
}

pub(super) struct Symbols {
    /// By name, and then by preference.
    by_name: Vec<Symbol>,
    /// By address.
    functions: Vec<Function>,
}

impl Symbols {
    pub fn read(file: &File<'_>) -> Self {
        let table = file.elf_symbol_table();
        let symbols = table.iter().take(MAX_SYMBOLS).filter(|it| !it.is_undefined(LE));
        let symbols = symbols.filter_map(|symbol| read_symbol(symbol, table.strings()));
        let mut by_name: Vec<_> = symbols.collect();
        by_name.sort_by(|a, b| (&a.name, a.binding).cmp(&(&b.name, b.binding)));
        let sections = table.iter().filter(|it| it.st_type() == elf::STT_SECTION);
        let section_starts = sections.take(MAX_SYMBOLS).map(|it| it.st_value(LE)).collect();
        Self { functions: functions(&by_name, &section_starts), by_name }
    }
}

fn read_symbol(symbol: &elf::Sym32<LE>, strings: object::StringTable<'_>) -> Option<Symbol> {
    let (value, size) = (symbol.st_value(LE), symbol.st_size(LE));
    let (kind, address) = match symbol.st_type() {
        elf::STT_FUNC if value & 1 == 1 => (Kind::Code, value & !1),
        // TI gives uninitialised globals the type STT_COMMON.
        elf::STT_OBJECT | elf::STT_COMMON if size > 0 => (Kind::Data, value),
        elf::STT_FUNC | elf::STT_OBJECT | elf::STT_COMMON | elf::STT_NOTYPE => (Kind::Label, value),
        _ => return None,
    };
    // Mapping symbols and the compiler's own labels start with `$`, and IAR's with `?`.
    let name = symbol.name(LE, strings).ok().filter(|it| !matches!(it, [] | [b'$' | b'?', ..]))?;
    let binding = match symbol.st_bind() {
        elf::STB_LOCAL => Binding::Local,
        elf::STB_WEAK => Binding::Weak,
        _ => Binding::Global,
    };
    Some(Symbol { name: printable_name(name).into(), address, size, kind, binding })
}

/// One function for each address, under the best of its aliases.
fn functions(symbols: &[Symbol], section_starts: &FxHashSet<u32>) -> Vec<Function> {
    /// A function that gives no size ends at the next one, or after so many bytes.
    const UNKNOWN_SIZE: u32 = 0x4000;
    // TI's assembler types every label in code as a function, and older compilers give functions no
    // size. A static function differs from a label in that it starts a section of its own.
    let is_label = |it: &Symbol| {
        let is_local_label =
            it.size == 0 && it.binding == Binding::Local && !section_starts.contains(&it.address);
        is_local_label || it.name.starts_with("C$$")
    };
    let mut code: Vec<_> =
        symbols.iter().filter(|it| it.kind == Kind::Code && !is_label(it)).collect();
    code.sort_by_key(|it| {
        (it.address, it.binding, it.name.starts_with('_'), Reverse(it.size), it.name.len())
    });
    let mut functions: Vec<Function> = Vec::new();
    for aliases in code.chunk_by(|a, b| a.address == b.address) {
        let start = aliases[0].address;
        let size = aliases.iter().map(|alias| alias.size).max().filter(|&size| size > 0);
        if let Some(previous) = functions.last_mut() {
            previous.end = previous.end.min(start);
        }
        let end = start.saturating_add(size.unwrap_or(UNKNOWN_SIZE));
        functions.push(Function { name: aliases[0].source_name().into(), start, end });
    }
    functions
}

impl Elf {
    /// The symbol that the linker knows by this name. A global one is preferred.
    pub fn symbol(&self, name: &str) -> Option<&Symbol> {
        let symbols = &self.symbols.by_name;
        symbols.get(symbols.partition_point(|it| &*it.name < name)).filter(|it| &*it.name == name)
    }

    /// Every symbol, in order of name.
    pub fn symbols(&self) -> &[Symbol] {
        &self.symbols.by_name
    }

    /// The symbols of variables and constants.
    pub fn data_symbols(&self) -> impl Iterator<Item = &Symbol> {
        self.symbols().iter().filter(|symbol| symbol.kind == Kind::Data)
    }

    /// Every function, in order of address.
    pub fn functions(&self) -> &[Function] {
        &self.symbols.functions
    }

    /// The function that holds `address`. A function pointer's Thumb bit does no harm.
    pub fn function_at(&self, address: u32) -> Option<&Function> {
        let after = self.functions().partition_point(|function| function.start <= address);
        self.functions()[..after].last().filter(|function| address < function.end)
    }

    /// The entry of each function with this name in the source or this symbol. Static functions,
    /// overloads and the compiler's clones can share a name.
    pub fn entries_of(&self, name: &str) -> Vec<u32> {
        let named = self.functions().iter().filter(|function| &*function.name == name);
        let alias = self.symbol(name).filter(|symbol| symbol.kind == Kind::Code);
        let mut entries: Vec<_> = named.map(|function| function.start).collect();
        entries.extend(alias.map(|alias| alias.address).filter(|it| !entries.contains(it)));
        entries
    }
}
