//! Variables with a fixed address, from the symbol table and DWARF together.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Elf, Origin, TypeId};

/// A global or static variable, or a constant.
#[derive(Debug)]
pub(crate) struct Global {
    /// Its name in the source. Where several share one, each is qualified by its function or its
    /// file, as in `read_buttons::previous`.
    pub name: Box<str>,
    pub address: u32,
    pub size: u32,
    pub type_id: TypeId,
    pub origin: Origin,
}

impl Global {
    pub fn addresses(&self) -> Range<u32> {
        self.address..self.address.saturating_add(self.size)
    }

    /// Its name without any qualification.
    pub fn short_name(&self) -> &str {
        self.name.rsplit("::").next().unwrap_or_default()
    }
}

/// By address, one for each.
pub(super) struct Globals(Vec<Global>);

impl Globals {
    fn read(elf: &Elf) -> Self {
        let debug_info = elf.debug_info();
        let mut found: FxHashMap<u32, (Global, Option<&str>)> = FxHashMap::default();
        for symbol in elf.data_symbols() {
            let name = symbol.source_name();
            let (address, size, origin) =
                (symbol.address, symbol.size, elf.origin(Some(&name), None));
            let global =
                Global { name: name.into(), address, size, type_id: TypeId::UNKNOWN, origin };
            found.entry(address).or_insert((global, None));
        }
        // DWARF also lists the variables that the linker discarded, at address 0.
        for variable in debug_info.variables().filter(|variable| variable.address != 0) {
            let (address, type_id) = (variable.address, variable.type_id);
            let size = match (debug_info.types.size_of(type_id), found.get(&address)) {
                (0, Some((from_symbol, _))) => from_symbol.size,
                (size, _) => size,
            };
            let origin = elf.origin(Some(variable.name), variable.file);
            let stem = variable.file.and_then(|file| file.name().split('.').next());
            let global = Global { name: variable.name.into(), address, size, type_id, origin };
            found.insert(address, (global, variable.function.or(stem)));
        }
        let mut found: Vec<_> = found.into_values().filter(|(it, _)| it.size > 0).collect();
        found.sort_by_key(|(global, _)| global.address);
        qualify_duplicates(&mut found);
        Self(found.into_iter().map(|(global, _)| global).collect())
    }
}

fn qualify_duplicates(globals: &mut [(Global, Option<&str>)]) {
    let mut counts: FxHashMap<(Box<str>, Origin), usize> = FxHashMap::default();
    for (global, _) in globals.iter() {
        *counts.entry((global.name.clone(), global.origin)).or_default() += 1;
    }
    for (global, scope) in globals {
        if let Some(scope) = scope.filter(|_| counts[&(global.name.clone(), global.origin)] > 1) {
            global.name = format!("{scope}::{}", global.name).into();
        }
    }
}

impl Elf {
    /// Every global, in order of address.
    pub fn globals(&self) -> &[Global] {
        &self.globals.get_or_init(|| Globals::read(self)).0
    }

    /// The index in [`Elf::globals`] of the one that holds `address`.
    pub fn global_index_at(&self, address: u32) -> Option<usize> {
        let globals = self.globals();
        let index = globals.partition_point(|global| global.address <= address).checked_sub(1)?;
        globals[index].addresses().contains(&address).then_some(index)
    }

    /// The global that holds `address`.
    pub fn global_at(&self, address: u32) -> Option<&Global> {
        self.global_index_at(address).map(|index| &self.globals()[index])
    }

    /// The global with this name. The user's own is preferred to a library's.
    pub fn global(&self, name: &str) -> Option<&Global> {
        self.globals().iter().filter(|it| &*it.name == name).min_by_key(|global| global.origin)
    }
}
