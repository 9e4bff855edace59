//! Turns the loads and stores of the application's globals into events of their variables.

use sim_tm4c::{Access, QueuedAccess};

use super::context::{Context, State};
use super::locations::Site;
use super::variables::Extent;
use crate::analysis::{Element, Moment};
use crate::model::ids::{StatementId, ThreadId, VariableId};
use crate::model::time::Cycles;
use crate::model::trace::{self, EventKind};

const RECENT_SITES: usize = 512;

/// A direct-mapped cache of the user's instructions. Each mostly accesses the same variable again.
#[derive(Clone)]
pub(super) struct RecentSites(Box<[RecentSite; RECENT_SITES]>);

#[derive(Clone, Copy, Default)]
struct RecentSite {
    pc: u32,
    statement: Option<StatementId>,
    /// That of its last access.
    extent: Extent,
    /// The extent's length if each aligned access within it is to one whole element, and otherwise 0.
    whole_length: u32,
}

impl RecentSite {
    fn new(access: &Access, statement: Option<StatementId>, extent: Extent) -> Self {
        let is_whole =
            access.size == extent.element_size && extent.start.is_multiple_of(access.size.into());
        let whole_length = if is_whole { extent.end - extent.start } else { 0 };
        Self { pc: access.pc, statement, extent, whole_length }
    }
}

impl Default for RecentSites {
    fn default() -> Self {
        Self(Box::new([RecentSite::default(); _]))
    }
}

impl RecentSites {
    #[inline]
    fn slot(pc: u32) -> usize {
        pc as usize / 2 % RECENT_SITES
    }

    /// The site of an access, if that lies wholly in the same extent as its last one.
    fn find(&self, access: &Access) -> Option<&RecentSite> {
        let site = &self.0[Self::slot(access.pc)];
        let end = access.address.wrapping_add(access.size.into());
        (site.pc == access.pc && site.extent.start <= access.address && end <= site.extent.end)
            .then_some(site)
    }

    /// As [`Self::find`], for an aligned access to one whole element.
    #[inline]
    fn find_element(&self, access: &Access) -> Option<(&RecentSite, Element)> {
        let site = &self.0[Self::slot(access.pc)];
        let offset = access.address.wrapping_sub(site.extent.start);
        (site.pc == access.pc && offset < site.whole_length).then_some(())?;
        // The size is 1, 2 or 4.
        let index = offset >> (access.size / 2);
        Some((site, Element { variable: site.extent.variable?, index }))
    }
}

impl Context<'_> {
    /// Takes the accesses that the machine has queued, but for the first `taken`. They are all the
    /// running thread's, since each callback does this first.
    #[inline(never)]
    pub fn take_queue_from(&mut self, mut taken: usize) {
        loop {
            let rest = &self.machine.queued_accesses()[taken..];
            let count = self.state.take_elements(rest);
            let Some(&QueuedAccess { access, cycle, .. }) = rest.get(count) else { break };
            self.access(access, cycle);
            taken += count + 1;
        }
        self.machine.clear_queued_accesses();
        self.state.variables.buffers.stop_watching_private(self.machine);
    }

    /// Takes any access.
    #[inline(never)]
    pub fn access(&mut self, access: Access, cycle: u64) {
        match self.state.recent_sites.find(&access) {
            Some(&RecentSite { statement, extent, .. }) => {
                self.state.threads.set_statement(statement);
                self.emit_part(extent, &access, cycle, true);
            }
            None => self.look_up_access(access, cycle),
        }
        self.state.variables.buffers.stop_watching_private(self.machine);
    }

    /// Drivers and kernels guard their own data in ways of their own, so only the application's
    /// accesses are checked for races.
    #[inline(never)]
    fn look_up_access(&mut self, access: Access, cycle: u64) {
        let own_site = self.site(access.pc);
        let site = match own_site {
            Site::Copy => self.caller(0).unwrap_or(Site::Library),
            site => site,
        };
        let is_checked = match site {
            Site::User(statement) => {
                self.state.threads.set_statement(statement);
                self.state.variables.is_watching_races()
            }
            _ => false,
        };
        if !(is_checked || access.is_write && self.state.variables.has_traced) {
            return;
        }
        let extent = self.emit_parts(access, cycle, is_checked);
        if let (Site::User(statement), true) = (own_site, is_checked) {
            self.state.recent_sites.0[RecentSites::slot(access.pc)] =
                RecentSite::new(&access, statement, extent);
        }
    }

    /// Emits an event for each variable that the access overlaps, and returns the last one's extent.
    fn emit_parts(&mut self, access: Access, cycle: u64, is_checked: bool) -> Extent {
        let (mut part, end) = (access, access.address.saturating_add(access.size.into()));
        loop {
            let extent = self.extent_at(part.address, is_checked);
            let bytes = extent.end.min(end) - part.address;
            part.size = bytes as u8;
            part.value = access.value >> (8 * (part.address - access.address))
                & u32::MAX >> (32 - 8 * bytes);
            self.emit_part(extent, &part, cycle, is_checked);
            part.address += bytes;
            if part.address == end {
                return extent;
            }
        }
    }

    /// Takes an access that lies within one extent.
    fn emit_part(&mut self, extent: Extent, access: &Access, cycle: u64, is_checked: bool) {
        let variable = self.state.count_access(&extent, access.address);
        let Some(variable) = variable.filter(|_| is_checked || extent.is_traced) else { return };
        let offset = access.address - extent.start;
        let part = trace::Access { variable, offset, bytes: access.size, word: access.value };
        let at = self.state.moment(cycle);
        if access.is_write {
            self.emit_inline(&at, EventKind::Stored(part));
        } else {
            self.emit_inline(&at, EventKind::Loaded(part));
        }
    }
}

/// Shorter paths for [`Context::access`]. Each stops at the first access that needs a look-up or is not
/// to one whole element, and returns how many it has taken.
impl State {
    #[inline(never)]
    fn take_elements(&mut self, queue: &[QueuedAccess]) -> usize {
        if !self.analysis.needs_only_elements() {
            return 0;
        }
        let thread = self.threads.running().thread;
        let (taken, statement) =
            self.for_each_element(thread, queue, |state, at, element, access| {
                state.observed_until = at.cycle.0;
                let (analysis, who) = (&mut state.analysis, (at.thread, at.statement));
                match *access {
                    Access { is_write: true, value, .. } => {
                        analysis.access_element::<true>(who, at.cycle, element, value)
                    }
                    Access { value, .. } => {
                        analysis.access_element::<false>(who, at.cycle, element, value)
                    }
                }
            });
        if taken > 0 {
            self.threads.set_statement(statement);
        }
        taken
    }

    /// For all the accesses of a job that has ended. It also returns the last one's statement.
    #[inline(never)]
    pub fn take_atomic_job(
        &mut self,
        hwi: ThreadId,
        queue: &[QueuedAccess],
    ) -> (usize, Option<StatementId>) {
        if !self.analysis.allows_atomic_jobs() {
            return (0, None);
        }
        self.for_each_element(hwi, queue, |state, at, element, access| {
            let stored = access.is_write.then_some(access.value);
            state.analysis.access_in_atomic_job(at, element, stored);
        })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn for_each_element(
        &mut self,
        thread: ThreadId,
        queue: &[QueuedAccess],
        mut take: impl FnMut(&mut Self, Moment, Element, &Access),
    ) -> (usize, Option<StatementId>) {
        let (mut rest, mut statement) = (queue, None);
        while let [QueuedAccess { access, cycle, .. }, later @ ..] = rest
            && let Some((site, element)) = self.recent_sites.find_element(access)
        {
            statement = site.statement;
            let buffers = &mut self.variables.buffers;
            if site.extent.buffer.is_none_or(|it| buffers.count_access(it, thread, access.address))
            {
                take(self, Moment { cycle: Cycles(*cycle), thread, statement }, element, access);
            }
            rest = later;
        }
        (queue.len() - rest.len(), statement)
    }
}

impl State {
    /// Returns the extent's variable, unless that is in a buffer which is no longer checked.
    #[inline]
    fn count_access(&mut self, extent: &Extent, address: u32) -> Option<VariableId> {
        let (thread, buffers) = (self.threads.running().thread, &mut self.variables.buffers);
        let is_checked = extent.buffer.is_none_or(|it| buffers.count_access(it, thread, address));
        extent.variable.filter(|_| is_checked)
    }
}
