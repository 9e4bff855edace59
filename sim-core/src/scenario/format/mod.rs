//! The format as data. The reader, the JSON Schema and the paths of `Source::with` all follow it, so
//! they cannot disagree about a key.

mod keys;
mod schema;
pub(super) mod vectors;
pub(super) mod words;

pub(super) use keys::*;
pub use schema::json_schema;

use super::text::spelling::same_word;
use words::Vocabulary;

/// A JSON object with fixed keys.
pub(super) struct Record {
    /// What it is, with its article: `a mailbox`.
    pub what: &'static str,
    pub keys: &'static [Key],
}

impl Record {
    /// The key that `typed` spells, in any letter case.
    pub fn key(&self, typed: &str) -> Option<&'static Key> {
        let exact = self.keys.iter().find(|key| key.name == typed);
        exact.or_else(|| self.keys.iter().find(|key| same_word(typed, key.name)))
    }

    pub fn names(&self) -> impl Iterator<Item = &'static str> + Clone {
        self.keys.iter().map(|key| key.name)
    }
}

pub(super) struct Key {
    pub name: &'static str,
    pub shape: Shape,
    pub absent: Absent,
    /// What an editor shows.
    pub about: &'static str,
}

/// What it means to leave a key out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Absent {
    Wrong,
    Nothing,
    /// The same as this JSON.
    Default(&'static str),
}

/// What a value looks like.
pub(super) enum Shape {
    Text,
    Flag,
    /// An integer from the first bound to the second.
    Integer(i128, i128),
    Duration,
    Word(&'static dyn Vocabulary),
    /// One of several shapes that have no parts.
    Either(&'static [Shape]),
    /// A value, or a list of them.
    OneOrMany(&'static Shape),
    Record(&'static Record),
    /// An object keyed by names, with what to call them.
    Named(&'static str, &'static Shape),
    /// An object keyed by numbers.
    Numbered(&'static Shape),
    /// An integer, or a [`VARIABLE`].
    Variable,
    /// A statement, or one of [`ITEMS`].
    Item,
}

impl Shape {
    pub fn record(&self) -> Option<&'static Record> {
        match self {
            Self::Record(record) => Some(record),
            Self::Variable => Some(&VARIABLE),
            _ => None,
        }
    }

    /// The shape of its items, if it can be a list.
    pub fn item(&self) -> Option<&'static Self> {
        match self {
            Self::OneOrMany(item) => Some(item),
            _ => None,
        }
    }
}
