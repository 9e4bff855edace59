//! Handlers of single loads and stores. They cover SRAM that is not watched, and leave the rest to [`bus`].
//!
//! The second constant of their ops is the instruction's address.

use std::marker::PhantomData;

use super::compute::{self, is_ordinary};
use super::forwarding::{self, FIRST, NONE, SECOND};
use super::handler::{
    Dispatch, Environment, Exit, Handler, Step, finish, finish_late, general, specialize,
};
use super::ops::{Cursor, Op};
use super::{bus, multiple};
use crate::bits::sign_extend;
use crate::bus::PERIPHERALS;
use crate::cpu::execute::Decoded;
use crate::cpu::instruction::{Address, AluOp, Indexing, Instruction, Offset, Operand, Width};
use crate::cpu::registers::{Position, Reg, Registers};
use crate::memory::{little_endian, set_little_endian};
use crate::{Machine, Watch};

/// The addressing modes.
pub(super) mod mode {
    pub const IMMEDIATE: u8 = 0;
    pub const REGISTER: u8 = 1;
    pub const PRE_INDEXED: u8 = 2;
    pub const POST_INDEXED: u8 = 3;
}

/// A base register and its new value.
type WriteBack = Option<(Reg, u32)>;

/// The address that is accessed, and any change of the base register.
#[inline(always)]
pub(super) fn resolve<const MODE: u8>(
    at: Cursor,
    forwarded: u8,
    cpu: &Registers,
) -> (u32, WriteBack) {
    let op = at.op();
    let base = forwarding::read(forwarded & FIRST != 0, op.base, at, cpu);
    let offset = if MODE == mode::REGISTER {
        forwarding::read(forwarded & SECOND != 0, op.registers[1], at, cpu) << op.amount
    } else {
        op.constant
    };
    let indexing = match MODE {
        mode::PRE_INDEXED => Indexing::Pre,
        mode::POST_INDEXED => Indexing::Post,
        _ => Indexing::Offset,
    };
    let (address, base) = indexing.apply(base, offset);
    (address, (indexing != Indexing::Offset).then_some((op.base, base)))
}

/// With `AFTER_STORE` it may have to wait for its bank of SRAM.
pub(super) struct Load<
    const BYTES: u8,
    const SIGNED: bool,
    const MODE: u8,
    const AFTER_STORE: bool,
    const FORWARDED: u8,
    Next,
>(PhantomData<Next>);

impl<
    const BYTES: u8,
    const SIGNED: bool,
    const MODE: u8,
    const AFTER_STORE: bool,
    const FORWARDED: u8,
    Next: Step,
> Step for Load<BYTES, SIGNED, MODE, AFTER_STORE, FORWARDED, Next>
{
    #[inline(always)]
    fn run(machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment) -> Exit {
        let (address, new_base) = resolve::<MODE>(at, FORWARDED, &machine.cpu);
        let Some(bytes) = machine.memory.plain(address, BYTES.into(), Watch::Reads) else {
            return bus::load::<BYTES, SIGNED, MODE, AFTER_STORE>(machine, at, budget, env);
        };
        let value = little_endian(bytes);
        let stall = if AFTER_STORE { machine.bank_stall(address) } else { 0 };
        let value = complete_load::<BYTES, SIGNED>(&mut machine.cpu, at.op(), value, new_base);
        finish_late::<Next>(value, stall, machine, at, budget, env)
    }
}

/// Returns what the register gets.
#[inline(always)]
pub(super) fn complete_load<const BYTES: u8, const SIGNED: bool>(
    cpu: &mut Registers,
    op: &Op,
    value: u32,
    new_base: WriteBack,
) -> u32 {
    if let Some((register, base)) = new_base {
        cpu[register] = base;
    }
    let value = if SIGNED { sign_extend(value, 8 * u32::from(BYTES)) } else { value };
    cpu[op.registers[0]] = value;
    value
}

#[inline(always)]
pub(super) fn complete_store(machine: &mut Machine, address: u32, new_base: WriteBack) {
    machine.last_store = address;
    if let Some((register, base)) = new_base {
        machine.cpu[register] = base;
    }
}

pub(super) struct Store<const BYTES: u8, const MODE: u8, Next>(PhantomData<Next>);

impl<const BYTES: u8, const MODE: u8, Next: Step> Step for Store<BYTES, MODE, Next> {
    #[inline(always)]
    fn run(machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment) -> Exit {
        let op = at.op();
        let (address, new_base) = resolve::<MODE>(at, NONE, &machine.cpu);
        let Some(bytes) = machine.memory.plain(address, BYTES.into(), Watch::Writes) else {
            return if address >= PERIPHERALS.start {
                bus::store_register::<BYTES, MODE>(machine, at, budget, env)
            } else {
                bus::store_queued::<BYTES, MODE>(machine, at, budget, env)
            };
        };
        set_little_endian(bytes, machine.cpu[op.registers[0]]);
        complete_store(machine, address, new_base);
        finish::<Next>(machine, at, budget, env)
    }
}

/// The mode of a load or store that [`Load`] or [`Store`] covers, and its op without the handler.
pub(super) fn single(instruction: &Instruction) -> Option<(u8, Op)> {
    let (t, loaded, address) = match *instruction {
        Instruction::Load { t, address, .. } => (t, t.mask(), address),
        Instruction::Store { t, address, .. } => (t, 0, address),
        _ => return None,
    };
    let (mode, constant, index, amount) = match (address.offset, address.indexing) {
        (Offset::Register(m, shift), _) => (mode::REGISTER, 0, m, shift),
        (Offset::Immediate(offset), Indexing::Pre) => (mode::PRE_INDEXED, offset, t, 0),
        (Offset::Immediate(offset), Indexing::Post) => (mode::POST_INDEXED, offset, t, 0),
        (Offset::Immediate(offset), _) => (mode::IMMEDIATE, offset, t, 0),
    };
    let op = Op { base: address.base, constant, amount, ..Op::new(general, &[t, index]) };
    is_ordinary(loaded | address.written_back(), address.registers()).then_some((mode, op))
}

/// Which register of an address is taken forwarded: its index, if both could be.
pub(super) fn forwarded_part(address: Address, forwarded: Option<Reg>) -> u8 {
    let index = if let Offset::Register(m, _) = address.offset { Some(m) } else { None };
    forwarding::operands(forwarded, Some(address.base), index).min(SECOND)
}

/// The word that a load relative to the PC reads from flash.
pub(super) fn literal(machine: &Machine, decoded: &Decoded, offset: u32) -> Option<u32> {
    let address = decoded.position.pc.wrapping_add(4).wrapping_add(offset);
    machine.memory.flash_bytes(address, 4).filter(|_| address.is_multiple_of(4)).map(little_endian)
}

/// The move that is equivalent to a load of a literal.
pub(super) fn constant_load(machine: &Machine, decoded: &Decoded) -> Option<Instruction> {
    let Instruction::Load { width: Width::Word, t, address, .. } = decoded.instruction else {
        return None;
    };
    let Address { base: Reg::Pc, offset: Offset::Immediate(offset), .. } = address else {
        return None;
    };
    let operand = Operand::Immediate(literal(machine, decoded, offset)?);
    Some(Instruction::Alu { op: AluOp::Mov, set_flags: false, d: Some(t), n: t, operand })
}

fn select_single(machine: &Machine, decoded: &Decoded, forwarded: Option<Reg>) -> Option<Op> {
    let (mode, op) = single(&decoded.instruction)?;
    let Position { pc, pipeline, .. } = decoded.position;
    let op = Op { second_constant: pc, may_queue: machine.queue.admits(pc), ..op };
    Some(specialize!(mode => MODE: u8 [0 1 2 3] => match decoded.instruction {
        Instruction::Load { width, signed, address, .. } => {
            let handler: Handler = specialize!(machine.may_wait_for_bank(decoded.position) => AFTER_STORE => specialize!(forwarded_part(address, forwarded) => FORWARDED: u8 [0 1 2] => match (width, signed) {
                (Width::Word, _) => Load::<4, false, MODE, AFTER_STORE, FORWARDED, Dispatch>::run,
                (Width::Half, _) => specialize!(signed => SIGNED => Load::<2, SIGNED, MODE, AFTER_STORE, FORWARDED, Dispatch>::run),
                (Width::Byte, _) => specialize!(signed => SIGNED => Load::<1, SIGNED, MODE, AFTER_STORE, FORWARDED, Dispatch>::run),
            }));
            Op { handler, is_paired: pipeline.pairs_load(address), ..op }
        }
        Instruction::Store { width, .. } => {
            specialize!(width => BYTES: u8 [1 2 4] => Op { handler: Store::<BYTES, MODE, Dispatch>::run, ..op })
        }
        _ => return None,
    }))
}

pub(super) fn select(machine: &Machine, decoded: &Decoded, forwarded: Option<Reg>) -> Option<Op> {
    if let Some(constant) = constant_load(machine, decoded) {
        return compute::select(&constant, forwarded)
            .map(|op| Op { cycles: machine.flash.wait_states as u8, ..op });
    }
    select_single(machine, decoded, forwarded).or_else(|| multiple::select(machine, decoded))
}
