//! One run of a firmware scenario, from reset to its ending.

use std::fmt;
use std::sync::Arc;

use sim_tm4c::{Machine, Stop, Tracing};

use super::context::{Context, State};
use super::findings::{not_modelled, start_up};
use super::hooks::Hooks;
use super::inputs::InputQueue;
use super::kernel::{self, KernelWatcher};
use super::observer::Dispatcher;
use super::{console, expect, locations};
use crate::analysis::Observation;
use crate::model::report::Ending;
use crate::model::time::Cycles;
use crate::model::trace::{EventKind, Sink};
use crate::scenario::firmware::Inputs;
use crate::scenario::{Firmware, Scenario};

/// The shortest time between two looks at whether interrupts are in use. Later looks are further
/// apart, so that a run without interrupts is stopped only a few hundred times.
const FIRST_INTERRUPT_CHECK: u64 = 1024;
const INTERRUPT_CHECK_GROWTH: u64 = 32;

/// A run of firmware. It is plain data, so a clone is a checkpoint that can go to another thread.
pub struct Run {
    pub(super) program: Arc<Program>,
    pub(super) machine: Machine,
    pub(super) state: State,
    pub(super) seed: u64,
    kernel: Option<Box<dyn KernelWatcher>>,
    inputs: InputQueue,
    phase: Phase,
    /// When to look next whether interrupts are in use.
    interrupt_check: u64,
}

/// What stays the same in every run of a scenario.
pub(super) struct Program {
    pub scenario: Scenario,
    pub firmware: Arc<Firmware>,
    hooks: Hooks,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// Nothing has been emitted, so that the first sink gets every event.
    AtReset,
    Running,
    Ended,
}

impl Run {
    /// The chip at reset with the firmware loaded, or `None` if the scenario has no firmware.
    pub fn new(scenario: &Scenario) -> Option<Self> {
        let firmware = Arc::clone(scenario.firmware.as_ref()?);
        let program =
            Program { scenario: scenario.clone(), hooks: Hooks::new(&firmware), firmware };
        Some(Self::at_reset(Arc::new(program), scenario.seed))
    }

    fn at_reset(program: Arc<Program>, seed: u64) -> Self {
        let mut machine = load(&program);
        let inputs = InputQueue::new(Arc::new(program.firmware.inputs.clone()), seed, &mut machine);
        let state = State::new(&program.scenario, &program.firmware);
        let phase = Phase::AtReset;
        Self { program, machine, state, seed, kernel: None, inputs, phase, interrupt_check: 0 }
    }

    /// Goes back to reset with a seed.
    pub fn restart(&mut self, seed: u64) {
        self.clone_from(&Self::at_reset(Arc::clone(&self.program), seed));
    }

    /// Goes on as if the run had had these inputs and this seed from reset.
    pub(crate) fn set_inputs(&mut self, inputs: Arc<Inputs>, seed: u64) {
        self.seed = seed;
        self.inputs.replace(inputs, seed, &mut self.machine);
    }

    /// A copy that does not follow the loads and stores of the globals, and so is smaller and faster. It has
    /// the same other events, and its findings are incomplete. This run is left as it was.
    pub fn clone_without_races(&mut self) -> Self {
        let history = self.state.analysis.replace_history(Default::default());
        let mut copy = self.clone();
        self.state.analysis.replace_history(history);
        copy.context().ignore_races();
        copy
    }

    /// The cycle that the run has reached.
    pub fn now(&self) -> Cycles {
        Cycles(if self.has_ended() { self.state.observed_until } else { self.machine.cycle() })
    }

    /// Whether the run is over.
    pub fn has_ended(&self) -> bool {
        self.phase == Phase::Ended
    }

    /// Runs up to the cycle `until`, and returns whether the run has ended. An instruction that
    /// has started completes, so it may stop a few cycles later.
    ///
    /// With a sink it also returns after every few thousand events, so call it in a loop.
    pub fn advance(&mut self, until: Cycles, sink: Option<&mut dyn Sink>) -> bool {
        if self.has_ended() {
            return true;
        }
        self.set_listener(sink.as_deref());
        if self.phase == Phase::AtReset {
            self.start();
        }
        while self.run_to_next_input(until.0) {}
        if let Some(ending) = self.state.ending {
            self.finish(ending);
        }
        if let Some(sink) = sink {
            self.state.analysis.deliver(sink);
            self.state.consoles.deliver(sink);
        }
        self.state.is_buffer_full = false;
        self.has_ended()
    }

    pub(super) fn has_kernel(&self) -> bool {
        self.kernel.is_some()
    }

    fn context(&mut self) -> Context<'_> {
        Context::new(&mut self.machine, &self.program.firmware, &mut self.state)
    }

    fn set_listener(&mut self, sink: Option<&dyn Sink>) {
        let wants_events = sink.is_some_and(Sink::wants_events);
        self.state.analysis.set_tracing(wants_events);
        self.state.consoles.keep_lines(sink.is_some() && !wants_events);
        let mut tracing = Tracing::default();
        tracing.pins = wants_events;
        self.machine.peripherals_mut().set_tracing(tracing);
    }

    fn start(&mut self) {
        self.phase = Phase::Running;
        let mut cx = self.context();
        cx.follow_clock();
        cx.start_main();
        cx.trace_watched();
        console::sysmin::watch(&mut cx);
        self.kernel = kernel::attach(&mut cx);
    }

    /// Runs until the engine has something to do. Returns whether the run can go on.
    fn run_to_next_input(&mut self, until: u64) -> bool {
        let now = self.machine.cycle();
        let end = self.state.analysis.model().duration.0;
        self.context().check_loop_if_due();
        if now >= end {
            self.context().check_loop();
            self.state.ending.get_or_insert(Ending::Duration);
        }
        if now >= until
            || self.state.ending.is_some()
            || self.state.is_buffer_full
            || self.state.traps.hit.is_some()
        {
            return false;
        }
        let next_check = self.check_for_interrupts().min(self.state.loop_checks.next);
        let limit = until.min(end).min(next_check).min(self.inputs.apply_due(&mut self.machine));
        let Program { firmware, hooks, .. } = &*self.program;
        let (state, kernel) = (&mut self.state, &mut self.kernel);
        let stop = self.machine.run(limit, &mut Dispatcher { firmware, hooks, state, kernel });
        self.context().catch_up();
        match stop {
            Stop::Lockup => self.context().end(Ending::Fault),
            Stop::ResetRequested => not_modelled::on_system_reset(&mut self.context()),
            // The machine has a last cycle of its own, which only an absurd duration reaches.
            Stop::Reached if self.machine.cycle() < limit => self.context().end(Ending::Duration),
            _ => {}
        }
        true
    }

    /// Starts to watch for races once an interrupt is enabled. Returns when to look again.
    fn check_for_interrupts(&mut self) -> u64 {
        if self.state.variables.is_watching_races() {
            return u64::MAX;
        }
        if self.machine.cycle() >= self.interrupt_check {
            let now = self.machine.cycle();
            self.interrupt_check = now + FIRST_INTERRUPT_CHECK.max(now / INTERRUPT_CHECK_GROWTH);
            let mut cx = self.context();
            if cx.is_any_interrupt_enabled() {
                cx.watch_for_races();
            }
        }
        self.interrupt_check
    }

    /// Emits what is due at the end: the last text, the verdicts, and the expectations.
    fn finish(&mut self, ending: Ending) {
        let mut cx = Context::new(&mut self.machine, &self.program.firmware, &mut self.state);
        // The last instruction may have run past the duration.
        let end = cx.machine.cycle().min(cx.state.analysis.model().duration.0);
        cx.state.last_cycle = end;
        if let Some(kernel) = &mut self.kernel {
            kernel.on_end(&mut cx);
        }
        cx.flush_consoles(ending);
        match ending {
            Ending::Exit => cx.emit(Observation::JobEnd),
            Ending::Duration => start_up::at_duration(&mut cx),
            _ => {}
        }
        cx.withdraw_stale_requests();
        let (thread, statement) = (cx.thread(), cx.locate(cx.machine.pc()));
        cx.emit(Observation::FinalState { thread, statement, has_request_to_come: true });
        cx.emit(Observation::RunEnded(ending));
        self.phase = Phase::Ended;
        expect::check(self);
        self.context().emit(EventKind::Ended);
    }
}

/// A chip with the firmware in its flash, as it comes out of reset.
fn load(program: &Program) -> Machine {
    let elf = &program.firmware.elf;
    let mut machine = Machine::new(program.firmware.chip);
    for (address, bytes) in elf.segments() {
        machine.load(address, bytes).expect("the reader has checked that every segment fits");
    }
    machine.set_functions(elf.functions().iter().map(|function| function.start));
    // Whose access it is depends on the caller, which is not known once it has been queued.
    let copies = elf.functions().iter().filter(|function| locations::is_copy(&function.name));
    machine.exclude_from_queue(copies.map(|function| function.start..function.end));
    program.hooks.addresses().for_each(|address| machine.add_hook(address));
    machine.report_masking(true);
    if let Some(wiring) = program.firmware.screen {
        machine.peripherals_mut().attach_screen(wiring);
    }
    // Firmware that is linked to follow a boot loader starts as the loader would start it.
    machine.reset_with_vector_table(elf.vector_table());
    machine
}

impl Clone for Run {
    fn clone(&self) -> Self {
        Self {
            program: Arc::clone(&self.program),
            machine: self.machine.clone(),
            state: self.state.clone(),
            kernel: self.kernel.clone(),
            inputs: self.inputs.clone(),
            ..*self
        }
    }

    /// Keeps the machine's decoded instructions, so it is the quick way back to a checkpoint.
    fn clone_from(&mut self, source: &Self) {
        let Self { program, machine, state, seed, kernel, inputs, phase, interrupt_check } = source;
        self.program.clone_from(program);
        self.machine.clone_from(machine);
        self.state.clone_from(state);
        self.kernel.clone_from(kernel);
        self.inputs.clone_from(inputs);
        (self.seed, self.phase, self.interrupt_check) = (*seed, *phase, *interrupt_check);
    }
}

impl fmt::Debug for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run")
            .field("seed", &self.seed)
            .field("now", &self.now())
            .finish_non_exhaustive()
    }
}
