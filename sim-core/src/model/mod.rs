//! The types that every other module shares: ids, time, threads, objects, events and the report.

pub(crate) mod api;
pub mod ids;
pub(crate) mod objects;
pub mod report;
pub(crate) mod target;
pub(crate) mod threads;
pub mod time;
pub mod trace;
pub(crate) mod variables;
