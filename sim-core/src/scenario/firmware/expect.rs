//! Expectations over the firmware's globals and the report's statistics.
//!
//! The grammar is that of every scenario. Only the operands differ.

use std::cell::RefCell;

use sim_tm4c::Chip;

use super::{Time, names};
use crate::elf::{Elf, Place, Scalar};
use crate::scenario::Model;
use crate::scenario::body::Expr;
use crate::scenario::language::{self, Lexer, Parsed, Token};
use crate::scenario::text::problem::{Problem, quoted};
use crate::scenario::text::spelling::suggest;

/// An expression that must hold at the end.
#[derive(Debug)]
pub(crate) struct Expectation {
    pub line: u32,
    pub text: String,
    /// It refers to the operands by their index.
    pub condition: Expr,
    pub operands: Vec<Operand>,
}

#[derive(Debug)]
pub(crate) enum Operand {
    Variable {
        path: String,
        place: Place,
        scalar: Scalar,
    },
    /// A number at the top of the JSON report.
    Total(String),
    /// `section.name.field` in the JSON report.
    Statistic {
        section: String,
        name: String,
        field: String,
    },
    /// A time, which is converted at the clock's last rate.
    Time(Time),
    Enumerator(i64),
}

const TOTALS: &[&str] = &["cycles", "cpu_load", "cpu_hz", "idle_cycles", "kernel_cycles"];

/// The report's sections, with the numbers that each has for a name.
const SECTIONS: &[(&str, &[&str])] = &[
    (
        "threads",
        &[
            "cpu_cycles",
            "load_cycles",
            "activations",
            "max_latency",
            "max_response",
            "deadline_misses",
            "lost_requests",
            "priority",
            "stack_size",
            "stack_peak",
        ],
    ),
    ("objects", &["sent", "received", "failed_posts", "max_depth", "slots", "message_size"]),
    ("semaphores", &["posts", "merged_posts", "timeouts", "max_count"]),
    ("events", &["posts", "merged_posts", "timeouts"]),
    ("functions", &["calls", "own_cycles", "total_cycles", "longest_call"]),
];

const SYSTEM_STACK: &[&str] = &["system_stack.stack_size", "system_stack.stack_peak"];

/// The condition in `text`, and its operands.
pub fn parse(text: &str, model: &Model, elf: &Elf, chip: Chip) -> Parsed<(Expr, Vec<Operand>)> {
    let operands = RefCell::new(Vec::new());
    let add_operand = |lexer: &mut Lexer<'_>| {
        let start = lexer.start();
        let operand = operand(lexer, elf, chip).map_err(|problem| match problem.span {
            Some(_) => problem,
            None => problem.at(lexer.since(start)),
        })?;
        let mut operands = operands.borrow_mut();
        Ok(operand.map(|operand| {
            operands.push(operand);
            operands.len() - 1
        }))
    };
    let condition = language::expectation_over(text, model, &add_operand)?;
    Ok((condition, operands.into_inner()))
}

/// Consumes a path or a time, and leaves anything else to the shared grammar.
fn operand(lexer: &mut Lexer<'_>, elf: &Elf, chip: Chip) -> Parsed<Option<Operand>> {
    match lexer.token {
        Token::Name(name) if language::built_in_constant(name).is_none() => {
            named(&path(lexer)?, elf, chip).map(Some)
        }
        Token::Time(_) | Token::Large(_) => {
            let time = Time::parse(lexer.slice(lexer.span.clone())).ok().filter(|it| it.picos > 0);
            Ok(time.map(|time| {
                lexer.advance();
                Operand::Time(time)
            }))
        }
        _ => Ok(None),
    }
}

/// A name with its qualifiers, members and indices, without spaces.
fn path(lexer: &mut Lexer<'_>) -> Parsed<String> {
    let mut path = lexer.expect_name("a name")?.0.to_owned();
    loop {
        if lexer.at(":") && lexer.peek() == Token::Symbol(":") {
            lexer.advance();
            lexer.advance();
            path = format!("{path}::{}", lexer.expect_name("a name")?.0);
        } else if lexer.eat(".") || lexer.eat("->") {
            path = format!("{path}.{}", lexer.expect_name("a member's name")?.0);
        } else if lexer.eat("[") {
            path = match lexer.token {
                Token::Number(index) => format!("{path}[{}]", index.bits),
                Token::Name(enumerator) => format!("{path}[{enumerator}]"),
                _ => return Err(lexer.unexpected("a constant index")),
            };
            lexer.advance();
            lexer.expect("]")?;
        } else {
            return Ok(path);
        }
    }
}

/// A global hides a statistic of the same name.
fn named(path: &str, elf: &Elf, chip: Chip) -> Parsed<Operand> {
    if elf.resolve(path).is_ok() {
        return variable(path, elf);
    }
    if TOTALS.contains(&path) || SYSTEM_STACK.contains(&path) {
        return Ok(Operand::Total(path.to_owned()));
    }
    if let Some(value) = elf.types().enumerator(path) {
        return Ok(Operand::Enumerator(value));
    }
    let (first, rest) = path.split_once('.').unwrap_or((path, ""));
    match SECTIONS.iter().find(|(section, _)| *section == first && !rest.is_empty()) {
        Some(&(section, fields)) => statistic(section, fields, rest, elf, chip),
        None => variable(path.strip_prefix("variables.").unwrap_or(path), elf),
    }
}

fn variable(path: &str, elf: &Elf) -> Parsed<Operand> {
    let place = names::place(elf, path)?;
    let scalar = elf.scalar(place).ok_or_else(|| {
        Problem::unplaced(format!("{} is not a number", quoted(path)))
            .help("pick one of its members with `.`, or one of its elements with `[ ]`")
    })?;
    Ok(Operand::Variable { path: path.to_owned(), place, scalar })
}

fn statistic(section: &str, fields: &[&str], rest: &str, elf: &Elf, chip: Chip) -> Parsed<Operand> {
    let (name, field) = rest.rsplit_once('.').unwrap_or((rest, ""));
    match section {
        "threads" => names::thread(elf, chip, name)?,
        "functions" => drop(names::function(elf, name)?),
        _ => names::object(elf, name)?,
    }
    if !fields.contains(&field) {
        let cause = match field {
            "" => format!("a statistic's name must follow {}", quoted(name)),
            _ => format!("unknown statistic {}", quoted(field)),
        };
        return Err(Problem::unplaced(cause).help(suggest(
            field,
            "statistics",
            fields.iter().copied(),
        )));
    }
    Ok(Operand::Statistic { section: section.into(), name: name.into(), field: field.into() })
}
