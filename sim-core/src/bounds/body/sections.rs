//! A body's critical sections.

use std::collections::BTreeMap;

use super::held::Holding;
use super::longest::{Part, longest};
use super::path::{Path, Signal};
use super::tree::{Node, Resource, Step};
use crate::bounds::reason::{Cause, Reason};
use crate::model::ids::{StatementId, ThreadId};
use crate::scenario::ThreadKind;

/// The longest that a thread can hold up others with one resource.
#[derive(Debug)]
pub(in crate::bounds) struct Section {
    /// Where it first takes the resource.
    pub statement: StatementId,
    pub path: Path,
}

/// A body whose steps say what is held.
pub(super) struct Holder<'a> {
    pub thread: ThreadId,
    pub kind: &'a ThreadKind,
    pub tree: &'a Node,
    pub holding: &'a Holding,
}

impl Holder<'_> {
    pub fn sections(&self) -> BTreeMap<Resource, Section> {
        let taken = self.holding.taken.iter();
        taken.map(|(&resource, &statement)| (resource, self.section(resource, statement))).collect()
    }

    pub fn posts_in_section(&self) -> BTreeMap<Signal, u64> {
        if self.holding.taken.is_empty() {
            return BTreeMap::new();
        }
        let mut path = self.longest(|_| true, |_| true);
        if path.unbounded_work.is_some() {
            path.posts.values_mut().for_each(|count| *count = u64::MAX);
        }
        path.posts
    }

    fn section(&self, resource: Resource, statement: StatementId) -> Section {
        let mut path = match resource {
            Resource::Scheduler(_) => self.longest(|held| held <= resource, |_| false),
            _ => self.longest(|held| held == resource, |_| true),
        };
        let cause = resource.object().map_or(Cause::NeverRestored, Cause::NeverReleased);
        let kept = |statement| Reason::new(self.thread, Some(statement), cause);
        if self.is_held_between_jobs(resource) {
            // The task's own loop is what makes the section endless, but it is not the mistake.
            path.unbounded_work = path.unbounded_work.and(Some(kept(statement)));
        }
        if let Some(&statement) = self.holding.kept.get(&resource) {
            match (resource, self.kind) {
                (Resource::Scheduler(_), ThreadKind::Clock(_)) => {
                    path.unbounded_work = Some(kept(statement));
                }
                // The kernel restores the schedulers after any other body.
                (Resource::Scheduler(_), _) => {}
                _ => path.unbounded_wait = Some(kept(statement)),
            }
        }
        Section { statement, path }
    }

    fn is_held_between_jobs(&self, resource: Resource) -> bool {
        let mut found = false;
        self.tree
            .visit_steps(&mut |step| found |= step.is_release && step.held.contains(&resource));
        found
    }

    /// The longest path that begins where a resource is held, and lasts while one is.
    fn longest(&self, begins: impl Fn(Resource) -> bool, lasts: impl Fn(Resource) -> bool) -> Path {
        let part = |step: &Step| {
            if step.held.iter().any(|&held| begins(held)) {
                Part::Start(step.path.clone())
            } else if step.held.iter().any(|&held| lasts(held)) {
                Part::Inside(step.path.clone())
            } else {
                Part::Outside
            }
        };
        longest(self.tree, &part).later.unwrap_or_default()
    }
}
