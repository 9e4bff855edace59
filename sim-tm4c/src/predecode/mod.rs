//! The fast interpreter, for code in flash.
//!
//! A block of instructions is decoded once, into [`Op`]s. Each op has a handler that is specialised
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
mod memory;
mod op;
mod translate;

use crate::{Machine, Observer};
pub(crate) use cache::Cache;
use op::{Environment, Exit};

/// The most cycles that one chain of handlers runs. Where calls are not turned into jumps, as in
/// an unoptimised build, this bounds the depth of the host's stack.
const LONGEST_CHAIN: u64 = if cfg!(debug_assertions) { 64 } else { 2048 };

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
            let ops = &code.ops[entry..];
            match (ops[0].handler)(
                self,
                ops,
                self.budget(),
                &mut Environment { code: &code, observer },
            ) {
                Exit::Elsewhere => {}
                Exit::Before(index) => code.resume_at(index),
                Exit::Unlinked(index) => code.link(index, self),
            }
        } else {
            self.execute_next(observer);
        }
        self.cache.put_back(code);
    }

    #[inline(always)]
    fn budget(&self) -> i64 {
        self.horizon.wrapping_sub(self.now) as i64
    }

    /// The current cycle within a chain of handlers, which leave `now` behind.
    #[inline(always)]
    fn cycle_at(&self, budget: i64) -> u64 {
        self.horizon.wrapping_sub(budget as u64)
    }
}
