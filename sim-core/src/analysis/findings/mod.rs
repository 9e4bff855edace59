//! What went wrong, a file a finding.

pub(super) mod deadline;
pub(super) mod deadlock;
pub(super) mod expectation;
pub(super) mod fault;
pub(super) mod gate_misuse;
pub(super) mod inversion;
mod locks;
pub(super) mod loss;
pub(super) mod panic;
pub(super) mod race;
pub(super) mod stale_pointer;
pub(super) mod starvation;
mod words;

use std::collections::VecDeque;

use indexmap::IndexMap;
use indexmap::map::Entry;
use rustc_hash::FxBuildHasher;

use crate::analysis::Moment;
use crate::model::ids::{Id, ThreadId};
use crate::model::report::{Finding, FindingKind};
use crate::model::time::Cycles;
use crate::model::trace::EventKind;
use crate::scenario::Scenario;
pub(super) use locks::Locks;
pub(crate) use words::Words;

/// What makes two faults repeats of one finding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Key {
    kind: FindingKind,
    thread: Option<ThreadId>,
    /// The index of the object or variable that it is about.
    subject: usize,
}

impl Key {
    fn new(kind: FindingKind, thread: ThreadId, subject: impl Id) -> Self {
        Self { kind, thread: Some(thread), subject: subject.index() }
    }

    fn of_thread(kind: FindingKind, thread: ThreadId) -> Self {
        Self::new(kind, thread, thread)
    }
}

/// A finding in words.
#[derive(Debug, Default)]
struct Diagnosis {
    message: String,
    details: Vec<String>,
    mend: String,
}

/// The findings so far.
#[derive(Clone, Debug)]
pub(crate) struct Findings {
    scenario: Scenario,
    entries: IndexMap<Key, Finding, FxBuildHasher>,
    /// The `Found` events that the trace has not had yet.
    news: VecDeque<EventKind>,
}

impl Findings {
    pub fn new(scenario: &Scenario) -> Self {
        Self { scenario: scenario.clone(), entries: IndexMap::default(), news: VecDeque::new() }
    }

    pub fn take_news(&mut self) -> Option<EventKind> {
        self.news.pop_front()
    }

    pub fn forget_news(&mut self) {
        self.news.clear();
    }

    pub fn into_sorted(self) -> Vec<Finding> {
        let mut findings: Vec<_> = self.entries.into_values().collect();
        findings.sort_by_key(|finding| (finding.severity, finding.cycle));
        findings
    }

    /// Counts a fault. Only its first occurrence is put into words.
    fn raise(
        &mut self,
        key: Key,
        at: Moment,
        diagnose: impl FnOnce(Words<'_>) -> Diagnosis,
    ) -> &mut Finding {
        let line = at.statement.map(|statement| self.scenario.statements[statement].line);
        self.raise_at_line(key, at.cycle, line, diagnose)
    }

    fn raise_at_line(
        &mut self,
        key: Key,
        cycle: Cycles,
        line: Option<u32>,
        diagnose: impl FnOnce(Words<'_>) -> Diagnosis,
    ) -> &mut Finding {
        let finding = match self.entries.entry(key) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let (model, Key { kind, thread, .. }) = (&*self.scenario, key);
                let Diagnosis { message, details, mend } = diagnose(Words(model));
                self.news.push_back(EventKind::Found { kind, thread, at: cycle });
                entry.insert(Finding {
                    thread: thread.map(|thread| model.threads[thread].name.clone()),
                    count: 0,
                    location: line.map(|line| format!("{}:{line}", model.file)),
                    details,
                    ..Finding::new(kind, cycle, message, mend)
                })
            }
        };
        finding.count += 1;
        finding
    }
}
