//! The fast interpreter, for code in flash.
//!
//! A block of instructions is decoded once, into [`ops::Op`]s. Each op has a handler that is specialised
//! for its operation and operand form, and that ends by calling the handler of the next op, which
//! the compiler turns into a jump. A handler covers only the common case. For any other, such as an
//! access to a peripheral or a fault, it changes nothing and falls back on the general executor.
//!
//! Handlers pass along a budget: the cycles left until the machine's horizon. The ops up to the next
//! branch are a *run*, and its static cycles are taken from the budget as it starts, so that its ops need
//! no check. The run in which the horizon falls is cut short by an op that stops the chain. So an
//! interrupt lands between the same two instructions as when stepping.

mod alu;
mod branch;
mod bus;
mod cache;
mod compute;
mod float;
mod forwarding;
mod fusion;
mod handler;
mod memory;
mod multiple;
mod ops;
mod translate;

use crate::cpu::registers::Position;
use crate::{Machine, Observer};
pub(crate) use cache::{Cache, Code};
use handler::{Dispatch, Environment, Exit, Reason, Step, start};

/// The most cycles that one chain of handlers runs. Where calls are not turned into jumps, as in
/// an unoptimised build, this bounds the depth of the host's stack.
const LONGEST_CHAIN: u64 = if cfg!(debug_assertions) { 64 } else { 4096 };

impl Machine {
    /// Takes the predecoded code out of the machine for a run, since its handlers borrow both.
    pub(crate) fn take_code(&mut self) -> Box<Code> {
        self.code_is_stale |= self.cache.is_empty();
        self.cache.take()
    }

    /// Executes at least one instruction, and starts none at or after the horizon. Code in flash
    /// runs for about `cycles` at most.
    #[inline(always)]
    pub(crate) fn execute_some(
        &mut self,
        code: &mut Code,
        cycles: u64,
        observer: &mut dyn Observer,
    ) {
        let at = if let Some(at) = code.known_entry(self) {
            at
        } else if let Some(index) = code.find_entry(self) {
            code.ops.cursor(index)
        } else {
            self.execute_next(observer);
            return;
        };
        self.horizon = self.horizon.min(self.now + cycles.min(LONGEST_CHAIN));
        let mut exit =
            start::<Dispatch>(self, at, self.budget(), &mut Environment { code, observer });
        while exit.is(Reason::LastRun) {
            exit = self.execute_last_run(code, exit.index(), observer);
        }
        if exit.is(Reason::Unlinked) {
            code.link(exit.index(), self)
        } else {
            code.resume = exit.index()
        }
    }

    /// As [`Self::execute_some`], and stops on arriving at `target`, which is a branch target.
    pub(crate) fn execute_up_to(
        &mut self,
        code: &mut Code,
        target: Position,
        cycles: u64,
        observer: &mut dyn Observer,
    ) {
        if self.cpu.position == target || self.code_is_stale {
            self.execute_next(observer);
            return code.refresh_if_stale(self);
        }
        let cut = code.cut_at(target);
        self.execute_some(code, cycles, observer);
        code.restore(cut);
    }

    /// Executes the instruction of the op at `index`, and those after it that start before the horizon.
    #[inline(always)]
    fn execute_last_run(
        &mut self,
        code: &mut Code,
        index: usize,
        observer: &mut dyn Observer,
    ) -> Exit {
        let budget = self.budget();
        let cut = code.cut_run(index, budget);
        let at = code.enter(index, &self.cpu);
        let exit =
            Dispatch::run(self, at, budget - at.op().rest, &mut Environment { code, observer });
        code.restore(cut);
        exit
    }

    #[inline(always)]
    fn may_predecode(&self) -> bool {
        self.cpu.thumb && !self.system.mpu.is_enabled()
    }

    /// The cycles that may pass before the last cycle in which an instruction can start.
    #[inline(always)]
    fn budget(&self) -> i32 {
        self.horizon.wrapping_sub(self.now + 1) as i32
    }

    /// The current cycle within a chain of handlers, which leave `now` behind.
    #[inline(always)]
    fn cycle_at(&self, budget: i32) -> u64 {
        self.horizon.wrapping_add_signed((!budget).into())
    }
}
