//! Holds back the request and the entry of a plain interrupt, to give the analysis its whole run at once.
//!
//! Firmware can take a million interrupts a second, and most need nothing but statistics. If anything
//! else happens before the handler returns, what was held back takes the general path first.

use sim_tm4c::Machine;

use super::context::{Context, State};
use crate::analysis::Moment;
use crate::model::ids::{StatementId, ThreadId};
use crate::model::time::Cycles;

/// A handler's run, as far as it has come.
#[derive(Clone, Copy)]
pub(super) struct DeferredRun {
    vector: u16,
    hwi: ThreadId,
    requested: u64,
    entry: Option<Entry>,
}

/// When the core began to enter a handler, and when it came to its first instruction.
#[derive(Clone, Copy)]
struct Entry {
    began: u64,
    ended: u64,
}

/// Each `try_` function returns `false` if the general path is needed.
impl State {
    /// Nothing else may be deferred or queued.
    #[inline]
    pub fn try_defer_request(&mut self, machine: &Machine, vector: u16) -> bool {
        let is_timed = self.is_request_timed(machine, vector);
        let Some(state) = self.interrupts.get_mut(vector) else { return false };
        let is_routine = |&hwi: &ThreadId| {
            is_timed
                && state.entered_at != 0
                && state.unfinished_returns == 0
                && self.detectors.fault_handler.is_none()
                && !self.traps.is_attached
                && self.threads.has_room_to_nest()
                && self.analysis.is_hwi_routine(hwi)
        };
        let Some(hwi) = state.plain_thread().filter(is_routine) else { return false };
        (state.is_request_timed, state.is_requested_again) = (true, true);
        self.deferred = Some(DeferredRun { vector, hwi, requested: machine.cycle(), entry: None });
        true
    }

    #[inline]
    pub fn try_defer_entry(&mut self, machine: &Machine, vector: u16) -> bool {
        let is_next = |run: &&mut DeferredRun| {
            run.vector == vector && run.entry.is_none() && machine.queued_accesses().is_empty()
        };
        let Some(run) = self.deferred.as_mut().filter(is_next) else { return false };
        run.entry = Some(Entry { began: machine.exception_entry_cycle(), ended: machine.cycle() });
        self.interrupts.update(vector, |it| it.enter(machine.cycle()));
        true
    }

    #[inline(never)]
    fn complete_run(&mut self, statement: Option<StatementId>, now: u64) {
        let Some(DeferredRun { hwi, requested, entry: Some(entry), .. }) = self.deferred.take()
        else {
            return;
        };
        let request = self.observe_at(requested);
        let [began, body_starts, cycle]: [Cycles; 3] =
            [entry.began, entry.ended, now].map(|cycle| self.observe_at(cycle).cycle);
        let end = Moment { cycle, thread: hwi, statement };
        self.analysis.run_hwi(&request, began, body_starts, &end);
    }
}

impl Context<'_> {
    /// The running handler has returned, and its request is clear.
    #[inline]
    pub fn try_complete_deferred_run(&mut self) -> bool {
        let Some(DeferredRun { vector, hwi, entry: Some(_), .. }) = self.state.deferred else {
            return false;
        };
        let queue = self.machine.queued_accesses();
        let (taken, statement) = self.state.take_atomic_job(hwi, queue);
        if taken < queue.len() || self.state.variables.buffers.has_newly_private() {
            self.take_rest_of_job(taken, statement);
            return false;
        }
        self.machine.clear_queued_accesses();
        self.state.complete_run(statement, self.machine.cycle());
        self.follow_main(vector);
        true
    }

    #[cold]
    fn take_rest_of_job(&mut self, taken: usize, statement: Option<StatementId>) {
        self.emit_deferred();
        self.state.threads.set_statement(statement);
        self.take_queue_from(taken);
    }

    /// Gives the analysis all that has happened and that it has yet to learn of.
    pub fn catch_up(&mut self) {
        if self.state.deferred.is_some() {
            self.emit_deferred();
        }
        self.take_queue_from(0);
    }

    #[inline(never)]
    fn emit_deferred(&mut self) {
        let Some(DeferredRun { hwi, requested, entry, .. }) = self.state.deferred.take() else {
            return;
        };
        self.emit_request(hwi, requested);
        if let Some(Entry { began, ended }) = entry {
            self.enter(hwi, began);
            self.start_body(ended);
        }
    }
}
