//! Functions that are modelled, not executed: those of the ROM, and stubs.

use super::Transfer;
use super::control::special;
use crate::Machine;
use crate::cpu::fault::{Abort, FaultCause};
use crate::cpu::instruction::Width;
use crate::cpu::registers::{Position, Reg};
use crate::flash::Fill;
use crate::machine::Activity;
use crate::rom::{self, Faulted, Next, RomBus};

/// The address at which a stub spends its time, just past the ROM. The cycles that are left are in
/// R12, so an interrupt or a task switch saves them like any other register.
const STUB: u32 = rom::ADDRESSES.end;

pub(super) fn is_modelled(pc: u32) -> bool {
    rom::ADDRESSES.contains(&pc) || pc == STUB
}

/// The machine as a ROM function sees it.
struct Caller<'a> {
    machine: &'a mut Machine,
    abort: Option<Abort>,
    used_bus: bool,
}

impl Caller<'_> {
    fn check<T>(&mut self, result: Result<T, Abort>) -> Result<T, Faulted> {
        self.used_bus = true;
        result.map_err(|abort| {
            self.abort = Some(abort);
            Faulted
        })
    }
}

impl RomBus for Caller<'_> {
    fn read(&mut self, address: u32) -> Result<u32, Faulted> {
        let result = self.machine.bus_read(address, Width::Word, self.machine.cpu.is_privileged());
        self.check(result)
    }

    fn write(&mut self, address: u32, value: u32) -> Result<(), Faulted> {
        let result =
            self.machine.bus_write(address, Width::Word, value, self.machine.cpu.is_privileged());
        self.check(result)
    }

    fn swap_primask(&mut self, masked: bool) -> bool {
        let old = self.machine.cpu.primask;
        self.machine.set_special(special::PRIMASK, masked.into());
        old
    }

    fn swap_basepri(&mut self, priority: Option<u8>) -> u8 {
        let old = self.machine.cpu.basepri;
        if let Some(priority) = priority {
            self.machine.set_special(special::BASEPRI, priority.into());
        }
        old
    }

    fn not_modelled(&mut self, function: &str) {
        self.machine.peripherals.not_modelled("ROM", function, self.machine.now);
        self.machine.follow_peripherals();
    }
}

impl Machine {
    /// Replaces the function at the PC.
    pub(crate) fn start_stub(&mut self, value: u32, cycles: u32) {
        (self.cpu[Reg::R0], self.cpu[Reg::R12]) = (value, cycles);
        self.cpu.position = Position::branch_target(STUB);
    }

    pub(super) fn run_modelled_function(&mut self) -> Result<(), Abort> {
        let next = if self.pc() == STUB { self.run_stub() } else { self.run_rom_function(1)? };
        if next != Next::Retry {
            self.branch(Fill::NONE, Transfer::Indirect, self.cpu[Reg::Lr]);
        }
        if next == Next::Sleep && self.activity == Activity::Running {
            self.sleep(Activity::WaitingForInterrupt);
        }
        Ok(())
    }

    /// How long a delay may run. That differs from one iteration of a loop to the next.
    fn cycles_to_horizon(&mut self) -> u64 {
        self.effects.is_unrepeatable = true;
        self.horizon.saturating_sub(self.now).max(1)
    }

    /// Even a stub of no cycles takes one, so that time passes if it returns to itself.
    fn run_stub(&mut self) -> Next {
        let spent = self.cycles_to_horizon().min(self.cpu[Reg::R12].into());
        self.now += spent.max(1);
        self.cpu[Reg::R12] -= spent as u32;
        if self.cpu[Reg::R12] == 0 { Next::Return } else { Next::Retry }
    }

    /// A function that polls makes one attempt at a time, so that each pays the bus's wait states
    /// wherever the run is paused. It is skipped like any other loop. A pure delay runs to the horizon.
    fn run_rom_function(&mut self, budget: u64) -> Result<Next, Abort> {
        let arguments = [Reg::R0, Reg::R1, Reg::R2, Reg::R3].map(|register| self.cpu[register]);
        let call = rom::Call { pc: self.pc(), arguments, sp: self.cpu[Reg::Sp], budget };
        let mut caller = Caller { machine: self, abort: None, used_bus: false };
        match rom::call(caller.machine.chip, call, &mut caller) {
            Ok(outcome) => {
                let is_delay = outcome.next == Next::Retry && !caller.used_bus;
                self.cpu.r[..4].copy_from_slice(&outcome.registers);
                self.now += outcome.cycles.max(1);
                if is_delay && budget == 1 && self.now + 1 < self.horizon {
                    let budget = self.cycles_to_horizon();
                    return self.run_rom_function(budget);
                }
                Ok(outcome.next)
            }
            Err(Faulted) => Err(caller.abort.unwrap_or(FaultCause::DataBusError.into())),
        }
    }
}
