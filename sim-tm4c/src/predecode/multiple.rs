//! Handlers of the loads and stores of several words, and of a word that involves SP or the PC. They
//! cover SRAM that is not watched.

use std::marker::PhantomData;

use super::branch::Return;
use super::handler::{Dispatch, Environment, Exit, Handler, Step, fall_back, finish, specialize};
use super::ops::{Cursor, MAX_REGISTERS, Op};
use crate::cpu::execute::Decoded;
use crate::cpu::instruction::{Address, Indexing, Instruction, Offset, Width};
use crate::cpu::registers::Reg;
use crate::{Machine, Watch};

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

pub(super) fn select(machine: &Machine, decoded: &Decoded) -> Option<Op> {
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
