//! The types that a declaration, a cast or a `sizeof` can name, with their sizes on a Cortex-M4.

use super::parser::{Parsed, Parser};
use super::token::Token;
use crate::scenario::IntType;
use crate::scenario::text::problem::{Problem, Span, quoted};

#[derive(Clone, Copy)]
pub enum Type {
    Integer(IntType),
    Pointer,
    Void,
}

impl Type {
    pub fn size(self) -> u32 {
        match self {
            Self::Integer(integer) => integer.size(),
            Self::Void => 1,
            Self::Pointer => 4,
        }
    }

    /// The type that one word names, in C, in XDCtools or in a scenario's `variables`.
    fn named(word: &str) -> Option<Self> {
        Some(Self::Integer(match word {
            "int8_t" | "Int8" | "int8" => IntType::Int8,
            // Plain `char` is unsigned on ARM.
            "uint8_t" | "UInt8" | "Uint8" | "uint8" | "char" | "Char" | "UChar" | "Bits8" => {
                IntType::Uint8
            }
            "int16_t" | "Int16" | "int16" | "short" | "Short" => IntType::Int16,
            "uint16_t" | "UInt16" | "Uint16" | "uint16" | "UShort" | "Bits16" | "Bool" => {
                IntType::Uint16
            }
            "int32_t" | "Int32" | "int32" | "int" | "Int" | "long" | "Long" | "signed" | "IArg"
            | "intptr_t" | "ptrdiff_t" => IntType::Int32,
            "uint32_t" | "UInt32" | "Uint32" | "uint32" | "unsigned" | "UInt" | "Uns" | "ULong"
            | "UArg" | "Bits32" | "size_t" | "SizeT" | "uintptr_t" => IntType::Uint32,
            "bool" | "_Bool" => IntType::Bool,
            "Ptr" | "String" => return Some(Self::Pointer),
            "void" | "Void" => return Some(Self::Void),
            _ => return None,
        }))
    }

    /// The type that words such as `unsigned short int` name.
    pub fn spelled(words: &[&str]) -> Option<Self> {
        let mut words = words.to_vec();
        words.retain(|word| !is_qualifier(word));
        if let [word] = words[..] {
            return Self::named(word);
        }
        let (unsigned, several) = (words.contains(&"unsigned"), words.len() > 1);
        words.retain(|word| !matches!(*word, "signed" | "unsigned" | "int"));
        let (with_sign, without) = match words[..] {
            ["char"] => (IntType::Int8, IntType::Uint8),
            ["short"] => (IntType::Int16, IntType::Uint16),
            ["long"] | [] if several => (IntType::Int32, IntType::Uint32),
            _ => return None,
        };
        Some(Self::Integer(if unsigned { without } else { with_sign }))
    }
}

/// Whether a declaration could start with this word.
pub fn starts_type(word: &str) -> bool {
    Type::named(word).is_some() || is_unsupported(word) || is_qualifier(word) || defines_type(word)
}

/// Whether a word starts the definition of a type, which is not supported.
pub fn defines_type(word: &str) -> bool {
    matches!(word, "enum" | "struct" | "union" | "typedef")
}

/// Whether a word of a declaration has no effect on the type's size or sign.
pub fn is_qualifier(word: &str) -> bool {
    matches!(word, "const" | "volatile" | "static" | "register")
}

fn is_unsupported(word: &str) -> bool {
    matches!(
        word,
        "float" | "double" | "Float" | "Double" | "int64_t" | "uint64_t" | "Int64" | "UInt64"
    )
}

pub fn unknown_type(words: &[&str], span: Span) -> Problem {
    let help = match words {
        _ if words.contains(&"enum") => "list the values under `constants`, and use `int`",
        _ if words.contains(&"struct") => "there are no structs; use an array or several variables",
        _ if words.contains(&"extern") => "declare a global under `variables`",
        _ if words.iter().any(|word| word.ends_with("_Handle")) => {
            "there are no handles; pass an object's name directly to each call"
        }
        _ => "values are integers of up to 32 bits, such as `int`, `uint8_t` or `UInt32`",
    };
    Problem::new(span, format!("unknown type {}", quoted(&words.join(" ")))).help(help)
}

fn is_operand(token: Token<'_>) -> bool {
    matches!(token, Token::Name(_) | Token::Number(_) | Token::Time(_) | Token::Symbol("("))
}

impl Parser<'_, '_> {
    /// Parses `(type)` if it comes next.
    pub fn type_in_parentheses(&mut self) -> Parsed<Option<Type>> {
        const MAX_WORDS: usize = 8;
        if !self.lexer.at("(") {
            return Ok(None);
        }
        let mut ahead = self.lexer.clone();
        let (mut words, mut is_pointer) = (Vec::new(), false);
        for _ in 0..MAX_WORDS {
            ahead.advance();
            match ahead.token {
                Token::Name(word) if !is_pointer || is_qualifier(word) => words.push(word),
                Token::Symbol("*") if !words.is_empty() => is_pointer = true,
                _ => break,
            }
        }
        let (Some(&first), Token::Symbol(")")) = (words.first(), ahead.token) else {
            return Ok(None);
        };
        // A name in parentheses before an operand can only be meant as a type.
        let is_unknown_type = || is_operand(ahead.peek()) && self.scope.constant(first).is_none();
        let found = if is_pointer {
            Type::Pointer
        } else if self.scope.variable(first).is_none() && (starts_type(first) || is_unknown_type())
        {
            Type::spelled(&words)
                .ok_or_else(|| unknown_type(&words, self.lexer.start()..ahead.span.end))?
        } else {
            return Ok(None);
        };
        ahead.advance();
        *self.lexer = ahead;
        Ok(Some(found))
    }
}
