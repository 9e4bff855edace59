//! The layout of C types, as DWARF gives it.

use rustc_hash::FxHashMap;

/// The depth of typedefs, arrays and structures beyond which a type is taken to be damaged.
pub(super) const MAX_DEPTH: usize = 32;

/// A type, by the offset of its entry in `.debug_info`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct TypeId(pub(super) u32);

impl TypeId {
    /// `void`, or a type that DWARF does not give.
    pub const UNKNOWN: Self = Self(u32::MAX);
}

/// A type, with its typedefs and qualifiers removed.
#[derive(Debug)]
pub(crate) enum Type {
    /// An integer, an enumeration, a `bool` or a floating-point number.
    Scalar(Scalar),
    Pointer,
    /// An array whose length is not given has a length of 0.
    Array {
        element: TypeId,
        length: u32,
    },
    /// A structure, a class or a union.
    Struct(Struct),
    Unknown,
}

#[derive(Debug)]
pub(crate) struct Struct {
    pub size: u32,
    pub members: Vec<Member>,
}

impl Struct {
    pub fn member(&self, name: &str) -> Option<&Member> {
        self.members.iter().find(|member| &*member.name == name)
    }
}

#[derive(Debug)]
pub(crate) struct Member {
    /// Empty for a base class, or for an anonymous structure or union.
    pub name: Box<str>,
    pub offset: u32,
    pub type_id: TypeId,
    pub bit_field: Option<BitField>,
}

/// The bits of a member, counted from bit 0 of the byte at its offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BitField {
    pub shift: u8,
    pub width: u8,
}

/// How a number is stored, with its size in bytes, from 1 to 8.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scalar {
    Signed(u8),
    Unsigned(u8),
    Float(u8),
}

/// The value of a scalar.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Number {
    Integer(i128),
    Float(f64),
}

impl Scalar {
    pub const POINTER: Self = Self::Unsigned(4);

    pub fn size(self) -> u32 {
        let (Self::Signed(size) | Self::Unsigned(size) | Self::Float(size)) = self;
        size.into()
    }

    /// The number in the low bytes of `bits`, or in a bit field of them.
    pub fn decode(self, bits: u64, bit_field: Option<BitField>) -> Number {
        let BitField { shift, width } =
            bit_field.unwrap_or(BitField { shift: 0, width: 8 * self.size() as u8 });
        let unused = 64 - u32::from(width.clamp(1, 64));
        let aligned = bits >> (shift % 64) << unused;
        match self {
            Self::Signed(_) => Number::Integer((aligned as i64 >> unused).into()),
            Self::Unsigned(_) => Number::Integer((aligned >> unused).into()),
            Self::Float(4) => {
                // By way of its shortest decimal form, so that `0.1f` shows and compares as 0.1.
                let float = f32::from_bits(bits as u32);
                Number::Float(float.to_string().parse().unwrap_or(float.into()))
            }
            Self::Float(_) => Number::Float(f64::from_bits(bits)),
        }
    }
}

pub(super) enum Entry {
    Defined(Type),
    /// A typedef or a qualifier.
    Alias(TypeId),
    /// A structure that another compilation unit defines.
    Declared(Box<str>),
}

/// Every type of a firmware.
#[derive(Default)]
pub(crate) struct Types {
    pub(super) entries: FxHashMap<TypeId, Entry>,
    pub(super) structs: FxHashMap<Box<str>, TypeId>,
    pub(super) typedefs: FxHashMap<Box<str>, TypeId>,
    pub(super) enumerators: FxHashMap<Box<str>, i64>,
}

impl Types {
    pub fn get(&self, mut id: TypeId) -> &Type {
        for _ in 0..MAX_DEPTH {
            id = match self.entries.get(&id) {
                Some(Entry::Defined(defined)) => return defined,
                Some(Entry::Alias(target)) => *target,
                Some(Entry::Declared(name)) => *self.structs.get(name).unwrap_or(&TypeId::UNKNOWN),
                None => break,
            };
        }
        &Type::Unknown
    }

    /// The structure with this tag, or else this typedef name.
    pub fn struct_named(&self, name: &str) -> Option<&Struct> {
        match self.get(*self.structs.get(name).or_else(|| self.typedefs.get(name))?) {
            Type::Struct(layout) => Some(layout),
            _ => None,
        }
    }

    /// The value of an enumeration constant.
    pub fn enumerator(&self, name: &str) -> Option<i64> {
        self.enumerators.get(name).copied()
    }

    /// As `sizeof` gives it, or 0 if that is not known.
    pub fn size_of(&self, mut id: TypeId) -> u32 {
        let mut count = 1u32;
        for _ in 0..MAX_DEPTH {
            match self.get(id) {
                Type::Scalar(scalar) => return count.saturating_mul(scalar.size()),
                Type::Pointer => return count.saturating_mul(Scalar::POINTER.size()),
                Type::Struct(layout) => return count.saturating_mul(layout.size),
                Type::Array { element, length } => {
                    (id, count) = (*element, count.saturating_mul(*length));
                }
                Type::Unknown => break,
            }
        }
        0
    }
}
