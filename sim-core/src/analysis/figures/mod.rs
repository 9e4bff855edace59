//! The numbers in the report.

mod backlog;
mod dates;
mod jobs;
mod masking;
mod tally;
mod traffic;
mod usage;

pub(super) use dates::Dates;
pub(super) use jobs::{Jobs, LateJob};
pub(crate) use masking::Masking;
pub(super) use traffic::Traffic;
pub(crate) use usage::{Slice, Usage};
