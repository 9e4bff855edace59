//! The whole simulated system, and the handle through which a running thread acts on it.

mod recorder;
mod spend;

use std::rc::Rc;

use crate::analysis::{Analysis, Fault, Moment};
use crate::engine::{Agenda, Baton, Choices, Schedule};
use crate::ids::{ChannelId, StatementId, Table, ThreadId};
use crate::kernel::{ChannelStore, Kernel};
use crate::program::Program;
use crate::report::Ending;
use crate::rust_body::RustBodies;
use crate::scenario::Scenario;
use crate::scenario::value::Value;
use crate::survey::Survey;
use crate::target::{Costs, Layout, Nvic, Sram};
use crate::time::Cycles;
use crate::trace::EventKind;
use recorder::Recorder;

/// The CPU as the running thread has it. It dereferences to the [`Machine`].
///
/// A method of `Cpu` may let time pass, and so may be preempted. A method of `Machine` cannot.
pub(crate) type Cpu<'w> = Baton<'w, World, Machine>;

/// What a thread may borrow while it is preempted.
pub(crate) struct World {
    pub scenario: Scenario,
    pub survey: Rc<Survey>,
    pub layout: Rc<Layout>,
    pub costs: Costs,
    pub program: Program,
    pub channels: Table<ChannelId, ChannelStore>,
    pub rust_bodies: RustBodies,
}

impl World {
    pub fn new(scenario: &Scenario, rust_bodies: RustBodies) -> Self {
        let survey =
            Rc::new(Survey::of(scenario, scenario.threads.map(|id, _| rust_bodies.contains(id))));
        let layout = Rc::new(Layout::new(scenario));
        let costs = Costs::of(&scenario.target);
        let program = Program::compile(scenario, &survey, &layout, &costs.core);
        let channels = scenario.channels.map(ChannelStore::new);
        Self { scenario: scenario.clone(), survey, layout, costs, program, channels, rust_bodies }
    }
}

/// All that changes during a run.
pub(crate) struct Machine {
    /// The present cycle, the thread that has the CPU, and the statement that it is at.
    pub now: Moment,
    /// Until this cycle nothing needs attention. It may be too early, but never too late.
    horizon: Cycles,
    duration: Cycles,
    /// The owner of the simulation wants control back at this cycle.
    pause_at: Cycles,
    /// Why the run is not going on, if it is not.
    pub stop: Option<Stop>,
    /// How long the kernel has had interrupts masked in its present critical section.
    critical_cycles: u32,

    /// The statement that each other thread is at.
    parked_statements: Table<ThreadId, Option<StatementId>>,
    pub registers: Vec<Value>,
    pub sram: Sram,
    /// The last cycle at which a statement ran under ideal timing, and how many have run at it.
    pub statements_at: (Cycles, u32),

    pub costs: Costs,
    pub nvic: Nvic,
    pub agenda: Agenda,
    pub choices: Choices,
    pub kernel: Kernel,
    pub analysis: Analysis,
    pub recorder: Recorder,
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
            duration: scenario.duration,
            pause_at: Cycles::ZERO,
            stop: Some(Stop::Paused),
            critical_cycles: 0,

            parked_statements: scenario.threads.map(|_, _| None),
            registers: world.program.first_registers.clone(),
            sram: Sram::new(scenario, &world.layout),
            statements_at: (Cycles::ZERO, 0),
            costs: world.costs,
            nvic: Nvic::new(scenario),
            agenda: Agenda::new(scenario, schedule, &mut choices),
            choices,
            kernel: Kernel::new(scenario),
            analysis: Analysis::new(scenario, &world.survey, &world.layout),
            recorder: Recorder::default(),
        }
    }

    /// Lets a paused run go on until a cycle.
    pub fn release(&mut self, until: Cycles, recording: bool) {
        self.stop = None;
        self.pause_at = until;
        self.recorder.is_on = recording;
        self.analysis.findings.forget_news();
        self.demand_attention();
    }

    /// Tells the analysis and the trace what the running thread just did.
    ///
    /// It is inlined with all of the analysis, so that each site keeps only the code for its kind.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn emit(&mut self, kind: EventKind) {
        self.analysis.observe(&self.now, kind);
        if self.recorder.is_on {
            self.record(kind);
        }
    }

    /// Makes the next spending of time look at everything.
    #[inline]
    pub fn demand_attention(&mut self) {
        self.horizon = Cycles::ZERO;
    }

    /// Gives the CPU to a thread.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn switch_to(&mut self, thread: ThreadId) {
        let from = std::mem::replace(&mut self.now.thread, thread);
        if from != thread {
            self.parked_statements[from] = self.now.statement;
            self.now.statement = self.parked_statements[thread];
            self.emit(EventKind::Switched { from });
        }
    }

    pub fn statement_of(&self, thread: ThreadId) -> Option<StatementId> {
        if thread == self.now.thread { self.now.statement } else { self.parked_statements[thread] }
    }
}

impl Cpu<'_> {
    /// Ends the run with a finding.
    #[cold]
    pub fn fail(&mut self, fault: Fault) -> ! {
        let moment = self.now;
        self.analysis.note_fault(moment, fault);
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
