//! The scenario's globals, which are in simulated SRAM and so are checked for races.

use super::context::{Context, found};
use crate::analysis::Fault;
use crate::engine::scenario::bytecode::Location;
use crate::engine::scenario::machine::Cpu;
use crate::scenario::IntType;

/// An integer in simulated SRAM. Write `"count"` for a global, `("buffer", 3)` for an element of a
/// global array, or a `u32` for whatever is at that address.
#[derive(Clone, Copy, Debug)]
pub struct Place<'n> {
    base: Base<'n>,
    index: usize,
}

#[derive(Clone, Copy, Debug)]
enum Base<'n> {
    Global(&'n str),
    Address(u32),
}

impl<'n> From<&'n str> for Place<'n> {
    fn from(name: &'n str) -> Self {
        (name, 0).into()
    }
}

impl<'n> From<(&'n str, usize)> for Place<'n> {
    fn from((name, index): (&'n str, usize)) -> Self {
        Self { base: Base::Global(name), index }
    }
}

impl From<u32> for Place<'_> {
    fn from(address: u32) -> Self {
        Self { base: Base::Address(address), index: 0 }
    }
}

/// A place outside its variable ends the run with a `memory` finding.
impl Context<'_> {
    /// Reads an integer, in the time of one load.
    #[track_caller]
    pub fn load<'n>(&mut self, place: impl Into<Place<'n>>) -> i64 {
        self.at(place.into(), |cpu, location| {
            let of_type = location.extent.element;
            cpu.spend(cpu.costs.core.access);
            of_type.interpret(cpu.load_bytes(location, of_type.size()))
        })
    }

    /// Writes an integer, in the time of one store. As in C, it keeps the bits that fit.
    #[track_caller]
    pub fn store<'n>(&mut self, place: impl Into<Place<'n>>, value: i64) {
        self.at(place.into(), |cpu, location| {
            cpu.spend(cpu.costs.core.access);
            let of_type = location.extent.element;
            let bits = if of_type == IntType::Bool { (value != 0).into() } else { value as u32 };
            cpu.store_bytes(location, of_type.size(), bits);
        });
    }

    /// The address of a place, which can travel through a mailbox. It takes no time.
    #[track_caller]
    pub fn address_of<'n>(&mut self, place: impl Into<Place<'n>>) -> u32 {
        self.at(place.into(), |_, location| location.address())
    }

    #[track_caller]
    fn at<R: Default>(&mut self, place: Place, action: impl FnOnce(&mut Cpu, Location) -> R) -> R {
        let location = self.locate(place);
        self.act(|cpu| {
            let location = location.unwrap_or_else(|fault| cpu.fail(fault));
            action(cpu, location)
        })
    }

    #[track_caller]
    fn locate(&self, place: Place) -> Result<Location, Fault> {
        let layout = &self.world().layout;
        let base = match place.base {
            Base::Global(name) => Location::start_of(layout, found(self.names().global(name))),
            Base::Address(address) => Location::at(layout, address)?,
        };
        base.element(u32::try_from(place.index).unwrap_or(u32::MAX).into())
    }
}
