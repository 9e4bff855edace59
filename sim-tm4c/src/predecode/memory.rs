//! Handlers of loads and stores. They cover aligned accesses to SRAM that is not watched.

use std::marker::PhantomData;

use super::branch::Return;
use super::compute::{self, is_ordinary};
use super::op::{
    Dispatch, Environment, Exit, Handler, MAX_REGISTERS, Op, Step, current, finish, general,
    specialize,
};
use crate::cpu::execute::Decoded;
use crate::cpu::instruction::{Address, AluOp, Indexing, Instruction, Offset, Operand, Width};
use crate::cpu::registers::{Reg, Registers};
use crate::cpu::{set_bits, sign_extend};
use crate::memory::{little_endian, set_little_endian};
use crate::{Machine, Watch};

/// The addressing modes.
mod mode {
    pub const IMMEDIATE: u8 = 0;
    pub const REGISTER: u8 = 1;
    pub const PRE_INDEXED: u8 = 2;
    pub const POST_INDEXED: u8 = 3;
}

/// The address that is accessed, and any new value of the base register.
#[inline(always)]
fn resolve<const MODE: u8>(op: &Op, cpu: &Registers) -> (u32, Option<u32>) {
    let offset = if MODE == mode::REGISTER {
        Offset::Register(op.registers[1], op.amount)
    } else {
        Offset::Immediate(op.constant)
    };
    let indexing = match MODE {
        mode::PRE_INDEXED => Indexing::Pre,
        mode::POST_INDEXED => Indexing::Post,
        _ => Indexing::Offset,
    };
    let (address, base) = Address { base: op.base, offset, indexing }.resolve(cpu);
    (address, (indexing != Indexing::Offset).then_some(base))
}

fn load<const BYTES: u8, const SIGNED: bool, const MODE: u8, const AFTER_STORE: bool>(
    machine: &mut Machine,
    ops: &[Op],
    budget: i64,
    env: &mut Environment,
) -> Exit {
    let op = current(ops);
    let (address, new_base) = resolve::<MODE>(op, &machine.cpu);
    let Some(bytes) = machine.memory.plain(address, BYTES.into(), Watch::Reads) else {
        return general(machine, ops, budget, env);
    };
    let value = little_endian(bytes);
    let stall = if AFTER_STORE { machine.bank_stall(address) } else { 0 };
    if let Some(base) = new_base {
        machine.cpu[op.base] = base;
    }
    machine.cpu[op.registers[0]] =
        if SIGNED { sign_extend(value, 8 * u32::from(BYTES)) } else { value };
    finish::<Dispatch>(machine, ops, budget - i64::from(stall), env)
}

fn store<const BYTES: u8, const MODE: u8>(
    machine: &mut Machine,
    ops: &[Op],
    budget: i64,
    env: &mut Environment,
) -> Exit {
    let op = current(ops);
    let (address, new_base) = resolve::<MODE>(op, &machine.cpu);
    let Some(bytes) = machine.memory.plain(address, BYTES.into(), Watch::Writes) else {
        return general(machine, ops, budget, env);
    };
    set_little_endian(bytes, machine.cpu[op.registers[0]]);
    machine.last_store = address;
    if let Some(base) = new_base {
        machine.cpu[op.base] = base;
    }
    finish::<Dispatch>(machine, ops, budget, env)
}

/// Charges the op's cycles, and continues with the next.
struct Finish;

impl Step for Finish {
    #[inline(always)]
    fn run(machine: &mut Machine, ops: &[Op], budget: i64, env: &mut Environment) -> Exit {
        finish::<Dispatch>(machine, ops, budget, env)
    }
}

/// Loads `COUNT` registers from the base plus the constant, and adds the second constant to the base.
/// `Then` completes the same op.
struct LoadWords<const COUNT: usize, Then>(PhantomData<Then>);

impl<const COUNT: usize, Then: Step> Step for LoadWords<COUNT, Then> {
    fn run(machine: &mut Machine, ops: &[Op], budget: i64, env: &mut Environment) -> Exit {
        let op = current(ops);
        let base = machine.cpu[op.base];
        let Some(words) =
            machine.memory.plain_words(base.wrapping_add(op.constant), COUNT, Watch::Reads)
        else {
            return general(machine, ops, budget, env);
        };
        machine.cpu[op.base] = base.wrapping_add(op.second_constant);
        for (&register, bytes) in op.registers.iter().zip(words) {
            machine.cpu[register] = u32::from_le_bytes(*bytes);
        }
        Then::run(machine, ops, budget, env)
    }
}

/// The counterpart of [`LoadWords`].
fn store_words<const COUNT: usize, const IS_PUSH: bool>(
    machine: &mut Machine,
    ops: &[Op],
    budget: i64,
    env: &mut Environment,
) -> Exit {
    let op = current(ops);
    let base = machine.cpu[op.base];
    let (address, new_base) =
        (base.wrapping_add(op.constant), base.wrapping_add(op.second_constant));
    let is_new_peak = IS_PUSH && new_base < machine.stacks.low_water_mark;
    let Some(words) =
        machine.memory.plain_words(address, COUNT, Watch::Writes).filter(|_| !is_new_peak)
    else {
        return general(machine, ops, budget, env);
    };
    for (&register, bytes) in op.registers.iter().zip(words) {
        *bytes = machine.cpu[register].to_le_bytes();
    }
    machine.last_store = address + 4 * (COUNT as u32 - 1);
    machine.cpu[op.base] = new_base;
    finish::<Dispatch>(machine, ops, budget, env)
}

fn words(
    machine: &Machine,
    is_load: bool,
    registers: &[Reg],
    base: Reg,
    offset: u32,
    writeback: u32,
) -> Option<Op> {
    let (is_push, is_return) =
        (base == Reg::Sp && (writeback as i32) < 0, registers.contains(&Reg::Pc));
    if registers.len() > MAX_REGISTERS
        || registers.contains(&Reg::Sp)
        || base == Reg::Pc
        || is_push && is_load
    {
        return None;
    }
    let handler: Handler = specialize!(registers.len() => COUNT: usize [1 2 3 4 5 6 7 8 9 10] => match (is_load, is_return) {
        (true, true) => specialize!(machine.flash.wait_states != 0 => WAITS => LoadWords::<COUNT, Return<WAITS, true>>::run),
        (true, false) => LoadWords::<COUNT, Finish>::run,
        (false, _) => specialize!(is_push => IS_PUSH => store_words::<COUNT, IS_PUSH>),
    });
    Some(Op { base, constant: offset, second_constant: writeback, ..Op::new(handler, registers) })
}

/// LDRD and STRD, or a single word.
fn words_at(machine: &Machine, is_load: bool, registers: &[Reg], address: Address) -> Option<Op> {
    let Offset::Immediate(offset) = address.offset else { return None };
    let first = if address.indexing == Indexing::Post { 0 } else { offset };
    let writeback = if address.written_back() == 0 { 0 } else { offset };
    words(machine, is_load, registers, address.base, first, writeback)
        .filter(|_| offset.is_multiple_of(4))
}

/// The mode of a single load or store, and its op without the handler.
fn single(t: Reg, address: Address) -> (u8, Op) {
    let (mode, constant, index, amount) = match (address.offset, address.indexing) {
        (Offset::Register(m, shift), _) => (mode::REGISTER, 0, m, shift),
        (Offset::Immediate(offset), Indexing::Pre) => (mode::PRE_INDEXED, offset, t, 0),
        (Offset::Immediate(offset), Indexing::Post) => (mode::POST_INDEXED, offset, t, 0),
        (Offset::Immediate(offset), _) => (mode::IMMEDIATE, offset, t, 0),
    };
    (mode, Op { base: address.base, constant, amount, ..Op::new(general, &[t, index]) })
}

/// The word that a load relative to the PC reads from flash.
pub(super) fn literal(machine: &Machine, decoded: &Decoded, offset: u32) -> Option<u32> {
    let address = decoded.position.pc.wrapping_add(4).wrapping_add(offset);
    machine.memory.flash_bytes(address, 4).filter(|_| address.is_multiple_of(4)).map(little_endian)
}

pub(super) fn select(machine: &Machine, decoded: &Decoded) -> Option<Op> {
    let ordinary = |loaded: u16, address: Address| {
        is_ordinary(loaded | address.written_back(), address.registers())
    };
    let after_store = machine.may_wait_for_bank(decoded.position);
    match decoded.instruction {
        Instruction::Load {
            width: Width::Word,
            t,
            address: Address { base: Reg::Pc, offset: Offset::Immediate(offset), .. },
            ..
        } => {
            let operand = Operand::Immediate(literal(machine, decoded, offset)?);
            let op = compute::select(&Instruction::Alu {
                op: AluOp::Mov,
                set_flags: false,
                d: Some(t),
                n: t,
                operand,
            })?;
            Some(Op { cycles: machine.flash.wait_states as u8, ..op })
        }
        Instruction::Load { width, signed, t, address } if ordinary(t.mask(), address) => {
            let (mode, op) = single(t, address);
            let handler = specialize!(mode => MODE: u8 [0 1 2 3] => specialize!(after_store => AFTER_STORE => {
                specialize!(signed => SIGNED => specialize!(width => BYTES: u8 [1 2 4] => load::<BYTES, SIGNED, MODE, AFTER_STORE> as Handler))
            }));
            Some(Op { handler, ..op })
        }
        Instruction::Store { width, t, address } if ordinary(0, address) => {
            let (mode, op) = single(t, address);
            let handler = specialize!(mode => MODE: u8 [0 1 2 3] => specialize!(width => BYTES: u8 [1 2 4] => store::<BYTES, MODE> as Handler));
            Some(Op { handler, ..op })
        }
        Instruction::Load { width: Width::Word, t, address, .. } if !after_store => {
            words_at(machine, true, &[t], address)
        }
        Instruction::Store { width: Width::Word, t, address } => {
            words_at(machine, false, &[t], address)
        }
        Instruction::Pair { is_load, t, t2, address } => {
            words_at(machine, is_load, &[t, t2], address)
        }
        Instruction::Multiple { is_load, n, list, decrement, writeback } => {
            let registers: Vec<Reg> = set_bits(list.into()).map(Reg::new).collect();
            let distance = if decrement {
                (4 * list.count_ones()).wrapping_neg()
            } else {
                4 * list.count_ones()
            };
            words(
                machine,
                is_load,
                &registers,
                n,
                if decrement { distance } else { 0 },
                if writeback { distance } else { 0 },
            )
        }
        _ => None,
    }
}
