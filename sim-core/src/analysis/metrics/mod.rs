//! The statistics in the report.

mod histogram;
mod jobs;
mod masking;
mod time_queue;
mod traffic;
mod usage;

pub(super) use jobs::{Jobs, OpenJob};
pub(super) use masking::Masking;
pub(super) use time_queue::TimeQueue;
pub(super) use traffic::Traffic;
pub(super) use usage::{ThreadUsage, Usage};
