//! The compiled form of a body.

use crate::engine::scenario::Word;
use crate::model::ids::{ChannelId, Id, SemaphoreId, StatementId, VariableId};
use crate::scenario::value::{BinaryOp, UnaryOp};
use crate::scenario::{Api, IntType, Object};

/// An index into the register file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Register(pub(super) u32);

impl Register {
    /// Holds the constant 0. A call whose result is not used names it, and stores nothing.
    pub(super) const ZERO: Self = Self(0);
    /// Holds the constant `BIOS_WAIT_FOREVER`.
    pub(super) const FOREVER: Self = Self(1);
}

impl Id for Register {
    #[inline]
    fn index(self) -> usize {
        self.0 as usize
    }

    fn from_index(index: usize) -> Self {
        Self(index as u32)
    }
}

/// The index of an instruction in the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Label(pub u32);

impl Label {
    /// Past the end of the program. A jump to it ends the body.
    pub const END: Self = Self(u32::MAX);
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Instruction {
    pub op: Op,
    /// Spent before it executes. A call has none here, since the kernel charges for it.
    pub cycles: u16,
    pub statement: StatementId,
}

/// An element in SRAM.
#[derive(Clone, Copy, Debug)]
pub(super) enum Element {
    Scalar(VariableId),
    Of { array: VariableId, index: Register },
    Through { pointer: Register, index: Register },
}

/// Where a message is copied from or to.
#[derive(Clone, Copy, Debug)]
pub(super) enum Buffer {
    /// Most messages are one word, in a variable that the call names.
    Word(Word),
    /// At the address in a register.
    At(Register),
}

/// A call on a mailbox or queue.
#[derive(Clone, Copy, Debug)]
pub(super) struct Transfer<T> {
    pub channel: ChannelId,
    pub message: T,
    pub timeout: Register,
}

#[derive(Clone, Copy, Debug)]
#[repr(u8)]
pub(super) enum Op {
    Move {
        to: Register,
        from: Register,
    },
    Cast {
        of_type: IntType,
        to: Register,
        from: Register,
    },
    Unary {
        op: UnaryOp,
        to: Register,
        operand: Register,
    },
    Binary {
        op: BinaryOp,
        to: Register,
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
        of_type: IntType,
        to: Register,
        from: Register,
        variable: VariableId,
    },
    Address {
        to: Register,
        element: Element,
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
    // A 32-bit scalar needs no bounds check and no conversion.
    LoadWord {
        unsigned: bool,
        to: Register,
        word: Word,
    },
    StoreWord {
        unsigned: bool,
        to: Register,
        from: Register,
        word: Word,
    },
    /// `word += amount`. It is a load, an add and a store, and can be preempted between them.
    IncreaseWord {
        amount: Register,
        word: Word,
    },
    /// The same, after a load of the amount.
    IncreaseWordByWord {
        amount: Word,
        word: Word,
    },

    Jump {
        target: Label,
    },
    /// Jumps if the condition's truth is `when`.
    Branch {
        when: bool,
        condition: Register,
        target: Label,
    },
    /// Sets the counter of a loop. A count below 0 is 0.
    SetCount {
        counter: Register,
        from: Register,
    },
    /// Decrements the counter and jumps, unless it is 0.
    CountDown {
        counter: Register,
        target: Label,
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
    // The most frequent calls have instructions of their own. If `releases` is set, the call also
    // ends one job and starts the next.
    Post {
        semaphore: SemaphoreId,
    },
    Pend {
        releases: bool,
        semaphore: SemaphoreId,
        to: Register,
        timeout: Register,
    },
    QueuePost {
        to: Register,
        call: Transfer<Register>,
    },
    QueuePend {
        releases: bool,
        to: Register,
        call: Transfer<Buffer>,
    },
    MailboxPost {
        to: Register,
        call: Transfer<Buffer>,
    },
    MailboxPend {
        releases: bool,
        to: Register,
        call: Transfer<Buffer>,
    },
    PipeWrite {
        pipe: ChannelId,
        to: Register,
        arguments: [Register; 3],
    },
    PipeRead {
        pipe: ChannelId,
        to: Register,
        arguments: [Register; 3],
    },
    Log {
        index: u32,
    },
    /// Reports that the next call posts only part of a variable.
    Truncate {
        variable: VariableId,
        mailbox: ChannelId,
    },
    EndJob,
    StartJob,
    /// Counts a statement that takes no time, to catch a livelock.
    CountStatement,
    /// Runs the closure that replaces the thread's statements.
    RustBody,
}

impl Op {
    pub fn target(&mut self) -> Option<&mut Label> {
        match self {
            Self::Jump { target }
            | Self::Branch { target, .. }
            | Self::CountDown { target, .. } => Some(target),
            _ => None,
        }
    }
}
