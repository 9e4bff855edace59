//! Executes single instructions, and records the state before each.

use std::cmp::Reverse;
use std::ops::Range;

use crate::cpu::instruction::Instruction;
use crate::cpu::registers::{Position, Reg, Registers};
use crate::probes::Effects;
use crate::{Access, Machine, Observer};

/// A value for each core register. That for the PC is 0, and is there so that the host can use vectors.
pub(super) type Values = [u32; 16];

/// The state before an instruction, and what that did.
#[derive(Clone, Debug)]
pub(super) struct Step {
    pub position: Position,
    pub registers: Values,
    pub apsr: u32,
    pub cycle: u64,
    pub priority: i16,
    /// The profile's node, and the depth of the call.
    pub place: (u32, usize),
    /// `None` is a modelled function.
    pub instruction: Option<Instruction>,
    /// Its part of the recorded accesses.
    pub accesses: Range<usize>,
    /// The register of a peripheral or of the core that it read.
    pub polled: Option<u32>,
}

/// The state that is recorded only where an iteration may start, and that must not change.
#[derive(Debug, PartialEq)]
pub(super) struct Boundary {
    /// With the core registers cleared.
    cpu: Registers,
    fpu_free_at: u64,
    buffered_lines: u64,
    last_store: u32,
}

/// How good a place is to start a recording at. The first field counts most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Merit {
    /// A skip from inside a loop's critical section would seem to lengthen that section.
    is_unmasked: bool,
    /// Only such a start can be awaited.
    is_branch_target: bool,
    /// A function that the loop calls may be reached several times in an iteration.
    depth: Reverse<usize>,
}

pub(super) struct Recording {
    pub merit: Merit,
    pub steps: Vec<Step>,
    /// With the index of its step.
    boundaries: Vec<(usize, Boundary)>,
}

impl Recording {
    /// Whether it is two iterations of equal length, between equal boundaries.
    fn repeats(&self) -> bool {
        let [(_, first), (halfway, middle), (end, last)] =
            [0, self.boundaries.len() / 2, self.boundaries.len() - 1]
                .map(|it| &self.boundaries[it]);
        *end > 0 && 2 * halfway == *end && first == last && middle == last
    }
}

impl Machine {
    pub(super) fn merit_as_start(&self) -> Merit {
        Merit {
            is_unmasked: !self.is_masked(),
            is_branch_target: self.cpu.position.is_branch_target(),
            depth: Reverse(self.profile.place().1),
        }
    }

    pub(super) fn start_recording(&mut self) -> Recording {
        self.effects = Effects { accesses: Some(Vec::new()), ..Effects::default() };
        self.profile.returns = Some(Vec::new());
        Recording { merit: self.merit_as_start(), steps: Vec::new(), boundaries: Vec::new() }
    }

    pub(super) fn stop_recording(&mut self) {
        (self.effects.accesses, self.profile.returns) = (None, None);
    }

    pub(super) fn recorded_accesses(&self) -> &[Access] {
        self.effects.accesses.as_deref().unwrap_or_default()
    }

    #[inline(always)]
    pub(super) fn register_values(&self) -> Values {
        let mut values = self.cpu.r;
        values[Reg::Pc as usize] = 0;
        values
    }

    /// The step that starts now.
    #[inline(always)]
    pub(super) fn step_state(&self) -> Step {
        let accesses = self.recorded_accesses().len();
        Step {
            position: self.cpu.position,
            registers: self.register_values(),
            apsr: self.cpu.apsr(),
            cycle: self.now,
            priority: self.execution_priority(),
            place: self.profile.place(),
            instruction: None,
            accesses: accesses..accesses,
            polled: None,
        }
    }

    pub(super) fn boundary(&self) -> Boundary {
        Boundary {
            cpu: Registers { r: [0; 16], ..self.cpu.clone() },
            fpu_free_at: self.fpu_free_at,
            buffered_lines: self.flash.buffers,
            last_store: self.last_store,
        }
    }

    /// Starts a step. Returns whether the steps before it may be two iterations of a loop.
    pub(super) fn record_state(&self, recording: &mut Recording) -> bool {
        recording.steps.push(self.step_state());
        if !self.is_at(&recording.steps[0]) {
            return false;
        }
        recording.boundaries.push((recording.steps.len() - 1, self.boundary()));
        recording.repeats()
    }

    /// Whether the core is at a step's instruction, by the same calls.
    #[inline(always)]
    pub(super) fn is_at(&self, step: &Step) -> bool {
        step.position == self.cpu.position && step.place == self.profile.place()
    }

    /// Completes a step.
    pub(super) fn record_instruction(
        &mut self,
        recording: &mut Recording,
        observer: &mut dyn Observer,
    ) {
        let instruction = self.execute_next(observer).map(|decoded| decoded.instruction);
        if let Some(step) = recording.steps.last_mut() {
            (step.instruction, step.polled) = (instruction, self.effects.polled.take());
            step.accesses.end = self.recorded_accesses().len();
        }
    }

    /// Whether what has run since the recording began can still be a loop to skip.
    pub(super) fn may_repeat(&self) -> bool {
        self.now < self.horizon && !self.effects.is_unrepeatable
    }
}
