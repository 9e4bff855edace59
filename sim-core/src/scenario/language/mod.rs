//! The C in a scenario's strings. One pass parses it and resolves its names.
//!
//! The span of a fault is within the string, and each string reports its first fault only.

mod calls;
mod constants;
mod figures;
mod lexer;
mod operands;
mod operators;
mod parser;
mod scope;
mod statements;
mod types;

pub(super) use constants::{constant, is_reserved};
pub(super) use scope::{Kind, Name, Names, Scope};
pub(super) use statements::{condition, expectation, log, statement};
