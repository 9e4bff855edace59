//! A scenario's text, in whichever encoding it was saved.

use std::borrow::Cow;
use std::sync::Arc;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::error::Error;
use super::problem::Problem;
use crate::scenario::firmware::FirmwareFile;
use crate::scenario::limits;

const LEGACY_NOTE: &str =
    "the file is not UTF-8, so it was read as Windows-1252; if that is wrong, save it as UTF-8";

/// The text of a scenario and its file name. A clone shares the text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    file: Arc<str>,
    text: Arc<str>,
    /// Whether the file was not Unicode, so that its code page is a guess.
    is_legacy: bool,
    /// The ELF file that the text names.
    pub(in crate::scenario) firmware: Option<FirmwareFile>,
}

impl Source {
    /// The maximum size of a file. To detect a larger one, it is enough to read one byte more.
    pub const MAX_BYTES: usize = limits::FILE_BYTES;

    /// A source with this text.
    pub fn new(file: &str, text: &str) -> Self {
        // Some editors end a file with Ctrl-Z or pad it with zeros.
        let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\u{1a}']);
        Self { file: file.into(), text: text.into(), is_legacy: false, firmware: None }
    }

    /// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or else Windows-1252.
    ///
    /// # Errors
    ///
    /// If there are more than [`Source::MAX_BYTES`].
    pub fn decode(file: &str, bytes: &[u8]) -> Result<Self, Error> {
        check_size(bytes.len()).map_err(|problem| Error::about(file, problem))?;
        Ok(match unicode(bytes) {
            Some(text) => Self::new(file, &text),
            None => Self { is_legacy: true, ..Self::new(file, &legacy(bytes)) },
        })
    }

    /// The same file with another text.
    pub(in crate::scenario) fn with_text(&self, text: &str) -> Self {
        Self { text: Self::new("", text).text, ..self.clone() }
    }

    /// The error for problems whose spans are offsets into this text.
    pub(crate) fn error(&self, problems: Vec<Problem>) -> Error {
        let error = Error::new(&self.file, &self.text, problems);
        if self.is_legacy { error.with_note(LEGACY_NOTE) } else { error }
    }

    /// The file's name, as messages show it.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The text, without a byte-order mark.
    pub fn text(&self) -> &str {
        &self.text
    }
}

pub(super) fn check_size(bytes: usize) -> Result<(), Problem> {
    if bytes <= limits::FILE_BYTES {
        return Ok(());
    }
    let cause = format!("the file is larger than the limit of {} MiB", limits::FILE_BYTES >> 20);
    Err(Problem::unplaced(cause).help("a `repeat` or a periodic trigger can replace a long list"))
}

/// JSON starts with an ASCII character, so zero bytes identify an encoding that has no mark.
fn unicode(bytes: &[u8]) -> Option<Cow<'_, str>> {
    Some(match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..=0xFF, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0xFF, ..] => utf32(bytes, u32::from_be_bytes),
        [0xFF, 0xFE, ..] | [1..=0xFF, 0, ..] => UTF_16LE.decode(bytes).0,
        [0xFE, 0xFF, ..] | [0, 1..=0xFF, ..] => UTF_16BE.decode(bytes).0,
        [0xEF, 0xBB, 0xBF, ..] => String::from_utf8_lossy(bytes),
        _ => str::from_utf8(bytes).ok()?.into(),
    })
}

/// Decodes valid UTF-8 as UTF-8 and the rest as Windows-1252, since a file can mix the two.
fn legacy(bytes: &[u8]) -> String {
    let every_byte: Vec<u8> = (0..=u8::MAX).collect();
    let code_page: Vec<char> = WINDOWS_1252.decode(&every_byte).0.chars().collect();
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text.extend(chunk.invalid().iter().map(|&byte| code_page[usize::from(byte)]));
    }
    text
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Cow<'_, str> {
    let character = |bytes| char::from_u32(unit(bytes)).unwrap_or(char::REPLACEMENT_CHARACTER);
    bytes.as_chunks().0.iter().copied().map(character).collect()
}
