//! Register tables, and the storage that they describe.

use std::fmt;
use std::ops::{Index, IndexMut};

use crate::bits::{field, flag};
use crate::chips::Chip;

/// The words in a peripheral's 4 KiB page.
const PAGE_WORDS: usize = 1024;

/// What a write does to the stored value, before the model sees it.
#[derive(Clone, Copy, Debug)]
pub(super) enum Write {
    /// Replaces these bits.
    Stores(u32),
    /// Each 1 clears that bit of the register at this offset. In an array, it is the offset of the first.
    Clears(u32),
}

/// What a read gives and does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reading {
    /// The value stays the same until the next event, write or input.
    Stable,
    /// The value also changes between events, and nothing else depends on that.
    Volatile,
    /// The read may change an output or the next event, as by taking an entry from a FIFO.
    Destructive,
}

/// A row of a register table.
#[derive(Clone, Copy, Debug)]
pub(super) struct Register {
    pub name: &'static str,
    pub offset: u32,
    pub write: Write,
    pub reading: Reading,
    /// Bits that turn on something with no model, and what that is.
    pub unmodelled: (u32, &'static str),
    reset: u32,
    count: u32,
    stride: u32,
    only: Option<Chip>,
}

/// A register with these writable bits.
pub(super) const fn rw(mask: u32) -> Register {
    let write = Write::Stores(mask);
    Register {
        name: "",
        offset: 0,
        write,
        reading: Reading::Stable,
        unmodelled: (0, ""),
        reset: 0,
        count: 1,
        stride: 0,
        only: None,
    }
}

/// A register that stores nothing that is written: a status, or a command for the model.
pub(super) const fn ro() -> Register {
    rw(0)
}

/// A register in which writing 1 clears that bit of `target`.
pub(super) const fn clears(target: u32) -> Register {
    Register { write: Write::Clears(target), ..ro() }
}

impl Register {
    pub const fn reset(self, reset: u32) -> Register {
        Register { reset, ..self }
    }

    pub const fn volatile(self) -> Register {
        Register { reading: Reading::Volatile, ..self }
    }

    pub const fn destructive(self) -> Register {
        Register { reading: Reading::Destructive, ..self }
    }

    pub const fn unmodelled(self, bits: u32, feature: &'static str) -> Register {
        Register { unmodelled: (bits, feature), ..self }
    }

    /// Repeats the register `count` times, `stride` bytes apart.
    pub const fn array(self, count: u32, stride: u32) -> Register {
        Register { count, stride, ..self }
    }

    /// On the other chip the register reads 0 and ignores writes, on which TivaWare relies.
    pub const fn only(self, chip: Chip) -> Register {
        Register { only: Some(chip), ..self }
    }

    pub const fn at(self, offset: u32, name: &'static str) -> Register {
        Register { offset, name, ..self }
    }

    const fn is_on(&self, chip: Chip) -> bool {
        match self.only {
            Some(only) => only as usize == chip as usize,
            None => true,
        }
    }
}

/// What a chip has at an offset.
#[derive(Clone, Copy, Debug)]
pub(super) enum Lookup {
    Present(&'static Register),
    OnOtherChip,
    Unknown,
}

/// The registers of one kind of peripheral.
pub(super) struct Table {
    rows: &'static [Register],
    /// For each chip and word, the index of its row.
    index: [[u8; PAGE_WORDS]; Chip::ALL.len()],
}

impl Table {
    const OTHER_CHIP: u8 = u8::MAX - 1;
    const UNKNOWN: u8 = u8::MAX;

    pub const fn new(rows: &'static [Register]) -> Table {
        let mut index = [[Table::UNKNOWN; PAGE_WORDS]; Chip::ALL.len()];
        let mut pair = 0;
        while pair < rows.len() * Chip::ALL.len() {
            let (row, chip) = (pair / Chip::ALL.len(), Chip::ALL[pair % Chip::ALL.len()]);
            let mut element = 0;
            while element < rows[row].count {
                let entry =
                    &mut index[chip as usize][word(rows[row].offset + element * rows[row].stride)];
                if rows[row].is_on(chip) {
                    *entry = row as u8;
                } else if *entry == Table::UNKNOWN {
                    *entry = Table::OTHER_CHIP;
                }
                element += 1;
            }
            pair += 1;
        }
        Table { rows, index }
    }

    #[inline]
    pub fn find(&self, chip: Chip, offset: u32) -> Lookup {
        let row = self.index[chip as usize][word(offset)];
        if let Some(register) = self.rows.get(usize::from(row)) {
            return Lookup::Present(register);
        }
        std::hint::cold_path();
        if row == Table::OTHER_CHIP { Lookup::OnOtherChip } else { Lookup::Unknown }
    }
}

/// Declares a constant for each register's offset, and `TABLE`.
macro_rules! registers {
    ($($name:ident @ $offset:literal = $register:expr;)*) => {
        $(pub(crate) const $name: u32 = $offset;)*
        pub(in crate::peripherals) static TABLE: $crate::peripherals::registers::Table =
            $crate::peripherals::registers::Table::new(&[$($register.at($name, stringify!($name))),*]);
    };
}
pub(super) use registers;

const fn word(offset: u32) -> usize {
    (offset as usize / 4) % PAGE_WORDS
}

/// The stored values of a peripheral's registers, by offset.
#[derive(Clone)]
pub(super) struct Registers([u32; PAGE_WORDS]);

impl Registers {
    /// The values after a reset.
    pub fn new(table: &Table, chip: Chip) -> Registers {
        let mut registers = Registers([0; PAGE_WORDS]);
        for row in table.rows.iter().filter(|row| row.is_on(chip)) {
            for element in 0..row.count {
                registers[row.offset + element * row.stride] = row.reset;
            }
        }
        registers
    }

    /// Whether any of `bits` is set.
    pub fn has(&self, offset: u32, bits: u32) -> bool {
        self[offset] & bits != 0
    }

    /// The field of `width` bits that starts at bit `low`.
    pub fn field(&self, offset: u32, low: u32, width: u32) -> u32 {
        field(self[offset], low, width)
    }

    /// Sets or clears `bits`.
    pub fn assign(&mut self, offset: u32, bits: u32, set: bool) {
        self[offset] = self[offset] & !bits | flag(set, bits);
    }
}

impl Index<u32> for Registers {
    type Output = u32;

    fn index(&self, offset: u32) -> &u32 {
        &self.0[word(offset)]
    }
}

impl IndexMut<u32> for Registers {
    fn index_mut(&mut self, offset: u32) -> &mut u32 {
        &mut self.0[word(offset)]
    }
}

impl fmt::Debug for Registers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map()
            .entries((0..).step_by(4).zip(self.0).filter(|&(_, value)| value != 0))
            .finish()
    }
}
