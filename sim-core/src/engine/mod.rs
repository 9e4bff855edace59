//! The engines, which run a system and report what happens to the analysis.

pub(crate) mod scenario;
