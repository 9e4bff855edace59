//! Virtual time.

use crate::time::Cycles;

/// The present cycle, kept as the distance to a horizon before which nothing needs attention. To
/// spend time is then one subtraction and a test of its sign.
#[derive(Debug, Default)]
pub(crate) struct Time {
    /// It may be too early, but never too late.
    horizon: Cycles,
    left: i64,
}

impl Time {
    #[inline]
    pub fn now(&self) -> Cycles {
        Cycles(self.horizon.0 - self.left as u64)
    }

    /// Moves on, if that stays short of the horizon.
    #[inline]
    pub fn try_skip(&mut self, cycles: u32) -> bool {
        self.left -= i64::from(cycles);
        if self.left <= 0 {
            std::hint::cold_path();
            self.left += i64::from(cycles);
            return false;
        }
        true
    }

    #[inline]
    pub fn set(&mut self, now: Cycles, horizon: Cycles) {
        self.horizon = horizon.max(now);
        self.left = (self.horizon - now).0 as i64;
    }

    /// Makes the next spending of time look at everything.
    #[inline]
    pub fn demand_attention(&mut self) {
        *self = Self { horizon: self.now(), left: 0 };
    }
}
