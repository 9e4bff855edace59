//! The values of the variables.

use std::ops::Range;

use crate::model::ids::{Table, ThreadId, VariableId};
use crate::model::system::Model;
use crate::model::time::Cycles;
use crate::model::trace::{Access, Event};
use crate::model::variables::IntType;

/// A store that gave a variable another value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    pub variable: VariableId,
    /// The elements that it wrote.
    pub elements: Range<u32>,
    /// What the first of them held before.
    pub old: i64,
    pub thread: ThreadId,
    pub cycle: Cycles,
}

#[derive(Clone, Debug, Default)]
pub struct Memory {
    pub last_change: Option<Change>,
    /// Whether the latest store was a change.
    pub last_store_changed: bool,
    /// Where each variable begins in `bytes`, and its type.
    layout: Table<VariableId, (usize, IntType)>,
    bytes: Vec<u8>,
}

impl Memory {
    /// Adds the model's new variables, with their initial values.
    pub(super) fn add_variables(&mut self, model: &Model) {
        let bytes = &mut self.bytes;
        self.layout.grow_to(&model.variables, |_, variable| {
            let start = bytes.len();
            for value in &variable.initial {
                bytes.extend(&value.to_le_bytes()[..variable.element.size() as usize]);
            }
            bytes.resize(start + variable.size() as usize, 0);
            (start, variable.element)
        });
    }

    /// The value of an array's element, or with an index of 0 of a scalar.
    pub fn value(&self, variable: VariableId, index: u32) -> i64 {
        let (start, element) = self.layout[variable];
        let size = element.size() as usize;
        let mut word = [0; 4];
        word[..size].copy_from_slice(&self.bytes[start + index as usize * size..][..size]);
        element.interpret(u32::from_le_bytes(word))
    }

    /// Firmware's start-up code, drivers and DMA store without an event, so a load can reveal a new value.
    pub(super) fn load(&mut self, access: Access) {
        let start = self.layout[access.variable].0 + access.offset as usize;
        let bytes = &access.word.to_le_bytes()[..access.bytes.into()];
        self.bytes[start..][..bytes.len()].copy_from_slice(bytes);
    }

    pub(super) fn store(&mut self, event: &Event, access: Access) {
        let Access { variable, offset, bytes, word, .. } = access;
        let (start, element) = self.layout[variable];
        let elements =
            offset / element.size()..(offset + u32::from(bytes)).div_ceil(element.size());
        let old = self.value(variable, elements.start);
        let new = &word.to_le_bytes()[..bytes.into()];
        let position = &mut self.bytes[start + offset as usize..][..new.len()];
        self.last_store_changed = position != new;
        if self.last_store_changed {
            position.copy_from_slice(new);
            let (thread, cycle) = (event.thread, event.cycle);
            self.last_change = Some(Change { variable, elements, old, thread, cycle });
        }
    }
}
