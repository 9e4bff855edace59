//! Looks for loops that will not end, for `hang` and `not_modelled`.
//!
//! The machine finds loops in order to skip them, but when it does depends on where the run was
//! paused. Findings must not, so the engine runs a copy of the machine ahead, at cycles that depend
//! only on what the firmware has done.

use sim_tm4c::{HookAction, Loop, Machine, Observer};

use super::context::Context;
use super::findings::{hang, not_modelled};
use crate::scenario::firmware::Stub;

/// The time from a reason for suspicion to the first look. Each further look waits twice as long.
const FIRST_INTERVAL: u64 = 512;
/// Firmware that keeps giving such reasons, as by faulting in a loop, gets only so many early looks.
const MAX_RESTARTS: u32 = 256;
/// How far the copy runs.
const LOOK_AHEAD_CYCLES: u64 = 8192;

/// When to look next.
#[derive(Clone)]
pub(super) struct LoopChecks {
    pub next: u64,
    interval: u64,
    restarts: u32,
}

impl Default for LoopChecks {
    fn default() -> Self {
        Self { next: u64::MAX, interval: FIRST_INTERVAL, restarts: 0 }
    }
}

impl Context<'_> {
    /// Something has happened that is often followed by an endless loop.
    pub fn suspect_loop(&mut self) {
        let checks = &mut self.state.loop_checks;
        if checks.restarts < MAX_RESTARTS {
            let next = self.machine.cycle() + FIRST_INTERVAL;
            *checks = LoopChecks { next, interval: FIRST_INTERVAL, restarts: checks.restarts + 1 };
            // The run loop must take the new time into account.
            self.machine.request_stop();
        }
    }

    /// Looks for a loop if it is time to.
    pub fn check_loop_if_due(&mut self) {
        let checks = &mut self.state.loop_checks;
        if self.machine.cycle() >= checks.next {
            checks.interval = checks.interval.saturating_mul(2);
            checks.next = self.machine.cycle().saturating_add(checks.interval);
            self.check_loop();
        }
    }

    /// Looks for a loop before a symptom of it is reported, such as a lost interrupt. A handler
    /// that turns out to be merely slow must run twice as long to be looked at again.
    pub fn check_slow_handler(&mut self) {
        let Some(vector) = self.machine.active_exception() else { return };
        let state = self.state.interrupts.get(vector);
        let age = self.machine.cycle().saturating_sub(state.entered_at);
        if age > state.longest_checked.saturating_mul(2) {
            self.state.interrupts.update(vector, |it| it.longest_checked = age);
            self.check_loop();
        }
    }

    pub fn check_loop(&mut self) {
        if self.state.ending.is_some() || !(hang::is_possible(self) || not_modelled::is_used(self))
        {
            return;
        }
        match current_loop(self.machine, &self.firmware.stubs) {
            Some(Loop { endless: true, .. }) => hang::on_endless_loop(self),
            Some(Loop { polls: Some(register), counts: false, .. }) => {
                not_modelled::on_polling(self, register);
            }
            _ => {}
        }
    }
}

/// The loop that the core is in. One that it has yet to reach does not count.
fn current_loop(machine: &Machine, stubs: &[Stub]) -> Option<Loop> {
    let mut copy = machine.clone();
    let mut probe = Probe { stubs, exception: machine.active_exception(), found: None };
    copy.cancel_requested_stop();
    copy.restart_loop_search();
    copy.run(machine.cycle() + LOOK_AHEAD_CYCLES, &mut probe);
    let found = probe.found?;
    let end = copy.cycle() + found.period;
    for _ in 0..=found.period {
        if copy.pc() == machine.pc() {
            return Some(found);
        } else if copy.cycle() > end {
            break;
        }
        copy.step(&mut probe);
    }
    None
}

/// Stops the copy at its first loop, or when the handler that it is in returns.
struct Probe<'a> {
    stubs: &'a [Stub],
    exception: Option<u16>,
    found: Option<Loop>,
}

impl Observer for Probe<'_> {
    fn on_hook(&mut self, machine: &mut Machine, address: u32) -> HookAction {
        let stub = self.stubs.iter().find(|stub| stub.entry == address);
        stub.map_or(HookAction::Ignore, |stub| super::hooks::stub_action(stub, machine))
    }

    /// A loop that prints is not silent, and one that exits is not endless.
    fn on_breakpoint(&mut self, machine: &mut Machine, _: u8) -> bool {
        machine.request_stop();
        true
    }

    fn on_exception_return(&mut self, machine: &mut Machine, vector: u16, _: bool) {
        if self.exception == Some(vector) {
            machine.request_stop();
        }
    }

    fn on_loop(&mut self, machine: &mut Machine, repeating: Loop) -> bool {
        if machine.active_exception() == self.exception {
            self.found.get_or_insert(repeating);
            machine.request_stop();
        }
        false
    }
}
