//! C's tokens.

use crate::scenario::value::Value;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    Name(&'a str),
    Symbol(&'static str),
    Number(Value),
    /// A number with a unit, converted to cycles.
    Time(Value),
    /// An integer that needs more than 32 bits.
    Large(f64),
    /// A number with a decimal point or an exponent, and no unit.
    Real(f64),
    /// A C string literal. It is never valid, but error recovery must not look inside it.
    StringLiteral,
    /// Text that is not a token. The lexer holds the error.
    Invalid,
    /// The end of a JSON string where it stands for a missing `;`.
    ImplicitSemicolon,
    /// A JSON object between the strings of a body, by its index among the body's items.
    Item(usize),
    End,
}

/// Where one symbol is a prefix of another, the longer comes first.
pub const SYMBOLS: [&str; 45] = [
    "(", ")", ",", "[", "]", ";", "?", ":", "~", ".", "{", "}", "==", "=", "++", "+=", "+", "--",
    "-=", "->", "-", "&&", "&=", "&", "!=", "!", "<<=", "<<", "<=", "<", ">>=", ">>", ">=", ">",
    "||", "|=", "|", "*=", "*", "/=", "/", "%=", "%", "^=", "^",
];

impl Token<'_> {
    pub fn can_end_expression(self) -> bool {
        match self {
            Self::Symbol(symbol) => matches!(symbol, ")" | "]" | "++" | "--"),
            Self::ImplicitSemicolon | Self::Item(_) | Self::End => false,
            _ => true,
        }
    }

    pub fn can_start_statement(self) -> bool {
        match self {
            Self::Symbol(symbol) => {
                matches!(symbol, "(" | "*" | "&" | "+" | "-" | "++" | "--" | "!" | "~" | "{")
            }
            _ => self != Self::End,
        }
    }
}
