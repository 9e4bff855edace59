//! The engine's state, and the view of it that every callback works through.

use std::sync::Arc;

use sim_tm4c::Machine;

use super::accesses::RecentSites;
use super::console::Consoles;
use super::deferred::DeferredRun;
use super::findings::Detectors;
use super::interrupts::Interrupts;
use super::locations::Locations;
use super::loops::LoopChecks;
use super::masking::Masking;
use super::threads::Threads;
use super::traps::Traps;
use super::variables::Variables;
use crate::analysis::{Analysis, Hints, Moment, Observable, Observation};
use crate::elf::Elf;
use crate::model::report::Ending;
use crate::model::time::{Cycles, Frequency};
use crate::scenario::{Firmware, Scenario};

/// All that the engine knows beyond the chip's own state.
#[derive(Clone)]
pub(super) struct State {
    pub analysis: Analysis,
    pub threads: Threads,
    pub interrupts: Interrupts,
    pub deferred: Option<DeferredRun>,
    pub masking: Masking,
    pub locations: Locations,
    pub loop_checks: LoopChecks,
    pub variables: Variables,
    pub recent_sites: RecentSites,
    pub consoles: Consoles,
    pub detectors: Detectors,
    pub traps: Traps,
    /// The cycle of the latest observation.
    pub observed_until: u64,
    /// The cycle at which the run ended, once it has.
    pub last_cycle: u64,
    /// Whether a sink must get what is buffered before the run goes on.
    pub is_buffer_full: bool,
    /// Whether the program has called `exit`, and is on its way to halt.
    pub is_exiting: bool,
    pub ending: Option<Ending>,
}

impl State {
    pub fn new(scenario: &Scenario, firmware: &Firmware) -> Self {
        let hints = Hints::unknown(scenario);
        Self {
            analysis: Analysis::new(Arc::clone(&scenario.model), Arc::new(hints)),
            threads: Threads::new(scenario.idle()),
            interrupts: Interrupts::new(firmware.chip),
            deferred: None,
            masking: Masking::default(),
            locations: Locations::default(),
            loop_checks: LoopChecks::default(),
            variables: Variables::default(),
            recent_sites: RecentSites::default(),
            consoles: Consoles::default(),
            detectors: Detectors::default(),
            traps: Traps::default(),
            observed_until: 0,
            last_cycle: u64::MAX,
            is_buffer_full: false,
            is_exiting: false,
            ending: None,
        }
    }

    /// The running thread at a cycle, or at the latest observation if that is later.
    #[inline]
    pub fn moment(&self, cycle: u64) -> Moment {
        let running = self.threads.running();
        let cycle = Cycles(cycle.min(self.last_cycle).max(self.observed_until));
        Moment { cycle, thread: running.thread, statement: running.statement }
    }

    /// As [`State::moment`], for an observation that the caller gives to the analysis itself.
    #[inline]
    pub fn observe_at(&mut self, cycle: u64) -> Moment {
        let at = self.moment(cycle);
        self.observed_until = at.cycle.0;
        at
    }

    #[cold]
    pub fn pause_for_sink(&mut self, machine: &mut Machine) {
        self.is_buffer_full = true;
        machine.request_stop();
    }
}

/// The chip, the firmware and the engine's state. The other modules add their methods to it.
pub(super) struct Context<'a> {
    pub machine: &'a mut Machine,
    pub firmware: &'a Firmware,
    pub elf: &'a Elf,
    pub state: &'a mut State,
}

impl<'a> Context<'a> {
    #[inline]
    pub fn new(machine: &'a mut Machine, firmware: &'a Firmware, state: &'a mut State) -> Self {
        Self { machine, firmware, elf: &firmware.elf, state }
    }

    /// The present cycle, thread and statement.
    #[inline]
    pub fn now(&self) -> Moment {
        self.state.moment(self.machine.cycle())
    }

    /// Tells the analysis what the running thread does now.
    #[inline]
    pub fn emit<'o>(&mut self, observation: impl Into<Observation<'o>>) {
        self.emit_at(&self.now(), observation.into());
    }

    /// As [`Context::emit`], at a moment from [`State::moment`].
    #[inline(never)]
    pub fn emit_at(&mut self, at: &Moment, observation: Observation<'_>) {
        self.emit_inline(at, observation);
    }

    /// As [`Context::emit_at`], for what happens at every interrupt or access. It is quicker, since
    /// only the code for this kind of observation remains, but each call is slow to compile.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn emit_inline(&mut self, at: &Moment, observation: impl Observable) {
        self.state.observed_until = at.cycle.0;
        if self.state.analysis.emit(at, observation) {
            self.state.pause_for_sink(self.machine);
        }
    }

    /// Adds a thread, an object or a finding to the analysis, now.
    pub fn add<T>(&mut self, add: impl FnOnce(&mut Analysis, &Moment) -> T) -> T {
        let now = self.state.observe_at(self.machine.cycle());
        add(&mut self.state.analysis, &now)
    }

    /// Ends the run before the next instruction. The first ending stands.
    pub fn end(&mut self, ending: Ending) {
        self.state.ending.get_or_insert(ending);
        self.machine.request_stop();
    }

    /// The core's present clock rate.
    pub fn hz(&self) -> u32 {
        self.machine.peripherals().clock().hz()
    }

    /// Brings everything that is in cycles up to date with the clock.
    pub fn follow_clock(&mut self) {
        let clock = self.machine.peripherals().clock();
        let model = self.state.analysis.model_mut();
        model.target.frequency = Frequency(clock.hz());
        model.duration = Cycles(self.firmware.duration.cycle(clock));
        model.clock_changes = clock.changes().map(|(at, hz)| (Cycles(at), Frequency(hz))).collect();
        self.convert_deadlines();
    }

    /// The text at `address` up to its NUL, or its first `limit` bytes.
    pub fn read_string(&self, address: u32, limit: u32) -> Vec<u8> {
        let byte_at = |offset| {
            let mut byte = [0];
            self.machine.read_memory(address.wrapping_add(offset), &mut byte).then_some(byte[0])
        };
        (0..limit).map_while(byte_at).take_while(|&byte| byte != 0).collect()
    }
}
