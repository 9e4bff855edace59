//! The longest intervals with interrupts masked.

use crate::analysis::Moment;
use crate::model::ids::ThreadId;
use crate::model::report::MaskedInterval;
use crate::model::system::Model;
use crate::model::time::Cycles;

#[derive(Clone, Debug, Default)]
pub(in crate::analysis) struct Masking {
    by_kernel: Longest,
    by_bodies: Longest,
    /// When and where a body masked interrupts, while they still are.
    pub masked_at: Option<Moment>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Longest {
    cycles: Cycles,
    /// When it began, and in which thread.
    start: Option<(Cycles, ThreadId)>,
}

impl Masking {
    pub fn set_masked(&mut self, at: &Moment, masked: bool) {
        self.by_bodies = self.by_bodies_until(at.cycle);
        self.masked_at = masked.then(|| self.masked_at.unwrap_or(*at));
    }

    #[inline]
    pub fn record_kernel_section(&mut self, end: Cycles, thread: ThreadId, cycles: u32) {
        self.by_kernel.record(end, thread, Cycles(cycles.into()));
    }

    /// The longest of all, and the longest that a body caused.
    pub fn report(&self, model: &Model, now: Cycles) -> [Option<MaskedInterval>; 2] {
        let interval = |Longest { cycles, start }, by_kernel| {
            let (at, thread) = start?;
            let thread = model.threads[thread].name.clone();
            Some(MaskedInterval { cycles, at, thread, by_kernel })
        };
        let by_bodies = interval(self.by_bodies_until(now), false);
        let both = interval(self.by_kernel, true).into_iter().chain(by_bodies.clone());
        [both.max_by_key(|interval| interval.cycles), by_bodies]
    }

    fn by_bodies_until(&self, now: Cycles) -> Longest {
        let mut longest = self.by_bodies;
        if let Some(began) = self.masked_at {
            longest.record(now, began.thread, now - began.cycle);
        }
        longest
    }
}

impl Longest {
    #[inline]
    fn record(&mut self, end: Cycles, thread: ThreadId, cycles: Cycles) {
        if cycles > self.cycles {
            std::hint::cold_path();
            *self = Self { cycles, start: Some((end - cycles, thread)) };
        }
    }
}
