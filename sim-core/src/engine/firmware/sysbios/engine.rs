//! What the watcher asks of the firmware engine, beyond its general services.

use sim_tm4c::Chip;

use super::Context;
use crate::analysis::{Key, ThreadHints};
use crate::elf::Origin;
use crate::engine::firmware::findings::{Diagnosis, Position, not_modelled};
use crate::engine::firmware::locations::{Site, call_sites};
use crate::model::ids::ThreadId;
use crate::model::report::{Finding, FindingKind};
use crate::model::system::Model;
use crate::model::threads::Thread;

impl Context<'_> {
    pub(super) fn model(&self) -> &Model {
        self.state.analysis.model()
    }

    pub(super) fn add_kernel_thread(&mut self, thread: Thread, function: u32) -> Option<ThreadId> {
        let hints = ThreadHints { is_kernel: thread.built_in, ..ThreadHints::default() };
        self.add_thread(thread, hints, Some(function))
    }

    /// Books the calls that follow to the running task or Swi.
    pub(super) fn profile_running_thread(&mut self) {
        self.machine.switch_thread(self.state.threads.profile_id(self.thread()));
    }

    pub(super) fn is_object_in_sram(&self, address: u32, size: u32) -> bool {
        let end = address.checked_sub(Chip::SRAM_BASE).and_then(|offset| offset.checked_add(size));
        address.is_multiple_of(4) && end.is_some_and(|end| end <= self.firmware.chip.sram_bytes())
    }

    /// At a function's entry: whether the user's own code has called it.
    pub(super) fn is_called_by_user(&mut self) -> bool {
        matches!(self.caller(0), Some(Site::User(_)))
    }

    /// At a function's entry: makes the user's nearest call the running thread's statement.
    pub(super) fn locate_call(&mut self) {
        let statement = self.nearest_user_caller();
        self.state.threads.set_statement(statement);
    }

    /// At a function's entry: the `file:line` of the user's nearest call, or else a library's.
    pub(super) fn caller_location(&self) -> Option<String> {
        let sites = || call_sites(self.machine);
        let in_library =
            |site| self.elf.frames(site).pop().filter(|it| it.origin != Origin::Kernel);
        let user = sites().find_map(|site| self.elf.user_frame(site));
        Some(user.or_else(|| sites().find_map(in_library))?.location())
    }

    /// Raises a finding in the running thread's call. `what` is a sentence without its subject.
    pub(super) fn raise_in_call(&mut self, kind: FindingKind, subject: u32, what: &str, fix: &str) {
        self.raise(kind, subject as usize, Position::Caller, |cx| Diagnosis {
            message: format!("{} {what}.", cx.subject()),
            details: not_modelled::caveats(cx),
            fix: fix.into(),
            peripheral: None,
        });
    }

    /// Raises a finding that belongs to no thread.
    pub(super) fn raise_for_system(&mut self, kind: FindingKind, message: String, fix: &str) {
        let (key, cycle) = (Key::new(kind, None), self.now().cycle);
        self.state
            .analysis
            .raise(key, cycle, None, |_| Finding::new(kind, cycle, message, fix.into()));
    }
}
