//! Tests of the core through the crate's public API. `firmware/tests/core/check record` builds their ELF files.

mod exceptions;
mod flash;
mod lockstep;
mod loops;
mod probes;
mod random_code;
mod reference;
mod streams;
mod support;
