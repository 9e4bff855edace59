//! Runs the ELF files in `firmware/`, which `firmware/build` makes from the sources beside them.

mod bad_input;
mod consoles;
mod debugger;
mod determinism;
mod findings;
mod inputs;
mod kernel;
mod report;
mod support;
