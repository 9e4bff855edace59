//! Exploration, through the public API.

mod cases;
mod measure;
mod schedules;
mod support;
