//! From bytes to JSON with positions, and from a fault at a position to a message.

mod edit;
mod error;
pub(super) mod json;
pub(super) mod lines;
pub(super) mod number;
pub(super) mod problem;
mod quantity;
mod source;
pub(super) mod spelling;
pub(super) mod ticks;

pub use error::Error;
pub(super) use error::warnings;
pub use quantity::Quantity;
pub use source::Source;
