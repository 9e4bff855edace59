//! The chip at the cursor, from a second run of the firmware.
//!
//! Events do not carry the PC, the call stack or the screen. A firmware run can be cloned, so this
//! one goes back by way of checkpoints.

use std::collections::BTreeMap;

use sim_core::firmware::Run;
use sim_core::report::Frame;
use sim_core::scenario::Scenario;
use sim_core::time::Cycles;
use sim_tm4c::{Chip, Pin};

use super::{Abandoned, Direction, Job};
use crate::view::disassemble;

/// Checkpoints are evenly spaced over the run, at about a megabyte each.
const CHECKPOINTS: u64 = 64;
/// One more checkpoint is kept this far before the cursor, so that steps back are quick.
const RECENT_CYCLES: u64 = 500_000;
/// How far to simulate between two checks of whether the request still stands.
const SLICE_CYCLES: u64 = 500_000;
/// A step by line gives up after this many cycles, as when the core sleeps.
const MAX_LINE_CYCLES: u64 = 1 << 20;
const INSTRUCTIONS_AROUND: usize = 40;

/// What the panes show of the chip.
pub struct ChipView {
    pub chip: Chip,
    pub pc: u32,
    pub is_sleeping: bool,
    pub backtrace: Vec<Frame>,
    /// The innermost line of the user's own code, with its file's path in DWARF.
    pub line: Option<(String, u32)>,
    pub disassembly: Vec<(u32, String)>,
    /// The levels of the pins that the firmware drives, and of those that it reads.
    pub outputs: Vec<(Pin, bool)>,
    pub inputs: Vec<(Pin, bool)>,
    /// The screen's pixels, row by row, if there is a screen.
    pub screen: Option<Vec<[u8; 3]>>,
}

pub struct Inspector {
    run: Run,
    /// The cycle that `run` was last sent to. It stops at the end of the instruction there.
    target: Cycles,
    checkpoints: BTreeMap<Cycles, Run>,
    recent: Option<(Cycles, Run)>,
    spacing: u64,
}

impl Inspector {
    /// `None` if the scenario has no firmware.
    pub fn new(scenario: &Scenario) -> Option<Self> {
        let run = Run::new(scenario)?.clone_without_races();
        let checkpoints = BTreeMap::from([(Cycles::ZERO, run.clone())]);
        let spacing = (scenario.duration.0 / CHECKPOINTS).max(RECENT_CYCLES);
        Some(Self { run, target: Cycles::ZERO, checkpoints, recent: None, spacing })
    }

    pub(super) fn view(&mut self, cycle: Cycles, job: &mut Job) -> Result<ChipView, Abandoned> {
        self.go_to(cycle, job)?;
        let (machine, peripherals) = (self.run.machine(), self.run.machine().peripherals());
        let usage = peripherals.usage();
        let level = |&pin: &Pin| Some((pin, peripherals.pin_level(pin)?));
        Ok(ChipView {
            chip: machine.chip(),
            pc: machine.pc(),
            is_sleeping: machine.is_sleeping(),
            backtrace: self.run.backtrace(),
            line: self.run.user_line().map(|(path, line)| (path.to_owned(), line)),
            disassembly: disassemble(machine, INSTRUCTIONS_AROUND),
            outputs: usage.output_pins.iter().filter_map(level).collect(),
            inputs: usage.input_pins.difference(&usage.output_pins).filter_map(level).collect(),
            screen: peripherals.screen().map(|screen| screen.pixels().collect()),
        })
    }

    /// The nearest cycle at which another line of the user's code begins.
    pub(super) fn step_line(
        &mut self,
        from: Cycles,
        direction: Direction,
        job: &mut Job,
    ) -> Result<Cycles, Abandoned> {
        if direction == Direction::Forward {
            self.go_to(from, job)?;
            return self.next_line(from + Cycles(MAX_LINE_CYCLES), job);
        }
        let mut distance = 1 << 8;
        loop {
            let start = Cycles(from.0.saturating_sub(distance));
            self.go_to(start, job)?;
            let mut found = None;
            while let line = self.next_line(from, job)?
                && line < from
                && !self.run.has_ended()
            {
                found = Some(line);
            }
            if found.is_some() || start == Cycles::ZERO || distance >= MAX_LINE_CYCLES {
                return Ok(found.unwrap_or(start));
            }
            distance *= 16;
        }
    }

    /// Steps until the line changes, or without line numbers by one instruction.
    fn next_line(&mut self, limit: Cycles, job: &mut Job) -> Result<Cycles, Abandoned> {
        let position = |run: &Run| match run.user_line() {
            Some((path, line)) => (path.as_ptr() as usize, line),
            None => (0, run.machine().pc()),
        };
        let first = position(&self.run);
        while self.run.now() < limit && !self.run.has_ended() && position(&self.run) == first {
            self.target = self.run.now() + Cycles(1);
            self.run.advance(self.target, None);
            job.reached(self.target)?;
        }
        Ok(self.run.now())
    }

    fn go_to(&mut self, cycle: Cycles, job: &mut Job) -> Result<(), Abandoned> {
        let recent = self.recent.iter().map(|(at, run)| (at, run));
        let earlier = self.checkpoints.iter().chain(recent).filter(|&(&at, _)| at <= cycle);
        if let Some((&at, checkpoint)) = earlier.max_by_key(|&(at, _)| at)
            && (self.target > cycle || self.target < at)
        {
            self.run.clone_from(checkpoint);
            self.target = at;
        }
        let before = Cycles(cycle.0.saturating_sub(RECENT_CYCLES));
        if self.target < before {
            self.advance(before, job)?;
            self.recent = Some((before, self.run.clone()));
        }
        self.advance(cycle, job)
    }

    fn advance(&mut self, until: Cycles, job: &mut Job) -> Result<(), Abandoned> {
        while self.target < until && !self.run.has_ended() {
            job.reached(self.target)?;
            let checkpoint = Cycles((self.target.0 + 1).next_multiple_of(self.spacing));
            self.target = until.min(checkpoint).min(self.target + Cycles(SLICE_CYCLES));
            self.run.advance(self.target, None);
            if self.target == checkpoint {
                self.checkpoints.entry(checkpoint).or_insert_with(|| self.run.clone());
            }
        }
        Ok(())
    }
}
