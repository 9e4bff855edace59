//! The whole simulated system, and the handle through which a running thread acts on it.

mod observations;
mod spend;

use std::sync::Arc;

use crate::analysis::{Analysis, Fault, Hints, Key, Moment, Observation};
use crate::engine::scenario::bytecode::{Program, Register};
use crate::engine::scenario::kernel::{ChannelStore, Kernel};
use crate::engine::scenario::rust_body::RustBodies;
use crate::engine::scenario::{Choices, CoroutineHandle, EventQueue, Schedule};
use crate::engine::scenario::{Layout, Nvic, Sram};
use crate::model::ids::{ChannelId, StatementId, Table, ThreadId};
use crate::model::report::Ending;
use crate::model::time::Cycles;
use crate::model::trace::EventKind;
use crate::scenario::Scenario;
use crate::scenario::costs::Costs;
use crate::scenario::static_analysis::StaticAnalysis;
use crate::scenario::value::Value;

/// The running thread's access to the CPU. It dereferences to the [`Machine`].
///
/// A method of `Cpu` may let time pass, and so may be preempted. A method of `Machine` cannot.
pub(crate) type Cpu<'w> = CoroutineHandle<'w, World, Machine>;

/// What does not change during a run, and so may be borrowed across a preemption.
pub(crate) struct World {
    pub scenario: Scenario,
    pub static_analysis: StaticAnalysis,
    hints: Arc<Hints>,
    pub layout: Layout,
    pub costs: Costs,
    pub program: Program,
    pub channels: Table<ChannelId, ChannelStore>,
    pub rust_bodies: RustBodies,
}

impl World {
    pub fn new(scenario: &Scenario, rust_bodies: RustBodies) -> Self {
        let is_rust = scenario.threads.map(|id, _| rust_bodies.contains(id));
        let static_analysis = StaticAnalysis::of(scenario, is_rust);
        let layout = Layout::new(scenario);
        let hints = Arc::new(static_analysis.hints(scenario, |id| layout.extents[id].address));
        let costs = Costs::of(&scenario.target);
        let program = Program::compile(scenario, &static_analysis, &layout, &costs.core);
        let channels = scenario.channels.map(ChannelStore::new);
        Self {
            scenario: scenario.clone(),
            static_analysis,
            layout,
            costs,
            program,
            channels,
            rust_bodies,
            hints,
        }
    }

    /// The analysis at cycle 0, which already has the warnings about the file.
    fn new_analysis(&self) -> Analysis {
        let mut analysis = Analysis::new(Arc::clone(&self.scenario.model), Arc::clone(&self.hints));
        // Variants count down from the top, so that they cannot collide with a detector's.
        for (variant, (finding, thread)) in (0..u32::MAX).rev().zip(self.scenario.findings.iter()) {
            let key = Key { variant, ..Key::new(finding.kind, *thread) };
            analysis.raise(key, Cycles::ZERO, None, |_| finding.clone());
        }
        analysis
    }
}

/// All that changes during a run.
// The order is fixed, so that the most used fields have small offsets.
#[repr(C)]
pub(crate) struct Machine {
    /// The current cycle, the thread that has the CPU, and the statement that it is at.
    pub now: Moment,
    /// Before this cycle, time can pass without any check. It may be too early, but never too late.
    horizon: Cycles,
    /// The next request, pause or end of the run. It may be too early too.
    due: Cycles,
    duration: Cycles,
    /// The owner of the simulation wants control back at this cycle.
    pause_at: Cycles,
    /// Why the run has stopped, if it has.
    pub stop: Option<Stop>,
    /// How long the kernel has had interrupts masked in its current critical section.
    critical_cycles: u32,

    /// The statement that each other thread is at.
    saved_statements: Table<ThreadId, Option<StatementId>>,
    pub registers: Table<Register, Value>,
    pub sram: Sram,
    /// The last cycle at which a statement ran under ideal timing, and how many have run at it.
    pub statements_at: (Cycles, u32),

    pub costs: Costs,
    pub nvic: Nvic,
    pub requests: EventQueue,
    pub choices: Choices,
    pub kernel: Kernel,
    pub analysis: Analysis,
    /// The log line that is being built.
    pub log_line: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Paused,
    Ended(Ending),
}

impl Machine {
    /// The system at cycle 0.
    pub fn new(world: &World, schedule: &Schedule) -> Self {
        let scenario = &world.scenario;
        let mut choices = Choices::new(scenario, schedule);
        Self {
            now: Moment { cycle: Cycles::ZERO, thread: scenario.idle(), statement: None },
            horizon: Cycles::ZERO,
            due: Cycles::ZERO,
            duration: scenario.duration,
            pause_at: Cycles::ZERO,
            stop: Some(Stop::Paused),
            critical_cycles: 0,

            saved_statements: scenario.threads.map(|_, _| None),
            registers: world.program.initial_registers.clone(),
            sram: Sram::new(scenario, &world.layout),
            statements_at: (Cycles::ZERO, 0),
            costs: world.costs,
            nvic: Nvic::new(scenario),
            requests: EventQueue::new(scenario, schedule, &mut choices),
            choices,
            kernel: Kernel::new(scenario),
            analysis: world.new_analysis(),
            log_line: String::new(),
        }
    }

    /// Continues a paused run until a cycle.
    pub fn release(&mut self, until: Cycles, is_traced: bool) {
        self.stop = None;
        self.analysis.set_tracing(is_traced);
        self.pause(until);
    }

    /// Gives control back to the owner of the simulation at a cycle.
    fn pause(&mut self, at: Cycles) {
        (self.pause_at, self.due) = (at, Cycles::ZERO);
        self.force_slow_path();
    }

    /// Makes the next `spend` check for due requests, pauses and pending interrupts.
    #[inline]
    pub fn force_slow_path(&mut self) {
        self.horizon = Cycles::ZERO;
    }

    /// Gives the CPU to a thread.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn switch_to(&mut self, thread: ThreadId) {
        if thread != self.now.thread {
            self.switch_to_other(thread);
        }
    }

    /// Gives the CPU to a thread that does not have it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn switch_to_other(&mut self, thread: ThreadId) {
        self.switch(thread, self.saved_statements[thread]);
    }

    /// Gives the CPU to a Hwi, Swi or clock that is not in its body yet.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn switch_to_handler(&mut self, handler: ThreadId) {
        if handler != self.now.thread {
            self.switch(handler, None);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn switch(&mut self, to: ThreadId, statement: Option<StatementId>) {
        let from = self.now.thread;
        self.saved_statements[from] = self.now.statement;
        (self.now.thread, self.now.statement) = (to, statement);
        self.emit(EventKind::Switched { from });
    }

    fn statement_of(&self, thread: ThreadId) -> Option<StatementId> {
        if thread == self.now.thread { self.now.statement } else { self.saved_statements[thread] }
    }
}

impl Cpu<'_> {
    /// Ends the run with a finding.
    #[cold]
    pub fn fail(&mut self, fault: Fault) -> ! {
        self.emit(Observation::Fault(fault));
        self.halt(Ending::Fault)
    }

    /// Ends the run. No coroutine is resumed after this.
    #[cold]
    pub fn halt(&mut self, ending: Ending) -> ! {
        self.stop = Some(Stop::Ended(ending));
        loop {
            self.suspend();
        }
    }
}
