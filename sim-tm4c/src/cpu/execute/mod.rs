//! Executes one instruction of any kind. This defines the core's behaviour: the predecoded
//! interpreter is a faster way to the same results.

mod control;
mod decoded;
mod float;
mod modelled;
mod transfer;

use super::fault::{Abort, FaultCause};
use super::instruction::Instruction;
use super::registers::{Position, Reg};
use super::system::mpu::Intent;
use super::{alu, timing};
use crate::machine::Activity;
use crate::memory::little_endian;
use crate::{Chip, Machine, Observer};
pub(crate) use control::{Transfer, special};
pub(crate) use decoded::{Decoded, RecentlyDecoded};

/// Code can run only below the peripherals, or in the external memory between them and the devices.
fn is_executable_region(address: u32) -> bool {
    matches!(address >> 29, 0 | 1 | 3 | 4)
}

/// Where execution continues after an instruction.
pub(crate) enum Flow {
    Next,
    /// Bit 0 of the target is the new Thumb state.
    Branch(Transfer, u32),
    Breakpoint(u8),
}

impl Machine {
    #[inline(always)]
    fn may_execute(&self, address: u32) -> bool {
        is_executable_region(address)
            && (!self.system.mpu.is_enabled()
                || self.mpu_allows(address, Intent::Execute, self.cpu.is_privileged()))
    }

    #[inline(always)]
    fn fetch(&mut self) -> Result<Decoded, Abort> {
        let halfword = |address| {
            self.memory.bytes(address, 2).filter(|_| self.may_execute(address)).map(little_endian)
        };
        match decoded::encoding(self.pc(), halfword) {
            Ok(encoding) => Ok(self.recently_decoded.get(encoding, self.cpu.position)),
            Err(address) if self.may_execute(address) => Err(FaultCause::FetchBusError.into()),
            Err(_) => Err(FaultCause::FetchViolation.into()),
        }
    }

    /// Serves any hook at the PC, and executes the instruction there. Returns it, unless it is a
    /// modelled function, could not be fetched, or was put off by the hook.
    #[inline(never)]
    pub(crate) fn execute_next(&mut self, observer: &mut dyn Observer) -> Option<Decoded> {
        self.update_stream(self.now);
        if !self.serve_hook(observer) {
            return None;
        }
        let fetched = match self.cpu.thumb {
            false => Err(FaultCause::InvalidState.into()),
            true if modelled::is_modelled(self.pc()) => self.run_modelled_function().map(|()| None),
            true => self.fetch().map(Some),
        };
        let decoded = fetched.unwrap_or_else(|abort| {
            self.now += 1;
            self.raise(abort);
            None
        });
        match &decoded {
            Some(decoded) => self.issue(decoded, observer),
            None => self.deliver_notices(observer),
        }
        decoded
    }

    fn issue(&mut self, decoded: &Decoded, observer: &mut dyn Observer) {
        if let Some(fill) = self.flash.awaited_fill(decoded) {
            self.now += u64::from(self.flash.wait_for(fill));
        }
        if self.cpu.flags.satisfy(decoded.condition()) {
            self.perform(decoded, observer);
        } else {
            self.now += u64::from(decoded.skipped_cycles);
            self.cpu.position = decoded.next;
        }
    }

    /// Executes an instruction that has been fetched, and whose condition holds. Returns whether it
    /// completed without a branch.
    pub(crate) fn perform(&mut self, decoded: &Decoded, observer: &mut dyn Observer) -> bool {
        let (pc, sp) = (decoded.position.pc, self.cpu[Reg::Sp]);
        self.cpu.position = decoded.position;
        self.cpu[Reg::Pc] = pc.wrapping_add(4);
        self.now += u64::from(decoded.cycles);
        let flow = self.execute(decoded);
        if self.cpu[Reg::Sp] != sp {
            self.cpu[Reg::Sp] &= !3;
            if decoded.adjusts_stack() {
                self.note_stack_adjusted(pc)
            } else {
                self.stacks.moved_to(self.cpu[Reg::Sp])
            }
        }
        let falls_through = matches!(flow, Ok(Flow::Next));
        match flow {
            Ok(Flow::Next) => self.cpu.position = decoded.next,
            Ok(Flow::Branch(transfer, target)) => self.take_branch(decoded, transfer, target),
            Ok(Flow::Breakpoint(immediate)) => self.break_at(decoded, immediate, observer),
            Err(abort) => self.raise(abort),
        }
        self.deliver_notices(observer);
        falls_through
    }

    /// Whether a load at this position may have to wait for its bank of SRAM.
    pub(crate) fn may_wait_for_bank(&self, position: Position) -> bool {
        self.chip != Chip::Tm4c123 && position.pipeline.follows_store()
    }

    #[inline(always)]
    fn execute(&mut self, decoded: &Decoded) -> Result<Flow, Abort> {
        let cpu = &mut self.cpu;
        match decoded.instruction {
            Instruction::Alu { op, set_flags, d, n, operand } => {
                let result =
                    alu::compute(op, cpu[n], alu::operand(cpu, operand), &mut cpu.flags, set_flags);
                match d {
                    Some(Reg::Pc) => return Ok(Flow::Branch(Transfer::Indirect, result | 1)),
                    Some(d) => cpu[d] = result,
                    None => {}
                }
            }
            Instruction::Compute { op, d, n, m, a } => {
                cpu[d] = cpu.compute(op, cpu[n], cpu[m], a.map_or(0, |a| cpu[a]))
            }
            Instruction::MultiplyLong { op, low, high, n, m } => {
                (cpu[low], cpu[high]) = op.compute(cpu[n], cpu[m], cpu[low], cpu[high]);
            }
            Instruction::Divide { m, .. }
                if cpu[m] == 0 && self.system.traps_division_by_zero() =>
            {
                return Err(FaultCause::DivideByZero.into());
            }
            Instruction::Divide { signed, d, n, m } => {
                self.now += u64::from(timing::divide(signed, cpu[n], cpu[m]));
                cpu[d] = alu::divide(signed, cpu[n], cpu[m]);
            }
            Instruction::Load { width, signed, t, address } => {
                return self.load_single(width, signed, t, address);
            }
            Instruction::Store { width, t, address } => self.store_single(width, t, address)?,
            Instruction::Pair { is_load, t, t2, address } => {
                self.transfer_pair(is_load, [t, t2], address)?
            }
            Instruction::Multiple { is_load, n, list, decrement, writeback } => {
                return self.transfer_multiple(is_load, n, list, decrement, writeback);
            }
            Instruction::LoadExclusive { width, t, address } => {
                self.load_exclusive(width, t, address)?
            }
            Instruction::StoreExclusive { width, d, t, address } => {
                self.store_exclusive(width, d, t, address)?
            }
            Instruction::ClearExclusive => cpu.exclusive = false,
            Instruction::Branch { condition, target } if cpu.flags.satisfy(condition) => {
                return Ok(Flow::Branch(Transfer::Direct, target | 1));
            }
            Instruction::CompareBranch { n, if_zero, target } if (cpu[n] == 0) == if_zero => {
                return Ok(Flow::Branch(Transfer::Direct, target | 1));
            }
            Instruction::Branch { .. } | Instruction::CompareBranch { .. } => {}
            Instruction::Call { target } => return Ok(Flow::Branch(Transfer::Call, target | 1)),
            Instruction::BranchExchange { m, link } => {
                return Ok(Flow::Branch(
                    if link { Transfer::Call } else { Transfer::Indirect },
                    cpu[m],
                ));
            }
            Instruction::TableBranch { width, n, m } => return self.table_branch(width, n, m),
            Instruction::IfThen(_)
            | Instruction::Nop
            | Instruction::DataBarrier
            | Instruction::PipelineFlush => {}
            Instruction::WaitForInterrupt => self.sleep(Activity::WaitingForInterrupt),
            Instruction::WaitForEvent => self.wait_for_event(),
            Instruction::SendEvent => cpu.event = true,
            Instruction::SupervisorCall => self.supervisor_call(),
            Instruction::Breakpoint(immediate) => return Ok(Flow::Breakpoint(immediate)),
            Instruction::ChangeState { disable, primask, faultmask } => {
                self.change_state(disable, primask, faultmask)
            }
            Instruction::ReadSpecial { d, special } => cpu[d] = cpu.read_special(special),
            Instruction::WriteSpecial { n, special, mask } => self.write_special(special, mask, n),
            Instruction::Float(instruction) => self.execute_float(instruction)?,
            Instruction::Coprocessor => return Err(FaultCause::NoCoprocessor.into()),
            Instruction::Undefined => return Err(FaultCause::UndefinedInstruction.into()),
        }
        Ok(Flow::Next)
    }
}
