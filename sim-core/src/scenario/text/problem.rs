//! An error or warning before it is rendered, and the list that collects them.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::ops::Range;

use crate::model::time::Cycles;

/// Byte offsets in a text.
pub type Span = Range<usize>;

/// The advice for something that a scenario cannot model.
pub const FIRMWARE_RUN: &str = "to model it, run the compiled firmware: `sim-cli run app.out`";

/// What is wrong, where, and the likely fix.
#[derive(Clone, Debug)]
pub struct Problem {
    pub span: Option<Span>,
    pub cause: String,
    pub help: Option<String>,
}

impl Problem {
    pub fn new(span: Span, cause: impl Into<String>) -> Self {
        Self::unplaced(cause).at(span)
    }

    pub fn unplaced(cause: impl Into<String>) -> Self {
        Self { span: None, cause: cause.into(), help: None }
    }

    /// The error for exceeding a limit.
    pub fn too_many(span: Span, what: &str, limit: usize) -> Self {
        Self::new(span, format!("too many {what}: the limit is {}", grouped(limit as u64)))
            .help("make the scenario smaller, or split it")
    }

    pub fn at(self, span: Span) -> Self {
        Self { span: Some(span), ..self }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }
}

/// The problems found so far. Reading continues after an error, so that all are reported at once.
#[derive(Default)]
pub struct Problems {
    found: RefCell<Vec<Problem>>,
    stopped: Cell<bool>,
}

impl Problems {
    /// Reading stops at this many, which is more than a message shows.
    pub const MAX: usize = 64;

    pub fn add(&self, problem: Problem) {
        if !self.is_stopped() {
            self.found.borrow_mut().push(problem);
            self.stopped.set(self.count() == Self::MAX);
        }
    }

    /// Adds an error after which the rest of the file is not worth reading.
    pub fn stop_at(&self, problem: Problem) {
        self.add(problem);
        self.stopped.set(true);
    }

    /// The value, or `None` after adding its error.
    pub fn check<T>(&self, result: Result<T, Problem>) -> Option<T> {
        result.map_err(|problem| self.add(problem)).ok()
    }

    /// The items, until reading stops.
    pub fn until_stopped<I: Iterator>(&self, items: I) -> impl Iterator<Item = I::Item> {
        items.take_while(|_| !self.is_stopped())
    }

    pub fn is_stopped(&self) -> bool {
        self.stopped.get()
    }

    pub fn count(&self) -> usize {
        self.found.borrow().len()
    }

    pub fn take(&self) -> Vec<Problem> {
        self.found.take()
    }
}

/// The user's text in backticks, cut short if it is long.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 64;
    match text.char_indices().nth(LONGEST) {
        Some((cut, _)) => format!("`{}…`", &text[..cut]),
        None => format!("`{text}`"),
    }
}

/// A count with its digits in groups of three.
pub fn grouped(count: u64) -> impl fmt::Display {
    Cycles(count)
}
