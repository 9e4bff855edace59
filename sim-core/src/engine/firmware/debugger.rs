//! Moves through a firmware run in both directions.
//!
//! A run is deterministic and can be cloned, so going back is running again from a checkpoint.
//! Stopping changes nothing in the run: it has the same cycles as without a debugger.

use sim_tm4c::{Machine, Watch};

use super::Run;
use super::traps::{CoreRegisters, StopPoints, Trap};
use crate::model::ids::ThreadId;
use crate::model::time::Cycles;

/// How far [`Debugger::resume`] runs before it returns to its caller.
const SLICE: Cycles = Cycles(1 << 21);
/// Beyond this, checkpoints are thinned out, so that memory stays bounded.
const MAX_CHECKPOINTS: usize = 48;
/// There are fewer if their histories of loads and stores would take more than this together.
const MAX_HISTORY_BYTES: usize = 256 << 20;
/// How far back the search for the previous instruction starts. It grows if the core was asleep.
const FIRST_LOOK_BACK: u64 = 64;

/// A run under a debugger.
#[derive(Debug)]
pub struct Debugger {
    /// Where to stop.
    pub points: StopPoints,
    run: Run,
    /// In order of time, from reset, and none after the present.
    checkpoints: Vec<Checkpoint>,
}

#[derive(Debug)]
struct Checkpoint {
    run: Run,
    /// Whether the debugger changed the machine here, which running again would not repeat.
    is_edit: bool,
}

/// Why the debugger has stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// It has completed a step.
    Step,
    /// The next instruction has a breakpoint.
    Breakpoint,
    /// The next instruction in the direction of travel accesses a watched range.
    Watchpoint {
        /// The start of that range.
        address: u32,
        /// The accesses that it is watched for.
        watch: Watch,
    },
    /// The last instruction has led to a finding that is an error.
    Error,
    /// It is back at reset.
    Start,
    /// The run is over.
    End,
}

impl Debugger {
    /// Attaches to a run that is at reset.
    pub fn new(mut run: Run) -> Self {
        run.state.traps.is_attached = true;
        run.advance(Cycles::ZERO, None);
        let checkpoints = vec![Checkpoint { run: run.clone(), is_edit: false }];
        Self { points: StopPoints::default(), run, checkpoints }
    }

    /// The run at the present position.
    pub fn run(&self) -> &Run {
        &self.run
    }

    /// Changes registers or memory. Going back past this point undoes the change.
    pub fn edit<T>(&mut self, change: impl FnOnce(&mut Machine) -> T) -> T {
        let result = change(&mut self.run.machine);
        let now = self.run.now();
        self.checkpoints.retain(|checkpoint| checkpoint.run.now() < now);
        self.checkpoints.push(Checkpoint { run: self.run.clone(), is_edit: true });
        result
    }

    /// The task that has the CPU, or that the running handler has preempted.
    pub fn current_task(&self) -> ThreadId {
        let threads = &self.run.state.threads;
        if self.run.has_kernel() { threads.task() } else { threads.main }
    }

    /// The other tasks that have not ended, with their registers where they left their own code.
    pub fn waiting_tasks(&self) -> impl Iterator<Item = (ThreadId, &CoreRegisters)> {
        let tasks = self.run.state.traps.task_registers.iter();
        let tasks = tasks.map(|(&task, registers)| (task, registers));
        tasks.filter(|&(task, _)| self.run.has_kernel() && task != self.current_task())
    }

    /// Executes one instruction or enters one exception. A sleeping core first wakes.
    pub fn step(&mut self) -> Halt {
        let errors = error_count(&self.run);
        step(&mut self.run);
        self.halt_after_progress(errors).unwrap_or(Halt::Step)
    }

    /// Runs forward for a moment of the host's time. If it returns `None`, call it again.
    pub fn resume(&mut self) -> Option<Halt> {
        let latest = self.checkpoints.last().map(|it| it.run.now()).unwrap_or_default();
        let (errors, until) =
            (error_count(&self.run), (latest + SLICE).max(self.run.now() + Cycles(1)));
        let trap = advance(&mut self.run, until, &self.points);
        if error_count(&self.run) > errors {
            self.go_to_first_error(errors);
            return Some(Halt::Error);
        }
        match trap {
            // A run from a checkpoint at a breakpoint would not hit that breakpoint again.
            None => self.add_checkpoint(),
            // An Arm core reports a watchpoint before the access, and debuggers step over it.
            Some(Trap::Watchpoint { .. }) => _ = self.step_back(),
            Some(_) => {}
        }
        trap.map(Halt::from).or_else(|| self.halt_after_progress(errors))
    }

    /// Undoes one step.
    pub fn step_back(&mut self) -> Halt {
        let (mut end, mut look_back) = (self.run.now(), FIRST_LOOK_BACK);
        while let Some(before) = end.0.checked_sub(1) {
            // A window never spans a checkpoint, which may hold an edit.
            self.restore(Cycles(before));
            let start = self.run.now().max(Cycles(end.0.saturating_sub(look_back)));
            self.go_to(start);
            if let Some(previous) = self.last_instruction_before(end) {
                self.go_to(previous);
                return Halt::Step;
            }
            (end, look_back) = (start, look_back.saturating_mul(8));
        }
        self.restart();
        Halt::Start
    }

    /// Steps up to `end`, and returns the last cycle on the way at which the core was awake.
    fn last_instruction_before(&mut self, end: Cycles) -> Option<Cycles> {
        let mut last = None;
        while self.run.now() < end && !self.run.has_ended() {
            last = (!self.run.machine.is_sleeping()).then(|| self.run.now()).or(last);
            step(&mut self.run);
        }
        last
    }

    /// Runs backward as far as the previous checkpoint. If it returns `None`, call it again.
    pub fn resume_backward(&mut self) -> Option<Halt> {
        let end = self.run.now();
        let Some(before) = end.0.checked_sub(1) else { return Some(Halt::Start) };
        self.restore(Cycles(before));
        let mut hits = 0;
        while self.next_hit(end).is_some() {
            hits += 1;
        }
        self.restore(Cycles(before));
        (0..hits).filter_map(|_| self.next_hit(end)).last().map(Halt::from)
    }

    /// Goes back to reset.
    pub fn restart(&mut self) {
        self.restore(Cycles::ZERO);
    }

    /// Runs to the next stop point that lies behind a debugger which is at `end`.
    fn next_hit(&mut self, end: Cycles) -> Option<Trap> {
        let trap = advance(&mut self.run, end, &self.points)?;
        (trap != Trap::Breakpoint || self.run.now() < end).then_some(trap)
    }

    fn halt_after_progress(&self, errors_before: usize) -> Option<Halt> {
        let has_failed = error_count(&self.run) > errors_before;
        has_failed.then_some(Halt::Error).or(self.run.has_ended().then_some(Halt::End))
    }

    /// Bisects the time since the latest checkpoint.
    fn go_to_first_error(&mut self, errors_before: usize) {
        // The last cycle's verdicts come only when the run is taken past it.
        let mut failed = self.run.now() + Cycles(1);
        self.restore(self.run.now());
        let mut passed = self.run.now();
        while passed + Cycles(1) < failed {
            let middle = Cycles(passed.0.midpoint(failed.0));
            let mut trial = self.run.clone();
            advance(&mut trial, middle, &StopPoints::default());
            if error_count(&trial) > errors_before {
                failed = middle;
            } else {
                (self.run, passed) = (trial, middle);
            }
        }
        while error_count(&self.run) <= errors_before && !self.run.has_ended() {
            step(&mut self.run);
        }
    }

    /// Goes back to the first instruction that starts at or after `cycle`.
    fn go_to(&mut self, cycle: Cycles) {
        self.restore(cycle);
        advance(&mut self.run, cycle, &StopPoints::default());
    }

    /// Goes back to the latest checkpoint that is not after `cycle`.
    fn restore(&mut self, cycle: Cycles) {
        let kept = self.checkpoints.partition_point(|it| it.run.now() <= cycle).max(1);
        self.checkpoints.truncate(kept);
        self.run.clone_from(&self.checkpoints[kept - 1].run);
    }

    fn add_checkpoint(&mut self) {
        let now = self.run.now();
        if self.checkpoints.last().is_some_and(|last| last.run.now() < now) && !self.run.has_ended()
        {
            self.checkpoints.push(Checkpoint { run: self.run.clone(), is_edit: false });
        }
        while self.has_too_many_checkpoints()
            && let Some(index) = self.least_useful_checkpoint()
        {
            self.checkpoints.remove(index);
        }
    }

    fn has_too_many_checkpoints(&self) -> bool {
        let bytes = self.checkpoints.iter().map(|it| it.run.state.analysis.history_bytes());
        self.checkpoints.len() > MAX_CHECKPOINTS || bytes.sum::<usize>() > MAX_HISTORY_BYTES
    }

    /// Users mostly go back a short way, so the gaps may grow with their distance from the present.
    fn least_useful_checkpoint(&self) -> Option<usize> {
        let now = self.run.now();
        let cycle = |index: usize| self.checkpoints[index].run.now().0 as f64;
        let gap = |index| (cycle(index + 1) - cycle(index - 1)) / (now.0 as f64 - cycle(index - 1));
        let removable = (1..self.checkpoints.len() - 1).filter(|&it| !self.checkpoints[it].is_edit);
        removable.min_by(|&a, &b| gap(a).total_cmp(&gap(b)))
    }
}

impl From<Trap> for Halt {
    fn from(trap: Trap) -> Self {
        match trap {
            Trap::Breakpoint => Self::Breakpoint,
            Trap::Watchpoint { address, watch } => Self::Watchpoint { address, watch },
            Trap::Wake => Self::Step,
        }
    }
}

fn advance(run: &mut Run, until: Cycles, points: &StopPoints) -> Option<Trap> {
    run.state.traps.set_points(&mut run.machine, points);
    run.advance(until, None);
    run.state.traps.hit.take()
}

fn step(run: &mut Run) {
    if run.machine.is_sleeping() {
        run.state.traps.stops_on_wake = true;
        advance(run, Cycles::NEVER, &StopPoints::default());
        run.state.traps.stops_on_wake = false;
    }
    advance(run, run.now() + Cycles(1), &StopPoints::default());
}

fn error_count(run: &Run) -> usize {
    run.state.analysis.error_count()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scenario::{Scenario, Source};

    fn frame_buffer() -> Run {
        let path =
            concat!(env!("CARGO_MANIFEST_DIR"), "/../firmware/tests/engine/frame_buffer.elf");
        let elf = std::fs::read(path).unwrap();
        let source = Source::new("app.json", r#"{ "firmware": "app.elf", "duration": "2s" }"#);
        Run::new(&Scenario::read(&source.with_firmware(elf).unwrap()).unwrap()).unwrap()
    }

    #[test]
    fn large_checkpoints_are_few() {
        let mut debugger = Debugger::new(frame_buffer());
        while debugger.resume().is_none() {}
        let each = debugger.run.state.analysis.history_bytes();
        // The one at reset has no history.
        assert_eq!(debugger.checkpoints.len(), 1 + MAX_HISTORY_BYTES / each);
    }

    #[test]
    fn a_clone_without_races_keeps_no_history() {
        for cycle in [0, 1_000_000] {
            let mut run = frame_buffer();
            run.advance(Cycles(cycle), None);
            let bytes = run.state.analysis.history_bytes();
            assert_eq!(bytes > 0, cycle > 0);
            let mut copy = run.clone_without_races();
            copy.advance(Cycles(2_000_000), None);
            assert_eq!([&run, &copy].map(|it| it.state.analysis.history_bytes()), [bytes, 0]);
        }
    }
}
