//! Thumb instructions as text.

mod float;

use sim_tm4c::Machine;
use yaxpeax_arch::{Decoder, U8Reader};
use yaxpeax_arm::armv7::{InstDecoder, Operand};

/// Up to `count` instructions on each side of the PC, with their addresses.
pub fn disassemble(machine: &Machine, count: usize) -> Vec<(u32, String)> {
    let pc = machine.pc();
    let from = |start: u32| {
        let next = |&address: &u32| address.checked_add(fetch(machine, address)?.len() as u32);
        std::iter::successors(Some(start), next)
    };
    // Instructions have two lengths, so decoding starts from an earlier point that leads to the PC.
    let leads_to_pc = |&start: &u32| from(start).find(|&address| address >= pc) == Some(pc);
    let start =
        (pc.saturating_sub(4 * count as u32)..pc).step_by(2).find(leads_to_pc).unwrap_or(pc);
    let before: Vec<_> = from(start).take_while(|&address| address < pc).collect();
    let before = before[before.len().saturating_sub(count)..].iter().copied();
    let addresses = before.chain(from(pc).take(count + 1));
    addresses
        .filter_map(|address| Some((address, text(address, &fetch(machine, address)?))))
        .collect()
}

/// The two or four bytes of an instruction (Armv7-M Architecture Reference Manual, A5.1).
fn fetch(machine: &Machine, address: u32) -> Option<Vec<u8>> {
    let mut bytes = vec![0; 2];
    machine.read_memory(address, &mut bytes).then_some(())?;
    bytes.resize(if bytes[1] >> 3 >= 0b11101 { 4 } else { 2 }, 0);
    machine.read_memory(address, &mut bytes).then_some(bytes)
}

fn text(address: u32, bytes: &[u8]) -> String {
    if let Some(text) = special_register_move(bytes).or_else(|| float_instruction(bytes)) {
        return text;
    }
    let Ok(instruction) = InstDecoder::default_thumb().decode(&mut U8Reader::new(bytes)) else {
        let halves = bytes.chunks(2).map(|half| format!("{:02x}{:02x}", half[1], half[0]));
        return format!(".inst 0x{}", halves.collect::<String>());
    };
    let text = instruction.to_string();
    // The decoder adds a halfword to the offset of a narrow conditional branch, `cbz` and `cbnz`.
    let bias = if bytes.len() == 2 && bytes[1] >> 3 != 0b11100 { 2 } else { 4 };
    let target = instruction.operands.iter().find_map(|operand| match *operand {
        Operand::BranchThumbOffset(halfwords) => {
            Some(address.wrapping_add_signed(bias + 2 * halfwords))
        }
        _ => None,
    });
    match (text.split_once('$'), target) {
        (Some((mnemonic, _)), Some(target)) => format!("{mnemonic}{target:#x}"),
        _ => text,
    }
}

/// The decoder lacks the FPU's instructions.
fn float_instruction(bytes: &[u8]) -> Option<String> {
    float::text(u32::from_le_bytes(bytes.try_into().ok()?).rotate_left(16))
}

/// `mrs` and `msr`, whose registers the decoder names as on an A-profile core (B5.1.1).
fn special_register_move(bytes: &[u8]) -> Option<String> {
    let name = |number: u8| match number {
        0..=3 => Some(["apsr", "iapsr", "eapsr", "xpsr"][usize::from(number)]),
        5..=9 => Some(["ipsr", "epsr", "iepsr", "msp", "psp"][usize::from(number - 5)]),
        16..=20 => Some(
            ["primask", "basepri", "basepri_max", "faultmask", "control"][usize::from(number - 16)],
        ),
        _ => None,
    };
    match *bytes {
        [0xEF, 0xF3, special, to @ 0x80..=0x8F] => {
            Some(format!("mrs r{}, {}", to & 0xF, name(special)?))
        }
        [from @ 0x80..=0x8F, 0xF3, special, 0x80..=0x8F] => {
            Some(format!("msr {}, r{}", name(special)?, from & 0xF))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn special_registers_have_their_cortex_m_names() {
        assert_eq!(text(0, &[0xEF, 0xF3, 0x09, 0x81]), "mrs r1, psp");
        assert_eq!(text(0, &[0x80, 0xF3, 0x11, 0x88]), "msr basepri, r0");
    }

    #[test]
    fn the_halfwords_of_an_fpu_instruction_are_taken_in_order() {
        assert_eq!(text(0, &[0x2D, 0xED, 0x06, 0x8B]), "vpush {d8-d10}");
    }

    #[test]
    fn a_branch_shows_the_address_of_its_target() {
        let target = |bytes: &[u8]| text(0x100, bytes).rsplit(' ').next().unwrap().to_owned();
        // b ., beq .+8, cbz r0 .+8, bl .+0x104, b.w .+0x104, bne.w .+0x104
        let branches: [&[u8]; 6] = [
            &[0xFE, 0xE7],
            &[0x02, 0xD0],
            &[0x10, 0xB1],
            &[0x00, 0xF0, 0x80, 0xF8],
            &[0x00, 0xF0, 0x80, 0xB8],
            &[0x40, 0xF0, 0x80, 0x80],
        ];
        assert_eq!(branches.map(target), ["0x100", "0x108", "0x108", "0x204", "0x204", "0x204"]);
    }
}
