//! The application's globals, which are watched for `data_race` and for the traces.
//!
//! A number or an array of numbers becomes a variable of the model at its first access.

use std::ops::Range;

use sim_tm4c::{Chip, Watch};

use super::buffers::{BufferId, Buffers};
use super::context::Context;
use crate::elf::{Origin, Place, Scalar};
use crate::model::allow::Subject;
use crate::model::ids::VariableId;
use crate::model::variables::{IntType, Variable};

/// Arrays of structures have a variable for each member of each element, so this needs a limit.
const MAX_EXTENTS: usize = 16_384;

#[derive(Clone, Default)]
pub(super) struct Variables {
    /// By address. They do not overlap.
    extents: Vec<Extent>,
    /// Stacks that are declared as globals.
    excluded: Vec<Range<u32>>,
    pub buffers: Buffers,
    is_watching_races: bool,
    /// Whether this is a copy of the run that has no use for races, now or later.
    ignores_races: bool,
    pub has_traced: bool,
}

/// The addresses of one variable, or of bytes that belong to none.
#[derive(Clone, Copy, Default)]
pub(super) struct Extent {
    pub start: u32,
    pub end: u32,
    pub variable: Option<VariableId>,
    /// The bytes of each of its elements.
    pub element_size: u8,
    /// Whether `watch` names it, so that every store is an event, whatever code makes it.
    pub is_traced: bool,
    /// The large global that it is a part of.
    pub buffer: Option<BufferId>,
}

impl Extent {
    /// One byte that belongs to no variable.
    fn unnamed(address: u32) -> Self {
        Self { start: address, end: address + 1, ..Self::default() }
    }
}

impl Variables {
    #[inline]
    pub fn is_watching_races(&self) -> bool {
        self.is_watching_races
    }

    /// The extent that holds `address`, or else the index at which it belongs.
    fn find(&self, address: u32) -> Result<Extent, usize> {
        let index = self.extents.partition_point(|extent| extent.end <= address);
        self.extents.get(index).filter(|extent| extent.start <= address).copied().ok_or(index)
    }

    fn is_free(&self, addresses: &Range<u32>) -> bool {
        let next = self.find(addresses.start).err().map(|index| self.extents.get(index));
        next.is_some_and(|next| next.is_none_or(|next| addresses.end <= next.start))
    }
}

impl Context<'_> {
    /// Traces the stores to what `watch` names.
    pub fn trace_watched(&mut self) {
        for watched in self.firmware.watched.iter().filter(|it| it.is_traced) {
            let Place { address, size, bit_field, .. } = watched.place;
            let addresses = address..address.saturating_add(size * watched.length.unwrap_or(1));
            if bit_field.is_none() && address >= Chip::SRAM_BASE {
                let variable = variable(&watched.path, watched.scalar, watched.length);
                self.machine.watch(addresses.clone(), Watch::Writes);
                self.add_extent(addresses, Some(Variable { is_watched: true, ..variable }));
                self.state.variables.has_traced = true;
            }
        }
    }

    /// Starts to watch the application's globals. This slows a run, so it waits until interrupts
    /// are in use: before that there is no second thread.
    pub fn watch_for_races(&mut self) {
        let variables = &mut self.state.variables;
        if std::mem::replace(&mut variables.is_watching_races, true) || variables.ignores_races {
            return;
        }
        let excluded = std::mem::take(&mut variables.excluded);
        for global in self.elf.globals().iter().filter(|global| global.origin == Origin::User) {
            if !excluded.iter().any(|it| it.contains(&global.address)) {
                self.machine.queue_accesses(global.addresses(), true);
            }
        }
    }

    /// A new thread may use any of the buffers that were thought private.
    pub fn watch_buffers_again(&mut self) {
        if !self.state.variables.ignores_races {
            self.state.variables.buffers.watch_again(self.machine);
        }
    }

    pub fn ignore_races(&mut self) {
        self.state.variables.ignores_races = true;
        self.machine.queue_accesses(Chip::SRAM_BASE..u32::MAX, false);
    }

    /// Exempts the global at the start of `addresses`, which is not data that threads share.
    pub fn exclude_from_races(&mut self, addresses: Range<u32>) {
        let Some(global) = self.elf.global_at(addresses.start) else { return };
        if self.state.variables.is_watching_races {
            self.machine.queue_accesses(addresses, false);
        } else if !self.state.variables.excluded.contains(&global.addresses()) {
            self.state.variables.excluded.push(global.addresses());
        }
    }

    /// The extent that holds `address`. With `may_add`, a variable that has none yet gets one.
    pub fn extent_at(&mut self, address: u32, may_add: bool) -> Extent {
        match self.state.variables.find(address) {
            Ok(extent) => extent,
            Err(_) if may_add => self.discover(address),
            Err(_) => Extent::unnamed(address),
        }
    }

    /// Adds the extent that holds `address`.
    #[cold]
    fn discover(&mut self, address: u32) -> Extent {
        let is_user = self.elf.global_at(address).is_some_and(|it| it.origin == Origin::User);
        let has_room = self.state.variables.extents.len() < MAX_EXTENTS;
        let mut candidates =
            if is_user && has_room { self.candidates(address) } else { Vec::new() };
        // A damaged file can claim a variable of any size, and each element up to an access takes memory.
        candidates
            .retain(|(it, _)| it.start >= Chip::SRAM_BASE && self.state.variables.is_free(it));
        let (addresses, variable) = candidates.into_iter().next().unzip();
        let addresses = addresses.unwrap_or(address..address + 1);
        if has_room {
            self.add_extent(addresses.clone(), variable);
        }
        self.state.variables.find(address).unwrap_or(Extent::unnamed(address))
    }

    /// The variables that could hold `address`, the largest first.
    fn candidates(&self, address: u32) -> Vec<(Range<u32>, Variable)> {
        let Some((path, place)) = self.elf.path_at(address) else { return Vec::new() };
        let span = |place: Place| place.address..place.address.saturating_add(place.size);
        let byte = (address..address + 1, variable(&path, Scalar::Unsigned(1), None));
        let Some(scalar) = self.elf.scalar(place).filter(|_| place.bit_field.is_none()) else {
            // Without DWARF, only the global's size is known.
            let is_untyped = self.elf.members(place).is_empty() && place.bit_field.is_none();
            let size = if place.size % 4 == 0 { 4 } else { 1 };
            let whole = variable(&path, Scalar::Unsigned(size as u8), Some(place.size / size));
            return is_untyped.then_some((span(place), whole)).into_iter().chain([byte]).collect();
        };
        let array =
            path.strip_suffix(']').and_then(|it| it.rsplit_once('[')).and_then(|(name, _)| {
                let array =
                    self.elf.resolve(name).ok().filter(|it| span(*it).contains(&address))?;
                Some((span(array), variable(name, scalar, self.elf.length(array))))
            });
        array.into_iter().chain([(span(place), variable(&path, scalar, None)), byte]).collect()
    }

    fn add_extent(&mut self, addresses: Range<u32>, variable: Option<Variable>) {
        let variables = &self.state.variables;
        let (Err(index), true) = (variables.find(addresses.start), variables.is_free(&addresses))
        else {
            return;
        };
        let is_traced = variable.as_ref().is_some_and(|it| it.is_watched);
        let element_size = variable.as_ref().map_or(0, |it| it.element.size() as u8);
        let variable = variable.map(|variable| self.add_variable(variable, addresses.start));
        let buffer = self.buffer_at(addresses.start);
        let extent = Extent {
            start: addresses.start,
            end: addresses.end,
            variable,
            element_size,
            is_traced,
            buffer,
        };
        self.state.variables.extents.insert(index, extent);
    }

    /// A global with a part that `watch` names must stay watched, so it is no buffer.
    fn buffer_at(&mut self, address: u32) -> Option<BufferId> {
        let global =
            self.elf.global_at(address).filter(|it| it.origin == Origin::User)?.addresses();
        let mut traced = self.firmware.watched.iter().filter(|watched| watched.is_traced);
        if traced.any(|watched| global.contains(&watched.place.address)) {
            return None;
        }
        self.state.variables.buffers.add(global)
    }

    fn add_variable(&mut self, variable: Variable, address: u32) -> VariableId {
        let name = &variable.name;
        let lists =
            self.firmware.allow.iter().filter(|(it, _)| is_within(name, it) || is_within(it, name));
        let allowed: Vec<_> = lists.flat_map(|(_, kinds)| kinds).collect();
        let id = self.state.analysis.add_variable(variable, address);
        for &kind in allowed {
            self.state.analysis.model_mut().allowed.insert(Subject::Variable(id), kind);
        }
        id
    }
}

/// Whether `path` names `outer` or a part of it.
fn is_within(path: &str, outer: &str) -> bool {
    path.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
}

/// The model has no integers over 32 bits, so a longer number is an array of words.
fn variable(name: &str, scalar: Scalar, length: Option<u32>) -> Variable {
    let element = match scalar {
        Scalar::Signed(1) => IntType::Int8,
        Scalar::Signed(2) => IntType::Int16,
        Scalar::Signed(4) => IntType::Int32,
        Scalar::Unsigned(2) => IntType::Uint16,
        _ if scalar.size().is_multiple_of(4) => IntType::Uint32,
        _ => IntType::Uint8,
    };
    let parts = scalar.size() / element.size();
    let length = if parts == 1 { length } else { Some(parts * length.unwrap_or(1)) };
    Variable {
        is_float: scalar == Scalar::Float(4),
        ..Variable::new(name.to_owned(), element, length)
    }
}
