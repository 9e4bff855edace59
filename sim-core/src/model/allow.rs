//! The warnings that the user has marked as intended.

use std::collections::BTreeSet;

use super::ids::{ThreadId, VariableId};
use super::objects::Object;
use super::report::FindingKind;

/// Something that a finding can be about, and that can have an `allow` list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Subject {
    /// A thread or a kernel object.
    Object(Object),
    Variable(VariableId),
}

impl From<Object> for Subject {
    fn from(object: Object) -> Self {
        Self::Object(object)
    }
}

impl From<ThreadId> for Subject {
    fn from(thread: ThreadId) -> Self {
        Self::Object(Object::Thread(thread))
    }
}

impl From<VariableId> for Subject {
    fn from(variable: VariableId) -> Self {
        Self::Variable(variable)
    }
}

/// The `allow` lists of all threads, objects and variables.
#[derive(Clone, Debug, Default)]
pub(crate) struct AllowList(BTreeSet<(Subject, FindingKind)>);

impl AllowList {
    pub fn insert(&mut self, subject: Subject, kind: FindingKind) {
        self.0.insert((subject, kind));
    }

    pub fn contains(&self, subject: Subject, kind: FindingKind) -> bool {
        self.0.contains(&(subject, kind))
    }
}
