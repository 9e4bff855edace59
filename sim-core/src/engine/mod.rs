//! The engines, which run a system and report what happens to the analysis.

pub mod firmware;
mod random;
pub(crate) mod scenario;
