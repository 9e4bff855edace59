//! Loads and stores, checked against the bounds of their variable.

use super::code::Element;
use crate::analysis::{EventMask, Fault};
use crate::engine::scenario::machine::{Cpu, Machine};
use crate::engine::scenario::{Extent, Layout, Word};
use crate::model::ids::VariableId;
use crate::model::trace::{Access, EventKind};
use crate::scenario::costs::CoreCosts;
use crate::scenario::value::Value;

/// A byte in a variable, or just past its end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Location {
    pub variable: VariableId,
    pub offset: u32,
    pub extent: Extent,
}

impl Location {
    #[inline]
    pub fn start_of(layout: &Layout, variable: VariableId) -> Self {
        Self { variable, offset: 0, extent: layout.extents[variable] }
    }

    #[inline]
    pub fn at(layout: &Layout, address: u32) -> Result<Self, Fault> {
        let (variable, offset) = layout.nearest(address).ok_or(Fault::WildAddress { address })?;
        Ok(Self { offset, ..Self::start_of(layout, variable) })
    }

    #[inline]
    pub fn address(self) -> u32 {
        self.extent.address + self.offset
    }

    /// The element `index` elements on from here.
    #[inline]
    pub fn element(self, index: i64) -> Result<Self, Fault> {
        self.stepped(index, self.extent.element.size())
    }

    /// Like [`Location::element`], but the address just past the end is allowed, as in C.
    pub fn bound(self, index: i64) -> Result<Self, Fault> {
        self.stepped(index, 0)
    }

    #[inline]
    fn access(self, bytes: u32, word: u32) -> Access {
        Access { variable: self.variable, offset: self.offset, bytes: bytes as u8, word }
    }

    #[inline]
    fn stepped(self, index: i64, bytes: u32) -> Result<Self, Fault> {
        let offset = i64::from(self.offset) + index * i64::from(self.extent.element.size());
        if offset < 0 || offset + i64::from(bytes) > self.extent.size.into() {
            return Err(Fault::OutsideVariable { variable: self.variable, offset });
        }
        Ok(Self { offset: offset as u32, ..self })
    }
}

impl Cpu<'_> {
    #[inline(never)]
    pub(super) fn load(&mut self, element: &Element) -> Value {
        let location = self.locate(element, Location::element);
        let of_type = location.extent.element;
        Value::of_type(of_type, self.load_bytes(location, of_type.size()))
    }

    #[inline(never)]
    pub(super) fn store(&mut self, element: &Element, value: Value) -> Value {
        let location = self.locate(element, Location::element);
        let of_type = location.extent.element;
        let value = Value::of_type(of_type, value.bits);
        self.store_bytes(location, of_type.size(), value.bits);
        value
    }

    /// `word += amount`, whose load takes `load_cycles`.
    #[inline]
    pub(super) fn increase_word(&mut self, load_cycles: u32, word: &Word, amount: u32) {
        let store_cycles = self.costs.core.operator + self.costs.core.access;
        if self.try_skip_unobserved(load_cycles + store_cycles) {
            return self.sram.increase_word(*word, amount);
        }
        self.spend(load_cycles);
        let sum = self.load_word(word).wrapping_add(amount);
        self.spend(store_cycles);
        self.store_word(word, sum);
    }

    /// The same, after a load of the amount that takes `load_cycles`.
    #[inline]
    pub(super) fn increase_word_by_word(&mut self, load_cycles: u32, word: &Word, amount: &Word) {
        let CoreCosts { pipelined_access, operator, access, .. } = self.costs.core;
        if self.try_skip_unobserved(load_cycles + pipelined_access + operator + access) {
            let amount = self.sram.read_word(*amount);
            return self.sram.increase_word(*word, amount);
        }
        std::hint::cold_path();
        self.spend(load_cycles);
        let amount = self.load_word(amount);
        self.increase_word(pipelined_access, word, amount);
    }

    pub(super) fn address(&mut self, element: &Element) -> Value {
        Value::int(self.locate(element, Location::bound).address() as i32)
    }

    #[inline]
    fn locate(
        &mut self,
        element: &Element,
        step: impl FnOnce(Location, i64) -> Result<Location, Fault>,
    ) -> Location {
        let layout = &self.world().layout;
        let (base, index) = match *element {
            Element::Scalar(variable) => return Location::start_of(layout, variable),
            Element::Of { array, index } => (Ok(Location::start_of(layout, array)), index),
            Element::Through { pointer, index } => {
                (Location::at(layout, self.get(pointer).bits), index)
            }
        };
        // An index wraps with the address, so an unsigned -1 is the element before.
        let index = self.get(index).bits as i32;
        base.and_then(|base| step(base, index.into())).unwrap_or_else(|fault| self.fail(fault))
    }
}

impl Machine {
    /// Advances the clock, if no interrupt is due in that time and nothing observes memory accesses.
    #[inline]
    fn try_skip_unobserved(&mut self, cycles: u32) -> bool {
        !self.is_wanted_by(EventMask::MEMORY) && self.try_skip(cycles)
    }

    #[inline]
    pub fn load_bytes(&mut self, from: Location, bytes: u32) -> u32 {
        let word = self.sram.read(from.address(), bytes);
        self.emit(EventKind::Loaded(from.access(bytes, word)));
        word
    }

    #[inline]
    pub fn store_bytes(&mut self, to: Location, bytes: u32, value: u32) {
        let word = self.sram.write(to.address(), bytes, value);
        self.emit(EventKind::Stored(to.access(bytes, word)));
    }

    #[inline]
    pub(super) fn load_word(&mut self, from: &Word) -> u32 {
        let word = self.sram.read_word(*from);
        self.emit(EventKind::Loaded(Access { variable: from.variable, offset: 0, bytes: 4, word }));
        word
    }

    #[inline]
    pub(super) fn store_word(&mut self, to: &Word, word: u32) {
        self.sram.write_word(*to, word);
        self.emit(EventKind::Stored(Access { variable: to.variable, offset: 0, bytes: 4, word }));
    }
}
