//! The chip and the kernel's build.

use crate::model::time::{Cycles, Frequency, Ticks};

/// What the scenario runs on.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Target {
    /// The microcontroller.
    pub chip: Chip,
    /// Its clock.
    pub frequency: Frequency,
    /// The tick's period, or `None` for a kernel without Clock.
    pub tick: Option<Cycles>,
    /// The tick count at cycle 0.
    pub initial_ticks: Ticks,
    /// Which cost table applies.
    pub timing: Timing,
    /// Whether the kernel pays for asserts and stack checks.
    pub checks: bool,
    /// The version of the kernel's costs. Not part of the stable API.
    #[doc(hidden)]
    pub cost_model: u8,
}

impl Target {
    /// The default version of the kernel's costs. Not part of the stable API.
    #[doc(hidden)]
    pub const LATEST_COST_MODEL: u8 = 2;
}

/// A microcontroller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Chip {
    /// The TM4C123GH6PM.
    Tm4c123,
    /// The TM4C1294NCPDT.
    Tm4c1294,
}

impl Chip {
    /// Its name in a scenario.
    pub fn name(self) -> &'static str {
        match self {
            Self::Tm4c123 => "tm4c123",
            Self::Tm4c1294 => "tm4c1294",
        }
    }

    /// Its fastest clock.
    pub fn top_frequency(self) -> Frequency {
        match self {
            Self::Tm4c123 => Frequency(80_000_000),
            Self::Tm4c1294 => Frequency(120_000_000),
        }
    }

    /// The size of its SRAM.
    pub fn sram_bytes(self) -> u32 {
        match self {
            Self::Tm4c123 => 32 * 1024,
            Self::Tm4c1294 => 256 * 1024,
        }
    }
}

/// The compiler that built the kernel, which decides what each step costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Timing {
    /// Only `compute` takes time.
    Ideal,
    /// TI's compiler.
    Ti,
    /// GCC.
    Gcc,
    /// IAR's compiler.
    Iar,
}

impl Timing {
    /// Its name in a scenario.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ideal => "ideal",
            Self::Ti => "ti",
            Self::Gcc => "gcc",
            Self::Iar => "iar",
        }
    }
}
