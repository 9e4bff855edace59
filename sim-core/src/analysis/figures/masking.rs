//! The longest stretch with interrupts masked.

use crate::analysis::Moment;
use crate::ids::ThreadId;
use crate::report::MaskedStretch;
use crate::scenario::Model;
use crate::time::Cycles;
use crate::trace::EventKind;

#[derive(Debug, Default)]
pub(crate) struct Masking {
    longest: Cycles,
    /// Where the longest began, its thread, and whether the kernel did it.
    culprit: Option<(Cycles, ThreadId, bool)>,
    open: Option<Moment>,
}

impl Masking {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn observe(&mut self, at: &Moment, kind: EventKind) {
        match kind {
            EventKind::Masked { masked: true } => self.open = Some(*at),
            EventKind::Masked { masked: false } => {
                if let Some(began) = self.open.take() {
                    self.note(at.cycle, began.thread, at.cycle - began.cycle, false);
                }
            }
            _ => {}
        }
    }

    /// The kernel's critical sections are too many to trace, so it tells of them directly.
    #[inline]
    pub fn note_kernel(&mut self, end: Cycles, thread: ThreadId, cycles: u32) {
        self.note(end, thread, Cycles(cycles.into()), true);
    }

    #[inline]
    fn note(&mut self, end: Cycles, thread: ThreadId, length: Cycles, by_kernel: bool) {
        if length > self.longest {
            std::hint::cold_path();
            self.longest = length;
            self.culprit = Some((end - length, thread, by_kernel));
        }
    }

    pub fn report(&self, model: &Model, now: Cycles) -> Option<MaskedStretch> {
        let (cycles, (at, thread, by_kernel)) = match self.open {
            Some(began) if now - began.cycle > self.longest => {
                (now - began.cycle, (began.cycle, began.thread, false))
            }
            _ => (self.longest, self.culprit?),
        };
        Some(MaskedStretch { cycles, at, thread: model.threads[thread].name.clone(), by_kernel })
    }
}
