//! Loads and stores of the core registers.

use super::{Flow, Transfer};
use crate::bits::sign_extend;
use crate::cpu::fault::{Abort, FaultCause};
use crate::cpu::instruction::{Address, Indexing, Offset, Width};
use crate::cpu::registers::{Reg, Registers};
use crate::{Chip, Machine, bus};

impl Address {
    /// The address that is accessed, and the value that the base register has afterwards.
    #[inline(always)]
    pub(crate) fn resolve(self, registers: &Registers) -> (u32, u32) {
        let offset = match self.offset {
            Offset::Immediate(offset) => offset,
            Offset::Register(m, shift) => registers[m] << shift,
        };
        self.indexing.apply(registers[self.base], offset)
    }
}

impl Indexing {
    /// The address that is accessed, and the base's value afterwards.
    #[inline(always)]
    pub(crate) fn apply(self, base: u32, offset: u32) -> (u32, u32) {
        let indexed = base.wrapping_add(offset);
        match self {
            Self::Offset | Self::Unprivileged => (indexed, base),
            Self::Pre => (indexed, indexed),
            Self::Post => (base, indexed),
        }
    }
}

impl Machine {
    fn is_privileged_access(&self, address: Address) -> bool {
        self.cpu.is_privileged() && address.indexing != Indexing::Unprivileged
    }

    pub(super) fn load_single(
        &mut self,
        width: Width,
        signed: bool,
        t: Reg,
        address: Address,
    ) -> Result<Flow, Abort> {
        let (location, base) = address.resolve(&self.cpu);
        let position = self.cpu.position;
        if self.may_wait_for_bank(position) {
            self.now += u64::from(self.bank_stall(location));
        }
        // The static cycles suppose that a load which overlaps another is from SRAM.
        let is_elsewhere =
            location >> 28 != Chip::SRAM_BASE >> 28 && location < bus::PRIVATE_PERIPHERALS.start;
        self.now += u64::from(
            is_elsewhere && address.base != Reg::Pc && position.pipeline.pairs_load(address),
        );
        let value = self.bus_read(location, width, self.is_privileged_access(address))?;
        self.cpu[address.base] = base;
        if t == Reg::Pc {
            return Ok(Flow::Branch(Transfer::Indirect, value));
        }
        self.cpu[t] = if signed { sign_extend(value, 8 * width.bytes()) } else { value };
        Ok(Flow::Next)
    }

    pub(super) fn store_single(
        &mut self,
        width: Width,
        t: Reg,
        address: Address,
    ) -> Result<(), Abort> {
        let (location, base) = address.resolve(&self.cpu);
        self.bus_write(location, width, self.cpu[t], self.is_privileged_access(address))?;
        self.cpu[address.base] = base;
        Ok(())
    }

    pub(super) fn transfer_pair(
        &mut self,
        is_load: bool,
        [t, t2]: [Reg; 2],
        address: Address,
    ) -> Result<(), Abort> {
        let (location, base) = address.resolve(&self.cpu);
        let mut words = [self.cpu[t], self.cpu[t2]];
        self.transfer_words(is_load, location, &mut words)?;
        self.cpu[address.base] = base;
        if is_load {
            [self.cpu[t], self.cpu[t2]] = words;
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn transfer_words(
        &mut self,
        is_load: bool,
        address: u32,
        words: &mut [u32],
    ) -> Result<(), Abort> {
        let privileged = self.cpu.is_privileged();
        if is_load {
            self.read_words(address, words, privileged)
        } else {
            self.write_words(address, words, privileged)
        }
    }

    pub(super) fn transfer_multiple(
        &mut self,
        is_load: bool,
        n: Reg,
        list: u16,
        decrement: bool,
        writeback: bool,
    ) -> Result<Flow, Abort> {
        let registers = || Reg::in_list(list);
        let mut buffer = [0; 16];
        let count = list.count_ones();
        let (base, words) = (self.cpu[n], &mut buffer[..count as usize]);
        words.iter_mut().zip(registers()).for_each(|(word, register)| *word = self.cpu[register]);
        let end =
            if decrement { base.wrapping_sub(4 * count) } else { base.wrapping_add(4 * count) };
        self.transfer_words(is_load, if decrement { end } else { base }, words)?;
        if is_load {
            registers().zip(buffer).for_each(|(register, word)| self.cpu[register] = word);
        }
        if writeback {
            self.cpu[n] = end;
        }
        Ok(if list & Reg::Pc.mask() == 0 {
            Flow::Next
        } else {
            Flow::Branch(Transfer::Indirect, self.cpu[Reg::Pc])
        })
    }

    fn exclusive_address(&self, width: Width, address: Address) -> Result<u32, Abort> {
        let (location, _) = address.resolve(&self.cpu);
        if location.is_multiple_of(width.bytes()) {
            Ok(location)
        } else {
            Err(Abort::at(FaultCause::Unaligned, location))
        }
    }

    pub(super) fn load_exclusive(
        &mut self,
        width: Width,
        t: Reg,
        address: Address,
    ) -> Result<(), Abort> {
        self.cpu[t] = self.bus_read(
            self.exclusive_address(width, address)?,
            width,
            self.cpu.is_privileged(),
        )?;
        self.cpu.exclusive = true;
        Ok(())
    }

    /// The Cortex-M4's monitor covers all of memory, and so does not compare addresses.
    pub(super) fn store_exclusive(
        &mut self,
        width: Width,
        d: Reg,
        t: Reg,
        address: Address,
    ) -> Result<(), Abort> {
        let location = self.exclusive_address(width, address)?;
        if self.cpu.exclusive {
            self.bus_write(location, width, self.cpu[t], self.cpu.is_privileged())?;
        }
        self.cpu[d] = u32::from(!std::mem::take(&mut self.cpu.exclusive));
        Ok(())
    }

    pub(super) fn table_branch(&mut self, width: Width, n: Reg, m: Reg) -> Result<Flow, Abort> {
        let entry = self.cpu[n].wrapping_add(self.cpu[m].wrapping_mul(width.bytes()));
        let halfwords = self.bus_read(entry, width, self.cpu.is_privileged())?;
        Ok(Flow::Branch(Transfer::Direct, self.cpu[Reg::Pc].wrapping_add(2 * halfwords) | 1))
    }
}
