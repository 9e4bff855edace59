//! What the search learns from the events of one run.

pub mod coverage;
pub mod objectives;
pub mod profile;
pub mod rare_visits;
pub mod steps;
pub mod visit;
