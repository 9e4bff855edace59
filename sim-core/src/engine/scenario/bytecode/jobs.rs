//! Marks where the running thread's jobs start and end.

use crate::engine::scenario::machine::Machine;
use crate::model::trace::EventKind;

impl Machine {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn start_job_if(&mut self, is_due: bool) {
        if is_due {
            self.start_job();
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn end_job_if(&mut self, is_due: bool) {
        if is_due {
            self.end_job();
        }
    }

    /// Marks the first statement of a job.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn start_job(&mut self) {
        let released = self.analysis.start_job(&self.now);
        self.emit(EventKind::JobStarted { released });
    }

    /// Ends the running thread's job, if it is in one.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn end_job(&mut self) {
        if let Some(released) = self.analysis.end_job(&self.now) {
            self.emit(EventKind::JobEnded { released });
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn end_body(&mut self) {
        self.end_job();
        self.emit(EventKind::BodyEnded);
        self.now.statement = None;
    }
}
