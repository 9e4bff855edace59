//! Generates schedules until one fails or the budget is spent.
//!
//! [`fuzzer`] is the main loop. Its strategies are [`directed`], [`critical_instant`] and
//! [`mutation`], each of which derives a schedule from a [`baseline`] that the [`corpus`] supplies.

mod alignment;
mod baseline;
mod corpus;
mod critical_instant;
mod directed;
mod feedback;
mod fuzzer;
mod mutation;
mod statistics;
mod workers;

pub use fuzzer::{Failure, failing_symptom};
pub use statistics::Statistics;
pub use workers::{Shard, Workers};
