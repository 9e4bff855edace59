//! Runs Rust closures as thread bodies. The public module `rust_body` describes their use.

mod calls;
mod channels;
mod context;
mod host;
mod names;
mod variables;

pub use context::Context;
pub(crate) use host::{Body, RustBodies};
pub use variables::Place;
