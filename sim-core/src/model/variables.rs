//! Variables and their types.

use crate::model::ids::ThreadId;

/// A global or local integer, or an array of them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Variable {
    /// A C identifier, or in firmware a C path. Locals of different threads may share one.
    pub name: String,
    /// What it is for, or empty.
    pub description: String,
    /// The thread whose local it is.
    pub owner: Option<ThreadId>,
    /// The type of each element.
    pub element: IntType,
    /// How many elements it has, never 0, or `None` for a scalar.
    pub length: Option<u32>,
    /// The first values of its first elements, each in the type's range. The rest are 0.
    pub initial: Vec<i64>,
    /// In firmware, whether its elements hold the bits of an `f32`.
    pub is_float: bool,
    /// In firmware, whether `watch` names it. Only then is every store to it an event.
    pub is_watched: bool,
}

impl Variable {
    /// A global that starts at 0.
    pub(crate) fn new(name: String, element: IntType, length: Option<u32>) -> Self {
        let (description, owner, initial) = Default::default();
        Self {
            name,
            description,
            owner,
            element,
            length,
            initial,
            is_float: false,
            is_watched: false,
        }
    }

    /// Its size, as `sizeof` gives it.
    pub fn size(&self) -> u32 {
        self.element.size() * self.length.unwrap_or(1)
    }
}

/// A C integer type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the names say it all")]
pub enum IntType {
    Int8,
    Uint8,
    Int16,
    Uint16,
    Int32,
    Uint32,
    /// One byte. A store converts any value but 0 to 1.
    Bool,
}

impl IntType {
    /// Its size in bytes.
    #[inline]
    pub fn size(self) -> u32 {
        match self {
            Self::Int8 | Self::Uint8 | Self::Bool => 1,
            Self::Int16 | Self::Uint16 => 2,
            Self::Int32 | Self::Uint32 => 4,
        }
    }

    /// The number that the low bytes of `bits` represent in this type.
    #[inline]
    pub fn interpret(self, bits: u32) -> i64 {
        match self {
            Self::Int8 => (bits as i8).into(),
            Self::Uint8 => (bits as u8).into(),
            Self::Int16 => (bits as i16).into(),
            Self::Uint16 => (bits as u16).into(),
            Self::Int32 => (bits as i32).into(),
            Self::Uint32 => bits.into(),
            Self::Bool => (bits != 0).into(),
        }
    }
}
