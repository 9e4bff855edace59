//! The addresses and contents of variables.

use crate::model::ids::{Table, VariableId};
use crate::scenario::{IntType, Model};

const BASE_ADDRESS: u32 = 0x2000_0000;

/// Unused bytes after each variable, so that a pointer just past one does not point into the next.
const GUARD_BYTES: u32 = 4;

/// One variable's address and size.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    pub address: u32,
    pub size: u32,
    pub element: IntType,
}

/// The first four bytes of a variable that has at least four. Access needs no bounds check or mask.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Word {
    pub variable: VariableId,
    index: u32,
}

/// The variables in order of creation, each aligned to a word.
#[derive(Debug)]
pub(crate) struct Layout {
    pub extents: Table<VariableId, Extent>,
    /// The variable that each word belongs to or guards.
    owners: Vec<VariableId>,
    size: u32,
}

impl Layout {
    pub fn new(model: &Model) -> Self {
        let mut size = 0;
        let mut owners = Vec::new();
        let extents = model.variables.map(|id, variable| {
            let address = BASE_ADDRESS + size;
            size += variable.size().next_multiple_of(4) + GUARD_BYTES;
            owners.resize(size as usize / 4, id);
            Extent { address, size: variable.size(), element: variable.element }
        });
        Self { extents, owners, size }
    }

    pub fn first_word(&self, variable: VariableId) -> Option<Word> {
        let Extent { address, size, .. } = self.extents[variable];
        (size >= 4).then_some(Word { variable, index: (address - BASE_ADDRESS) / 4 })
    }

    /// The last variable that starts at or before an address, and the offset from its start. That
    /// may be just past its end.
    #[inline]
    pub fn nearest(&self, address: u32) -> Option<(VariableId, u32)> {
        let variable = *self.owners.get(address.wrapping_sub(BASE_ADDRESS) as usize / 4)?;
        Some((variable, address - self.extents[variable].address))
    }
}

/// The bytes of all variables.
#[derive(Clone, Debug)]
pub(crate) struct Sram(Vec<[u8; 4]>);

impl Sram {
    /// The memory as it is at cycle 0.
    pub fn new(model: &Model, layout: &Layout) -> Self {
        let mut sram = Self(vec![[0; 4]; layout.size as usize / 4]);
        for (id, variable) in model.variables.iter() {
            let (address, size) = (layout.extents[id].address, variable.element.size());
            for (index, &value) in (0..).zip(&variable.initial) {
                sram.write(address + index * size, size, value as u32);
            }
        }
        sram
    }

    #[inline]
    pub fn read_word(&self, word: Word) -> u32 {
        u32::from_le_bytes(self.0[word.index as usize])
    }

    #[inline]
    pub fn write_word(&mut self, word: Word, value: u32) {
        self.0[word.index as usize] = value.to_le_bytes();
    }

    #[inline]
    pub fn increase_word(&mut self, word: Word, amount: u32) {
        self.write_word(word, self.read_word(word).wrapping_add(amount));
    }

    /// Reads 1 to 4 bytes of a variable. The guard bytes make it safe to fetch a whole word.
    #[inline]
    pub fn read(&self, address: u32, bytes: u32) -> u32 {
        let start = (address - BASE_ADDRESS) as usize;
        let word = self.0.as_flattened()[start..start + 4].try_into().expect("four bytes");
        u32::from_le_bytes(word) & low_bytes(bytes)
    }

    /// Writes 1 to 4 bytes of a variable, and returns them.
    #[inline]
    pub fn write(&mut self, address: u32, bytes: u32, value: u32) -> u32 {
        let start = (address - BASE_ADDRESS) as usize;
        let word: &mut [u8; 4] =
            (&mut self.0.as_flattened_mut()[start..start + 4]).try_into().expect("four bytes");
        let mask = low_bytes(bytes);
        *word = (u32::from_le_bytes(*word) & !mask | value & mask).to_le_bytes();
        value & mask
    }
}

#[inline]
fn low_bytes(bytes: u32) -> u32 {
    u32::MAX >> (32 - 8 * bytes)
}
