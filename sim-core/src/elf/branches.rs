//! Finds the branches and returns in Thumb code, but not the calls.
//!
//! The encodings are from section A7.7 of the Armv7-M Architecture Reference Manual.

use super::Elf;
use super::symbols::Function;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Branch {
    pub address: u32,
    /// The address of the instruction after it.
    pub next: u32,
    pub destination: Destination,
    pub is_conditional: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Destination {
    Address(u32),
    /// `bx lr`, or a `pop` with the PC.
    Return,
    /// `bx` of any other register.
    Register,
}

impl Elf {
    /// A function's machine code, as far as the file has it.
    pub fn code_of(&self, function: &Function) -> &[u8] {
        let code = self.bytes_at(function.start).unwrap_or_default();
        &code[..code.len().min((function.end - function.start) as usize)]
    }
}

/// The branches of the `code` that is at `start`, in order of address.
pub(crate) fn branches(start: u32, code: &[u8]) -> impl Iterator<Item = Branch> {
    let mut halfwords = code.as_chunks().0.iter().map(|&it| u32::from(u16::from_le_bytes(it)));
    let mut next = start;
    let instructions = std::iter::from_fn(move || {
        let (address, first) = (next, halfwords.next()?);
        let second = if first >= 0xE800 { halfwords.next() } else { None };
        next = address.wrapping_add(if second.is_some() { 4 } else { 2 });
        let decoded = match second {
            Some(second) => decode_wide(address, first, second),
            None => decode_narrow(address, first),
        };
        Some(decoded.map(|(destination, is_conditional)| Branch {
            address,
            next,
            destination,
            is_conditional,
        }))
    });
    instructions.flatten()
}

/// Where a branch goes, and whether it is conditional.
type Decoded = Option<(Destination, bool)>;

fn decode_narrow(address: u32, bits: u32) -> Decoded {
    const BX: u32 = 0x4700;
    const BX_LR: u32 = 0x4770;
    match bits {
        0xD000..0xDE00 => Some((relative(address, bits << 1, 9), true)),
        0xE000..0xE800 => Some((relative(address, bits << 1, 12), false)),
        // CBZ and CBNZ
        _ if bits & 0xF500 == 0xB100 => {
            Some((relative(address, bits >> 3 & 0x40 | bits >> 2 & 0x3E, 8), true))
        }
        // POP with the PC
        BX_LR | 0xBD00..0xBE00 => Some((Destination::Return, false)),
        _ => (bits & 0xFF87 == BX).then_some((Destination::Register, false)),
    }
}

fn decode_wide(address: u32, first: u32, second: u32) -> Decoded {
    const POP: u32 = 0xE8BD;
    let (sign, j1, j2) = (first >> 10 & 1, second >> 13 & 1, second >> 11 & 1);
    let low = (second & 0x7FF) << 1;
    match (first & 0xF800, second & 0xD000) {
        // Conditions 14 and 15 encode other instructions.
        (0xF000, 0x8000) if first >> 7 & 7 != 7 => {
            let offset = sign << 20 | j2 << 19 | j1 << 18 | (first & 0x3F) << 12 | low;
            Some((relative(address, offset, 21), true))
        }
        (0xF000, 0x9000) => {
            let high = sign << 2 | (j1 ^ sign ^ 1) << 1 | (j2 ^ sign ^ 1);
            Some((relative(address, high << 22 | (first & 0x3FF) << 12 | low, 25), false))
        }
        _ => (first == POP && second & 0x8000 != 0).then_some((Destination::Return, false)),
    }
}

/// The low `width` bits of `offset` are signed, and count from 4 bytes after the instruction.
fn relative(address: u32, offset: u32, width: u32) -> Destination {
    let offset = (offset << (32 - width)).cast_signed() >> (32 - width);
    Destination::Address(address.wrapping_add(4).wrapping_add_signed(offset))
}
