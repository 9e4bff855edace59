//! Exploration, through the public API.

mod cases;
mod explanations;
mod measure;
mod schedules;
mod support;
