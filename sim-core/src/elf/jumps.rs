//! Finds the instruction of a tail call, which leaves no return address.

use super::Elf;

/// `bx rM`, without its register.
const BRANCH_EXCHANGE: u16 = 0x4700;
const LINK_REGISTER: u16 = 14;

impl Elf {
    /// The one instruction of the function at `from` that can jump to the function at `to`: a
    /// branch to it, or else a branch through a register.
    pub fn jump_between(&self, from: u32, to: u32) -> Option<u32> {
        let function = self.function_at(from)?;
        let code = self.bytes_at(function.start)?;
        let code = &code[..code.len().min((function.end - function.start) as usize)];
        let mut halfwords = code.as_chunks().0.iter().map(|&bytes| u16::from_le_bytes(bytes));
        let (mut address, mut direct, mut indirect) = (function.start, Vec::new(), Vec::new());
        while let Some(first) = halfwords.next() {
            let second = if first >= 0xE800 { halfwords.next() } else { None };
            if branch_offset(first, second).is_some_and(|it| (address + 4).wrapping_add(it) == to) {
                direct.push(address);
            } else if first & 0xFF87 == BRANCH_EXCHANGE && first >> 3 & 15 != LINK_REGISTER {
                indirect.push(address);
            }
            address += if second.is_some() { 4 } else { 2 };
        }
        match (&direct[..], &indirect[..]) {
            (&[only], _) | (&[], &[only]) => Some(only),
            _ => None,
        }
    }
}

/// The offset of an unconditional `b` (Armv7-M Architecture Reference Manual, A7.7.12: T2 and T4).
fn branch_offset(first: u16, second: Option<u16>) -> Option<u32> {
    let sign_extend = |value: u32, bits: u32| ((value << (32 - bits)) as i32 >> (32 - bits)) as u32;
    match (u32::from(first), second.map(u32::from)) {
        (first, None) if first >> 11 == 0b11100 => Some(sign_extend(first << 1, 12)),
        (first, Some(second)) if first >> 11 == 0b11110 && second & 0xD000 == 0x9000 => {
            let sign = first >> 10 & 1;
            let [i1, i2] = [13, 11].map(|bit| !(second >> bit ^ sign) & 1);
            let offset =
                sign << 24 | i1 << 23 | i2 << 22 | (first & 0x3FF) << 12 | (second & 0x7FF) << 1;
            Some(sign_extend(offset, 25))
        }
        _ => None,
    }
}
