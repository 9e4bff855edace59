//! Decodes a file to JSON with positions, and renders errors at those positions.

mod error;
pub(super) mod json;
pub(super) mod lines;
pub(super) mod number;
pub(super) mod problem;
mod quantity;
mod source;
pub(super) mod spelling;
pub(super) mod ticks;

pub use error::{Diagnostic, Error};
pub(super) use error::{Level, diagnostics, render_all};
pub use quantity::Quantity;
pub use source::Source;
