//! Branches, sleep, and the special registers.

use std::mem::replace;

use super::Decoded;
use crate::bits::{bit, field};
use crate::cpu::exception::EXC_RETURN;
use crate::cpu::fault::FaultCause;
use crate::cpu::registers::{Flags, Position, Reg, Register, Registers};
use crate::cpu::system::nvic::PRIORITY_BITS;
use crate::cpu::{timing, vector};
use crate::flash::Fill;
use crate::machine::Activity;
use crate::probes::Notice;
use crate::{Machine, Observer};

/// The numbers by which MRS and MSR name the special registers (B5.1.1).
pub(crate) mod special {
    pub const LAST_STATUS: u8 = 7;
    pub const MSP: u8 = 8;
    pub const PSP: u8 = 9;
    pub const PRIMASK: u8 = 16;
    pub const BASEPRI: u8 = 17;
    pub const BASEPRI_MAX: u8 = 18;
    pub const FAULTMASK: u8 = 19;
    pub const CONTROL: u8 = 20;
}

/// The kinds of branch, as the profile tells them apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Transfer {
    /// Within a function, or a tail call.
    Direct,
    Call,
    /// Most often a return.
    Indirect,
}

fn special_register(number: u8) -> Option<Register> {
    Some(match number {
        special::MSP => Register::Msp,
        special::PSP => Register::Psp,
        special::PRIMASK => Register::Primask,
        special::BASEPRI | special::BASEPRI_MAX => Register::Basepri,
        special::FAULTMASK => Register::Faultmask,
        special::CONTROL => Register::Control,
        _ => return None,
    })
}

impl Registers {
    #[inline]
    pub(crate) fn read_special(&self, number: u8) -> u32 {
        match number {
            ..=special::LAST_STATUS => {
                let (with_ipsr, with_apsr) = (bit(number.into(), 0), !bit(number.into(), 2));
                (u32::from(with_ipsr) * u32::from(self.exception))
                    | (u32::from(with_apsr) * self.apsr())
            }
            _ if !self.is_privileged() && number != special::CONTROL => 0,
            _ => special_register(number).map_or(0, |register| self.get(register)),
        }
    }
}

impl Machine {
    pub(super) fn take_branch(&mut self, decoded: &Decoded, transfer: Transfer, target: u32) {
        self.now += u64::from(timing::taken_branch(&decoded.instruction));
        if transfer == Transfer::Call {
            self.cpu[Reg::Lr] = decoded.next.pc | 1;
        }
        self.branch(
            self.flash.fill(decoded.position.pc, decoded.next.pipeline.prefetch),
            transfer,
            target,
        );
    }

    /// Bit 0 of `target` is the new Thumb state.
    pub(crate) fn branch(&mut self, fill: Fill, transfer: Transfer, target: u32) {
        if transfer == Transfer::Indirect && self.begin_exception_return(target) {
            return;
        }
        self.cpu.thumb = bit(target, 0);
        let target = target & !1;
        self.fetch_from(fill, target);
        let (lr, sp, now) = (self.cpu[Reg::Lr], self.cpu[Reg::Sp], self.now);
        match transfer {
            Transfer::Direct if self.functions.contains(&target) => {
                self.profile.tail_call(target, lr, sp, now)
            }
            Transfer::Direct => {}
            Transfer::Call => self.profile.call(target, lr, sp, now),
            Transfer::Indirect => self.profile.jump(target, &self.functions, lr, sp, now),
        }
    }

    /// Leaves an indirect branch to the run loop if it returns from an exception, and says whether it does.
    #[inline(always)]
    pub(crate) fn begin_exception_return(&mut self, target: u32) -> bool {
        let returns = target >= EXC_RETURN && self.cpu.exception != 0;
        if returns {
            self.activity = Activity::Returning(target);
            self.return_to_run_loop();
        }
        returns
    }

    /// Continues at `target` with an empty pipeline.
    #[inline(always)]
    pub(crate) fn fetch_from(&mut self, fill: Fill, target: u32) {
        if self.flash.wait_states != 0 {
            self.now += u64::from(self.flash.branch(fill, target));
        }
        self.cpu.position = Position::branch_target(target);
    }

    pub(super) fn break_at(
        &mut self,
        decoded: &Decoded,
        immediate: u8,
        observer: &mut dyn Observer,
    ) {
        self.effects.is_unrepeatable = true;
        if !observer.on_breakpoint(self, immediate) {
            self.raise(FaultCause::Breakpoint.into());
        } else if self.cpu.position == decoded.position {
            self.cpu.position = decoded.next;
        }
    }

    pub(super) fn supervisor_call(&mut self) {
        if self.can_preempt(vector::SVCALL) {
            self.request(vector::SVCALL);
        } else {
            self.raise(FaultCause::SupervisorCallMasked.into());
        }
    }

    pub(super) fn wait_for_event(&mut self) {
        if !std::mem::take(&mut self.cpu.event) {
            self.sleep(Activity::WaitingForEvent);
        }
    }

    pub(crate) fn sleep(&mut self, activity: Activity) {
        if self.system.sleeps_deeply() {
            self.peripherals.not_modelled("SYSCTL", "the clocks of deep sleep", self.now);
        }
        self.activity = activity;
        self.notices.push(Notice::Sleep);
        self.effects.is_unrepeatable = true;
        self.return_to_run_loop();
    }

    pub(super) fn change_state(&mut self, disable: bool, primask: bool, faultmask: bool) {
        if primask {
            self.set_special(special::PRIMASK, disable.into());
        }
        if faultmask {
            self.set_special(special::FAULTMASK, disable.into());
        }
    }

    pub(super) fn write_special(&mut self, number: u8, mask: u8, n: Reg) {
        let value = self.cpu[n];
        if number > special::LAST_STATUS {
            return self.set_special(number, value);
        }
        let with_apsr = !bit(number.into(), 2);
        if with_apsr && bit(mask.into(), 1) {
            (self.cpu.flags, self.cpu.saturated) = (Flags::from_bits(value), bit(value, 27));
        }
        if with_apsr && bit(mask.into(), 0) {
            self.cpu.greater_or_equal = field(value, 16, 4) as u8;
        }
    }

    pub(crate) fn set_special(&mut self, number: u8, value: u32) {
        if (special::PRIMASK..=special::FAULTMASK).contains(&number) {
            if self.set_mask(number, value) {
                self.notices.push(Notice::Masking { pc: self.pc() });
            }
        } else if let Some(register) = special_register(number).filter(|_| self.cpu.is_privileged())
        {
            self.cpu.set(register, value);
        }
    }

    /// Writes PRIMASK, BASEPRI or FAULTMASK. Returns whether the observer is to be told.
    #[inline(always)]
    pub(crate) fn set_mask(&mut self, number: u8, value: u32) -> bool {
        let (is_set, priority) = (bit(value, 0), value as u8 & PRIORITY_BITS);
        let has_changed = match number {
            _ if !self.cpu.is_privileged() => false,
            special::PRIMASK => replace(&mut self.cpu.primask, is_set) != is_set,
            special::FAULTMASK if is_set && self.execution_priority() < 0 => false,
            special::FAULTMASK => replace(&mut self.cpu.faultmask, is_set) != is_set,
            special::BASEPRI_MAX if priority == 0 || (1..=priority).contains(&self.cpu.basepri) => {
                false
            }
            _ => replace(&mut self.cpu.basepri, priority) != priority,
        };
        if self.due_exception().is_some() {
            self.return_to_run_loop();
        }
        has_changed && self.reports_masking
    }
}
