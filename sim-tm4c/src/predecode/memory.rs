//! Handlers of loads and stores. They cover aligned accesses, and are fastest for SRAM that is not watched.

use std::marker::PhantomData;

use super::branch::Return;
use super::compute::{self, is_ordinary};
use super::handler::{
    Dispatch, Environment, Exit, Handler, Step, fall_back, finish, finish_late, general, resume,
    resume_after, specialize,
};
use super::ops::{Cursor, MAX_REGISTERS, Op};
use crate::bits::sign_extend;
use crate::bus::PERIPHERALS;
use crate::cpu::execute::Decoded;
use crate::cpu::instruction::{Address, AluOp, Indexing, Instruction, Offset, Operand, Width};
use crate::cpu::registers::{Reg, Registers};
use crate::memory::{little_endian, set_little_endian};
use crate::{Access, Machine, Watch};

/// The addressing modes.
pub(super) mod mode {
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

/// With `AFTER_STORE` it may have to wait for its bank of SRAM.
pub(super) struct Load<
    const BYTES: u8,
    const SIGNED: bool,
    const MODE: u8,
    const AFTER_STORE: bool,
    Next,
>(PhantomData<Next>);

impl<const BYTES: u8, const SIGNED: bool, const MODE: u8, const AFTER_STORE: bool, Next: Step> Step
    for Load<BYTES, SIGNED, MODE, AFTER_STORE, Next>
{
    #[inline(always)]
    fn run(machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment) -> Exit {
        let (address, new_base) = resolve::<MODE>(at.op(), &machine.cpu);
        let Some(bytes) = machine.memory.plain(address, BYTES.into(), Watch::Reads) else {
            return load_elsewhere::<BYTES, SIGNED, MODE>(machine, at, budget, env);
        };
        let value = little_endian(bytes);
        let stall = if AFTER_STORE { machine.bank_stall(address) } else { 0 };
        complete_load::<BYTES, SIGNED>(&mut machine.cpu, at.op(), value, new_base);
        finish_late::<Next>(stall, machine, at, budget, env)
    }
}

#[inline(always)]
fn complete_load<const BYTES: u8, const SIGNED: bool>(
    cpu: &mut Registers,
    op: &Op,
    value: u32,
    new_base: Option<u32>,
) {
    if let Some(base) = new_base {
        cpu[op.base] = base;
    }
    cpu[op.registers[0]] = if SIGNED { sign_extend(value, 8 * u32::from(BYTES)) } else { value };
}

/// A load from flash, which adds the op's second constant to its cycles, from a watched word, or from a peripheral.
#[cold]
#[inline(never)]
fn load_elsewhere<const BYTES: u8, const SIGNED: bool, const MODE: u8>(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    let (address, new_base) = resolve::<MODE>(at.op(), &machine.cpu);
    let Some(bytes) = machine
        .memory
        .flash_bytes(address, BYTES.into())
        .filter(|_| address.is_multiple_of(BYTES.into()))
    else {
        return if address >= PERIPHERALS.start {
            load_register::<BYTES, MODE>(machine, at, budget, env)
        } else {
            load_watched::<BYTES, SIGNED, MODE>(machine, at, budget, env)
        };
    };
    let value = little_endian(bytes);
    complete_load::<BYTES, SIGNED>(&mut machine.cpu, at.op(), value, new_base);
    finish_late::<Dispatch>(at.op().second_constant, machine, at, budget, env)
}

#[inline(never)]
fn load_register<const BYTES: u8, const MODE: u8>(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    let op = at.op();
    let (address, new_base) = resolve::<MODE>(op, &machine.cpu);
    let now = machine.cycle_at(op.budget_after(budget))
        + u64::from(op.second_constant - machine.flash.wait_states);
    if BYTES != 4 || !machine.is_plain_register(address, now) {
        return fall_back(machine, at, budget, env);
    }
    machine.now = now;
    let value = machine.read_register(address).unwrap_or_default();
    complete_load::<4, false>(&mut machine.cpu, op, value, new_base);
    resume_after(machine, at, env)
}

#[inline(never)]
fn load_watched<const BYTES: u8, const SIGNED: bool, const MODE: u8>(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    let (address, new_base) = resolve::<MODE>(at.op(), &machine.cpu);
    let Some(bytes) = machine.memory.aligned(address, BYTES.into()) else {
        return fall_back(machine, at, budget, env);
    };
    let value = little_endian(bytes);
    complete_load::<BYTES, SIGNED>(&mut machine.cpu, at.op(), value, new_base);
    let position = env.code.source(at).decoded.position;
    let stall = if machine.may_wait_for_bank(position) { machine.bank_stall(address) } else { 0 };
    let access = Access::new(position.pc, address, BYTES, None, value);
    report_access(access, machine, at, budget - stall as i32, env)
}

/// Completes an instruction that has accessed a watched word.
#[inline(always)]
fn report_access(
    access: Access,
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    machine.cpu.position = env.code.source(at).decoded.next;
    machine.now = machine.cycle_at(at.op().budget_after(budget));
    env.observer.on_access(machine, access);
    resume(machine, at.next(), env)
}

#[cold]
#[inline(never)]
fn store_register<const BYTES: u8, const MODE: u8>(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    let op = at.op();
    let (address, new_base) = resolve::<MODE>(op, &machine.cpu);
    let (now, value) = (machine.cycle_at(op.budget_after(budget)), machine.cpu[op.registers[0]]);
    if BYTES != 4 || !machine.is_plain_register(address, now) {
        return fall_back(machine, at, budget, env);
    }
    complete_store(machine, op, address, new_base);
    machine.now = now;
    _ = machine.write_register(address, value, u32::MAX);
    resume_after(machine, at, env)
}

#[cold]
#[inline(never)]
fn store_watched<const BYTES: u8, const MODE: u8>(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    let (address, new_base) = resolve::<MODE>(at.op(), &machine.cpu);
    let value = machine.cpu[at.op().registers[0]] & Width::of(BYTES).mask();
    let Some(bytes) = machine.memory.aligned(address, BYTES.into()) else {
        return fall_back(machine, at, budget, env);
    };
    let previous = little_endian(bytes);
    set_little_endian(bytes, value);
    complete_store(machine, at.op(), address, new_base);
    let pc = env.code.source(at).decoded.position.pc;
    report_access(Access::new(pc, address, BYTES, Some(value), previous), machine, at, budget, env)
}

#[inline(always)]
fn complete_store(machine: &mut Machine, op: &Op, address: u32, new_base: Option<u32>) {
    machine.last_store = address;
    if let Some(base) = new_base {
        machine.cpu[op.base] = base;
    }
}

pub(super) struct Store<const BYTES: u8, const MODE: u8, Next>(PhantomData<Next>);

impl<const BYTES: u8, const MODE: u8, Next: Step> Step for Store<BYTES, MODE, Next> {
    #[inline(always)]
    fn run(machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment) -> Exit {
        let op = at.op();
        let (address, new_base) = resolve::<MODE>(op, &machine.cpu);
        let Some(bytes) = machine.memory.plain(address, BYTES.into(), Watch::Writes) else {
            return if address >= PERIPHERALS.start {
                store_register::<BYTES, MODE>(machine, at, budget, env)
            } else {
                store_watched::<BYTES, MODE>(machine, at, budget, env)
            };
        };
        set_little_endian(bytes, machine.cpu[op.registers[0]]);
        complete_store(machine, op, address, new_base);
        finish::<Next>(machine, at, budget, env)
    }
}

/// Continues with the next op.
struct Finish;

impl Step for Finish {
    #[inline(always)]
    fn run(machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment) -> Exit {
        finish::<Dispatch>(machine, at, budget, env)
    }
}

/// Loads `COUNT` registers from the base plus the constant, and adds the second constant to the base.
/// `Then` completes the same op.
struct LoadWords<const COUNT: usize, Then>(PhantomData<Then>);

impl<const COUNT: usize, Then: Step> Step for LoadWords<COUNT, Then> {
    fn run(machine: &mut Machine, at: Cursor, budget: i32, env: &mut Environment) -> Exit {
        let op = at.op();
        let base = machine.cpu[op.base];
        let Some(words) =
            machine.memory.plain_words(base.wrapping_add(op.constant), COUNT, Watch::Reads)
        else {
            return fall_back(machine, at, budget, env);
        };
        machine.cpu[op.base] = base.wrapping_add(op.second_constant);
        for (&register, bytes) in op.registers.iter().zip(words) {
            machine.cpu[register] = u32::from_le_bytes(*bytes);
        }
        Then::run(machine, at, budget, env)
    }
}

/// The counterpart of [`LoadWords`].
fn store_words<const COUNT: usize, const IS_PUSH: bool>(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    let op = at.op();
    let base = machine.cpu[op.base];
    let (address, new_base) =
        (base.wrapping_add(op.constant), base.wrapping_add(op.second_constant));
    let is_new_peak = IS_PUSH && new_base < machine.stacks.low_water_mark;
    let Some(words) =
        machine.memory.plain_words(address, COUNT, Watch::Writes).filter(|_| !is_new_peak)
    else {
        return fall_back(machine, at, budget, env);
    };
    for (&register, bytes) in op.registers.iter().zip(words) {
        *bytes = machine.cpu[register].to_le_bytes();
    }
    machine.last_store = address + 4 * (COUNT as u32 - 1);
    machine.cpu[op.base] = new_base;
    finish::<Dispatch>(machine, at, budget, env)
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

fn select_single(machine: &Machine, decoded: &Decoded) -> Option<Op> {
    let (mode, op) = single(&decoded.instruction)?;
    Some(specialize!(mode => MODE: u8 [0 1 2 3] => match decoded.instruction {
        Instruction::Load { width, signed, address, .. } => {
            let handler: Handler = specialize!(machine.may_wait_for_bank(decoded.position) => AFTER_STORE => match (width, signed) {
                (Width::Word, _) => Load::<4, false, MODE, AFTER_STORE, Dispatch>::run,
                (Width::Half, _) => specialize!(signed => SIGNED => Load::<2, SIGNED, MODE, AFTER_STORE, Dispatch>::run),
                (Width::Byte, _) => specialize!(signed => SIGNED => Load::<1, SIGNED, MODE, AFTER_STORE, Dispatch>::run),
            });
            let flash_cycles = machine.flash.wait_states + u32::from(decoded.position.pipeline.pairs_load(address));
            Op { handler, second_constant: flash_cycles, ..op }
        }
        Instruction::Store { width, .. } => {
            specialize!(width => BYTES: u8 [1 2 4] => Op { handler: Store::<BYTES, MODE, Dispatch>::run, ..op })
        }
        _ => return None,
    }))
}

pub(super) fn select(machine: &Machine, decoded: &Decoded) -> Option<Op> {
    if let Some(constant) = constant_load(machine, decoded) {
        return compute::select(&constant)
            .map(|op| Op { cycles: machine.flash.wait_states as u8, ..op });
    }
    select_single(machine, decoded).or_else(|| select_words(machine, decoded))
}

fn select_words(machine: &Machine, decoded: &Decoded) -> Option<Op> {
    let after_store = machine.may_wait_for_bank(decoded.position);
    match decoded.instruction {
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
            let registers: Vec<Reg> = Reg::in_list(list).collect();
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
