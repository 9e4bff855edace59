//! The compiled form of a body.

use crate::ids::{ChannelId, SemaphoreId, StatementId, VariableId};
use crate::scenario::value::{BinaryOp, UnaryOp};
use crate::scenario::{Api, IntType, Object};

/// An index into the register file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Register(pub u32);

#[derive(Clone, Copy, Debug)]
pub(super) struct Instruction {
    pub op: Op,
    /// Spent before it acts.
    pub cycles: u16,
    /// Whether its order against an interrupt shows, so that due ones go first even if it takes no time.
    pub is_observable: bool,
    pub statement: StatementId,
}

/// An element in SRAM.
#[derive(Clone, Copy, Debug)]
pub(super) enum Element {
    Scalar(VariableId),
    Of { array: VariableId, index: Register },
    Through { pointer: Register, index: Register },
}

/// A `target` is an index into the body's code.
#[derive(Clone, Copy, Debug)]
#[repr(u8)]
pub(super) enum Op {
    Move {
        to: Register,
        from: Register,
    },
    Cast {
        to: Register,
        from: Register,
        of_type: IntType,
    },
    Unary {
        to: Register,
        op: UnaryOp,
        operand: Register,
    },
    Binary {
        to: Register,
        op: BinaryOp,
        left: Register,
        right: Register,
    },
    /// `to += amount`, for a 32-bit variable that lives in the register `to`.
    Increase {
        to: Register,
        amount: u32,
        variable: VariableId,
    },
    /// Sets a variable that lives in the register `to`.
    Assign {
        to: Register,
        from: Register,
        of_type: IntType,
        variable: VariableId,
    },
    Load {
        to: Register,
        element: Element,
    },
    /// `to` gets the value as it was stored.
    Store {
        to: Register,
        from: Register,
        element: Element,
    },
    Address {
        to: Register,
        element: Element,
    },
    // A 32-bit scalar needs no bounds and no conversion.
    LoadWord {
        unsigned: bool,
        to: Register,
        variable: VariableId,
        address: u32,
    },
    StoreWord {
        unsigned: bool,
        to: Register,
        from: Register,
        variable: VariableId,
        address: u32,
    },

    Jump {
        target: u32,
    },
    /// Jumps if the condition's truth is `when`.
    Branch {
        condition: Register,
        when: bool,
        target: u32,
    },
    /// Takes 1 from the counter and jumps, unless it has run out.
    CountDown {
        counter: Register,
        target: u32,
    },

    Compute {
        cycles: Register,
    },
    ComputeFixed {
        cycles: u32,
    },
    Call {
        api: Api,
        object: Option<Object>,
        to: Register,
        arguments: [Register; 3],
    },
    // The busiest calls have instructions of their own. One that `releases` also marks the jobs.
    Post {
        semaphore: SemaphoreId,
    },
    Pend {
        releases: bool,
        semaphore: SemaphoreId,
        to: Register,
        timeout: Register,
    },
    Send {
        channel: ChannelId,
        to: Register,
        arguments: [Register; 3],
    },
    Receive {
        releases: bool,
        channel: ChannelId,
        to: Register,
        arguments: [Register; 3],
    },
    Log {
        index: u32,
    },
    /// Notes that the next call posts only part of a variable.
    Truncate {
        variable: VariableId,
        mailbox: ChannelId,
    },
    EndJob,
    StartJob,
    /// Counts a statement that takes no time, to catch a livelock.
    Tally,
    /// Runs the closure that takes the place of the thread's statements.
    RustBody,
}
