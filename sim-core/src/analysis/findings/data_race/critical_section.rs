//! A critical-section violation: another thread wrote an element that an open section accesses.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{element_name, guard_against};
use crate::analysis::Moment;
use crate::analysis::findings::gate_misuse::Guard;
use crate::analysis::findings::{Diagnosis, Key, Reporter};
use crate::analysis::system::{Element, Memory, Stamp};
use crate::model::ids::{Table, ThreadId};
use crate::model::report::FindingKind;
use crate::model::system::Model;

/// Each thread's open sections, the innermost last.
#[derive(Clone, Debug, Default)]
pub(super) struct Sections(Table<ThreadId, Vec<Section>>);

/// From a thread's first enter or disable of one guard until it has left it. An access belongs to
/// the innermost section, since that is the guard which was taken for it.
#[derive(Clone, Debug)]
struct Section {
    guard: Guard,
    depth: u64,
    began: Stamp,
    accessed: IndexMap<Element, Moment, FxBuildHasher>,
}

impl Sections {
    pub fn grow(&mut self, model: &Model) {
        self.0.grow_to(&model.threads, |_, _| Vec::new());
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn access(&mut self, at: Moment, element: Element) {
        if let Some(section) = self.0[at.thread].last_mut() {
            section.add(at, element);
        }
    }

    /// Whether an access was made in a section that is still open.
    #[inline]
    pub fn covers(&self, access: &Stamp) -> bool {
        self.0[access.at.thread].first().is_some_and(|it| it.began.sequence < access.sequence)
    }

    pub fn enter(&mut self, at: Moment, guard: Guard, memory: &Memory) {
        let sections = &mut self.0[at.thread];
        match sections.iter_mut().find(|section| section.guard == guard) {
            Some(section) => section.depth += 1,
            None => {
                let began = Stamp { sequence: memory.sequence(), at };
                sections.push(Section { guard, depth: 1, began, accessed: IndexMap::default() });
            }
        }
    }

    pub fn leave(
        &mut self,
        thread: ThreadId,
        guard: Guard,
        key: u32,
        memory: &Memory,
        reporter: &mut Reporter<'_>,
    ) {
        let sections = &mut self.0[thread];
        let Some(index) = sections.iter().position(|it| it.guard == guard) else { return };
        sections[index].depth -= 1;
        // The outermost key opens a guard however deeply it is nested.
        if sections[index].depth == 0 || key == 0 {
            sections.remove(index).check(memory, reporter);
        }
    }

    pub fn close_all(&mut self, thread: ThreadId, memory: &Memory, reporter: &mut Reporter<'_>) {
        while let Some(section) = self.0[thread].pop() {
            section.check(memory, reporter);
        }
    }
}

impl Section {
    #[cold]
    #[inline(never)]
    fn add(&mut self, at: Moment, element: Element) {
        self.accessed.entry(element).or_insert(at);
    }

    /// Looks for writes that the section, now closed, did not keep out.
    fn check(&self, memory: &Memory, reporter: &mut Reporter<'_>) {
        for (&element, &access) in &self.accessed {
            let write = memory.write_by_another(element, access.thread).map(|write| write.stamp);
            if let Some(write) = write.filter(|write| write.sequence > self.began.sequence) {
                self.raise(element, access, write.at, reporter);
            }
        }
    }

    fn raise(&self, element: Element, access: Moment, write: Moment, reporter: &mut Reporter<'_>) {
        let key = Key::new(FindingKind::DataRace, access.thread).about(element.variable);
        let others = [write.thread.into(), self.guard.subject(access.thread)];
        reporter.raise_involving(key, &others, write, |describe| {
            let message = format!(
                "{} wrote {} while {} was using it under {}, which did not keep the writer out.",
                describe.subject(write.thread),
                element_name(describe, element),
                describe.thread(access.thread),
                self.guard.name(describe),
            );
            let mut steps =
                [(self.began.at, "entered"), (access, "accessed it"), (write, "wrote it")];
            steps.sort_by_key(|(at, _)| at.cycle);
            Diagnosis::new(message, guard_against(describe.0, access.thread, write.thread))
                .with_details(steps.map(|(at, action)| describe.step(at, action)))
        });
    }
}
