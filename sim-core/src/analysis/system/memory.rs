//! The recent loads and stores of each element of the shared variables.
//!
//! Accesses are numbered as they happen, so "before" is a comparison of two numbers. Elements are
//! found by index, without hashing, since firmware makes millions of accesses a second.

use smallvec::SmallVec;

use crate::analysis::{Hints, Moment};
use crate::model::ids::{Id, Table, ThreadId, VariableId};
use crate::model::system::Model;
use crate::model::trace::Access;

/// One element of a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Element {
    pub variable: VariableId,
    pub index: u32,
}

/// An access and its sequence number.
#[derive(Clone, Copy, Debug)]
pub(in crate::analysis) struct Stamp {
    pub sequence: u64,
    pub at: Moment,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::analysis) struct Write {
    pub stamp: Stamp,
    /// Identifies the writer's job: see [`Memory::job_of`].
    pub job: u64,
    /// The number of the latest write, up to this one, that changed the element's value.
    pub changed: u64,
}

/// A store that went over another thread's write, which it had not seen.
#[derive(Clone, Copy, Debug)]
pub(in crate::analysis) struct Overwrite {
    pub load: Moment,
    pub loaded: u32,
    pub other: Moment,
    /// The element's value just before the store.
    pub replaced: u32,
}

#[derive(Clone, Debug, Default)]
pub(in crate::analysis) struct Memory {
    /// The number of the latest access, from 1.
    sequence: u64,
    variables: Table<VariableId, VariableHistory>,
    threads: Table<ThreadId, Boundaries>,
}

/// The cells of every variable, apart from their [`Memory`].
#[derive(Default)]
pub(crate) struct History(Vec<Vec<Cell>>);

/// The sequence number at a thread's latest boundary of each kind. Each implies the next.
#[derive(Clone, Copy, Debug, Default)]
struct Boundaries {
    job_end: u64,
    wait: u64,
    /// A gate entry or a disable.
    synchronisation: u64,
}

#[derive(Clone, Debug)]
struct VariableHistory {
    /// How many elements are followed: 0 if the variable is not shared.
    length: u32,
    /// The base-2 logarithm of an element's size.
    size_shift: u32,
    /// The threads that have loaded it and that have stored it.
    loaders: ThreadSet,
    storers: ThreadSet,
    /// Up to the last element that has been accessed.
    cells: Vec<Cell>,
}

#[derive(Clone, Debug, Default)]
struct Cell {
    value: u32,
    latest: Option<Write>,
    /// The latest write by another thread than that of `latest`.
    latest_other: Option<Write>,
    /// The latest load of each thread that has not waited since. There is seldom more than one.
    loads: SmallVec<[Load; 1]>,
}

#[derive(Clone, Copy, Debug)]
struct Load {
    stamp: Stamp,
    value: u32,
    /// Whether the same thread has stored the element since.
    is_superseded: bool,
}

impl Memory {
    pub fn variable_count(&self) -> usize {
        self.variables.len()
    }

    pub fn grow(&mut self, model: &Model, hints: &Hints) {
        self.threads.grow_to(&model.threads, |_, _| Boundaries::default());
        self.variables.grow_to(&model.variables, |id, variable| VariableHistory {
            length: if hints.variables[id].is_shared { variable.length.unwrap_or(1) } else { 0 },
            size_shift: variable.element.size().ilog2(),
            loaders: ThreadSet::default(),
            storers: ThreadSet::default(),
            cells: Vec::new(),
        });
    }

    pub fn history_bytes(&self) -> usize {
        self.variables.values().map(|it| size_of_val(&it.cells[..])).sum()
    }

    pub fn replace_history(&mut self, History(mut cells): History) -> History {
        cells.resize(self.variables.len(), Vec::new());
        for (variable, cells) in self.variables.ids().zip(&mut cells) {
            std::mem::swap(&mut self.variables[variable].cells, cells);
        }
        History(cells)
    }

    /// The number of the latest access.
    pub fn sequence(&self) -> u64 {
        self.sequence
    }

    /// The number after which the accesses of a thread's present job begin.
    pub fn job_of(&self, thread: ThreadId) -> u64 {
        self.threads[thread].job_end
    }

    /// Whether a thread has waited or ended a job since this access of its own.
    pub fn has_waited_since(&self, access: Stamp) -> bool {
        access.sequence <= self.threads[access.at.thread].wait
    }

    pub fn has_loaded(&self, thread: ThreadId, variable: VariableId) -> bool {
        self.variables[variable].loaders.contains(thread)
    }

    pub fn has_stored(&self, thread: ThreadId, variable: VariableId) -> bool {
        self.variables[variable].storers.contains(thread)
    }

    /// As [`Self::load`], without keeping the load.
    #[inline]
    pub fn omit_load(&mut self, thread: ThreadId, element: Element) -> Option<Stamp> {
        let history = &mut self.variables[element.variable];
        history.loaders.insert(thread);
        let write = history.cells.get(element.index as usize)?.write_by_another(thread)?;
        Some(write.stamp)
    }

    /// The latest write of an element by any other thread than this one.
    #[inline]
    pub fn write_by_another(&self, element: Element, thread: ThreadId) -> Option<Write> {
        self.cell(element)?.write_by_another(thread).copied()
    }

    /// Whether one of an element's last two writers is this thread, in this job or a later one.
    pub fn was_written_by(&self, element: Element, thread: ThreadId, job: u64) -> bool {
        let writes = self.cell(element).into_iter().flat_map(|it| [it.latest, it.latest_other]);
        writes.flatten().any(|write| write.stamp.at.thread == thread && write.job >= job)
    }

    pub fn end_job(&mut self, thread: ThreadId) {
        self.threads[thread].job_end = self.sequence;
        self.wait(thread);
    }

    pub fn wait(&mut self, thread: ThreadId) {
        self.threads[thread].wait = self.sequence;
        self.synchronise(thread);
    }

    pub fn synchronise(&mut self, thread: ThreadId) {
        self.threads[thread].synchronisation = self.sequence;
    }

    /// The shared element that an access covers exactly, as most do.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn whole_element(&self, access: Access) -> Option<Element> {
        let Access { variable, offset, bytes, .. } = access;
        let VariableHistory { length, size_shift, .. } = self.variables[variable];
        let index = offset >> size_shift;
        let is_whole = index << size_shift == offset && u32::from(bytes) == 1 << size_shift;
        (is_whole && index < length).then_some(Element { variable, index })
    }

    /// The shared elements that an access touches, each with its part of the value.
    #[inline]
    pub fn elements(&self, access: Access) -> impl Iterator<Item = (Element, u32)> + use<> {
        let Access { variable, offset, bytes, word } = access;
        let VariableHistory { length, size_shift, .. } = self.variables[variable];
        let end = ((offset + u32::from(bytes) + (1 << size_shift) - 1) >> size_shift).min(length);
        let mask = u32::MAX >> (32 - (8 << size_shift));
        (offset >> size_shift..end).map(move |index| {
            let skipped_bytes = (index << size_shift).saturating_sub(offset);
            (Element { variable, index }, word.unbounded_shr(8 * skipped_bytes) & mask)
        })
    }

    /// Numbers an access.
    #[inline]
    pub fn stamp(&mut self, at: Moment) -> Stamp {
        self.sequence += 1;
        Stamp { sequence: self.sequence, at }
    }

    /// Records a load, and returns the element's latest write by another thread.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn load(&mut self, stamp: Stamp, element: Element, value: u32) -> Option<Stamp> {
        let thread = stamp.at.thread;
        let history = &mut self.variables[element.variable];
        let cell = cell_at(&mut history.cells, element.index);
        let is_own = |old: &Load| old.stamp.at.thread == thread;
        let is_open = |old: &Load| old.stamp.sequence > self.threads[old.stamp.at.thread].wait;
        // Most loads only take the place of their thread's last one.
        match &mut cell.loads[..] {
            [only] if is_own(only) => only.repeat(stamp, value),
            [first, second] if is_own(second) && is_open(first) => second.repeat(stamp, value),
            [first, second] if is_own(first) && is_open(second) => first.repeat(stamp, value),
            _ => {
                history.loaders.insert(thread);
                cell.add_load(Load { stamp, value, is_superseded: false }, &self.threads);
            }
        }
        cell.write_by_another(thread).map(|write| write.stamp)
    }

    /// Records a store. `invalidate` gets each load by another thread whose value is now stale.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn store(
        &mut self,
        stamp: Stamp,
        element: Element,
        value: u32,
        mut invalidate: impl FnMut(&Stamp, &Write),
    ) -> Option<Overwrite> {
        let thread = stamp.at.thread;
        let history = &mut self.variables[element.variable];
        let cell = cell_at(&mut history.cells, element.index);
        if cell.latest.as_ref().is_none_or(|it| it.stamp.at.thread != thread) {
            history.storers.insert(thread);
            cell.latest_other = cell.latest;
        }
        let replaced = std::mem::replace(&mut cell.value, value);
        let unchanged = cell.latest.as_ref().filter(|_| value == replaced);
        let changed = unchanged.map_or(stamp.sequence, |it| it.changed);
        let Boundaries { job_end: job, synchronisation, .. } = self.threads[thread];
        let write = &*cell.latest.insert(Write { stamp, job, changed });

        let mut overwrite = None;
        for load in &mut cell.loads {
            if load.stamp.at.thread == thread {
                load.is_superseded = true;
                if let Some(other) = &cell.latest_other
                    && (synchronisation + 1..other.stamp.sequence).contains(&load.stamp.sequence)
                {
                    overwrite = Some(load.lose_update(other, replaced));
                }
            } else if load.becomes_stale(value, &self.threads) {
                invalidate(&load.stamp, write);
            }
        }
        overwrite
    }

    /// As [`Self::store`] by a thread with no open load, if it made the element's latest write too and
    /// makes no load stale. Otherwise it does nothing, and returns `false`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_store_again(&mut self, stamp: Stamp, element: Element, value: u32) -> bool {
        match self.variables[element.variable].cells.get_mut(element.index as usize) {
            Some(Cell { value: old, latest: Some(write), loads, .. })
                if write.stamp.at.thread == stamp.at.thread
                    && !loads.iter().any(|load| load.becomes_stale(value, &self.threads)) =>
            {
                let has_changed = std::mem::replace(old, value) != value;
                let changed = if has_changed { stamp.sequence } else { write.changed };
                *write = Write { stamp, job: self.threads[stamp.at.thread].job_end, changed };
                true
            }
            _ => false,
        }
    }

    #[inline]
    fn cell(&self, element: Element) -> Option<&Cell> {
        self.variables[element.variable].cells.get(element.index as usize)
    }
}

#[inline]
fn cell_at(cells: &mut Vec<Cell>, index: u32) -> &mut Cell {
    #[cold]
    #[inline(never)]
    fn grow(cells: &mut Vec<Cell>, index: usize) -> &mut Cell {
        cells.resize(index + 1, Cell::default());
        &mut cells[index]
    }
    let index = index as usize;
    if index < cells.len() { &mut cells[index] } else { grow(cells, index) }
}

impl Cell {
    #[inline]
    fn write_by_another(&self, thread: ThreadId) -> Option<&Write> {
        let latest = self.latest.as_ref()?;
        if latest.stamp.at.thread == thread { self.latest_other.as_ref() } else { Some(latest) }
    }

    /// Adds a load in place of its thread's last one, and of those whose threads have waited since.
    #[inline(never)]
    fn add_load(&mut self, load: Load, threads: &Table<ThreadId, Boundaries>) {
        let is_replaceable = |old: &mut Load| {
            let reader = old.stamp.at.thread;
            reader == load.stamp.at.thread || old.stamp.sequence <= threads[reader].wait
        };
        self.loads.retain(|old| !is_replaceable(old));
        self.loads.push(load);
    }
}

impl Load {
    /// Whether another thread's store of `value` makes its value stale.
    #[inline]
    fn becomes_stale(&self, value: u32, threads: &Table<ThreadId, Boundaries>) -> bool {
        !self.is_superseded
            && self.value != value
            && self.stamp.sequence > threads[self.stamp.at.thread].wait
    }

    /// Its thread loads again. A whole `Load` would be built on the stack and then copied, which stalls.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn repeat(&mut self, stamp: Stamp, value: u32) {
        let at = &mut self.stamp.at;
        (at.cycle, at.statement) = (stamp.at.cycle, stamp.at.statement);
        (self.stamp.sequence, self.value, self.is_superseded) = (stamp.sequence, value, false);
    }

    /// Its thread stores over a write that came after it.
    #[inline]
    fn lose_update(&mut self, other: &Write, replaced: u32) -> Overwrite {
        // One load loses one update, however many stores follow it.
        self.stamp.sequence = 0;
        Overwrite { load: self.stamp.at, loaded: self.value, other: other.stamp.at, replaced }
    }
}

/// Threads whose ids are 128 apart share a bit, which keeps a set of them to one word pair.
#[derive(Clone, Copy, Debug, Default)]
struct ThreadSet([u64; 2]);

impl ThreadSet {
    #[inline]
    fn insert(&mut self, thread: ThreadId) {
        self.0[thread.index() / 64 % 2] |= 1 << (thread.index() % 64);
    }

    fn contains(&self, thread: ThreadId) -> bool {
        self.0[thread.index() / 64 % 2] >> (thread.index() % 64) & 1 != 0
    }
}
