//! The findings that only firmware can have, a file each. The others come from the analysis.

pub(super) mod assertion;
pub(super) mod cpu_fault;
pub(super) mod hang;
pub(super) mod interrupt_storm;
pub(super) mod lost_interrupt;
pub(super) mod not_modelled;
pub(super) mod overrun;
pub(super) mod stack_overflow;
pub(super) mod start_up;
pub(super) mod watchdog_reset;

use super::context::Context;
use crate::analysis::{Key, Moment};
use crate::model::ids::ThreadId;
use crate::model::report::{Finding, FindingKind, Severity};

/// What these findings remember.
#[derive(Clone, Default)]
pub(super) struct Detectors {
    /// Whether the program has aborted, so that its halt is an error that has been reported.
    pub has_aborted: bool,
    /// The vector of the fault that is being handled.
    pub fault_handler: Option<u16>,
    /// The instructions that have faulted.
    faults: Vec<u32>,
    overflows: Vec<stack_overflow::Overflow>,
    /// What the firmware has used that has no model.
    unmodelled: Vec<String>,
    /// The registers that were seen polled.
    polled: Vec<u32>,
}

/// A finding in words.
#[derive(Default)]
pub(super) struct Diagnosis {
    pub message: String,
    pub details: Vec<String>,
    pub fix: String,
    /// The peripheral whose `allow` list applies.
    pub peripheral: Option<String>,
}

/// Where a finding is.
#[derive(Clone, Copy)]
pub(super) enum Position {
    /// At an instruction of the running thread, which gives a backtrace.
    Instruction(u32),
    /// At the call of the function that the running thread has just entered.
    Caller,
    /// In a handler as a whole.
    Handler(ThreadId),
}

impl Context<'_> {
    /// Raises a finding. Another of the same kind, thread and subject is only counted.
    pub fn raise(
        &mut self,
        kind: FindingKind,
        subject: usize,
        position: Position,
        diagnose: impl FnOnce(&Self) -> Diagnosis,
    ) {
        let thread = match position {
            Position::Handler(thread) => thread,
            _ => self.thread_at_work(),
        };
        let key = Key { variant: subject as u32, ..Key::new(kind, thread) };
        let cycle = self.now().cycle;
        if self.state.analysis.count_repeat(key) {
            return;
        }
        let Diagnosis { message, details, fix, peripheral } = diagnose(self);
        let mut finding = Finding { details, ..Finding::new(kind, cycle, message, fix) };
        let statement = match position {
            Position::Instruction(pc) => {
                finding.backtrace = self.backtrace(pc);
                let addresses: Vec<_> = finding.backtrace.iter().map(|it| it.address).collect();
                addresses.into_iter().find_map(|address| self.site(address).statement())
            }
            Position::Caller => {
                finding.backtrace = self.backtrace(self.machine.pc());
                self.nearest_user_caller()
            }
            Position::Handler(thread) => {
                let function = self.state.threads.details[thread].function;
                function.and_then(|entry| self.site(entry & !1).statement())
            }
        };
        if let (None, Position::Instruction(pc)) = (statement, position) {
            finding.location = Some(self.elf.frames(pc)[0].location());
        }
        let allowed = peripheral.and_then(|peripheral| self.firmware.allow.get(&peripheral));
        if allowed.is_some_and(|kinds| kinds.contains(&kind)) {
            finding.severity = Severity::Note;
        }
        self.add(|analysis, now| {
            analysis.raise(key, cycle, statement, |_| finding);
            analysis.trace_findings(Moment { statement, ..*now });
        });
    }

    /// The running thread as a sentence's subject: "Task `filter`".
    pub fn subject(&self) -> String {
        let thread = &self.state.analysis.model().threads[self.thread_at_work()];
        match thread.kind.name() {
            _ if self.thread_at_work() == self.state.threads.main => "`main`".to_owned(),
            "hwi" => format!("Interrupt handler `{}`", thread.name),
            "swi" => format!("Swi `{}`", thread.name),
            "clock" => format!("Clock `{}`", thread.name),
            _ => format!("Task `{}`", thread.name),
        }
    }

    /// " in `function`" for the user's function at `pc`, unless that is the thread's own name.
    pub fn in_function(&self, pc: u32) -> String {
        let thread = &self.state.analysis.model().threads[self.thread_at_work()].name;
        let function = self.function_name(pc).filter(|function| function != thread);
        function.map(|function| format!(" in `{function}`")).unwrap_or_default()
    }

    /// The instruction before the next one, which is where an access to a peripheral was made.
    pub fn last_instruction(&self) -> u32 {
        self.machine.pc().wrapping_sub(2)
    }

    pub fn is_in_fault_handler(&self) -> bool {
        self.state.detectors.fault_handler.is_some()
    }
}
