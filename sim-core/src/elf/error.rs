//! Why a file cannot be run.

/// The cause, and how to fix it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ElfError {
    pub cause: String,
    pub help: String,
}

const USE_THE_LINKERS_OUTPUT: &str =
    "give the ELF file that the linker wrote, which usually ends in .out, .elf or .axf";

impl ElfError {
    pub(super) fn new(cause: impl Into<String>, help: impl Into<String>) -> Self {
        Self { cause: cause.into(), help: help.into() }
    }

    pub(super) fn too_large() -> Self {
        Self::new(
            format!("the firmware file is larger than {} MiB", super::MAX_BYTES >> 20),
            "check that it is the right file, or shrink it with `arm-none-eabi-strip --strip-debug`",
        )
    }

    pub(super) fn damaged(detail: impl std::fmt::Display) -> Self {
        Self::new(
            format!("the ELF file is truncated or damaged: {detail}"),
            "build it again, or copy it again in binary mode",
        )
    }

    pub(super) fn not_executable() -> Self {
        Self::new("the ELF file is not a linked executable", USE_THE_LINKERS_OUTPUT)
    }

    pub(super) fn other_architecture(architecture: &str) -> Self {
        Self::new(
            format!("the ELF file is for {architecture}, not for a 32-bit little-endian Arm core"),
            "build it for the Cortex-M4, as with `arm-none-eabi-gcc -mcpu=cortex-m4`",
        )
    }

    /// Says what the bytes are instead, if that can be told.
    pub(super) fn not_elf(bytes: &[u8]) -> Self {
        let cause = match image_format(bytes) {
            Some(format) => format!("the firmware is {format}, not an ELF file"),
            None if bytes.is_empty() => "the firmware file is empty".to_owned(),
            None => "the firmware is not an ELF file".to_owned(),
        };
        Self::new(cause, USE_THE_LINKERS_OUTPUT)
    }
}

/// The format of a file that stands for firmware, but has no symbols to go by.
pub(crate) fn image_format(bytes: &[u8]) -> Option<&'static str> {
    let is_hexadecimal = |digits: &[u8]| digits.iter().take(8).all(u8::is_ascii_hexdigit);
    match bytes {
        [b':', digits @ ..] if digits.len() > 8 && is_hexadecimal(digits) => {
            Some("an Intel .hex image")
        }
        [b'S', digits @ ..] if digits.len() > 8 && is_hexadecimal(digits) => {
            Some("an S-record image")
        }
        // An initial stack pointer in SRAM, and a reset vector in flash with its Thumb bit.
        [_, _, 0..=4, 0x20, reset, _, 0..=15, 0, ..] if reset & 1 == 1 => Some("a raw .bin image"),
        _ => bytes.starts_with(b"version https://git-lfs").then_some("a Git LFS pointer"),
    }
}
