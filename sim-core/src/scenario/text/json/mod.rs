//! JSON with comments and trailing commas, where every value knows its place in the text.
//!
//! A document is one flat list of positions, 12 bytes a value, and strings are decoded on demand.
//! That is what keeps the largest file within a small multiple of its own size.

mod parser;
mod syntax_errors;

use std::borrow::Cow;

use jsonc_parser::tokens::Token;

use super::problem::{Problem, Problems, Span, quoted};
use super::source::check_size;
use super::spelling::same_word;

/// The values in a text.
pub struct Document<'a> {
    text: &'a str,
    /// Every value before its children. An object's children are its keys and values in turn.
    entries: Vec<Entry>,
}

#[derive(Clone, Copy)]
struct Entry {
    start: u32,
    end: u32,
    /// The index of the first entry that is not inside this one.
    next: u32,
}

impl<'a> Document<'a> {
    /// Adds every error to `problems`. Returns a document if all of them were recoverable.
    pub fn parse(text: &'a str, problems: &Problems) -> Option<Self> {
        let entries = check_size(text.len()).and_then(|()| parser::parse(text, problems));
        Some(Self { text, entries: problems.check(entries)? })
    }

    pub fn root(&self) -> Node<'_> {
        Node { document: self, index: 0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Object,
    List,
    String,
    Number,
    Boolean,
    Null,
}

/// A value or a key in a document.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    document: &'a Document<'a>,
    index: u32,
}

impl<'a> Node<'a> {
    fn entry(self) -> Entry {
        self.document.entries[self.index as usize]
    }

    pub fn span(self) -> Span {
        self.entry().start as usize..self.entry().end as usize
    }

    /// Its text in the file, with any quotes and escapes.
    pub fn raw(self) -> &'a str {
        &self.document.text[self.span()]
    }

    pub fn kind(self) -> Kind {
        match self.raw().as_bytes()[0] {
            b'{' => Kind::Object,
            b'[' => Kind::List,
            b'"' => Kind::String,
            b't' | b'f' => Kind::Boolean,
            b'n' => Kind::Null,
            _ => Kind::Number,
        }
    }

    /// A string's decoded contents, or the raw text of any other value.
    pub fn text(self) -> Cow<'a, str> {
        match (self.kind() == Kind::String).then(|| parser::scanner(self.raw()).scan()) {
            Some(Ok(Some(Token::String(text)))) => text,
            _ => self.raw().into(),
        }
    }

    /// The items of a list.
    pub fn children(self) -> impl Iterator<Item = Self> + Clone {
        let end = self.entry().next;
        let inside = move |index| (index < end).then_some(Self { index, ..self });
        std::iter::successors(inside(self.index + 1), move |child| inside(child.entry().next))
    }

    /// The keys and values of an object.
    pub fn members(self) -> impl Iterator<Item = (Self, Self)> + Clone {
        self.children().step_by(2).map(|key| (key, Self { index: key.index + 1, ..key }))
    }

    /// The value of a key, however it is spelt. Only an object has one.
    pub fn member(self, name: &str) -> Option<Self> {
        let mut members = (self.kind() == Kind::Object).then(|| self.members())?;
        members.find(|(key, _)| same_word(&key.text(), name)).map(|(_, value)| value)
    }

    /// The items of a list that are not `null`. Any other value is a list of one item.
    pub fn one_or_many(self) -> impl Iterator<Item = Self> {
        let is_list = self.kind() == Kind::List;
        let many = is_list.then(|| self.children()).into_iter().flatten();
        many.chain((!is_list).then_some(self)).filter(|item| item.kind() != Kind::Null)
    }

    /// The error for finding this value instead of `wanted`.
    pub fn is_not(self, wanted: &str) -> Problem {
        let found = match self.kind() {
            Kind::Object => "an object".to_owned(),
            Kind::List => "a list".to_owned(),
            _ => quoted(self.raw()),
        };
        Problem::new(self.span(), format!("expected {wanted}, found {found}"))
            .help(format!("replace it with {wanted}"))
    }

    /// Converts a problem's span from offsets in [`Node::text`] to offsets in the file.
    pub fn locate(self, problem: Problem) -> Problem {
        let span = match &problem.span {
            Some(inner) if self.kind() == Kind::String => {
                self.offset_of(inner.start)..self.offset_of(inner.end)
            }
            _ => self.span(),
        };
        problem.at(span)
    }

    fn offset_of(self, decoded: usize) -> usize {
        let raw = self.raw().as_bytes();
        let mut offset = 1;
        if raw.len() == self.text().len() + 2 {
            return self.span().start + offset + decoded;
        }
        for character in self.text()[..decoded].chars() {
            offset += match raw[offset..] {
                [b'\\', b'u', ..] => r"\u0000".len() * character.len_utf16(),
                [b'\\', ..] => 2,
                _ => character.len_utf8(),
            };
        }
        self.span().start + offset
    }
}
