//! The 16-bit encodings (A5.2).

use super::{branch_target, hint, literal, pc_relative, register, shifted};
use crate::bits::{bit, field, sign_extend};
use crate::cpu::instruction::{
    Address, AluOp, ComputeOp, Indexing, Instruction, Offset, Operand, Shift, Width,
};
use crate::cpu::registers::{Condition, ItState, Reg};

fn low_register(code: u32, low: u32) -> Reg {
    Reg::new(field(code, low, 3))
}

fn alu(op: AluOp, set_flags: bool, d: Reg, n: Reg, operand: Operand) -> Instruction {
    Instruction::Alu { op, set_flags, d: Some(d), n, operand }
}

fn compare(op: AluOp, n: Reg, operand: Operand) -> Instruction {
    Instruction::Alu { op, set_flags: true, d: None, n, operand }
}

fn transfer(is_load: bool, width: Width, t: Reg, address: Address) -> Instruction {
    if is_load {
        Instruction::Load { width, signed: false, t, address }
    } else {
        Instruction::Store { width, t, address }
    }
}

pub(super) fn decode(code: u32, pc: u32, in_it_block: bool) -> Instruction {
    let set_flags = !in_it_block;
    let (d, n, high) = (low_register(code, 0), low_register(code, 3), low_register(code, 8));
    let (imm5, imm8) = (field(code, 6, 5), field(code, 0, 8));
    let is_load = bit(code, 11);
    let with_offset =
        |width: Width| transfer(is_load, width, d, Address::immediate(n, imm5 * width.bytes()));
    match code >> 11 {
        kind @ 0b00000..=0b00010 => alu(AluOp::Mov, set_flags, d, n, shifted(n, kind, imm5)),
        0b00011 => {
            let op = if bit(code, 9) { AluOp::Sub } else { AluOp::Add };
            let operand = if bit(code, 10) {
                Operand::Immediate(imm5 & 7)
            } else {
                Operand::Register(low_register(code, 6))
            };
            alu(op, set_flags, d, n, operand)
        }
        0b00100 => alu(AluOp::Mov, set_flags, high, high, Operand::Immediate(imm8)),
        0b00101 => compare(AluOp::Sub, high, Operand::Immediate(imm8)),
        0b00110 => alu(AluOp::Add, set_flags, high, high, Operand::Immediate(imm8)),
        0b00111 => alu(AluOp::Sub, set_flags, high, high, Operand::Immediate(imm8)),
        0b01000 if bit(code, 10) => high_registers(code),
        0b01000 => data_processing(code, set_flags),
        0b01001 => transfer(true, Width::Word, high, literal(pc, imm8 * 4)),
        0b01010 | 0b01011 => register_offset(code),
        0b01100 | 0b01101 => with_offset(Width::Word),
        0b01110 | 0b01111 => with_offset(Width::Byte),
        0b10000 | 0b10001 => with_offset(Width::Half),
        0b10010 | 0b10011 => {
            transfer(is_load, Width::Word, high, Address::immediate(Reg::Sp, imm8 * 4))
        }
        0b10100 => alu(AluOp::Mov, false, high, high, pc_relative(pc, imm8 * 4)),
        0b10101 => alu(AluOp::Add, false, high, Reg::Sp, Operand::Immediate(imm8 * 4)),
        0b10110 | 0b10111 => miscellaneous(code, pc),
        0b11000 | 0b11001 if imm8 != 0 => {
            let list = imm8 as u16;
            let writeback = !is_load || list & high.mask() == 0;
            Instruction::Multiple { is_load, n: high, list, decrement: false, writeback }
        }
        0b11010 | 0b11011 => match field(code, 8, 4) as u8 {
            14 => Instruction::Undefined,
            15 => Instruction::SupervisorCall,
            condition => {
                let target = branch_target(pc, sign_extend(imm8 << 1, 9));
                Instruction::Branch { condition: Condition(condition), target }
            }
        },
        0b11100 => {
            let target = branch_target(pc, sign_extend(code << 1, 12));
            Instruction::Branch { condition: Condition::ALWAYS, target }
        }
        _ => Instruction::Undefined,
    }
}

fn data_processing(code: u32, set_flags: bool) -> Instruction {
    let (d, m) = (low_register(code, 0), low_register(code, 3));
    let binary = |op| alu(op, set_flags, d, d, Operand::Register(m));
    let shift = |shift| alu(AluOp::Mov, set_flags, d, d, Operand::ShiftedByRegister(d, shift, m));
    match field(code, 6, 4) {
        0 => binary(AluOp::And),
        1 => binary(AluOp::Eor),
        2 => shift(Shift::Lsl),
        3 => shift(Shift::Lsr),
        4 => shift(Shift::Asr),
        5 => binary(AluOp::Adc),
        6 => binary(AluOp::Sbc),
        7 => shift(Shift::Ror),
        8 => compare(AluOp::And, d, Operand::Register(m)),
        9 => alu(AluOp::Rsb, set_flags, d, m, Operand::Immediate(0)),
        10 => compare(AluOp::Sub, d, Operand::Register(m)),
        11 => compare(AluOp::Add, d, Operand::Register(m)),
        12 => binary(AluOp::Orr),
        13 => binary(AluOp::Mul),
        14 => binary(AluOp::Bic),
        _ => binary(AluOp::Mvn),
    }
}

fn high_registers(code: u32) -> Instruction {
    let (d, m) = (Reg::new(field(code, 7, 1) << 3 | field(code, 0, 3)), register(code, 3));
    match field(code, 8, 2) {
        0 => alu(AluOp::Add, false, d, d, Operand::Register(m)),
        1 => compare(AluOp::Sub, d, Operand::Register(m)),
        2 => alu(AluOp::Mov, false, d, m, Operand::Register(m)),
        _ => Instruction::BranchExchange { m, link: bit(code, 7) },
    }
}

fn register_offset(code: u32) -> Instruction {
    let t = low_register(code, 0);
    let offset = Offset::Register(low_register(code, 6), 0);
    let address = Address { base: low_register(code, 3), offset, indexing: Indexing::Offset };
    match field(code, 9, 3) {
        3 => Instruction::Load { width: Width::Byte, signed: true, t, address },
        7 => Instruction::Load { width: Width::Half, signed: true, t, address },
        kind => transfer(
            kind >= 4,
            [Width::Word, Width::Half, Width::Byte][kind as usize % 4],
            t,
            address,
        ),
    }
}

fn miscellaneous(code: u32, pc: u32) -> Instruction {
    let (d, m) = (low_register(code, 0), low_register(code, 3));
    let unary = |op| Instruction::Compute { op, d, n: m, m, a: None };
    let stack = |is_load: bool, extra: Reg| match field(code, 0, 8) as u16
        | if bit(code, 8) { extra.mask() } else { 0 }
    {
        0 => Instruction::Undefined,
        list => Instruction::Multiple {
            is_load,
            n: Reg::Sp,
            list,
            decrement: !is_load,
            writeback: true,
        },
    };
    match field(code, 8, 4) {
        0b0000 => {
            let op = if bit(code, 7) { AluOp::Sub } else { AluOp::Add };
            alu(op, false, Reg::Sp, Reg::Sp, Operand::Immediate(field(code, 0, 7) * 4))
        }
        0b0001 | 0b0011 | 0b1001 | 0b1011 => {
            let target = branch_target(pc, field(code, 9, 1) << 6 | field(code, 3, 5) << 1);
            Instruction::CompareBranch { n: d, if_zero: !bit(code, 11), target }
        }
        0b0010 => {
            let width = if bit(code, 6) { Width::Byte } else { Width::Half };
            unary(ComputeOp::Extend { width, signed: !bit(code, 7), rotation: 0 })
        }
        0b0100 | 0b0101 => stack(false, Reg::Lr),
        0b0110 if field(code, 5, 3) == 0b011 => Instruction::ChangeState {
            disable: bit(code, 4),
            primask: bit(code, 1),
            faultmask: bit(code, 0),
        },
        0b1010 => match field(code, 6, 2) {
            0 => unary(ComputeOp::ReverseBytes),
            1 => unary(ComputeOp::ReverseHalves),
            3 => unary(ComputeOp::ReverseSignedHalf),
            _ => Instruction::Undefined,
        },
        0b1100 | 0b1101 => stack(true, Reg::Pc),
        0b1110 => Instruction::Breakpoint(code as u8),
        0b1111 if field(code, 0, 4) == 0 => hint(field(code, 4, 4)),
        0b1111 => Instruction::IfThen(ItState(code as u8)),
        _ => Instruction::Undefined,
    }
}
