//! The longest stretches with interrupts masked.

use crate::analysis::Moment;
use crate::model::ids::ThreadId;
use crate::model::report::MaskedStretch;
use crate::model::time::Cycles;
use crate::model::trace::EventKind;
use crate::scenario::Model;

#[derive(Debug, Default)]
pub(crate) struct Masking {
    by_kernel: Longest,
    by_bodies: Longest,
    open: Option<Moment>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Longest {
    cycles: Cycles,
    /// When it began, and in which thread.
    origin: Option<(Cycles, ThreadId)>,
}

impl Masking {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn observe(&mut self, at: &Moment, kind: EventKind) {
        match kind {
            EventKind::Masked { masked: true } => self.open = Some(*at),
            EventKind::Masked { masked: false } => {
                self.by_bodies = self.by_bodies_until(at.cycle);
                self.open = None;
            }
            _ => {}
        }
    }

    /// The kernel's critical sections are too many to trace, so it tells of them directly.
    #[inline]
    pub fn note_kernel(&mut self, end: Cycles, thread: ThreadId, cycles: u32) {
        self.by_kernel.note(end, thread, Cycles(cycles.into()));
    }

    /// The longest of all, and the longest that a body is to blame for.
    pub fn report(&self, model: &Model, now: Cycles) -> [Option<MaskedStretch>; 2] {
        let stretch = |Longest { cycles, origin }, by_kernel| {
            let (at, thread) = origin?;
            Some(MaskedStretch {
                cycles,
                at,
                thread: model.threads[thread].name.clone(),
                by_kernel,
            })
        };
        let by_bodies = stretch(self.by_bodies_until(now), false);
        let both = stretch(self.by_kernel, true).into_iter().chain(by_bodies.clone());
        [both.max_by_key(|stretch| stretch.cycles), by_bodies]
    }

    fn by_bodies_until(&self, now: Cycles) -> Longest {
        let mut longest = self.by_bodies;
        if let Some(began) = self.open {
            longest.note(now, began.thread, now - began.cycle);
        }
        longest
    }
}

impl Longest {
    #[inline]
    fn note(&mut self, end: Cycles, thread: ThreadId, cycles: Cycles) {
        if cycles > self.cycles {
            std::hint::cold_path();
            *self = Self { cycles, origin: Some((end - cycles, thread)) };
        }
    }
}
