//! The floating-point instructions.

use crate::Machine;
use crate::cpu::fault::{Abort, FaultCause};
use crate::cpu::float::{FPSCR_BITS, FPSCR_MODES, Fpu};
use crate::cpu::instruction::{FloatInstruction, FloatOp};
use crate::cpu::registers::{Flags, Reg};
use crate::cpu::system::fpccr;
use crate::cpu::timing;

impl Machine {
    /// Whether `prepare_fpu` has nothing to do for an instruction that starts at `cycle`.
    #[inline(always)]
    pub(crate) fn fpu_is_ready(&self, cycle: u64) -> bool {
        let needs_attention = fpccr::LSPACT | if self.cpu.float_active { 0 } else { fpccr::ASPEN };
        self.system.allows_fpu(false)
            && self.system.fpccr & needs_attention == 0
            && cycle > self.fpu_free_at
    }

    /// The manual's ExecuteFPCheck, and the wait for a division in progress.
    fn prepare_fpu(&mut self) -> Result<(), Abort> {
        if !self.system.allows_fpu(self.cpu.is_privileged()) {
            return Err(FaultCause::NoCoprocessor.into());
        }
        self.now = self.now.max(self.fpu_free_at + 1);
        if self.system.fpccr & fpccr::LSPACT != 0 {
            self.complete_lazy_stacking()?;
        }
        if self.system.fpccr & fpccr::ASPEN != 0 && !self.cpu.float_active {
            self.cpu.fpscr = self.cpu.fpscr & !FPSCR_MODES | self.system.fpdscr;
            self.cpu.float_active = true;
        }
        Ok(())
    }

    pub(super) fn execute_float(&mut self, instruction: FloatInstruction) -> Result<(), Abort> {
        self.prepare_fpu()?;
        let cpu = &mut self.cpu;
        let index = |register: u8| usize::from(register % 32);
        match instruction {
            FloatInstruction::Compute { op, d, n, m } => {
                cpu.s[index(d)] = Fpu(&mut cpu.fpscr).compute(
                    op,
                    cpu.s[index(d)],
                    cpu.s[index(n)],
                    cpu.s[index(m)],
                );
                if matches!(op, FloatOp::Divide | FloatOp::SquareRoot) {
                    self.fpu_free_at = self.now + u64::from(timing::FLOAT_DIVIDE);
                }
            }
            FloatInstruction::Immediate { d, bits } => cpu.s[index(d)] = bits,
            FloatInstruction::Compare { d, m, signal_quiet_nan } => {
                Fpu(&mut cpu.fpscr).compare(
                    cpu.s[index(d)],
                    m.map_or(0, |m| cpu.s[index(m)]),
                    signal_quiet_nan,
                );
            }
            FloatInstruction::Move { to_core, t, t2, first } => {
                for (core, float) in std::iter::once(t).chain(t2).zip(first..) {
                    if to_core {
                        cpu[core] = cpu.s[index(float)]
                    } else {
                        cpu.s[index(float)] = cpu[core]
                    }
                }
            }
            FloatInstruction::ReadStatus(Reg::Pc) => cpu.flags = Flags::from_bits(cpu.fpscr),
            FloatInstruction::ReadStatus(t) => cpu[t] = cpu.fpscr,
            FloatInstruction::WriteStatus(t) => cpu.fpscr = cpu[t] & FPSCR_BITS,
            FloatInstruction::Transfer { is_load, first, count, n, offset, writeback } => {
                let (base, mut registers) = (cpu[n], cpu.s);
                let words = &mut registers[first.into()..][..count.into()];
                self.transfer_words(is_load, base.wrapping_add_signed(offset.into()), words)?;
                self.cpu.s = registers;
                self.cpu[n] = base.wrapping_add_signed(writeback.into());
            }
        }
        Ok(())
    }
}
