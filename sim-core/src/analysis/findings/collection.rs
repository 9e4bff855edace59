//! The findings of a run: merges repeats, and applies `allow`.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::analysis::system::System;
use crate::analysis::{Describer, Moment};
use crate::model::allow::Subject;
use crate::model::ids::{StatementId, ThreadId};
use crate::model::objects::Object;
use crate::model::report::{Finding, FindingKind, Severity};
use crate::model::system::Model;
use crate::model::time::Cycles;
use crate::model::trace::EventKind;

/// What makes two occurrences repeats of one finding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Key {
    pub kind: FindingKind,
    /// The thread that it concerns most.
    pub thread: Option<ThreadId>,
    /// The object or variable that it is about.
    pub subject: Option<Subject>,
    /// Tells apart findings that are otherwise alike, such as by an address or a line.
    pub variant: u32,
}

impl Key {
    pub fn new(kind: FindingKind, thread: impl Into<Option<ThreadId>>) -> Self {
        Self { kind, thread: thread.into(), subject: None, variant: 0 }
    }

    pub fn about(self, subject: impl Into<Subject>) -> Self {
        Self { subject: Some(subject.into()), ..self }
    }
}

/// The text of a finding.
#[derive(Debug)]
pub(super) struct Diagnosis {
    pub message: String,
    pub details: Vec<String>,
    pub fix: String,
}

impl Diagnosis {
    pub fn new(message: String, fix: impl Into<String>) -> Self {
        Self { message, details: Vec::new(), fix: fix.into() }
    }

    pub fn with_details(self, details: impl IntoIterator<Item = String>) -> Self {
        Self { details: details.into_iter().collect(), ..self }
    }
}

#[derive(Clone, Debug, Default)]
pub(in crate::analysis) struct Findings {
    /// By key and by whether it is allowed, so that an allowed occurrence hides no other.
    entries: IndexMap<(Key, bool), Entry, FxBuildHasher>,
    /// The `Found` events that have yet to be recorded.
    pub announcements: Vec<EventKind>,
}

/// `None` if it has been announced, and is not certain yet.
type Entry = Option<Finding>;

impl Findings {
    /// Counts an occurrence, and describes it if it is the first. A warning is allowed by the key's
    /// thread, its subject, or any of the `others` involved.
    pub fn add(
        &mut self,
        model: &Model,
        key: Key,
        others: &[Subject],
        (cycle, statement): (Cycles, Option<StatementId>),
        describe: impl FnOnce(Describer<'_>) -> Finding,
    ) -> &mut Finding {
        let is_allowed = is_allowed(model, key, others);
        let entry = self.entry(key, is_allowed, cycle);
        if let Some(finding) = entry {
            finding.count += 1;
        }
        entry.get_or_insert_with(|| {
            let mut finding = describe(Describer(model));
            if is_allowed {
                finding.severity = Severity::Note;
            }
            let thread = key.thread.map(|id| model.threads[id].name.clone());
            finding.thread = finding.thread.take().or(thread);
            if let Some(id) = statement.filter(|_| finding.location.is_none()) {
                let statement = &model.statements[id];
                finding.location = Some(model.location_of(id));
                // A scenario's statement is short, and is quoted in the message.
                let is_firmware_source = statement.address.is_some() && !statement.text.is_empty();
                finding.source = is_firmware_source.then(|| statement.text.clone());
            }
            finding
        })
    }

    pub fn error_count(&self) -> usize {
        self.entries.values().flatten().filter(|it| it.severity == Severity::Error).count()
    }

    pub fn contains(&self, kind: FindingKind) -> bool {
        self.entries.keys().any(|(key, _)| key.kind == kind)
    }

    /// The findings with this key, allowed or not.
    pub fn with_key(&mut self, key: Key, mut change: impl FnMut(&mut Finding)) {
        for is_allowed in [false, true] {
            if let Some(Some(finding)) = self.entries.get_mut(&(key, is_allowed)) {
                change(finding);
            }
        }
    }

    /// Errors first, then warnings, then notes, each in order of time.
    pub fn into_sorted(self) -> Vec<Finding> {
        let mut findings: Vec<_> = self.entries.into_values().flatten().collect();
        findings.sort_by_key(|finding| (finding.severity, finding.cycle));
        findings
    }

    fn entry(&mut self, key: Key, is_allowed: bool, at: Cycles) -> &mut Entry {
        self.entries.entry((key, is_allowed)).or_insert_with(|| {
            if !is_allowed {
                self.announcements.push(EventKind::Found {
                    kind: key.kind,
                    thread: key.thread,
                    at,
                });
            }
            None
        })
    }
}

fn is_allowed(model: &Model, key: Key, others: &[Subject]) -> bool {
    let thread = key.thread.map(Subject::from);
    let mut subjects = thread.into_iter().chain(key.subject).chain(others.iter().copied());
    key.kind.severity() == Severity::Warning
        && subjects.any(|subject| {
            let owner = match subject {
                Subject::Object(Object::Semaphore(id)) => model.semaphores[id].inside,
                _ => None,
            };
            model.allowed.contains(owner.map_or(subject, Subject::Object), key.kind)
        })
}

/// What a detector needs: the state of the system, and a place for its findings.
pub(in crate::analysis) struct Reporter<'a> {
    pub system: &'a System,
    pub findings: &'a mut Findings,
}

impl Reporter<'_> {
    pub(super) fn raise(
        &mut self,
        key: Key,
        at: Moment,
        diagnose: impl FnOnce(Describer<'_>) -> Diagnosis,
    ) -> &mut Finding {
        self.raise_involving(key, &[], at, diagnose)
    }

    /// [`Reporter::raise`] with further threads, objects or variables whose `allow` lists apply.
    pub(super) fn raise_involving(
        &mut self,
        key: Key,
        others: &[Subject],
        at: Moment,
        diagnose: impl FnOnce(Describer<'_>) -> Diagnosis,
    ) -> &mut Finding {
        self.findings.add(&self.system.model, key, others, (at.cycle, at.statement), |describe| {
            let Diagnosis { message, details, fix } = diagnose(describe);
            Finding { details, ..Finding::new(key.kind, at.cycle, message, fix) }
        })
    }

    /// Puts a finding's `Found` event in the trace now, although it is raised later if at all.
    pub(super) fn announce(&mut self, key: Key, at: Cycles) {
        self.findings.entry(key, is_allowed(&self.system.model, key, &[]), at);
    }
}
