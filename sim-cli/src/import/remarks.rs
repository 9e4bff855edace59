//! Warnings and errors, and the places in the scripts that they concern.

use std::cell::RefCell;

use serde::Deserialize;

/// A line in one of the project's scripts.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    /// The script's number in its project.
    pub script: usize,
    pub line: usize,
}

/// A warning or an error. Its text can quote anything in the script, so escape it for display.
#[derive(Debug)]
pub struct Remark {
    pub place: Option<Place>,
    pub text: String,
}

impl Remark {
    pub(super) fn new(text: impl Into<String>) -> Self {
        Self { place: None, text: text.into() }
    }
}

/// Collects the warnings of one import.
#[derive(Default)]
pub struct Warnings(RefCell<Vec<Remark>>);

impl Warnings {
    pub fn add(&self, place: Option<Place>, text: String) {
        self.0.borrow_mut().push(Remark { place, text });
    }

    /// The warnings without a place, and then the others in the order of their places.
    pub fn into_sorted(self) -> Vec<Remark> {
        let mut warnings = self.0.into_inner();
        warnings.sort_by_key(|warning| warning.place);
        warnings
    }
}
