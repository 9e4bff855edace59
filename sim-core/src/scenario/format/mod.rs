//! The format as data. The reader, the JSON Schema and the paths of `Source::with` all follow it,
//! so they cannot disagree about a key.

pub(super) mod advice;
mod keys;
mod schema;
pub(super) mod vectors;
pub(super) mod words;

pub(super) use keys::*;
pub use schema::json_schema;

use super::text::json::Node;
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

    /// The key of the nested object in which the key `typed` belongs.
    pub fn parent_of(&self, typed: &str) -> Option<&'static str> {
        let holds = |key: &&Key| key.shape.record().is_some_and(|inner| inner.key(typed).is_some());
        self.keys.iter().find(holds).map(|key| key.name)
    }

    pub fn names(&self) -> impl Iterator<Item = &'static str> + Clone {
        self.keys.iter().map(|key| key.name)
    }
}

/// Which of [`ITEMS`] an object in a body is.
pub(super) fn item_record(object: Node<'_>) -> Option<&'static Record> {
    let is_keyword = |key: Node<'_>, record: &Record| same_word(&key.text(), record.keys[0].name);
    object.members().find_map(|(key, _)| ITEMS.into_iter().find(|record| is_keyword(key, record)))
}

pub(super) struct Key {
    pub name: &'static str,
    pub shape: Shape,
    pub absent: Absent,
    /// Its description in the schema.
    pub about: &'static str,
}

/// What it means to leave a key out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Absent {
    Error,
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
    /// A number that may have a fraction.
    Real,
    Duration,
    /// A number with a unit such as `MHz`.
    Frequency,
    Word(&'static dyn Vocabulary),
    /// One of several scalar shapes.
    Either(&'static [Shape]),
    /// A value, or a list of them.
    OneOrMany(&'static Shape),
    Record(&'static Record),
    /// An object keyed by names, with the plural noun for messages.
    Named(&'static str, &'static Shape),
    /// An object keyed by numbers.
    Numbered(&'static Shape),
    /// An object whose keys the reader checks, such as times or the firmware's names.
    Keyed(&'static Shape),
    /// A firmware's input: a level or a voltage, a record, or the devices of an I2C bus.
    Input,
    /// A [`VARIABLE`], or just its value.
    Variable,
    /// A statement, or one of [`ITEMS`].
    Item,
}

impl Shape {
    pub fn record(&self) -> Option<&'static Record> {
        match self {
            Self::Record(record) => Some(record),
            Self::Variable => Some(&VARIABLE),
            Self::Input => Some(&super::firmware::keys::INPUT),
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
