//! Decides whether two recorded iterations of a loop go on in the same way, and for how long.
//!
//! Suppose that each register and word of SRAM changes by the same amount in both, and that only moves,
//! additions and subtractions use the values that change. An iteration is then an affine map, and those
//! amounts stay the same for good. A counter that the loop reads, such as a timer's, is one more value
//! that changes evenly. The flags, and with them the path, stay the same until an operand or a result
//! reaches zero or changes sign.

use super::recording::{Recording, Step, Values};
use crate::bus::PERIPHERALS;
use crate::cpu::instruction::{AluOp, ComputeOp, Instruction, Operand, Shift, Width};
use crate::cpu::registers::Reg;
use crate::{Access, Machine, rom_function_name};

/// The list of R0 to R3.
const ARGUMENT_REGISTERS: u16 = 0xF;

/// What each further iteration does.
#[derive(Clone, Debug)]
pub(super) struct Repetition {
    /// How many certainly take the same path.
    pub limit: u64,
    pub period: u64,
    pub register_changes: Values,
    /// The address of each word that changes, and the change.
    pub memory_changes: Vec<(u32, u32)>,
}

pub(super) fn changes(before: &Values, after: &Values) -> Values {
    std::array::from_fn(|index| after[index].wrapping_sub(before[index]))
}

/// How often a value that went from `before` to `after` can change by as much again, and keep its
/// sign without becoming zero.
fn steps_within_sign(before: u32, after: u32) -> u64 {
    let (change, value) = (i64::from(after.wrapping_sub(before) as i32), i64::from(after as i32));
    let (min, max) = if value > 0 { (1, i32::MAX.into()) } else { (i32::MIN.into(), -1) };
    match change {
        0 => u64::MAX,
        _ if value == 0 || !(min..=max).contains(&(value - change)) => 0,
        1.. => ((max - value) / change) as u64,
        _ => ((value - min) / -change) as u64,
    }
}

/// The operands and the result of a move, an inversion, an addition or a subtraction.
fn affine_terms(op: AluOp, n: Reg, operand: Operand, values: &Values) -> Option<[u32; 3]> {
    let read = |register: Reg| Some(values[register.unless_pc()? as usize]);
    let b = match operand {
        Operand::Immediate(value) | Operand::Rotated(value) => value,
        Operand::Register(m) => read(m)?,
        Operand::Shifted(m, Shift::Lsl, amount) if op.is_arithmetic() => read(m)? << amount,
        _ => return None,
    };
    let a = if matches!(op, AluOp::Mov | AluOp::Mvn) { 0 } else { read(n)? };
    match op {
        AluOp::Mov | AluOp::Add => Some([a, b, a.wrapping_add(b)]),
        AluOp::Mvn => Some([a, b, !b]),
        AluOp::Sub => Some([a, b, a.wrapping_sub(b)]),
        AluOp::Rsb => Some([a, b, b.wrapping_sub(a)]),
        _ => None,
    }
}

/// The list of the registers that differ between two iterations.
pub(super) fn changed_registers(first: &Step, second: &Step) -> u16 {
    (0..16).map(|index| u16::from(first.registers[index] != second.registers[index]) << index).sum()
}

/// The registers that make the address, if the instruction only copies whole words to or from memory.
pub(super) fn copy_address(instruction: Instruction) -> Option<u16> {
    match instruction {
        Instruction::Load { width: Width::Word, address, .. }
        | Instruction::Store { width: Width::Word, address, .. }
        | Instruction::Pair { address, .. } => Some(address.registers()),
        Instruction::Multiple { n, .. } => Some(n.mask()),
        _ => None,
    }
}

/// That function takes no argument, and only copies the counter to R0. TivaWare's examples wait on it.
fn reads_systick_in_rom(step: &Step) -> bool {
    step.instruction.is_none() && rom_function_name(step.position.pc) == Some("SysTickValueGet")
}

/// How many more times an instruction certainly behaves as it did in two consecutive iterations.
fn step_limit(first: &Step, second: &Step, accesses: &[Access]) -> Option<u64> {
    let (before, after) = (&accesses[first.accesses.clone()], &accesses[second.accesses.clone()]);
    let place = |access: &Access| (access.address, access.size, access.is_write);
    let is_alike = (first.position, first.apsr, first.place)
        == (second.position, second.apsr, second.place)
        && before.iter().map(place).eq(after.iter().map(place));
    let has_same_data = before.iter().zip(after).all(|(a, b)| a.value == b.value);
    let is_copy =
        second.instruction.and_then(copy_address).is_some() || reads_systick_in_rom(second);
    (is_alike && (has_same_data || is_copy)).then_some(())?;
    operand_limit(second, changed_registers(first, second), [&first.registers, &second.registers])
}

/// The part of [`step_limit`] that follows from the registers. `changed` lists those that differ.
pub(super) fn operand_limit(
    step: &Step,
    changed: u16,
    [first, second]: [&Values; 2],
) -> Option<u64> {
    let changed = Some(changed).filter(|it| it & Reg::Sp.mask() == 0)?;
    let unless_changed = |registers: u16| (changed & registers == 0).then_some(u64::MAX);
    let Some(instruction) = step.instruction else {
        return unless_changed(if reads_systick_in_rom(step) { 0 } else { ARGUMENT_REGISTERS });
    };
    match instruction {
        _ if changed & instruction.sources() == 0 => Some(u64::MAX),
        Instruction::Alu { op, set_flags, n, operand, .. } => {
            let (before, after) =
                (affine_terms(op, n, operand, first)?, affine_terms(op, n, operand, second)?);
            let limits = before.into_iter().zip(after).map(|(a, b)| steps_within_sign(a, b));
            if set_flags { limits.min() } else { Some(u64::MAX) }
        }
        Instruction::Compute {
            op: ComputeOp::MultiplyAdd | ComputeOp::MultiplySubtract,
            n,
            m,
            ..
        } => unless_changed(n.mask()).or(unless_changed(m.mask())),
        Instruction::CompareBranch { n, .. } => {
            Some(steps_within_sign(first[n as usize], second[n as usize]))
        }
        _ => unless_changed(copy_address(instruction)?),
    }
}

fn overlap(a: &Access, b: &Access) -> bool {
    a.address < b.address + u32::from(b.size) && b.address < a.address + u32::from(a.size)
}

impl Machine {
    /// The recording has two iterations, and the state after them.
    pub(super) fn repetition(&self, recording: &Recording) -> Option<Repetition> {
        let steps = &recording.steps;
        let length = steps.len() / 2;
        let [start, middle, end] = [0, length, 2 * length].map(|index| &steps[index]);
        let (register_changes, period) =
            (changes(&middle.registers, &end.registers), end.cycle - middle.cycle);
        if changes(&start.registers, &middle.registers) != register_changes
            || middle.cycle - start.cycle != period
        {
            return None;
        }
        let accesses = self.recorded_accesses();
        let mut pairs = steps[..length].iter().zip(&steps[length..]);
        let limit = pairs.try_fold(u64::MAX, |limit, (first, second)| {
            Some(limit.min(step_limit(first, second, accesses)?))
        })?;
        let (first, second) = accesses.split_at(middle.accesses.start);
        Some(Repetition {
            limit,
            period,
            register_changes,
            memory_changes: self.memory_changes(first, second)?,
        })
    }

    /// The words that each iteration changes, if they are accessed only whole and change evenly.
    fn memory_changes(&self, first: &[Access], second: &[Access]) -> Option<Vec<(u32, u32)>> {
        let mut changes: Vec<(u32, u32)> = Vec::new();
        for access in first
            .iter()
            .zip(second)
            .filter(|(a, b)| (a.value, a.previous) != (b.value, b.previous))
            .map(|(a, _)| a)
            .filter(|access| access.address < PERIPHERALS.start)
        {
            if changes.iter().any(|&(address, _)| address == access.address) {
                continue;
            }
            let mut overlapping =
                first.iter().zip(second).filter(|(other, _)| overlap(access, other)).peekable();
            let (at_start, at_middle) =
                overlapping.peek().map(|(a, b)| (a.previous, b.previous))?;
            let change = self.read_u32(access.address)?.wrapping_sub(at_middle);
            if !overlapping.all(|(other, _)| (other.address, other.size) == (access.address, 4))
                || at_middle.wrapping_sub(at_start) != change
            {
                return None;
            }
            changes.push((access.address, change));
        }
        changes.retain(|&(_, change)| change != 0);
        Some(changes)
    }
}
