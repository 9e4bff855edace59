//! What a ROM function works with: its arguments, the bus, and the count of its cycles.

use super::{Call, Faulted, Next, Outcome, RomBus};
use crate::bits::flag;
use crate::chips::Chip;

/// Estimates: for entering and leaving a function, and for each access with the instructions around it.
const CALL_CYCLES: u64 = 4;
const ACCESS_CYCLES: u64 = 4;

/// Why a function did not run to its end.
#[derive(Clone, Copy, Debug)]
pub(super) enum Stop {
    Faulted,
    /// It is waiting for a peripheral, and starts again from its beginning.
    Wait,
    /// It has done a part of its work, and goes on from its arguments.
    Continue,
    Sleep,
}

/// What a function returns in R0.
pub(super) type Returned = Result<u32, Stop>;
pub(super) type Body = fn(&mut Caller<'_>) -> Returned;
/// Its index in its table, its name, and its model.
pub(super) type Function = (u32, &'static str, Body);

pub(super) struct Caller<'a> {
    pub chip: Chip,
    /// R0 to R3.
    pub args: [u32; 4],
    /// What offsets are relative to. It starts as the first argument, which most functions have as their base address.
    base: u32,
    sp: u32,
    pub budget: u64,
    pub cycles: u64,
    has_written: bool,
    bus: &'a mut dyn RomBus,
}

impl<'a> Caller<'a> {
    pub fn new(chip: Chip, call: Call, bus: &'a mut dyn RomBus) -> Caller<'a> {
        let Call { arguments: args, sp, budget, .. } = call;
        Caller {
            chip,
            args,
            base: args[0],
            sp,
            budget,
            cycles: CALL_CYCLES,
            has_written: false,
            bus,
        }
    }

    pub fn run(mut self, body: Body) -> Result<Outcome, Faulted> {
        let next = match body(&mut self) {
            Ok(value) => {
                self.args[0] = value;
                Next::Return
            }
            Err(Stop::Faulted) => return Err(Faulted),
            Err(Stop::Sleep) => Next::Sleep,
            Err(Stop::Continue) => Next::Retry,
            Err(Stop::Wait) => {
                // Until the next event each attempt is the same. After a write, that event may be an earlier one.
                let attempts =
                    if self.has_written { 1 } else { self.budget.div_ceil(self.cycles).max(1) };
                self.cycles = self.cycles.saturating_mul(attempts);
                Next::Retry
            }
        };
        Ok(Outcome { registers: self.args, cycles: self.cycles, next })
    }

    /// Makes offsets relative to `base`.
    pub fn at(&mut self, base: u32) -> &mut Self {
        self.base = base;
        self
    }

    /// Moves the base on by the second argument times `stride`, to one of several sets of registers.
    pub fn element(&mut self, stride: u32) -> &mut Self {
        self.at(self.args[0].wrapping_add(self.args[1].wrapping_mul(stride)))
    }

    /// A bit whose number is an argument.
    pub fn bit(&self, argument: usize) -> u32 {
        1 << (self.args[argument] % 32)
    }

    /// Whether a `bool` argument is true.
    pub fn is_true(&self, argument: usize) -> bool {
        self.args[argument] as u8 != 0
    }

    /// An argument after the fourth.
    pub fn stacked(&mut self, index: u32) -> Returned {
        self.load(self.sp.wrapping_add(4 * index))
    }

    pub fn load(&mut self, address: u32) -> Returned {
        self.cycles += ACCESS_CYCLES;
        self.bus.read(address & !3).map_err(|Faulted| Stop::Faulted)
    }

    pub fn store(&mut self, address: u32, value: u32) -> Returned {
        self.cycles += ACCESS_CYCLES;
        self.has_written = true;
        self.bus.write(address & !3, value).map_err(|Faulted| Stop::Faulted)?;
        Ok(0)
    }

    pub fn swap_primask(&mut self, masked: bool) -> Returned {
        Ok(self.bus.swap_primask(masked).into())
    }

    pub fn swap_basepri(&mut self, priority: Option<u8>) -> Returned {
        Ok(self.bus.swap_basepri(priority).into())
    }

    pub fn read(&mut self, offset: u32) -> Returned {
        self.load(self.base.wrapping_add(offset))
    }

    pub fn write(&mut self, offset: u32, value: u32) -> Returned {
        self.store(self.base.wrapping_add(offset), value)
    }

    /// Writes an argument.
    pub fn put(&mut self, offset: u32, argument: usize) -> Returned {
        self.write(offset, self.args[argument])
    }

    /// Writes only if that changes the register, so that a waiting function can start again without effect.
    pub fn ensure(&mut self, offset: u32, value: u32) -> Returned {
        if self.read(offset)? == value { Ok(0) } else { self.write(offset, value) }
    }

    /// Replaces the bits of `mask` with those of `value`.
    pub fn modify(&mut self, offset: u32, mask: u32, value: u32) -> Returned {
        let old = self.read(offset)?;
        self.write(offset, old & !mask | value & mask)
    }

    pub fn assign(&mut self, offset: u32, bits: u32, set: bool) -> Returned {
        self.modify(offset, bits, flag(set, bits))
    }

    pub fn set(&mut self, offset: u32, bits: u32) -> Returned {
        self.assign(offset, bits, true)
    }

    pub fn clear(&mut self, offset: u32, bits: u32) -> Returned {
        self.assign(offset, bits, false)
    }

    /// Gives the bits of `mask`.
    pub fn get(&mut self, offset: u32, mask: u32) -> Returned {
        Ok(self.read(offset)? & mask)
    }

    /// Gives 1 if any of `bits` is set, else 0.
    pub fn any(&mut self, offset: u32, bits: u32) -> Returned {
        Ok((self.get(offset, bits)? != 0).into())
    }

    /// Gives 1 if all of `bits` are clear, else 0.
    pub fn none(&mut self, offset: u32, bits: u32) -> Returned {
        Ok(self.any(offset, bits)? ^ 1)
    }

    /// Reads the masked interrupt status if an argument is true, else the raw one.
    pub fn status(&mut self, raw: u32, masked: u32, argument: usize) -> Returned {
        self.read(if self.is_true(argument) { masked } else { raw })
    }

    /// Waits until the bits of `mask` equal `value`.
    pub fn wait_for(&mut self, offset: u32, mask: u32, value: u32) -> Returned {
        if self.get(offset, mask)? == value { Ok(0) } else { Err(Stop::Wait) }
    }

    /// Stores a register where a pointer argument points.
    pub fn copy_out(&mut self, offset: u32, mask: u32, pointer: u32) -> Returned {
        let value = self.get(offset, mask)?;
        self.store(pointer, value)
    }
}

/// Runs each step in turn, and gives what the last one does.
macro_rules! steps {
    ($last:expr $(;)?) => { $last };
    ($first:expr; $($rest:expr);+ $(;)?) => { { $first?; steps!($($rest);+) } };
}
pub(super) use steps;
