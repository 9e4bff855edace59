//! The numbers in the report.

mod backlog;
mod histogram;
mod jobs;
mod masking;
mod release_times;
mod traffic;
mod usage;

pub(super) use jobs::{Jobs, LateJob};
pub(crate) use masking::Masking;
pub(super) use release_times::ReleaseTimes;
pub(super) use traffic::Traffic;
pub(crate) use usage::{Slice, Usage};
