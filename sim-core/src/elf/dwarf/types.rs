//! The entries that describe types.

use gimli::{AttributeValue, Operation};

use super::entries::{Die, Parent};
use crate::elf::types::{BitField, Entry, MAX_DEPTH};
use crate::elf::{Member, Scalar, Struct, Type, TypeId, Types};

/// Adds the entry, if it is a type or a part of one.
pub(super) fn add(types: &mut Types, die: Die<'_, '_>, parent: Option<Parent>) {
    let (id, target) = (TypeId(die.offset()), die.type_id().unwrap_or(TypeId::UNKNOWN));
    let parent_id = parent.map_or(TypeId::UNKNOWN, |parent| TypeId(parent.offset));
    let entry = match die.entry.tag() {
        gimli::DW_TAG_base_type => {
            Entry::Defined(base_type(die).map_or(Type::Unknown, Type::Scalar))
        }
        gimli::DW_TAG_enumeration_type => Entry::Defined(
            scalar_size(die).map_or(Type::Unknown, |it| Type::Scalar(Scalar::Unsigned(it))),
        ),
        gimli::DW_TAG_pointer_type | gimli::DW_TAG_reference_type => Entry::Defined(Type::Pointer),
        gimli::DW_TAG_typedef => {
            if let Some(name) = die.name() {
                types.typedefs.entry(name).or_insert(id);
            }
            Entry::Alias(target)
        }
        // An array stands for its element until its dimensions follow.
        gimli::DW_TAG_array_type
        | gimli::DW_TAG_const_type
        | gimli::DW_TAG_volatile_type
        | gimli::DW_TAG_restrict_type
        | gimli::DW_TAG_packed_type
        | gimli::DW_TAG_atomic_type => Entry::Alias(target),
        gimli::DW_TAG_structure_type | gimli::DW_TAG_class_type | gimli::DW_TAG_union_type => {
            structure(types, die)
        }
        gimli::DW_TAG_subrange_type
            if parent.is_some_and(|it| it.tag == gimli::DW_TAG_array_type) =>
        {
            return add_dimension(types, die, parent_id);
        }
        gimli::DW_TAG_member | gimli::DW_TAG_inheritance if !die.is_declaration() => {
            if let Some(Entry::Defined(Type::Struct(layout))) = types.entries.get_mut(&parent_id) {
                layout.members.push(member(die, target));
            }
            return;
        }
        gimli::DW_TAG_enumerator => return add_enumerator(types, die, parent_id),
        _ => return,
    };
    types.entries.insert(id, entry);
}

fn scalar_size(die: Die<'_, '_>) -> Option<u8> {
    die.number(gimli::DW_AT_byte_size).filter(|size| (1..=8).contains(size)).map(|size| size as u8)
}

fn base_type(die: Die<'_, '_>) -> Option<Scalar> {
    let size = scalar_size(die)?;
    let AttributeValue::Encoding(encoding) = die.entry.attr_value(gimli::DW_AT_encoding)? else {
        return None;
    };
    Some(match encoding {
        gimli::DW_ATE_float if matches!(size, 4 | 8) => Scalar::Float(size),
        gimli::DW_ATE_signed | gimli::DW_ATE_signed_char => Scalar::Signed(size),
        _ => Scalar::Unsigned(size),
    })
}

fn structure(types: &mut Types, die: Die<'_, '_>) -> Entry {
    if die.is_declaration() {
        return Entry::Declared(die.name().unwrap_or_default());
    }
    if let Some(name) = die.name() {
        types.structs.entry(name).or_insert(TypeId(die.offset()));
    }
    let size = die.number(gimli::DW_AT_byte_size).unwrap_or(0);
    Entry::Defined(Type::Struct(Struct { size, members: Vec::new() }))
}

fn member(die: Die<'_, '_>, type_id: TypeId) -> Member {
    // DWARF 2 and TI's compiler give the offset as an expression.
    let offset = match die.operation(gimli::DW_AT_data_member_location) {
        Some(Operation::PlusConstant { value }) => value as u32,
        _ => die.number(gimli::DW_AT_data_member_location).unwrap_or(0),
    };
    let name = die.name().unwrap_or_default();
    let Some(width) = die.number(gimli::DW_AT_bit_size) else {
        return Member { name, offset, type_id, bit_field: None };
    };
    let first_bit = die.number(gimli::DW_AT_data_bit_offset).unwrap_or_else(|| {
        // Before DWARF 4, bits are counted from the top of the storage unit.
        let unit_bits = die.number(gimli::DW_AT_byte_size).unwrap_or(4).saturating_mul(8);
        let above = die.number(gimli::DW_AT_bit_offset).unwrap_or(0);
        unit_bits.saturating_sub(above).saturating_sub(width)
    });
    let bit_field = BitField { shift: (first_bit % 8) as u8, width: width.min(64) as u8 };
    Member { name, offset: offset.wrapping_add(first_bit / 8), type_id, bit_field: Some(bit_field) }
}

/// Makes the array's innermost element an array itself. The dimension's own entry becomes the
/// alias of the element, which the next dimension replaces in turn.
fn add_dimension(types: &mut Types, die: Die<'_, '_>, mut array: TypeId) {
    let last_index = die.number(gimli::DW_AT_upper_bound);
    let length = die.number(gimli::DW_AT_count).or(last_index.map(|last| last.wrapping_add(1)));
    let id = TypeId(die.offset());
    for _ in 0..MAX_DEPTH {
        match types.entries.get(&array) {
            Some(&Entry::Defined(Type::Array { element, .. })) => array = element,
            Some(&Entry::Alias(element)) => {
                let dimension = Type::Array { element: id, length: length.unwrap_or(0) };
                types
                    .entries
                    .extend([(array, Entry::Defined(dimension)), (id, Entry::Alias(element))]);
                return;
            }
            _ => return,
        }
    }
}

fn add_enumerator(types: &mut Types, die: Die<'_, '_>, enumeration: TypeId) {
    let Some(value) = die.entry.attr(gimli::DW_AT_const_value) else { return };
    let Some(value) = value.udata_value().map(|it| it as i64).or(value.sdata_value()) else {
        return;
    };
    if value < 0
        && let Some(Entry::Defined(Type::Scalar(scalar))) = types.entries.get_mut(&enumeration)
    {
        *scalar = Scalar::Signed(scalar.size() as u8);
    }
    if let Some(name) = die.name() {
        types.enumerators.entry(name).or_insert(value);
    }
}
