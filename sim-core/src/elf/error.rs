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
        let what = match bytes {
            [] => "is empty",
            [b':', digit, ..] if digit.is_ascii_hexdigit() => "is an Intel .hex image",
            [b'S', b'0'..=b'3', ..] => "is an S-record image",
            // The initial stack pointer, in SRAM.
            [_, _, _, 0x20, ..] if bytes.contains(&0) => "is a raw .bin image",
            _ if bytes.starts_with(b"version https://git-lfs") => "is a Git LFS pointer",
            _ => return Self::new("the firmware is not an ELF file", USE_THE_LINKERS_OUTPUT),
        };
        Self::new(format!("the firmware {what}, not an ELF file"), USE_THE_LINKERS_OUTPUT)
    }
}
