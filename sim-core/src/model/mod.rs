//! The types that every other module shares: ids, time, threads, objects, events and the report.

pub(crate) mod allow;
pub(crate) mod api;
mod finding;
pub mod ids;
pub(crate) mod objects;
pub mod report;
pub(crate) mod system;
pub(crate) mod target;
pub mod text;
pub(crate) mod threads;
pub mod time;
pub(crate) mod timebase;
pub mod trace;
pub(crate) mod variables;
