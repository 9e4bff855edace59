//! Exploration, through the public API.

mod cases;
mod explanations;
mod firmware;
mod measure;
mod schedules;
mod support;
