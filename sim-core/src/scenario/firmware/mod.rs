//! A scenario with a `firmware` key: an ELF file, and the world around the chip that runs it.

mod expect;
mod file;
mod inputs;
pub(super) mod keys;
mod names;
mod read;
mod read_inputs;
mod read_screen;
mod time;
mod watch;

use std::sync::Arc;

use indexmap::IndexMap;
use sim_tm4c::{Chip, ScreenWiring};

pub(crate) use expect::{Expectation, Operand};
pub(super) use file::FirmwareFile;
pub(crate) use inputs::{Change, Input, Inputs, Pulses, Timing};
pub(super) use read::{names_firmware, read};
pub(crate) use time::Time;
pub(crate) use watch::Watched;

use crate::elf::Elf;
use crate::model::report::FindingKind;

/// The firmware of a scenario, and the settings that only such a scenario has.
#[derive(Debug)]
pub struct Firmware {
    path: String,
    pub(crate) elf: Arc<Elf>,
    pub(crate) chip: Chip,
    /// Why the chip was inferred, or `None` if the scenario names it.
    pub(crate) chip_reason: Option<&'static str>,
    pub(crate) duration: Time,
    pub(crate) inputs: Inputs,
    pub(crate) screen: Option<ScreenWiring>,
    pub(crate) threads: IndexMap<String, ThreadSettings>,
    /// The intended warnings, by the name of a variable, an object or a peripheral.
    pub(crate) allow: IndexMap<String, Vec<FindingKind>>,
    /// What `watch` names, and then the other variables that `expect` names.
    pub(crate) watched: Vec<Watched>,
    pub(crate) expectations: Vec<Expectation>,
    pub(crate) stubs: Vec<Stub>,
    /// The UARTs whose output joins the log.
    pub(crate) consoles: Vec<u8>,
}

impl Firmware {
    /// The ELF file's path as the scenario gives it, relative to the scenario.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// Whether the scenario attaches the display.
    pub fn has_screen(&self) -> bool {
        self.screen.is_some()
    }

    /// The paths of its source files on the machine that built it. Not part of the stable API.
    #[doc(hidden)]
    pub fn source_paths(&self) -> impl Iterator<Item = &str> {
        self.elf.source_files().iter().map(|file| file.path.as_str())
    }

    /// Whether the scenario gives any thread a deadline.
    pub fn has_deadlines(&self) -> bool {
        self.threads.values().any(|thread| thread.deadline.is_some())
    }
}

/// What the scenario says of one of the firmware's threads.
#[derive(Clone, Debug, Default)]
pub(crate) struct ThreadSettings {
    pub deadline: Option<Time>,
    /// The name of an object, or `sleep`.
    pub released_by: Option<String>,
    pub allow: Vec<FindingKind>,
}

/// What runs in place of a function.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stub {
    pub entry: u32,
    pub returns: u32,
    pub takes: Time,
}
