//! Bodies as trees, with every name resolved.

use super::value::{BinaryOp, UnaryOp, Value};
use super::{Api, IntType, Object};
use crate::model::ids::{ChannelId, EventId, SemaphoreId, StatementId, ThreadId, VariableId};

pub(crate) type Block = Vec<Item>;

#[derive(Debug)]
pub(crate) struct Item {
    pub statement: StatementId,
    pub action: Action,
}

#[derive(Debug)]
pub(crate) enum Action {
    Evaluate(Expr),
    If {
        condition: Expr,
        then: Block,
        otherwise: Block,
    },
    /// A `while`, a `do` or a `for`, whose first clause precedes it as separate items.
    While {
        condition: Expr,
        body: Block,
        /// The third clause of a `for`. It runs after the body, and at a `continue`.
        step: Block,
        /// False for a `do`, whose body runs once before the first test.
        tests_first: bool,
    },
    Switch {
        value: Expr,
        cases: Vec<Case>,
    },
    Repeat {
        count: Expr,
        body: Block,
    },
    /// Only inside a loop or a `switch`.
    Break,
    /// Only inside a loop.
    Continue,
    Return,
    /// Its expressions have no side effects.
    Log(Vec<LogPart>),
}

impl Action {
    /// The blocks directly inside it, in the order in which they can run.
    pub fn blocks(&self) -> impl Iterator<Item = &[Item]> {
        let (blocks, cases): ([&[Item]; 2], &[Case]) = match self {
            Self::If { then, otherwise, .. } => ([then, otherwise], &[]),
            Self::While { body, step, .. } => ([body, step], &[]),
            Self::Repeat { body, .. } => ([body, &[]], &[]),
            Self::Switch { cases, .. } => ([&[], &[]], cases),
            _ => ([&[], &[]], &[]),
        };
        let cases = cases.iter().map(|case| &case.body[..]);
        blocks.into_iter().chain(cases).filter(|block| !block.is_empty())
    }
}

/// A label of a `switch`, with the items up to the next label, to which it falls through.
#[derive(Debug)]
pub(crate) struct Case {
    /// `None` for `default`.
    pub label: Option<Value>,
    pub body: Block,
}

#[derive(Clone, Debug)]
pub(crate) enum LogPart {
    Text(String),
    Value(Expr),
}

/// The reader bounds the depth of the tree, so it can be walked by recursion.
#[derive(Clone, Debug)]
pub(crate) enum Expr {
    /// A literal, a named constant or a `sizeof`.
    Constant(Value),
    Read(Place),
    /// `&place`, or an array's name, which is the address of its [`Place::Variable`].
    AddressOf(Place),
    Unary(UnaryOp, Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    And(Box<Expr>, Box<Expr>),
    Or(Box<Expr>, Box<Expr>),
    Conditional {
        condition: Box<Expr>,
        then: Box<Expr>,
        otherwise: Box<Expr>,
    },
    Cast(IntType, Box<Expr>),
    /// `place = value` or `place op= value`. `x++` is `x += 1` that yields the old value.
    Assign {
        place: Place,
        op: Option<BinaryOp>,
        value: Box<Expr>,
        yields_old: bool,
    },
    Call(Call),
    /// Only in an expectation.
    Statistic(Statistic),
    /// A fraction, or a number too large for 32 bits. Only in an expectation.
    Wide(f64),
}

#[derive(Clone, Debug)]
pub(crate) enum Place {
    /// A scalar, or under [`Expr::AddressOf`] a whole array.
    Variable(VariableId),
    /// `array[index]`.
    Element(VariableId, Box<Expr>),
    /// `pointer[index]`. `*pointer` has a constant index of 0.
    Pointee { pointer: Box<Expr>, index: Box<Expr> },
}

#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub api: Api,
    /// The object that the first argument names, already checked to be of the right kind. `None`
    /// for `Task_self()`, and for a vector that is not constant, which is then `arguments[0]`.
    pub object: Option<Object>,
    /// The other arguments. A queue call always has its timeout; `compute` has one or two.
    pub arguments: Vec<Expr>,
}

/// An expression without side effects that must hold at the end.
#[derive(Debug)]
pub(crate) struct Expectation {
    pub line: u32,
    pub text: String,
    pub condition: Expr,
}

/// A number in the report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Statistic {
    Cycles,
    CpuLoad,
    Thread(ThreadId, ThreadStatistic),
    Channel(ChannelId, ChannelStatistic),
    Semaphore(SemaphoreId, SemaphoreStatistic),
    Event(EventId, EventStatistic),
    /// In a firmware scenario, the operand with this index: a global, a statistic or a time.
    Operand(usize),
}

/// `threads.NAME.…`
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ThreadStatistic {
    CpuCycles,
    Activations,
    MaxLatency,
    MaxResponse,
    DeadlineMisses,
}

/// `objects.NAME.…`
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ChannelStatistic {
    Sent,
    Received,
    FailedPosts,
    MaxDepth,
}

/// `semaphores.NAME.…`
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SemaphoreStatistic {
    Posts,
    MergedPosts,
    Timeouts,
    MaxCount,
}

/// `events.NAME.…`
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum EventStatistic {
    Posts,
    MergedPosts,
    Timeouts,
}
