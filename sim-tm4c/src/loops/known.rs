//! A loop that has been found, and a quick test of whether the core is in it again.
//!
//! An idle loop can have hundreds of instructions, and is interrupted at every tick. Recording it each
//! time would cost more than all else in such a run. So one iteration runs at full speed instead. If it
//! starts with the recorded constants, only the instructions that test changing values or read a
//! peripheral can make it differ from the recording, and the core stops to check just those.

use super::recording::{Boundary, Recording, Step, Values};
use super::repetition::{Repetition, changed_registers, changes, copy_address, operand_limit};
use crate::bus::PERIPHERALS;
use crate::cpu::execute::special;
use crate::cpu::instruction::{AluOp, Instruction, Operand, Shift};
use crate::cpu::registers::{Condition, Position};
use crate::predecode::Code;
use crate::{Access, Chip, Loop, Machine, Observer};

#[derive(Debug)]
pub(super) struct KnownLoop {
    pub repetition: Repetition,
    /// The edge and the cycles of each return in an iteration, for the profile.
    pub returns: Vec<(u32, u64)>,
    /// Two iterations, and the state after them.
    steps: Vec<Step>,
    boundary: Boundary,
    checks: Vec<Check>,
    /// The words of SRAM that it accesses.
    words: Vec<u32>,
    /// The loads of what the loop neither changes nor has just stored itself.
    constants: Vec<Access>,
    /// See [`Effects::slopes`](crate::probes::Effects::slopes).
    slopes: Vec<i32>,
    polls: Option<u32>,
}

/// A step of an iteration that is checked.
#[derive(Debug)]
struct Check {
    index: usize,
    /// By how much the registers change there from one iteration to the next, and the list of those that do.
    changes: Values,
    changed: u16,
}

impl Check {
    /// The check for a step of the first of two iterations, if it needs one.
    fn if_needed(steps: &[Step], index: usize) -> Option<Self> {
        let length = steps.len() / 2;
        let (first, second) = (&steps[index], &steps[index + length]);
        let changed = changed_registers(first, second);
        let may_change_path = |instruction: Instruction| {
            changed & instruction.sources() != 0
                && match instruction {
                    Instruction::Alu { set_flags, .. } => {
                        set_flags && uses_flags(&steps[index + 1..length])
                    }
                    _ => copy_address(instruction).is_none(),
                }
        };
        (second.polled.is_some() || second.instruction.is_none_or(may_change_path)).then(|| Self {
            index,
            changes: changes(&first.registers, &second.registers),
            changed,
        })
    }
}

/// Whether the flags before these steps can decide anything in them, or outlast them.
fn uses_flags(steps: &[Step]) -> bool {
    let decide = |step: &Step| match step.instruction {
        _ if step.position.it.is_active() => Some(true),
        Some(Instruction::Alu { op: AluOp::Adc | AluOp::Sbc, .. })
        | Some(Instruction::Alu { operand: Operand::Shifted(_, Shift::Rrx, _), .. })
        | Some(Instruction::ReadSpecial { special: ..=special::LAST_STATUS, .. })
        | None => Some(true),
        Some(Instruction::Branch { condition, .. }) if condition != Condition::ALWAYS => Some(true),
        Some(Instruction::Alu { op, set_flags: true, .. }) if op.is_arithmetic() => Some(false),
        _ => None,
    };
    steps.iter().find_map(decide).unwrap_or(true)
}

fn second_half<T>(items: &[T]) -> &[T] {
    &items[items.len() / 2..]
}

fn constants(accesses: &[Access]) -> Vec<Access> {
    let (first, second) = accesses.split_at(accesses.len() / 2);
    let is_own = |index: usize, load: &Access| {
        let is_same =
            |it: &Access| it.is_write && (it.address, it.size) == (load.address, load.size);
        second[..index].iter().any(is_same)
    };
    let loads = second.iter().enumerate().filter(|&(index, load)| {
        !load.is_write
            && load.address < PERIPHERALS.start
            && *load == first[index]
            && !is_own(index, load)
    });
    loads.map(|(_, &load)| load).collect()
}

fn words(accesses: &[Access]) -> Vec<u32> {
    let ends = accesses.iter().flat_map(|it| [it.address, it.address + u32::from(it.size) - 1]);
    let mut words: Vec<u32> = ends.filter(|&it| it < PERIPHERALS.start).map(|it| it & !3).collect();
    words.sort_unstable();
    words.dedup();
    words
}

impl KnownLoop {
    /// The machine has just recorded two iterations.
    pub fn new(machine: &Machine, recording: Recording, repetition: Repetition) -> Self {
        let (length, steps) = (recording.steps.len() / 2, recording.steps);
        Self {
            repetition,
            returns: second_half(machine.profile.returns.as_deref().unwrap_or_default()).to_vec(),
            boundary: machine.boundary(),
            checks: (0..length).filter_map(|it| Check::if_needed(&steps, it)).collect(),
            words: words(machine.recorded_accesses()),
            constants: constants(machine.recorded_accesses()),
            slopes: second_half(&machine.effects.slopes).to_vec(),
            polls: steps.iter().rev().find_map(|step| step.polled),
            steps,
        }
    }

    /// The instructions of an iteration.
    pub fn length(&self) -> usize {
        self.steps.len() / 2
    }

    pub fn start(&self) -> Position {
        self.steps[0].position
    }

    /// Whether it starts at a branch target, and its code can change only by a load from outside.
    pub fn can_be_awaited(&self) -> bool {
        self.start().is_branch_target()
            && self.steps.iter().all(|step| step.position.pc < Chip::SRAM_BASE)
    }

    pub fn has_watched_accesses(&self, machine: &Machine) -> bool {
        self.words.iter().any(|&word| machine.memory.is_word_watched(word))
    }

    /// Whether the core is at its start, with all that the loop does not change as it was recorded.
    pub fn may_start(&self, machine: &Machine) -> bool {
        self.is_start_of_iteration(machine) && self.has_same_constants(machine)
    }

    /// What the observer is told of it.
    pub fn describe(&self, machine: &Machine, limit: u64, iterations: u64) -> Loop {
        let Repetition { period, register_changes, ref memory_changes, .. } = self.repetition;
        let counts = limit != u64::MAX
            || register_changes != Values::default()
            || !memory_changes.is_empty();
        let endless = !counts && self.polls.is_none() && !self.may_constants_change(machine);
        Loop { period, iterations, counts, polls: self.polls, endless }
    }

    /// Whether a handler or the uDMA controller could write what the loop reads.
    fn may_constants_change(&self, machine: &Machine) -> bool {
        let may_be_preempted = || {
            let system = &machine.system;
            let most_urgent = system.nvic.most_urgent_enabled(system.systick.can_interrupt());
            self.steps.iter().any(|it| it.priority > most_urgent)
        };
        let is_transferred = |load: &Access| {
            let addresses = load.address..load.address + u32::from(load.size);
            machine.peripherals.may_write(addresses, |it| machine.read_u32(it))
        };
        !self.constants.is_empty()
            && (may_be_preempted() || self.constants.iter().any(is_transferred))
    }

    /// A step in the first iteration and in the second.
    fn pair(&self, index: usize) -> (&Step, &Step) {
        (&self.steps[index], &self.steps[index + self.length()])
    }

    /// The cycles from the start of an iteration to a step.
    fn offset(&self, index: usize) -> u64 {
        self.steps[index].cycle - self.steps[0].cycle
    }

    /// Whether the flags, and the registers that do not change, are as they were recorded at a step.
    fn matches(&self, index: usize, machine: &Machine) -> bool {
        let (first, second) = self.pair(index);
        let registers =
            first.registers.iter().zip(&second.registers).zip(machine.register_values());
        machine.is_at(second)
            && machine.cpu.apsr() == second.apsr
            && registers.fold(true, |all, ((first, second), now)| {
                all & ((first != second) | (now == *second))
            })
    }

    fn is_start_of_iteration(&self, machine: &Machine) -> bool {
        self.matches(0, machine) && machine.boundary() == self.boundary
    }

    fn has_same_constants(&self, machine: &Machine) -> bool {
        self.constants.iter().all(|load| {
            let bytes = machine.memory.bytes(load.address, load.size.into());
            bytes.map(crate::memory::little_endian) == Some(load.value)
        })
    }

    /// How many more times a step behaves as it does with the machine's registers.
    fn limit_at(&self, check: &Check, machine: &Machine) -> Option<u64> {
        let now = machine.register_values();
        let before = changes(&check.changes, &now);
        operand_limit(self.pair(check.index).1, check.changed, [&before, &now])
    }

    fn changing_words(&self, machine: &Machine) -> impl Iterator<Item = u32> {
        let changes = self.repetition.memory_changes.iter();
        changes.map(|&(address, _)| machine.read_u32(address).unwrap_or(0))
    }
}

/// Runs the machine along a known loop. Each method gives `None` as soon as the core departs from it.
pub(super) struct Rerun<'a> {
    pub known: &'a KnownLoop,
    pub machine: &'a mut Machine,
    pub code: &'a mut Code,
    pub observer: &'a mut dyn Observer,
}

impl Rerun<'_> {
    /// Runs an iteration that [may start](KnownLoop::may_start). Gives how many more take the same path.
    pub fn confirm(&mut self) -> Option<u64> {
        let (known, registers) = (self.known, self.machine.register_values());
        let words: Vec<u32> = known.changing_words(self.machine).collect();
        let limit = self.run_iteration()?;
        self.has_changed_as_recorded(&registers, &words).then_some(limit)
    }

    fn run_iteration(&mut self) -> Option<u64> {
        let (known, began, mut limit) = (self.known, self.machine.now, u64::MAX);
        for check @ &Check { index, .. } in &known.checks {
            self.run_to(index, began + known.offset(index))?;
            limit = limit.min(known.limit_at(check, self.machine)?);
            self.machine.execute_next(self.observer);
            (self.machine.may_repeat() && known.matches(index + 1, self.machine)).then_some(())?;
        }
        self.run_to(0, began + known.repetition.period)?;
        Some(limit)
    }

    fn has_changed_as_recorded(&self, registers: &Values, words: &[u32]) -> bool {
        let (known, machine) = (self.known, &*self.machine);
        let word_changes =
            known.changing_words(machine).zip(words).map(|(now, &it)| now.wrapping_sub(it));
        known.is_start_of_iteration(machine)
            && machine.effects.slopes == known.slopes
            && changes(registers, &machine.register_values()) == known.repetition.register_changes
            && word_changes.eq(known.repetition.memory_changes.iter().map(|&(_, change)| change))
    }

    /// Runs up to a step, which must start at `cycle`.
    fn run_to(&mut self, index: usize, cycle: u64) -> Option<()> {
        let machine = &mut *self.machine;
        // An instruction that takes no cycle may still come before the step.
        while machine.now < cycle
            || machine.now == cycle && !machine.is_at(&self.known.steps[index])
        {
            let horizon = machine.horizon;
            match cycle - machine.now {
                0 => _ = machine.execute_next(self.observer),
                cycles => machine.execute_some(self.code, cycles, self.observer),
            }
            // The chain has lowered the horizon to its own end, or to 0 if the run loop is needed.
            if machine.horizon != 0 {
                machine.horizon = horizon.min(machine.next_event);
            }
            machine.may_repeat().then_some(())?;
        }
        (machine.now == cycle).then_some(())
    }
}
