//! The walk over a unit's entries, and its functions, inlined calls and static variables.

use gimli::{AttributeValue, DwAt, Operation};

use super::lines::FileId;
use super::{Budget, DebugInfo, Declaration, Inlined, Slice, StaticVariable, Unit, types};
use crate::elf::{TypeId, printable_name};

/// An entry with its unit, which its attributes refer to.
#[derive(Clone, Copy)]
pub(super) struct Die<'a, 'data> {
    pub unit: Unit<'a, 'data>,
    pub entry: &'a gimli::DebuggingInformationEntry<Slice<'data>>,
}

impl<'data> Die<'_, 'data> {
    /// Its offset in `.debug_info`.
    pub fn offset(self) -> u32 {
        (self.unit.header.offset().0 + self.entry.offset().0) as u32
    }

    pub fn name(self) -> Option<Box<str>> {
        let name = self.unit.attr_string(self.entry.attr_value(gimli::DW_AT_name)?).ok()?;
        Some(printable_name(&name).into())
    }

    pub fn number(self, attribute: DwAt) -> Option<u32> {
        self.entry.attr(attribute)?.udata_value()?.try_into().ok()
    }

    pub fn is_declaration(self) -> bool {
        self.entry.attr_value(gimli::DW_AT_declaration) == Some(AttributeValue::Flag(true))
    }

    pub fn type_id(self) -> Option<TypeId> {
        self.reference(gimli::DW_AT_type).map(TypeId)
    }

    /// The operation of an expression that has just one.
    pub fn operation(self, attribute: DwAt) -> Option<Operation<Slice<'data>>> {
        let expression = self.entry.attr(attribute)?.exprloc_value()?;
        let mut operations = expression.operations(self.unit.encoding());
        let first = operations.next().ok()??;
        operations.next().ok()?.is_none().then_some(first)
    }

    fn reference(self, attribute: DwAt) -> Option<u32> {
        match self.entry.attr_value(attribute)? {
            AttributeValue::UnitRef(offset) => {
                self.unit.header.offset().0.checked_add(offset.0)?.try_into().ok()
            }
            AttributeValue::DebugInfoRef(offset) => offset.0.try_into().ok(),
            _ => None,
        }
    }

    fn static_address(self) -> Option<u32> {
        match self.operation(gimli::DW_AT_location)? {
            Operation::Address { address } => address.try_into().ok(),
            Operation::AddressIndex { index } => self.unit.address(index).ok()?.try_into().ok(),
            _ => None,
        }
    }
}

/// An entry that encloses the current one.
#[derive(Clone, Copy)]
pub(super) struct Parent {
    pub tag: gimli::DwTag,
    pub offset: u32,
    /// The nearest function around it, or itself.
    function: Option<u32>,
    /// Whether it is within a function that the linker discarded.
    is_discarded: bool,
}

pub(super) fn read(
    unit: Unit<'_, '_>,
    info: &mut DebugInfo,
    budget: &mut Budget,
) -> gimli::Result<()> {
    let mut parents: Vec<Parent> = Vec::new();
    let mut cursor = unit.entries();
    while let Some(entry) = cursor.next_dfs()? {
        budget.spend(1 + entry.attrs().len())?;
        parents.truncate(entry.depth().max(0) as usize);
        let (die, parent) = (Die { unit, entry }, parents.last().copied());
        let mut function = parent.and_then(|parent| parent.function);
        let mut is_discarded = parent.is_some_and(|parent| parent.is_discarded);
        match entry.tag() {
            gimli::DW_TAG_subprogram => {
                function = Some(die.offset());
                is_discarded =
                    entry.attr_value(gimli::DW_AT_low_pc) == Some(AttributeValue::Addr(0));
                info.add_declaration(die);
            }
            gimli::DW_TAG_inlined_subroutine if !is_discarded => info.add_inlined(die, budget)?,
            gimli::DW_TAG_variable => info.add_variable(die, function),
            _ => types::add(&mut info.types, die, parent),
        }
        if entry.has_children() {
            parents.push(Parent { tag: entry.tag(), offset: die.offset(), function, is_discarded });
        }
    }
    Ok(())
}

impl DebugInfo {
    fn file(&mut self, die: Die<'_, '_>, attribute: DwAt) -> Option<FileId> {
        self.files.intern(die.unit, die.number(attribute)?.into())
    }

    fn add_declaration(&mut self, die: Die<'_, '_>) {
        let is_variable = die.entry.tag() == gimli::DW_TAG_variable;
        let origin = die.reference(gimli::DW_AT_abstract_origin);
        let declaration = Declaration {
            name: die.name(),
            type_id: die.type_id(),
            file: if is_variable { self.file(die, gimli::DW_AT_decl_file) } else { None },
            completes: origin.or_else(|| die.reference(gimli::DW_AT_specification)),
        };
        self.declarations.insert(die.offset(), declaration);
    }

    fn add_variable(&mut self, die: Die<'_, '_>, function: Option<u32>) {
        let address = die.static_address();
        if address.is_some() || die.is_declaration() {
            self.add_declaration(die);
        }
        if let Some(address) = address {
            let (declaration, is_definition) = (die.offset(), !die.is_declaration());
            self.variables.push(StaticVariable { address, declaration, function, is_definition });
        }
    }

    fn add_inlined(&mut self, die: Die<'_, '_>, budget: &mut Budget) -> gimli::Result<()> {
        let Some(function) = die.reference(gimli::DW_AT_abstract_origin) else { return Ok(()) };
        let call = self.file(die, gimli::DW_AT_call_file).zip(die.number(gimli::DW_AT_call_line));
        let mut ranges = die.unit.die_ranges(die.entry)?;
        while let Some(range) = ranges.next()? {
            budget.spend(1)?;
            let addresses = range.begin as u32..range.end as u32;
            self.inlined.push(Inlined { addresses, depth: die.entry.depth(), function, call });
        }
        Ok(())
    }
}
