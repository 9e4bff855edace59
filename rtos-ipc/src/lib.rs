//! A blocking mailbox, queue and pipe for firmware, over one small [`Port`] trait.
#![no_std]

mod port;
pub mod raw;

pub use port::{Direction, Port, Progress, Timeout};
