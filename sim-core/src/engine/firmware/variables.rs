//! Loads and stores of the application's globals, for `data_race` and for the traces.
//!
//! A number or an array of numbers becomes a variable of the model at its first access.

use std::ops::Range;

use sim_tm4c::{Chip, Machine, Watch};

use super::buffers::{BufferId, Buffers};
use super::context::{Context, State};
use super::locations::Site;
use super::recent::Recent;
use crate::elf::{Origin, Place, Scalar};
use crate::model::allow::Subject;
use crate::model::ids::{StatementId, VariableId};
use crate::model::trace::Access;
use crate::model::variables::{IntType, Variable};

/// Arrays of structures have a variable for each member of each element, so this needs a limit.
const MAX_EXTENTS: usize = 16_384;

#[derive(Clone, Default)]
pub(super) struct Variables {
    /// By address. They do not overlap.
    extents: Vec<Extent>,
    /// By the instruction's address, the last access that was checked for races.
    recent: Recent<RecentAccess, 256, 2>,
    /// Stacks that are declared as globals.
    excluded: Vec<Range<u32>>,
    pub buffers: Buffers,
    is_watching_races: bool,
    has_traced: bool,
}

/// What was found for an instruction of the user's. It mostly accesses the same variable again.
#[derive(Clone, Copy, Default)]
struct RecentAccess {
    pc: u32,
    statement: Option<StatementId>,
    extent: Extent,
}

/// The addresses of one variable, or of bytes that belong to none.
#[derive(Clone, Copy, Default)]
struct Extent {
    start: u32,
    end: u32,
    variable: Option<VariableId>,
    /// Whether `watch` names it, so that every store is an event, whatever code makes it.
    is_traced: bool,
    /// The large global that it is a part of.
    buffer: Option<BufferId>,
}

impl Extent {
    /// One byte that belongs to no variable.
    fn unnamed(address: u32) -> Self {
        Self { start: address, end: address + 1, variable: None, is_traced: false, buffer: None }
    }

    #[inline]
    fn holds(&self, access: &sim_tm4c::Access) -> bool {
        self.start <= access.address && access.address.wrapping_add(access.size.into()) <= self.end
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

impl State {
    /// Does what [`Context::access`] does if that needs no search, and returns whether it has.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_repeat_access(&mut self, machine: &mut Machine, access: &sim_tm4c::Access) -> bool {
        let RecentAccess { pc, statement, extent } = self.variables.recent.get(access.pc);
        if pc != access.pc || !extent.holds(access) {
            return false;
        }
        self.threads.set_statement(statement);
        self.access_extent(machine, extent, access, true);
        true
    }

    /// Takes an access that lies within one extent.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn access_extent(
        &mut self,
        machine: &mut Machine,
        extent: Extent,
        access: &sim_tm4c::Access,
        is_checked: bool,
    ) {
        if let Some(buffer) = extent.buffer {
            let thread = self.threads.running().thread;
            self.variables.buffers.count_access(buffer, thread, access.address, machine);
        }
        let Some(variable) = extent.variable.filter(|_| is_checked || extent.is_traced) else {
            return;
        };
        let (offset, bytes, word) = (access.address - extent.start, access.size, access.value);
        let (at, part) =
            (self.observe_at(machine.cycle()), Access { variable, offset, bytes, word });
        let is_full = if access.is_write {
            self.analysis.emit_access::<true>(&at, part)
        } else {
            self.analysis.emit_access::<false>(&at, part)
        };
        if is_full {
            self.pause_for_sink(machine);
        }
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
        if std::mem::replace(&mut variables.is_watching_races, true) {
            return;
        }
        let excluded = std::mem::take(&mut variables.excluded);
        for global in self.elf.globals().iter().filter(|global| global.origin == Origin::User) {
            if !excluded.iter().any(|it| it.contains(&global.address)) {
                self.machine.watch(global.addresses(), Watch::Both);
            }
        }
    }

    /// Exempts the global at the start of `addresses`, which is not data that threads share.
    pub fn exclude_from_races(&mut self, addresses: Range<u32>) {
        let Some(global) = self.elf.global_at(addresses.start) else { return };
        if self.state.variables.is_watching_races {
            self.machine.unwatch(addresses, Watch::Both);
        } else if !self.state.variables.excluded.contains(&global.addresses()) {
            self.state.variables.excluded.push(global.addresses());
        }
    }

    /// Drivers and kernels guard their own data in ways of their own, so only the application's
    /// accesses are checked for races.
    pub fn access(&mut self, access: sim_tm4c::Access) {
        let own_site = self.site(access.pc);
        let site = match own_site {
            Site::Copy => self.caller(0).unwrap_or(Site::Library),
            site => site,
        };
        let is_checked = match site {
            Site::User(statement) => {
                self.state.threads.set_statement(statement);
                self.state.variables.is_watching_races
            }
            _ => false,
        };
        if !(is_checked || access.is_write && self.state.variables.has_traced) {
            return;
        }
        let extent = self.emit_access(access, is_checked);
        if let (Site::User(statement), true) = (own_site, is_checked) {
            let pc = access.pc;
            self.state.variables.recent.set(pc, RecentAccess { pc, statement, extent });
        }
    }

    /// Emits an event for each variable that the access overlaps, and returns the last one's extent.
    fn emit_access(&mut self, access: sim_tm4c::Access, is_checked: bool) -> Extent {
        let (mut part, end) = (access, access.address.saturating_add(access.size.into()));
        loop {
            let extent = match self.state.variables.find(part.address) {
                Ok(extent) => extent,
                Err(_) if is_checked => self.discover(part.address),
                Err(_) => Extent::unnamed(part.address),
            };
            let bytes = extent.end.min(end) - part.address;
            part.size = bytes as u8;
            part.value = access.value >> (8 * (part.address - access.address))
                & u32::MAX >> (32 - 8 * bytes);
            self.state.access_extent(self.machine, extent, &part, is_checked);
            part.address += bytes;
            if part.address == end {
                return extent;
            }
        }
    }

    /// Adds the extent that holds `address`.
    #[cold]
    fn discover(&mut self, address: u32) -> Extent {
        let is_user = self.elf.global_at(address).is_some_and(|it| it.origin == Origin::User);
        let has_room = self.state.variables.extents.len() < MAX_EXTENTS;
        let mut candidates =
            if is_user && has_room { self.candidates(address) } else { Vec::new() };
        candidates.retain(|(addresses, _)| self.state.variables.is_free(addresses));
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
        let variable = variable.map(|variable| self.add_variable(variable, addresses.start));
        let buffer = self.buffer_at(addresses.start);
        let extent =
            Extent { start: addresses.start, end: addresses.end, variable, is_traced, buffer };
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
