//! The chip: what each step costs, its interrupt controller and its SRAM.

mod costs;
mod nvic;
mod sram;

pub(crate) use costs::{CoreCosts, Costs, Step};
pub(crate) use nvic::Nvic;
pub(crate) use sram::{Extent, Layout, Sram, Word};
