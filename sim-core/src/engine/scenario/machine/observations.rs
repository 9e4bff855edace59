//! How the machine tells the analysis what happens.

use super::{Machine, World};
use crate::analysis::{EventMask, Observable, Observation};
use crate::model::report::Ending;
use crate::model::time::Cycles;
use crate::model::trace::EventKind;

impl Machine {
    /// Tells the analysis what the running thread just did.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn emit(&mut self, observation: impl Observable) {
        if self.analysis.emit(&self.now, observation) {
            // Sinks run on their owner's stack, never in a coroutine.
            self.pause(Cycles::ZERO);
        }
    }

    #[inline]
    pub fn is_wanted_by(&self, consumers: EventMask) -> bool {
        self.analysis.wants(consumers)
    }

    #[inline]
    pub fn is_traced(&self) -> bool {
        self.is_wanted_by(EventMask::TRACE)
    }

    /// Emits [`Machine::log_line`], and empties it.
    pub fn end_log_line(&mut self) {
        let mut line = std::mem::take(&mut self.log_line);
        self.emit(Observation::Logged(&line));
        line.clear();
        self.log_line = line;
    }

    #[inline]
    pub fn start_job_if(&mut self, is_due: bool) {
        if is_due {
            self.emit(Observation::JobStart);
        }
    }

    #[inline]
    pub fn end_job_if(&mut self, is_due: bool) {
        if is_due {
            self.emit(Observation::JobEnd);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn end_body(&mut self) {
        self.emit(Observation::JobEnd);
        self.emit(EventKind::BodyEnded);
        self.now.statement = None;
    }

    /// Reports where each thread has stopped, and that the run is over.
    pub fn end_run(&mut self, world: &World, ending: Ending) {
        let mut has_requests = world.scenario.threads.map(|_, _| false);
        self.requests.hwis_with_requests().for_each(|hwi| has_requests[hwi] = true);
        for (thread, &has_request_to_come) in has_requests.iter() {
            let statement = self.statement_of(thread);
            self.emit(Observation::FinalState { thread, statement, has_request_to_come });
        }
        self.emit(Observation::RunEnded(ending));
    }
}
