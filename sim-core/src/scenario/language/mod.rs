//! The C in a scenario's strings. A single pass parses it and resolves its names.
//!
//! This module has the tokens, types and expressions. Statements add variables to the model, so
//! they are parsed by the reader. The span of an error is an offset into the C text, not the file.

mod advice;
mod calls;
mod constants;
mod lexer;
mod literals;
mod operands;
mod operators;
mod parser;
mod scope;
mod settings;
mod signatures;
mod statistics;
mod strings;
mod token;
mod types;

pub(super) use constants::{Constant, built_in_constant, is_reserved};
pub(super) use lexer::{Lexer, Part};
pub(super) use parser::{Context, Parsed, Parser};
pub(super) use scope::{Collected, Kind, Name, Names, Scope};
pub(super) use settings::Constants;
pub(super) use strings::{condition, expectation, expectation_over, log};
pub(super) use token::Token;
pub(super) use types::{Type, defines_type, is_qualifier, starts_type, unknown_type};
