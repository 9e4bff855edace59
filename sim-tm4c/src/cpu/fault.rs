//! The causes of faults, and their status bits (Armv7-M Architecture Reference Manual, B1.5.14).

use super::vector;

/// A fault that the core raised.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// What went wrong.
    pub cause: FaultCause,
    /// The address of the instruction. For a failed fetch, the address that could not be fetched.
    pub pc: u32,
    /// The data address, for a failed access.
    pub address: Option<u32>,
    /// The exception that is taken, after escalation to HardFault. `None` is a lockup.
    pub vector: Option<u16>,
}

/// What caused a fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FaultCause {
    /// The instruction is not one of the Cortex-M4F's.
    UndefinedInstruction,
    /// A branch or a vector had bit 0 clear, as a null function pointer does.
    InvalidState,
    /// An exception return had an invalid EXC_RETURN value or frame.
    InvalidReturn,
    /// A floating-point instruction ran with the FPU off, or another coprocessor was addressed.
    NoCoprocessor,
    /// An access that must be aligned was not.
    Unaligned,
    /// A division by zero, with CCR.DIV_0_TRP set.
    DivideByZero,
    /// An instruction was fetched from an address with no memory.
    FetchBusError,
    /// A load or store reached no memory or register.
    DataBusError,
    /// A load or store reached a peripheral whose clock is off.
    UnclockedPeripheral,
    /// Exception entry could not write the frame.
    StackingBusError,
    /// Exception return could not read the frame.
    UnstackingBusError,
    /// The lazily saved floating-point registers could not be written.
    LazyStackingBusError,
    /// An instruction was fetched from a region that is not executable.
    FetchViolation,
    /// The MPU denied a load or a store.
    DataViolation,
    /// The MPU denied the stacking of a frame.
    StackingViolation,
    /// The MPU denied the unstacking of a frame.
    UnstackingViolation,
    /// The MPU denied the lazy saving of the floating-point registers.
    LazyStackingViolation,
    /// The vector table could not be read.
    VectorTableRead,
    /// A `BKPT` instruction ran with no debugger.
    Breakpoint,
    /// An `SVC` instruction ran at a priority that does not let SVCall preempt.
    SupervisorCallMasked,
}

impl FaultCause {
    /// The exception that handles it, before any escalation.
    pub(crate) fn vector(self) -> u16 {
        match self.cfsr_bit() {
            Some(0..8) => vector::MEM_MANAGE,
            Some(8..16) => vector::BUS_FAULT,
            Some(_) => vector::USAGE_FAULT,
            None => vector::HARD_FAULT,
        }
    }

    /// Its bit in the Configurable Fault Status Register.
    pub(crate) fn cfsr_bit(self) -> Option<u32> {
        Some(match self {
            Self::FetchViolation => 0,
            Self::DataViolation => 1,
            Self::UnstackingViolation => 3,
            Self::StackingViolation => 4,
            Self::LazyStackingViolation => 5,
            Self::FetchBusError => 8,
            Self::DataBusError | Self::UnclockedPeripheral => 9,
            Self::UnstackingBusError => 11,
            Self::StackingBusError => 12,
            Self::LazyStackingBusError => 13,
            Self::UndefinedInstruction => 16,
            Self::InvalidState => 17,
            Self::InvalidReturn => 18,
            Self::NoCoprocessor => 19,
            Self::Unaligned => 24,
            Self::DivideByZero => 25,
            Self::VectorTableRead | Self::Breakpoint | Self::SupervisorCallMasked => return None,
        })
    }
}

/// Why an instruction did not complete.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Abort {
    pub cause: FaultCause,
    pub address: Option<u32>,
}

impl Abort {
    pub fn at(cause: FaultCause, address: u32) -> Self {
        Self { cause, address: Some(address) }
    }
}

impl From<FaultCause> for Abort {
    fn from(cause: FaultCause) -> Self {
        Self { cause, address: None }
    }
}
