//! The fast interpreter, for code in flash.
//!
//! A block of instructions is decoded once, into [`ops::Op`]s. Each op has a handler that is specialised
//! for its operation and operand form, and that ends by calling the handler of the next op, which
//! the compiler turns into a jump. A handler covers only the common case. For any other, such as an
//! access to a peripheral or a fault, it changes nothing and falls back on the general executor.
//!
//! Handlers pass along a budget: the cycles left until the machine's horizon. It is checked after
//! every instruction, so an interrupt lands between the same two instructions as when stepping.

mod branch;
mod cache;
mod compute;
mod float;
mod fusion;
mod handler;
mod memory;
mod ops;
mod translate;

use crate::{Machine, Observer};
pub(crate) use cache::Cache;
use handler::{Dispatch, Environment, Step};

/// The most cycles that one chain of handlers runs. Where calls are not turned into jumps, as in
/// an unoptimised build, this bounds the depth of the host's stack.
const LONGEST_CHAIN: u64 = if cfg!(debug_assertions) { 64 } else { 4096 };

impl Machine {
    /// Executes at least one instruction, and starts none at or after the horizon. Code in flash
    /// runs for about `cycles` at most.
    pub(crate) fn execute_some(&mut self, cycles: u64, observer: &mut dyn Observer) {
        let mut code = self.cache.take();
        if std::mem::take(&mut self.code_is_stale) || !code.is_usable() {
            code.refresh(self);
        }
        let may_predecode = self.cpu.thumb && !self.system.mpu.is_enabled();
        if let Some(entry) = may_predecode.then(|| code.entry(self)).flatten() {
            self.horizon = self.horizon.min(self.now + cycles.min(LONGEST_CHAIN));
            let mut env = Environment { code: &code, observer };
            let exit = Dispatch::run(self, code.ops.cursor(entry), self.budget(), &mut env);
            if exit.is_unlinked() {
                code.link(exit.index(), self)
            } else {
                code.resume = exit.index()
            }
        } else {
            self.execute_next(observer);
        }
        self.cache.put_back(code);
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
