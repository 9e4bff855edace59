//! Where the firmware lies in the chip's memory: its segments, sections, vector table and stack.

use std::ops::Range;

use object::read::elf::{ElfFile32, FileHeader, ProgramHeader, SectionHeader};
use object::{LittleEndian as LE, Object, ObjectSection, elf};
use sim_tm4c::Chip;

use super::{Elf, ElfError, MAX_BYTES, is_elf, printable_name};

pub(super) type File<'a> = ElfFile32<'a, LE>;

/// More than any linker writes. It bounds the work of matching segments with sections.
const MAX_SEGMENTS: usize = 256;

/// Checks that the bytes are a linked executable for a 32-bit little-endian Arm core.
pub(super) fn open(bytes: &[u8]) -> Result<File<'_>, ElfError> {
    if bytes.len() > MAX_BYTES {
        return Err(ElfError::too_large());
    }
    if !is_elf(bytes) {
        return Err(ElfError::not_elf(bytes));
    }
    if let Some(architecture) = foreign_architecture(bytes) {
        return Err(ElfError::other_architecture(architecture));
    }
    let file = File::parse(bytes).map_err(ElfError::damaged)?;
    if file.elf_header().e_type(LE) != elf::ET_EXEC {
        return Err(ElfError::not_executable());
    }
    Ok(file)
}

/// From the header's `EI_DATA` and `e_machine`, which lie at the same offsets in every class of ELF.
fn foreign_architecture(bytes: &[u8]) -> Option<&'static str> {
    let is_big_endian = *bytes.get(5)? == 2;
    Some(match u16::from_le_bytes([*bytes.get(18)?, *bytes.get(19)?]) {
        _ if is_big_endian => "a big-endian processor",
        40 => return None,
        3 => "x86",
        62 => "x86-64",
        83 => "AVR",
        94 => "Xtensa",
        105 => "the MSP430",
        141 => "the C2000",
        183 => "64-bit Arm",
        243 => "RISC-V",
        _ => "another architecture",
    })
}

pub(super) struct Layout {
    /// By rising address, and never empty.
    segments: Vec<Segment>,
    sections: Vec<Section>,
}

/// Bytes of the file that a programmer writes to the chip.
struct Segment {
    address: u32,
    bytes: Range<usize>,
}

struct Section {
    name: String,
    /// Empty unless it occupies memory.
    addresses: Range<u32>,
    /// Empty unless it has contents in the file.
    bytes: Range<usize>,
}

impl Layout {
    pub fn read(file: &File<'_>) -> Result<Self, ElfError> {
        let sections: Vec<_> = file.sections().map(|section| Section::read(&section)).collect();
        let headers = file.elf_program_headers();
        if headers.len() > MAX_SEGMENTS {
            return Err(ElfError::damaged(format_args!("it has {} segments", headers.len())));
        }
        let mut segments = Vec::new();
        for header in headers.iter().filter(|it| it.p_type(LE) == elf::PT_LOAD) {
            let (start, size) = (header.p_offset(LE) as usize, header.p_filesz(LE) as usize);
            let bytes = start..start.saturating_add(size);
            if size > 0 && bytes.end > file.data().len() {
                return Err(ElfError::damaged("a segment ends after the end of the file"));
            }
            // GNU ld pads a segment down to a page boundary, with the file's own headers.
            let loaded = sections.iter().filter(|section| !section.addresses.is_empty());
            let starts = loaded.map(|section| section.bytes.start);
            let first = starts.filter(|first| *first > 0 && bytes.contains(first)).min();
            let first = first.unwrap_or(if start == 0 { bytes.end } else { start });
            if first < bytes.end {
                let address = header.p_paddr(LE).wrapping_add((first - start) as u32);
                segments.push(Segment { address, bytes: first..bytes.end });
            }
        }
        if segments.is_empty() {
            let help = "give the linker's output, and not a file of debug information only";
            return Err(ElfError::new("the ELF file has nothing to load", help));
        }
        segments.sort_by_key(|segment| segment.address);
        Ok(Self { segments, sections })
    }
}

impl Section {
    fn read(section: &object::read::elf::ElfSection32<'_, '_, LE>) -> Self {
        let header = section.elf_section_header();
        let is_allocated = header.sh_flags(LE).contains(elf::SHF_ALLOC);
        let (address, size) = (header.sh_addr(LE), header.sh_size(LE));
        let (offset, stored) = section.file_range().unwrap_or_default();
        Self {
            name: printable_name(section.name_bytes().unwrap_or_default()),
            addresses: if is_allocated { address..address.saturating_add(size) } else { 0..0 },
            bytes: offset as usize..(offset + stored) as usize,
        }
    }
}

impl Elf {
    /// What a programmer writes to the chip: each load address with its bytes.
    pub fn segments(&self) -> impl Iterator<Item = (u32, &[u8])> {
        let segments = self.layout.segments.iter();
        segments.map(|segment| (segment.address, &self.bytes[segment.bytes.clone()]))
    }

    /// The loaded bytes from `address` to the end of its segment, such as constants in flash.
    pub fn bytes_at(&self, address: u32) -> Option<&[u8]> {
        self.segments().find_map(|(start, bytes)| {
            bytes.get(address.checked_sub(start)? as usize..).filter(|rest| !rest.is_empty())
        })
    }

    /// The loaded word at `address`.
    pub fn word_at(&self, address: u32) -> Option<u32> {
        Some(u32::from_le_bytes(*self.bytes_at(address)?.first_chunk()?))
    }

    /// The address of the vector table: 0, unless the firmware is linked to follow a boot loader.
    pub fn vector_table(&self) -> u32 {
        self.layout.segments[0].address
    }

    /// The contents of a section, or nothing if it is absent or damaged.
    pub(super) fn section_bytes(&self, name: &str) -> &[u8] {
        let section = self.layout.sections.iter().find(|section| section.name == name);
        section.and_then(|section| self.bytes.get(section.bytes.clone())).unwrap_or_default()
    }

    /// The name of the section that occupies `address`.
    pub fn section_at(&self, address: u32) -> Option<&str> {
        let mut sections = self.layout.sections.iter();
        sections.find(|section| section.addresses.contains(&address)).map(|section| &*section.name)
    }

    /// Checks that the firmware fits in the chip's memories and can start there.
    pub fn check_fits(&self, chip: Chip) -> Result<(), ElfError> {
        if let Some(outside) = self.range_outside(chip) {
            let cause = format!(
                "the firmware occupies {:#010x} to {:#010x}, which is outside the {chip}'s {} KiB \
                 of flash and {} KiB of SRAM",
                outside.start,
                outside.end - 1,
                chip.flash_bytes() >> 10,
                chip.sram_bytes() >> 10
            );
            let help = match Chip::ALL.iter().find(|&&it| self.range_outside(it).is_none()) {
                Some(other) => format!("it fits the {other}: choose that chip"),
                None => "link it for a TM4C, with flash at 0 and SRAM at 0x20000000".to_owned(),
            };
            return Err(ElfError::new(cause, help));
        }
        let reset = self.word_at(self.vector_table() + 4);
        if reset.and_then(|reset| self.bytes_at(reset & !1)).is_none() {
            return Err(ElfError::new(
                format!("the firmware has no vector table at {:#010x}", self.vector_table()),
                "link the start-up file, and keep its vector table at the start of flash",
            ));
        }
        Ok(())
    }

    /// The first segment or section that is not within one of the chip's memories.
    pub(super) fn range_outside(&self, chip: Chip) -> Option<Range<u64>> {
        let span = |start: u32, size: usize| u64::from(start)..u64::from(start) + size as u64;
        let memories = [
            span(0, chip.flash_bytes() as usize),
            span(Chip::SRAM_BASE, chip.sram_bytes() as usize),
        ];
        let segments = self.segments().map(|(address, bytes)| span(address, bytes.len()));
        let sections = self.layout.sections.iter().map(|section| &section.addresses);
        let sections = sections.filter(|it| !it.is_empty()).map(|it| span(it.start, it.len()));
        segments.chain(sections).find(|range| {
            !memories.iter().any(|memory| memory.start <= range.start && range.end <= memory.end)
        })
    }

    /// The stack that the firmware starts on, which its interrupt handlers share.
    pub fn main_stack(&self) -> Option<Range<u32>> {
        let top = self.word_at(self.vector_table()).filter(|&top| top > Chip::SRAM_BASE)?;
        let sections = || self.layout.sections.iter().filter(|it| !it.addresses.is_empty());
        // TI's start-up code moves the stack pointer to the end of `.stack`, wherever it began.
        let is_ti = self.symbol("__STACK_SIZE").is_some();
        let reserved = sections().find(|section| {
            section.name.trim_start_matches(['.', 'C']).eq_ignore_ascii_case("stack")
                && (is_ti || section.addresses.contains(&(top - 1)))
        });
        if let Some(section) = reserved {
            return Some(section.addresses.clone());
        }
        if let Some(array) = self.data_symbols().find(|it| it.addresses().contains(&(top - 1))) {
            return Some(array.address..top);
        }
        // With nothing reserved, it may grow down to the last variable or section below it.
        let variables = self.data_symbols().map(|symbol| symbol.addresses().end);
        let others = sections().filter(|section| !section.name.contains("stack"));
        let ends = variables.chain(others.map(|section| section.addresses.end));
        Some(ends.filter(|&end| end < top).fold(Chip::SRAM_BASE, u32::max)..top)
    }
}
