//! Single loads and stores beyond plain SRAM: of flash, of the peripherals' registers, and of queued
//! words. The longer cases are functions of their own, so that the others save none of the host's registers.

use super::forwarding::NONE;
use super::handler::{Dispatch, Environment, Exit, fall_back, finish, finish_late, resume_after};
use super::memory::{complete_load, complete_store, resolve};
use super::ops::Cursor;
use crate::bus::PERIPHERALS;
use crate::cpu::instruction::Width;
use crate::memory::{little_endian, set_little_endian};
use crate::{Access, Chip, Machine, QueuedAccess, Watch};

/// Chooses by the address.
#[cold]
#[inline(never)]
pub(super) fn load<const BYTES: u8, const SIGNED: bool, const MODE: u8, const AFTER_STORE: bool>(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    let (address, _) = resolve::<MODE>(at, NONE, &machine.cpu);
    if address >= PERIPHERALS.start {
        load_register::<BYTES, MODE>(machine, at, budget, env)
    } else if address >= Chip::SRAM_BASE {
        load_queued::<BYTES, SIGNED, MODE, AFTER_STORE>(machine, at, budget, env)
    } else {
        load_flash::<BYTES, SIGNED, MODE>(machine, at, budget, env)
    }
}

#[inline(always)]
fn load_flash<const BYTES: u8, const SIGNED: bool, const MODE: u8>(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    let op = at.op();
    let (address, new_base) = resolve::<MODE>(at, NONE, &machine.cpu);
    let bytes = machine.memory.flash_bytes(address, BYTES.into());
    let Some(bytes) = bytes.filter(|_| address.is_multiple_of(BYTES.into())) else {
        return fall_back(machine, at, budget, env);
    };
    let value = little_endian(bytes);
    let value = complete_load::<BYTES, SIGNED>(&mut machine.cpu, op, value, new_base);
    let stall = machine.flash.wait_states + u32::from(op.is_paired);
    finish_late::<Dispatch>(value, stall, machine, at, budget, env)
}

#[inline(never)]
fn load_register<const BYTES: u8, const MODE: u8>(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    let op = at.op();
    let (address, new_base) = resolve::<MODE>(at, NONE, &machine.cpu);
    let now = machine.cycle_at(op.budget_after(budget)) + u64::from(op.is_paired);
    let Some(page) = machine.plain_register(address, now).filter(|_| BYTES == 4) else {
        return fall_back(machine, at, budget, env);
    };
    machine.now = now;
    let value = machine.read_register(page, address);
    complete_load::<4, false>(&mut machine.cpu, op, value, new_base);
    resume_after(value, machine, at, env)
}

#[cold]
#[inline(never)]
pub(super) fn store_register<const BYTES: u8, const MODE: u8>(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    let op = at.op();
    let (address, new_base) = resolve::<MODE>(at, NONE, &machine.cpu);
    let (now, value) = (machine.cycle_at(op.budget_after(budget)), machine.cpu[op.registers[0]]);
    let Some(page) = machine.plain_register(address, now).filter(|_| BYTES == 4) else {
        return fall_back(machine, at, budget, env);
    };
    complete_store(machine, address, new_base);
    machine.now = now;
    machine.write_register(page, address, value, u32::MAX);
    resume_after(0, machine, at, env)
}

#[inline(never)]
fn load_queued<const BYTES: u8, const SIGNED: bool, const MODE: u8, const AFTER_STORE: bool>(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    let op = at.op();
    let (address, new_base) = resolve::<MODE>(at, NONE, &machine.cpu);
    let stall = if AFTER_STORE { machine.bank_stall(address) } else { 0 };
    let cycle = machine.cycle_at(op.budget_after(budget - stall as i32));
    if op.may_queue
        && let Some(bytes) = machine.memory.queued(address, BYTES.into(), Watch::Reads)
        && let Some(entry) = machine.queue.add()
    {
        let value = little_endian(bytes);
        let access = Access::new(op.second_constant, address, BYTES, None, value);
        *entry = QueuedAccess { access, cycle };
        let value = complete_load::<BYTES, SIGNED>(&mut machine.cpu, op, value, new_base);
        return finish_late::<Dispatch>(value, stall, machine, at, budget, env);
    }
    fall_back(machine, at, budget, env)
}

#[cold]
#[inline(never)]
pub(super) fn store_queued<const BYTES: u8, const MODE: u8>(
    machine: &mut Machine,
    at: Cursor,
    budget: i32,
    env: &mut Environment,
) -> Exit {
    let op = at.op();
    let (address, new_base) = resolve::<MODE>(at, NONE, &machine.cpu);
    let cycle = machine.cycle_at(op.budget_after(budget));
    if op.may_queue
        && let Some(bytes) = machine.memory.queued(address, BYTES.into(), Watch::Writes)
        && let Some(entry) = machine.queue.add()
    {
        let value = machine.cpu[op.registers[0]] & Width::of(BYTES).mask();
        let previous = little_endian(bytes);
        set_little_endian(bytes, value);
        let access = Access::new(op.second_constant, address, BYTES, Some(value), previous);
        *entry = QueuedAccess { access, cycle };
        complete_store(machine, address, new_base);
        return finish::<Dispatch>(machine, at, budget, env);
    }
    fall_back(machine, at, budget, env)
}
