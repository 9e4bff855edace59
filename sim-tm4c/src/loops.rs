//! Skips the iterations of idle, polling and delay loops, with exactly the result of running them.
//!
//! Now and then the machine steps a few instructions and records them. If they are two iterations of
//! a loop, each register and word of SRAM changes by the same amount in both, and only moves,
//! additions and subtractions use the values that change, then an iteration is an affine map and
//! those amounts stay the same for good. The flags, and with them the path, stay the same until an
//! operand or a result reaches zero or changes sign. The loop is advanced to just before that, or to
//! just before the next event.

use std::ops::Range;

use crate::cpu::instruction::{AluOp, Instruction, Operand, Shift, Width};
use crate::cpu::registers::{Position, Reg, Registers};
use crate::probes::Effects;
use crate::{Access, Loop, Machine, Observer};

/// The cycles between two searches for a loop. The interval doubles after each that fails, so that
/// busy code hardly pays for them.
const INTERVALS: Range<u64> = 1 << 10..1 << 22;
/// The instructions that a search records, at least, and for each cycle of the interval.
const MIN_STEPS: usize = 256;
const CYCLES_PER_STEP: u64 = 4096;
/// Recording an instruction costs the host about as much as executing this many cycles.
const EFFORT_PER_STEP: u64 = 40;

/// When to search for a loop.
#[derive(Clone, Debug)]
pub(crate) struct Schedule {
    /// The cycles to execute before the next search.
    pub remaining: u64,
    interval: u64,
    /// The length of the recording in which a loop was last found.
    last_found: usize,
    /// See [`Machine::effort`].
    pub effort: u64,
}

impl Schedule {
    pub fn new() -> Self {
        Self { remaining: INTERVALS.start, interval: INTERVALS.start, last_found: 0, effort: 0 }
    }
}

/// The state before an instruction, and what that did.
struct Step {
    position: Position,
    registers: [u32; 15],
    apsr: u32,
    cycle: u64,
    priority: i16,
    /// The profile's node, and the depth of the call.
    place: (u32, usize),
    /// `None` is a modelled function.
    instruction: Option<Instruction>,
    /// Its part of the recorded accesses.
    accesses: Range<usize>,
    read_cycle_counter: bool,
}

/// The state that is recorded only where an iteration may start, and that must not change.
#[derive(PartialEq)]
struct Boundary {
    /// With the core registers cleared.
    cpu: Registers,
    fpu_free_at: u64,
    buffered_lines: [u16; 4],
    last_store: u32,
}

struct Recording {
    starts_masked: bool,
    steps: Vec<Step>,
    /// With the index of its step.
    boundaries: Vec<(usize, Boundary)>,
}

/// What each further iteration does.
struct Repetition {
    /// How many certainly take the same path.
    limit: u64,
    period: u64,
    register_changes: [u32; 15],
    /// The address of each word that changes, and the change.
    memory_changes: Vec<(u32, u32)>,
}

fn changes(before: &[u32; 15], after: &[u32; 15]) -> [u32; 15] {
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

/// The operands and the result of a move, an addition or a subtraction.
fn affine_terms(op: AluOp, n: Reg, operand: Operand, step: &Step) -> Option<[u32; 3]> {
    let read = |register: Reg| step.registers.get(register as usize).copied();
    let b = match operand {
        Operand::Immediate(value) | Operand::Rotated(value) => value,
        Operand::Register(m) => read(m)?,
        Operand::Shifted(m, Shift::Lsl, amount) if op.is_arithmetic() => read(m)? << amount,
        _ => return None,
    };
    let a = if op == AluOp::Mov { 0 } else { read(n)? };
    match op {
        AluOp::Mov | AluOp::Add => Some([a, b, a.wrapping_add(b)]),
        AluOp::Sub => Some([a, b, a.wrapping_sub(b)]),
        AluOp::Rsb => Some([a, b, b.wrapping_sub(a)]),
        _ => None,
    }
}

/// How many more times an instruction certainly behaves as it did in two consecutive iterations.
fn step_limit(first: &Step, second: &Step, accesses: &[Access]) -> Option<u64> {
    let changed = (0..15)
        .map(|index| u16::from(first.registers[index] != second.registers[index]) << index)
        .sum::<u16>();
    let (before, after) = (&accesses[first.accesses.clone()], &accesses[second.accesses.clone()]);
    let place = |access: &Access| (access.address, access.size, access.is_write);
    let is_alike = (first.position, first.apsr, first.place)
        == (second.position, second.apsr, second.place)
        && changed & Reg::Sp.mask() == 0
        && before.iter().map(place).eq(after.iter().map(place));
    let data_changed =
        second.read_cycle_counter || before.iter().zip(after).any(|(a, b)| a.value != b.value);
    let unless_changed = |registers: u16| (changed & registers == 0).then_some(u64::MAX);
    match second.instruction {
        _ if !is_alike => None,
        Some(
            Instruction::Load { width: Width::Word, address, .. }
            | Instruction::Pair { address, .. },
        )
        | Some(Instruction::Store { width: Width::Word, address, .. }) => {
            unless_changed(address.registers())
        }
        Some(Instruction::Multiple { n, .. }) => unless_changed(n.mask()),
        _ if data_changed => None,
        Some(instruction) if changed & instruction.sources() == 0 => Some(u64::MAX),
        Some(Instruction::Alu { op, set_flags, n, operand, .. }) => {
            let (before, after) =
                (affine_terms(op, n, operand, first)?, affine_terms(op, n, operand, second)?);
            let limit = before
                .into_iter()
                .zip(after)
                .map(|(before, after)| steps_within_sign(before, after))
                .min();
            if set_flags { limit } else { Some(u64::MAX) }
        }
        Some(Instruction::CompareBranch { n, .. }) => {
            Some(steps_within_sign(first.registers[n as usize], second.registers[n as usize]))
        }
        Some(_) => None,
        None => unless_changed([Reg::R0, Reg::R1, Reg::R2, Reg::R3].map(Reg::mask).iter().sum()),
    }
}

fn overlap(a: &Access, b: &Access) -> bool {
    a.address < b.address + u32::from(b.size) && b.address < a.address + u32::from(a.size)
}

impl Machine {
    /// Looks for a loop at once, and then as often as after a reset. What [`Observer::on_loop`] is
    /// told from here on does not depend on where earlier runs were stopped.
    pub fn restart_loop_search(&mut self) {
        self.loops = Schedule { remaining: 0, effort: self.loops.effort, ..Schedule::new() };
    }

    /// Executes some instructions, and if they are a loop skips it towards the horizon.
    pub(crate) fn skip_loop(&mut self, observer: &mut dyn Observer) {
        let max_steps = MIN_STEPS
            .max(self.loops.last_found)
            .max((self.loops.interval / CYCLES_PER_STEP) as usize);
        let mut recording = self.start_recording();
        let mut skipped = 0;
        loop {
            // A skip from inside a loop's critical section would seem to lengthen that section.
            if recording.starts_masked && !self.is_masked() {
                recording = self.start_recording();
            }
            if let Some(repetition) = self.record_state(&mut recording) {
                self.loops.last_found = recording.steps.len();
                skipped = self.repeat(&repetition, &recording.steps, observer);
                break;
            }
            if recording.steps.len() > max_steps
                || !self.record_instruction(&mut recording, observer)
            {
                break;
            }
        }
        (self.effects.accesses, self.profile.returns) = (None, None);
        self.loops.effort += recording.steps.len() as u64 * EFFORT_PER_STEP;
        self.loops.interval = if skipped >= INTERVALS.start {
            INTERVALS.start
        } else {
            INTERVALS.end.min(2 * self.loops.interval)
        };
        self.loops.remaining = self.loops.interval;
    }

    fn start_recording(&mut self) -> Recording {
        self.effects = Effects { accesses: Some(Vec::new()), ..Effects::default() };
        self.profile.returns = Some(Vec::new());
        let steps = Vec::with_capacity(MIN_STEPS);
        Recording { starts_masked: self.is_masked(), steps, boundaries: Vec::new() }
    }

    fn recorded_accesses(&self) -> &[Access] {
        self.effects.accesses.as_deref().unwrap_or_default()
    }

    /// Starts a step. Returns how the loop goes on, if the steps before it are two iterations.
    fn record_state(&self, recording: &mut Recording) -> Option<Repetition> {
        let Recording { steps, boundaries, .. } = recording;
        let (index, accesses) = (steps.len(), self.recorded_accesses().len());
        steps.push(Step {
            position: self.cpu.position,
            registers: std::array::from_fn(|index| self.cpu.r[index]),
            apsr: self.cpu.apsr(),
            cycle: self.now,
            priority: self.execution_priority(),
            place: self.profile.place(),
            instruction: None,
            accesses: accesses..accesses,
            read_cycle_counter: false,
        });
        if (steps[0].position, steps[0].place) != (self.cpu.position, steps[index].place) {
            return None;
        }
        let cpu = Registers { r: [0; 16], ..self.cpu.clone() };
        let (fpu_free_at, last_store) = (self.fpu_free_at, self.last_store);
        boundaries.push((
            index,
            Boundary { cpu, fpu_free_at, buffered_lines: self.flash.contents(), last_store },
        ));
        let [(_, first), (halfway, middle), (_, last)] =
            [0, boundaries.len() / 2, boundaries.len() - 1].map(|index| &boundaries[index]);
        let repeats = index > 0 && 2 * halfway == index && first == last && middle == last;
        // An inner loop that is about to end may be part of an outer one.
        repeats
            .then(|| self.repetition(steps))
            .flatten()
            .filter(|found| found.limit.saturating_mul(found.period) >= INTERVALS.start)
    }

    /// Completes a step. Returns whether the search can go on.
    fn record_instruction(
        &mut self,
        recording: &mut Recording,
        observer: &mut dyn Observer,
    ) -> bool {
        let instruction = self.execute_next(observer).map(|decoded| decoded.instruction);
        if let Some(step) = recording.steps.last_mut() {
            step.instruction = instruction;
            step.accesses.end = self.recorded_accesses().len();
            step.read_cycle_counter = std::mem::take(&mut self.effects.read_cycle_counter);
        }
        self.now < self.horizon && !self.effects.is_unrepeatable
    }

    /// `steps` are two iterations, and the state after them.
    fn repetition(&self, steps: &[Step]) -> Option<Repetition> {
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

    /// Whether only a reset can end a loop that neither counts nor polls.
    fn is_endless(&self, iteration: &[Step]) -> bool {
        let accesses = &self.recorded_accesses()[iteration[0].accesses.start..];
        let reads_shared_memory = accesses.iter().enumerate().any(|(index, read)| {
            !read.is_write
                && !accesses[..index].iter().any(|write| {
                    (write.address, write.size, write.is_write) == (read.address, read.size, true)
                })
        });
        let most_urgent = self.system.nvic.most_urgent_enabled(self.system.systick.can_interrupt());
        !reads_shared_memory || iteration.iter().all(|step| step.priority <= most_urgent)
    }

    /// Skips iterations if the observer agrees, and returns their cycles. One whole iteration is left
    /// before the horizon, so that the observer sees the accesses that precede an interrupt.
    fn repeat(
        &mut self,
        repetition: &Repetition,
        steps: &[Step],
        observer: &mut dyn Observer,
    ) -> u64 {
        let Repetition { limit, period, register_changes, ref memory_changes } = *repetition;
        let iteration = &steps[steps.len() / 2..];
        let iterations = limit.min(((self.horizon - self.now) / period).saturating_sub(1));
        let counts = limit != u64::MAX || register_changes != [0; 15] || !memory_changes.is_empty();
        let polls = self.effects.polled;
        let endless = !counts && polls.is_none() && self.is_endless(iteration);
        let horizon = self.horizon;
        let is_allowed = (iterations > 0 || endless)
            && observer.on_loop(self, Loop { period, iterations, counts, polls, endless });
        if !is_allowed || self.horizon != horizon || self.effects.is_unrepeatable {
            return 0;
        }
        let advanced =
            |value: u32, change: u32| value.wrapping_add(change.wrapping_mul(iterations as u32));
        self.cpu
            .r
            .iter_mut()
            .zip(register_changes)
            .for_each(|(register, change)| *register = advanced(*register, change));
        for &(address, change) in memory_changes {
            let value = advanced(self.read_u32(address).unwrap_or(0), change);
            self.write_memory(address, &value.to_le_bytes());
        }
        self.profile.repeat(iteration[0].cycle, self.now, iterations);
        self.now += iterations * period;
        iterations * period
    }
}
