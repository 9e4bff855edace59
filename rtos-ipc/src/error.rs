//! Why a call on a pipe failed.

use core::{error::Error, fmt};

/// Why a write did not put all its bytes in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WriteError {
    /// There was not enough space before the timeout.
    Full {
        /// The bytes of a stream that went in before that. For a message it is 0.
        written: usize,
    },
    /// The message would not fit even in an empty pipe, or has more than 65,535 bytes.
    TooLarge,
}

/// Why a read moved nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReadError {
    /// No data arrived before the timeout.
    Empty,
    /// The oldest message is larger than the buffer. It stays in the pipe.
    TooLarge {
        /// The message's size in bytes.
        size: usize,
    },
}

impl fmt::Display for WriteError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Full { written } => write!(f, "the pipe was full after {written} bytes"),
            Self::TooLarge => f.write_str("the message can never fit in the pipe"),
        }
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Empty => f.write_str("the pipe was empty"),
            Self::TooLarge { size } => write!(f, "the message needs a buffer of {size} bytes"),
        }
    }
}

impl Error for WriteError {}
impl Error for ReadError {}
