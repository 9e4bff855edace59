//! The format's fixed words, with TI's spellings of them.

use rtos_ipc::raw::Framing;

use crate::model::report::{FindingKind, Severity};
use crate::scenario::text::spelling::same_word;
use crate::scenario::{Chip, GateKind, IntType, Timing, WakeOrder};

/// Values and their accepted spellings. The first spelling is the canonical one.
pub struct Words<T: 'static>(pub &'static [(T, &'static [&'static str])]);

/// [`Words`] with the type of the values erased.
pub trait Vocabulary: Sync {
    /// The canonical spelling of each value.
    fn names(&self) -> Vec<&'static str>;
}

impl<T: Sync> Vocabulary for Words<T> {
    fn names(&self) -> Vec<&'static str> {
        self.0.iter().map(|(_, spellings)| spellings[0]).collect()
    }
}

impl<T: Copy> Words<T> {
    pub fn meaning(&self, typed: &str) -> Option<T> {
        let matches = |spellings: &[&str]| spellings.iter().any(|word| same_word(typed, word));
        self.0.iter().find(|(_, spellings)| matches(spellings)).map(|&(meaning, _)| meaning)
    }

    /// The canonical spelling of a value.
    pub fn name(&self, of: T) -> &'static str
    where
        T: PartialEq,
    {
        self.0.iter().find(|(meaning, _)| *meaning == of).map_or("", |(_, spellings)| spellings[0])
    }
}

/// The kinds of finding that `allow` takes.
pub struct WarningKinds;

pub static WARNINGS: WarningKinds = WarningKinds;

impl Vocabulary for WarningKinds {
    fn names(&self) -> Vec<&'static str> {
        let warnings = FindingKind::ALL.iter().filter(|kind| kind.severity() == Severity::Warning);
        warnings.map(|kind| kind.name()).collect()
    }
}

pub static FLAGS: Words<bool> =
    Words(&[(true, &["true", "yes", "on"]), (false, &["false", "no", "off"])]);

pub static NO_TICK: Words<()> = Words(&[((), &["none", "Clock_TickSource_NULL"])]);

pub static CHIPS: Words<Chip> = Words(&[
    (
        Chip::Tm4c1294,
        &[
            "tm4c1294",
            "TM4C1294NCPDT",
            "TM4C1294NCPDTI",
            "TM4C1294NCZAD",
            "TM4C1294XL",
            "EK-TM4C1294XL",
        ],
    ),
    (
        Chip::Tm4c123,
        &["tm4c123", "TM4C123G", "TM4C123GH6PM", "TM4C123GH6PMI", "TM4C123GXL", "EK-TM4C123GXL"],
    ),
]);

pub static TIMINGS: Words<Timing> = Words(&[
    (Timing::Ti, &["ti", "ccs"]),
    (Timing::Gcc, &["gcc", "gnu"]),
    (Timing::Iar, &["iar"]),
    (Timing::Ideal, &["ideal"]),
]);

pub static TYPES: Words<IntType> = Words(&[
    (IntType::Bool, &["bool"]),
    (IntType::Int8, &["int8", "int8_t", "signed char"]),
    (IntType::Uint8, &["uint8", "uint8_t", "char", "unsigned char", "UChar"]),
    (IntType::Int16, &["int16", "int16_t", "short"]),
    (IntType::Uint16, &["uint16", "uint16_t", "unsigned short", "UShort"]),
    (IntType::Int32, &["int32", "int32_t", "int", "long", "IArg"]),
    (
        IntType::Uint32,
        &[
            "uint32",
            "uint32_t",
            "unsigned",
            "unsigned int",
            "unsigned long",
            "UInt",
            "ULong",
            "UArg",
        ],
    ),
]);

/// Whether a semaphore is binary, and which waiter it wakes.
pub static SEMAPHORE_MODES: Words<(bool, WakeOrder)> = Words(&[
    ((false, WakeOrder::Fifo), &["counting", "Mode_COUNTING", "Semaphore_Mode_COUNTING"]),
    ((true, WakeOrder::Fifo), &["binary", "Mode_BINARY", "Semaphore_Mode_BINARY"]),
    (
        (false, WakeOrder::Priority),
        &["counting_priority", "Mode_COUNTING_PRIORITY", "Semaphore_Mode_COUNTING_PRIORITY"],
    ),
    (
        (true, WakeOrder::Priority),
        &["binary_priority", "Mode_BINARY_PRIORITY", "Semaphore_Mode_BINARY_PRIORITY"],
    ),
]);

pub static WAKE_ORDERS: Words<WakeOrder> =
    Words(&[(WakeOrder::Fifo, &["fifo"]), (WakeOrder::Priority, &["priority"])]);

pub static PIPE_MODES: Words<Framing> =
    Words(&[(Framing::Stream, &["bytes", "stream"]), (Framing::Messages, &["messages"])]);

/// `None` is a `GateMutex`, whose kind holds a semaphore that is created later.
pub static GATE_KINDS: Words<Option<GateKind>> = Words(&[
    (Some(GateKind::Hwi), &["hwi", "GateHwi"]),
    (Some(GateKind::Swi), &["swi", "GateSwi"]),
    (Some(GateKind::Task), &["task", "GateTask"]),
    (None, &["mutex", "GateMutex"]),
    (Some(GateKind::MutexPri), &["mutex_pri", "GateMutexPri"]),
]);
