//! The terminal and output files: styles, tables, progress, signals and safe output.

pub mod escape;
pub mod failure;
pub mod output;
pub mod progress;
pub mod protect;
pub mod signals;
pub mod style;
pub mod table;
