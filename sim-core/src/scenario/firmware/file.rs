//! Attaches the ELF file to a scenario's text. This crate reads no files, so its caller does.

use std::sync::Arc;

use serde_json::json;

use super::read::firmware_key;
use crate::elf::{self, Elf, ElfError};
use crate::scenario::text::json::{Document, Kind};
use crate::scenario::text::problem::{Problem, Problems};
use crate::scenario::{Error, Source};

/// A parsed ELF file, which clones of a source share.
#[derive(Clone, Debug)]
pub(in crate::scenario) struct FirmwareFile(pub(super) Arc<Elf>);

impl PartialEq for FirmwareFile {
    fn eq(&self, other: &Self) -> bool {
        self.0.bytes() == other.0.bytes()
    }
}

impl Eq for FirmwareFile {}

impl Source {
    /// The size of the largest ELF file. Reading one byte more is enough to have a larger one refused.
    pub const MAX_FIRMWARE_BYTES: usize = elf::MAX_BYTES;

    /// Whether a file that starts with these bytes is firmware and not a scenario. That includes
    /// the images that cannot be run, such as a `.hex` file, for which
    /// [`Source::with_firmware`] has the better message.
    pub fn is_firmware(bytes: &[u8]) -> bool {
        elf::is_elf(bytes) || elf::image_format(bytes).is_some()
    }

    /// The scenario that runs an ELF file with every setting at its default. `file` is what
    /// messages call it, and `path` is the value of its `firmware` key.
    ///
    /// # Errors
    ///
    /// As [`Source::with_firmware`].
    pub fn for_firmware(
        file: &str,
        path: &str,
        bytes: impl Into<Arc<[u8]>>,
    ) -> Result<Self, Error> {
        let text = format!("{{\n  \"firmware\": {}\n}}\n", json!(path));
        Self::new(file, &text).attach(file, bytes.into())
    }

    /// The path under the `firmware` key, which is relative to the scenario. If there is one, give
    /// that file's contents to [`Source::with_firmware`] before the scenario is read.
    pub fn firmware_path(&self) -> Option<String> {
        let document = Document::parse(self.text(), &Problems::default())?;
        let path = firmware_key(document.root()).filter(|node| node.kind() == Kind::String)?;
        Some(path.text().into_owned())
    }

    /// Whether an ELF file has been attached.
    pub fn has_firmware(&self) -> bool {
        self.firmware.is_some()
    }

    /// This source with the contents of the ELF file that it names.
    ///
    /// # Errors
    ///
    /// If the bytes are not an intact ELF executable for a 32-bit Arm core.
    pub fn with_firmware(&self, bytes: impl Into<Arc<[u8]>>) -> Result<Self, Error> {
        let path = self.firmware_path();
        self.clone().attach(path.as_deref().unwrap_or(self.file()), bytes.into())
    }

    fn attach(mut self, file: &str, bytes: Arc<[u8]>) -> Result<Self, Error> {
        let elf = Elf::parse(bytes).map_err(|error| Error::about(file, error.into()))?;
        self.firmware = Some(FirmwareFile(Arc::new(elf)));
        Ok(self)
    }
}

impl From<ElfError> for Problem {
    fn from(error: ElfError) -> Self {
        Self::unplaced(error.cause).help(error.help)
    }
}
