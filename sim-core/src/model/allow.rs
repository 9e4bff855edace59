//! The warnings that the user has marked as intended.

use std::collections::BTreeSet;

use super::ids::VariableId;
use super::objects::Object;
use super::report::FindingKind;

/// Something that a finding can be about, and that can have an `allow` list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Subject {
    /// A thread or a kernel object.
    Object(Object),
    Variable(VariableId),
}

/// The `allow` lists of all threads, objects and variables.
#[derive(Clone, Debug, Default)]
pub(crate) struct AllowList(BTreeSet<(Subject, FindingKind)>);

#[allow(dead_code, reason = "the reader and the analysis are about to use it")]
impl AllowList {
    pub fn insert(&mut self, subject: Subject, kind: FindingKind) {
        self.0.insert((subject, kind));
    }

    pub fn contains(&self, subject: Subject, kind: FindingKind) -> bool {
        self.0.contains(&(subject, kind))
    }
}
