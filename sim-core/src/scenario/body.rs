//! Bodies as trees, with every name resolved.

use super::value::{BinaryOp, UnaryOp, Value};
use super::{Api, IntType, Object};
use crate::model::ids::{ChannelId, StatementId, ThreadId, VariableId};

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
    While {
        condition: Expr,
        body: Block,
    },
    Repeat {
        count: Expr,
        body: Block,
    },
    /// Only inside a loop.
    Break,
    /// Only inside a loop.
    Continue,
    Return,
    /// Its expressions have no side effects.
    Log(Vec<LogPart>),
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
    Figure(Figure),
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
    /// The first argument, if it names an object, which is then of the kind that the call takes. It
    /// is `None` for `Task_self()`, and for a vector that is not a constant, which leads `arguments`.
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
pub(crate) enum Figure {
    Cycles,
    CpuLoad,
    Thread(ThreadId, ThreadFigure),
    Channel(ChannelId, ChannelFigure),
}

/// `threads.NAME.…`
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ThreadFigure {
    CpuCycles,
    Activations,
    MaxLatency,
    MaxResponse,
    DeadlineMisses,
}

/// `objects.NAME.…`
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ChannelFigure {
    Sent,
    Received,
    FailedPosts,
    MaxDepth,
}
