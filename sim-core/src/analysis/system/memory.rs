//! The recent loads and stores of each element of the shared variables.
//!
//! Accesses are numbered as they happen, so "before" is a comparison of two numbers. Elements are
//! found by index, without hashing, since firmware makes millions of accesses a second.

use crate::analysis::{Hints, Moment};
use crate::model::ids::{Id, Table, ThreadId, VariableId};
use crate::model::system::Model;
use crate::model::trace::Access;

/// One element of a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::analysis) struct Element {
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
    /// The threads that have loaded it and that have stored it, by [`thread_bit`].
    users: [u128; 2],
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
    first_load: Option<Load>,
    more_loads: Vec<Load>,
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
            users: [0; 2],
            cells: Vec::new(),
        });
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
        self.variables[variable].users[0] & thread_bit(thread) != 0
    }

    pub fn has_stored(&self, thread: ThreadId, variable: VariableId) -> bool {
        self.variables[variable].users[1] & thread_bit(thread) != 0
    }

    /// The latest write of an element by any other thread than this one.
    pub fn write_by_another(&self, element: Element, thread: ThreadId) -> Option<Write> {
        self.cell(element)?.write_by_another(thread)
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
    #[inline]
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
    #[inline]
    pub fn load(&mut self, stamp: Stamp, element: Element, value: u32) -> Option<Write> {
        let thread = stamp.at.thread;
        let cell = self.variables[element.variable].access(element.index, thread, false);
        let load = Load { stamp, value, is_superseded: false };
        let is_replaceable = |old: &Load| {
            let reader = old.stamp.at.thread;
            reader == thread || old.stamp.sequence <= self.threads[reader].wait
        };
        if !cell.more_loads.is_empty() {
            cell.more_loads.retain(|old| !is_replaceable(old));
        }
        match &cell.first_load {
            Some(first) if !is_replaceable(first) => cell.more_loads.push(load),
            _ => cell.first_load = Some(load),
        }
        cell.write_by_another(thread)
    }

    /// Records a store. `invalidate` gets each load by another thread whose value is now stale.
    #[inline]
    pub fn store(
        &mut self,
        stamp: Stamp,
        element: Element,
        value: u32,
        mut invalidate: impl FnMut(Stamp, Write),
    ) -> Option<Overwrite> {
        let thread = stamp.at.thread;
        let cell = self.variables[element.variable].access(element.index, thread, true);
        let other = cell.write_by_another(thread);
        let replaced = std::mem::replace(&mut cell.value, value);
        let changed =
            cell.latest.filter(|_| value == replaced).map_or(stamp.sequence, |it| it.changed);
        let write = Write { stamp, job: self.threads[thread].job_end, changed };
        (cell.latest, cell.latest_other) = (Some(write), other);

        let mut overwrite = None;
        let loads = cell.first_load.iter_mut().chain(&mut cell.more_loads);
        loads.for_each(|load| {
            let Stamp { sequence, at } = load.stamp;
            let boundaries = &self.threads[at.thread];
            if at.thread != thread {
                if sequence > boundaries.wait && !load.is_superseded && load.value != value {
                    invalidate(load.stamp, write);
                }
                return;
            }
            load.is_superseded = true;
            if let Some(other) = other
                && (boundaries.synchronisation + 1..other.stamp.sequence).contains(&sequence)
            {
                let (other, loaded) = (other.stamp.at, load.value);
                overwrite = Some(Overwrite { load: at, loaded, other, replaced });
                // One load loses one update, however many stores follow it.
                load.stamp.sequence = 0;
            }
        });
        overwrite
    }

    fn cell(&self, element: Element) -> Option<&Cell> {
        self.variables[element.variable].cells.get(element.index as usize)
    }
}

impl VariableHistory {
    #[inline]
    fn access(&mut self, index: u32, thread: ThreadId, is_store: bool) -> &mut Cell {
        self.users[usize::from(is_store)] |= thread_bit(thread);
        if index as usize >= self.cells.len() {
            std::hint::cold_path();
            self.cells.resize(index as usize + 1, Cell::default());
        }
        &mut self.cells[index as usize]
    }
}

impl Cell {
    #[inline]
    fn write_by_another(&self, thread: ThreadId) -> Option<Write> {
        let latest = self.latest?;
        if latest.stamp.at.thread == thread { self.latest_other } else { Some(latest) }
    }
}

/// Threads whose ids are 128 apart share a bit, which keeps a set of them to one word pair.
#[inline]
fn thread_bit(thread: ThreadId) -> u128 {
    1 << (thread.index() % 128)
}
