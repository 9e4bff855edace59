//! C paths such as `status.flags` and `buffer[3]`: from a path to its address, and back.

use std::fmt::Write;

use super::types::{BitField, MAX_DEPTH};
use super::{Elf, Global, Member, Scalar, Type, TypeId};

/// A global, or a part of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    pub address: u32,
    pub size: u32,
    pub type_id: TypeId,
    pub bit_field: Option<BitField>,
}

/// Why a path names nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum PathError {
    Syntax,
    UnknownGlobal {
        name: String,
    },
    /// Several statics have the name. These are their qualified names.
    Ambiguous {
        name: String,
        candidates: Vec<String>,
    },
    UnknownMember {
        parent: String,
        name: String,
        members: Vec<String>,
    },
    NotAnArray {
        parent: String,
    },
    OutOfBounds {
        parent: String,
        length: u32,
    },
    /// The path follows a pointer, so it has no fixed address.
    ThroughPointer {
        parent: String,
    },
}

impl From<&Global> for Place {
    fn from(global: &Global) -> Self {
        Self {
            address: global.address,
            size: global.size,
            type_id: global.type_id,
            bit_field: None,
        }
    }
}

impl Elf {
    /// The place that a path names.
    pub fn resolve(&self, path: &str) -> Result<Place, PathError> {
        let path = path.trim();
        let (name, mut rest) = split_name(path);
        let mut place = Place::from(self.root(name)?);
        while !rest.is_empty() {
            let parent = path[..path.len() - rest.len()].to_owned();
            if matches!(self.types().get(place.type_id), Type::Pointer) {
                return Err(PathError::ThroughPointer { parent });
            }
            (place, rest) = if let Some(after) = rest.strip_prefix('.') {
                let (name, rest) = split_name(after);
                (self.select_member(place, name, parent)?, rest)
            } else {
                let inside = rest.strip_prefix('[').and_then(|after| after.split_once(']'));
                let (index, rest) = inside.ok_or(PathError::Syntax)?;
                (self.select_element(place, self.index(index.trim())?, parent)?, rest)
            };
        }
        Ok(place)
    }

    fn root(&self, name: &str) -> Result<&Global, PathError> {
        if name.is_empty() {
            return Err(PathError::Syntax);
        }
        if let Some(global) = self.global(name) {
            return Ok(global);
        }
        let candidates: Vec<_> =
            self.globals().iter().filter(|it| it.short_name() == name).collect();
        let name = name.to_owned();
        match candidates[..] {
            [] => Err(PathError::UnknownGlobal { name }),
            [only] => Ok(only),
            _ => {
                let candidates = candidates.iter().map(|it| it.name.to_string()).collect();
                Err(PathError::Ambiguous { name, candidates })
            }
        }
    }

    fn index(&self, text: &str) -> Result<u32, PathError> {
        let number = match text.strip_prefix("0x") {
            Some(digits) => u32::from_str_radix(digits, 16).ok(),
            None => text.parse().ok(),
        };
        number.or_else(|| self.types().enumerator(text)?.try_into().ok()).ok_or(PathError::Syntax)
    }

    fn select_member(&self, place: Place, name: &str, parent: String) -> Result<Place, PathError> {
        let members = self.members(place);
        let found = members.iter().find(|(member, _)| *member == name);
        found.map(|&(_, place)| place).ok_or_else(|| PathError::UnknownMember {
            parent,
            name: name.to_owned(),
            members: members.iter().map(|&(member, _)| member.to_owned()).collect(),
        })
    }

    fn select_element(&self, place: Place, index: u32, parent: String) -> Result<Place, PathError> {
        match self.length(place) {
            None => Err(PathError::NotAnArray { parent }),
            Some(length) => {
                self.element(place, index).ok_or(PathError::OutOfBounds { parent, length })
            }
        }
    }

    /// The named members of a structure, with those of its base classes and anonymous members.
    pub fn members(&self, place: Place) -> Vec<(&str, Place)> {
        let (mut members, mut parents) = (Vec::new(), vec![place]);
        for _ in 0..MAX_DEPTH {
            let Some(parent) = parents.pop() else { break };
            let Type::Struct(layout) = self.types().get(parent.type_id) else { continue };
            for member in &layout.members {
                match &*member.name {
                    "" => parents.push(self.member_place(parent, member)),
                    name => members.push((name, self.member_place(parent, member))),
                }
            }
        }
        members
    }

    fn member_place(&self, parent: Place, member: &Member) -> Place {
        let size = match member.bit_field {
            Some(bits) => (u32::from(bits.shift) + u32::from(bits.width)).div_ceil(8),
            None => self.types().size_of(member.type_id),
        };
        let address = parent.address.wrapping_add(member.offset);
        Place { address, size, type_id: member.type_id, bit_field: member.bit_field }
    }

    /// The number of elements, if the place is an array.
    pub fn length(&self, place: Place) -> Option<u32> {
        let Type::Array { element, .. } = self.types().get(place.type_id) else { return None };
        place.size.checked_div(self.types().size_of(*element))
    }

    /// An element of an array.
    pub fn element(&self, place: Place, index: u32) -> Option<Place> {
        let &Type::Array { element, .. } = self.types().get(place.type_id) else { return None };
        let size = self.types().size_of(element);
        (index < self.length(place)?).then(|| {
            let address = place.address.wrapping_add(index * size);
            Place { address, size, type_id: element, bit_field: None }
        })
    }

    /// How the place holds a number, if it holds just one. Without DWARF, a global of an integer's
    /// size is taken to be unsigned. A structure that only wraps a number, as Rust's atomics and
    /// cells do, counts as that number.
    pub fn scalar(&self, mut place: Place) -> Option<Scalar> {
        for _ in 0..MAX_DEPTH {
            match self.types().get(place.type_id) {
                Type::Scalar(scalar) => return Some(*scalar),
                Type::Pointer => return Some(Scalar::POINTER),
                Type::Unknown if matches!(place.size, 1 | 2 | 4 | 8) => {
                    return Some(Scalar::Unsigned(place.size as u8));
                }
                Type::Struct(layout) => match &layout.members[..] {
                    [only] if only.bit_field.is_none() => place = self.member_place(place, only),
                    _ => break,
                },
                _ => break,
            }
        }
        None
    }

    /// The path of the innermost element or member that holds the byte at `address`.
    pub fn path_at(&self, address: u32) -> Option<(String, Place)> {
        self.path_down_to(address, 0)
    }

    /// As [`Elf::path_at`], but it stops at the first part that is no larger than `size`.
    pub fn path_down_to(&self, address: u32, size: u32) -> Option<(String, Place)> {
        let global = self.global_at(address)?;
        let (mut path, mut place) = (global.name.to_string(), Place::from(global));
        for _ in 0..MAX_DEPTH {
            if place.size <= size || self.scalar(place).is_some() {
                break;
            }
            let holds = |part: &Place| address.wrapping_sub(part.address) < part.size;
            if let Some(first) = self.element(place, 0) {
                let index = (address - place.address) / first.size;
                let Some(element) = self.element(place, index) else { break };
                place = element;
                let _ = write!(path, "[{index}]");
            } else if let Some(&(name, member)) = self.members(place).iter().find(|it| holds(&it.1))
            {
                place = member;
                let _ = write!(path, ".{name}");
            } else {
                break;
            }
        }
        Some((path, place))
    }
}

/// Splits a name, which may be qualified, from what follows it.
fn split_name(text: &str) -> (&str, &str) {
    let is_in_name = |c: char| c.is_alphanumeric() || matches!(c, '_' | ':');
    text.split_at(text.find(|c| !is_in_name(c)).unwrap_or(text.len()))
}
