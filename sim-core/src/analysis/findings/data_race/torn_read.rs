//! A torn read: a job loaded A, one job of another thread changed A and B, and the first then loaded
//! B without waiting in between. So it combines an old A with a new B.
//!
//! It is no fault if the reader then loads or stores A again, as a retry or a flag does, or loads
//! again anything else that the writer changed, as the check of a sequence lock does.

use super::{element_name, guard_against};
use crate::analysis::Moment;
use crate::analysis::findings::{Diagnosis, Key, Reporter};
use crate::analysis::system::{Element, Memory, Stamp, Write};
use crate::model::ids::{Table, ThreadId};
use crate::model::report::FindingKind;
use crate::model::system::Model;

/// A reader's stale values beyond this many are not followed, which bounds the cost of a load.
const MAX_STALE_VALUES: usize = 16;

#[derive(Clone, Debug, Default)]
pub(super) struct TornReads(Table<ThreadId, Reader>);

#[derive(Clone, Debug, Default)]
struct Reader {
    stale: Vec<StaleValue>,
    /// The newest write by another thread that this one has loaded.
    newest_seen: Option<Stamp>,
}

/// An element that another thread has stored since the reader loaded it.
#[derive(Clone, Copy, Debug)]
struct StaleValue {
    element: Element,
    load: Stamp,
    /// The first and the latest of that thread's writes.
    writes: [Write; 2],
    newer: Option<NewerValue>,
}

/// Another element of the same update, which the reader loaded afterwards.
#[derive(Clone, Copy, Debug)]
struct NewerValue {
    element: Element,
    write: Write,
    load: Stamp,
}

impl TornReads {
    pub fn grow(&mut self, model: &Model) {
        self.0.grow_to(&model.threads, |_, _| Reader::default());
    }

    /// `write` is the element's latest write by another thread.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn load(&mut self, load: Stamp, element: Element, write: Option<Stamp>, memory: &Memory) {
        let Some(write) = write else { return };
        self.see(load.at.thread, write);
        let reader = &mut self.0[load.at.thread];
        if !reader.stale.is_empty() {
            reader.compare(element, load, memory);
        }
    }

    /// A thread has loaded another's write.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn see(&mut self, thread: ThreadId, write: Stamp) {
        let newest = &mut self.0[thread].newest_seen;
        if newest.is_none_or(|seen| seen.sequence < write.sequence) {
            *newest = Some(write);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn store(&mut self, thread: ThreadId, element: Element) {
        let reader = &mut self.0[thread];
        if !reader.stale.is_empty() {
            reader.forget(element);
        }
    }

    /// A write has made the value of another thread's `load` stale.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn invalidate(&mut self, element: Element, load: &Stamp, write: &Write) {
        let (reader, writer) = (load.at.thread, write.stamp.at.thread);
        // A writer that has seen a later store of the reader was told that the element is free, as
        // by the tail of a ring buffer.
        let is_handed_back =
            |seen: Stamp| seen.at.thread == reader && seen.sequence > load.sequence;
        if self.0[writer].newest_seen.is_some_and(is_handed_back) {
            return;
        }
        let reader = &mut self.0[reader];
        let is_same =
            |it: &&mut StaleValue| it.load.sequence == load.sequence && it.writer() == writer;
        match reader.stale.iter_mut().find(is_same) {
            Some(value) => value.writes[1] = *write,
            None => reader.add_stale(element, load, write),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn end_job(&mut self, thread: ThreadId, reporter: &mut Reporter<'_>) {
        let reader = &mut self.0[thread];
        if !reader.stale.is_empty() {
            reader.report_all(reporter);
        }
    }

    /// An open job may have been about to load A again, unless it has waited or failed since.
    pub fn end_run(
        &self,
        thread: ThreadId,
        has_failed: bool,
        memory: &Memory,
        reporter: &mut Reporter<'_>,
    ) {
        let stale = self.0[thread].stale.iter();
        let settled = stale.filter(|value| has_failed || memory.has_waited_since(value.load));
        settled.for_each(|value| value.report(reporter));
    }
}

impl Reader {
    #[inline(never)]
    fn add_stale(&mut self, element: Element, &load: &Stamp, &write: &Write) {
        if self.stale.len() < MAX_STALE_VALUES {
            self.stale.push(StaleValue { element, load, writes: [write; 2], newer: None });
        }
    }

    #[inline(never)]
    fn forget(&mut self, element: Element) {
        self.stale.retain(|value| value.element != element);
    }

    #[inline(never)]
    fn report_all(&mut self, reporter: &mut Reporter<'_>) {
        self.stale.drain(..).for_each(|value| value.report(reporter));
    }

    #[inline(never)]
    fn compare(&mut self, element: Element, load: Stamp, memory: &Memory) {
        let Some(write) = memory.write_by_another(element, load.at.thread) else { return };
        let newer = NewerValue { element, write, load };
        self.stale.retain(|value| value.newer.is_some() || !memory.has_waited_since(value.load));
        if let Some(&reloaded) = self.stale.iter().find(|value| value.element == newer.element) {
            return self.stale.retain(|value| {
                value.element != newer.element && value.writer() != reloaded.writer()
            });
        }
        for value in self.stale.iter_mut().filter(|value| value.newer.is_none()) {
            if value.write_in_job_of(newer.write).is_some()
                && newer.write.changed > value.load.sequence
            {
                value.newer = Some(newer);
            }
        }
    }
}

impl StaleValue {
    fn writer(&self) -> ThreadId {
        self.writes[0].stamp.at.thread
    }

    /// The write of this element by the job that made another write.
    fn write_in_job_of(&self, other: Write) -> Option<Moment> {
        let mut writes = self.writes.iter().filter(|_| self.writer() == other.stamp.at.thread);
        writes.find(|write| write.job == other.job).map(|write| write.stamp.at)
    }

    #[cold]
    fn report(&self, reporter: &mut Reporter<'_>) {
        let Some(newer) = self.newer else { return };
        let (reader, writer) = (self.load.at.thread, self.writer());
        let key = Key::new(FindingKind::DataRace, reader).about(self.element.variable);
        let others = [writer.into(), newer.element.variable.into()];
        reporter.raise_involving(key, &others, newer.load.at, |describe| {
            let [old, new] = [self.element, newer.element].map(|it| element_name(describe, it));
            let message = format!(
                "{} made a torn read: {} updated {old} and {new} between its loads of the two, so \
                 it has the old {old} and the new {new}.",
                describe.subject(reader),
                describe.thread(writer),
            );
            let write = self.write_in_job_of(newer.write).unwrap_or(self.writes[1].stamp.at);
            let mut steps = [
                (self.load.at, format!("loaded {old}")),
                (write, format!("stored {old}")),
                (newer.write.stamp.at, format!("stored {new}")),
                (newer.load.at, format!("loaded {new}")),
            ];
            steps.sort_by_key(|(at, _)| at.cycle);
            let fix = format!(
                "Load both in one critical section, or load {old} again and retry if it changed. {}",
                guard_against(describe.0, reader, writer)
            );
            Diagnosis::new(message, fix)
                .with_details(steps.map(|(at, action)| describe.step(at, &action)))
        });
    }
}
