//! The 32-bit loads and stores (A5.3.5 to A5.3.10).

use super::{literal, register, with_sign};
use crate::bits::{bit, field};
use crate::cpu::instruction::{Address, Indexing, Instruction, Offset, Width};
use crate::cpu::registers::Reg;

pub(super) fn multiple(code: u32) -> Option<Instruction> {
    let (is_load, n, list) = (bit(code, 20), register(code, 16).unless_pc()?, code as u16);
    let forbidden = if is_load { Reg::Sp.mask() } else { Reg::Sp.mask() | Reg::Pc.mask() };
    let decrement = bit(code, 24);
    let writeback = bit(code, 21) && !(is_load && list & n.mask() != 0);
    (decrement != bit(code, 23) && list != 0 && list & forbidden == 0)
        .then_some(Instruction::Multiple { is_load, n, list, decrement, writeback })
}

pub(super) fn dual_or_exclusive(code: u32, pc: u32) -> Option<Instruction> {
    let (is_load, n, t) = (bit(code, 20), register(code, 16), register(code, 12).unless_pc());
    let offset = field(code, 0, 8) * 4;
    if let Some(indexing) = indexing(bit(code, 24), bit(code, 21)) {
        let offset = with_sign(offset, bit(code, 23));
        let address = match n {
            Reg::Pc if is_load && indexing == Indexing::Offset => literal(pc, offset),
            _ => Address { base: n.unless_pc()?, offset: Offset::Immediate(offset), indexing },
        };
        return Some(Instruction::Pair {
            is_load,
            t: t?,
            t2: register(code, 8).unless_pc()?,
            address,
        });
    }
    let (width, d, offset) = match (bit(code, 23), field(code, 4, 4)) {
        (false, _) => (Width::Word, register(code, 8), offset),
        (true, kind @ (0 | 1)) if is_load => {
            let width = if kind == 0 { Width::Byte } else { Width::Half };
            return Some(Instruction::TableBranch { width, n, m: register(code, 0).unless_pc()? });
        }
        (true, 4) => (Width::Byte, register(code, 0), 0),
        (true, 5) => (Width::Half, register(code, 0), 0),
        _ => return None,
    };
    let (t, address) = (t?, Address::immediate(n.unless_pc()?, offset));
    Some(if is_load {
        Instruction::LoadExclusive { width, t, address }
    } else {
        Instruction::StoreExclusive { width, d, t, address }
    })
}

/// What the P and W bits select.
fn indexing(before: bool, writeback: bool) -> Option<Indexing> {
    match (before, writeback) {
        (true, false) => Some(Indexing::Offset),
        (true, true) => Some(Indexing::Pre),
        (false, true) => Some(Indexing::Post),
        (false, false) => None,
    }
}

pub(super) fn single(code: u32, pc: u32) -> Option<Instruction> {
    let width = *[Width::Byte, Width::Half, Width::Word].get(field(code, 21, 2) as usize)?;
    let (is_load, signed, t) = (bit(code, 20), bit(code, 24), register(code, 12));
    let address = single_address(code, pc)?;
    if !is_load {
        let is_valid = !signed && t != Reg::Pc && address.base != Reg::Pc;
        return is_valid.then_some(Instruction::Store { width, t, address });
    }
    match width {
        Width::Word if signed => None,
        Width::Byte | Width::Half if t == Reg::Pc => Some(Instruction::Nop),
        _ => Some(Instruction::Load { width, signed, t, address }),
    }
}

fn single_address(code: u32, pc: u32) -> Option<Address> {
    let base = register(code, 16);
    if base == Reg::Pc {
        Some(literal(pc, with_sign(field(code, 0, 12), bit(code, 23))))
    } else if bit(code, 23) {
        Some(Address::immediate(base, field(code, 0, 12)))
    } else if bit(code, 11) {
        let offset = Offset::Immediate(with_sign(field(code, 0, 8), bit(code, 9)));
        let is_unprivileged = field(code, 8, 3) == 0b110;
        let indexing = if is_unprivileged {
            Indexing::Unprivileged
        } else {
            indexing(bit(code, 10), bit(code, 8))?
        };
        Some(Address { base, offset, indexing })
    } else {
        let offset = Offset::Register(register(code, 0).unless_pc()?, field(code, 4, 2) as u8);
        (field(code, 6, 5) == 0).then_some(Address { base, offset, indexing: Indexing::Offset })
    }
}
