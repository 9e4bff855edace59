//! Runs a scenario's bodies on a model of SYS/BIOS.

mod bytecode;
mod choices;
mod coroutines;
mod event_queue;
pub(crate) mod kernel;
pub(crate) mod machine;
mod nvic;
mod run;
pub(crate) mod rust_body;
mod sram;

pub(crate) use choices::{Choice, Choices, Schedule, Stream};
pub(crate) use coroutines::{CoroutineHandle, Coroutines};
use event_queue::EventQueue;
use nvic::Nvic;
pub(crate) use run::Run;
pub(crate) use sram::{Extent, Layout, Sram, Word};
