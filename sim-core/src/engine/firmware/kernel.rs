//! Where the watcher of an RTOS plugs in.

use sim_tm4c::{Access, HookAction};

use super::context::Context;
use super::interrupts::Handler;
use super::sysbios::Sysbios;

/// Follows a kernel from outside, by hooks on its functions and watches on its data.
///
/// It sets those on the machine itself. Each callback may also get the hooks and the stores that
/// others asked for. The engine keeps the consoles, exits, masking and races.
pub(super) trait KernelWatcher: Send + Sync {
    /// A copy, for a checkpoint.
    fn clone_box(&self) -> Box<dyn KernelWatcher>;

    /// The instruction at a hooked address is about to execute. [`HookAction::Ignore`] lets a loop
    /// through it be skipped, and is the answer for an address that is not the watcher's.
    fn on_hook(&mut self, cx: &mut Context<'_>, address: u32) -> HookAction;

    /// A watched word was stored.
    fn on_store(&mut self, cx: &mut Context<'_>, access: Access);

    /// What serves a vector, which is asked once. `None` hides it: its time is then the kernel's.
    fn handler(&mut self, cx: &mut Context<'_>, vector: u16) -> Option<Handler>;

    /// The core is at the first instruction of a dispatched or hidden handler, whose thread has the CPU.
    fn on_exception_entry(&mut self, cx: &mut Context<'_>, vector: u16);

    /// Such a handler has returned, and the preempted thread has the CPU again.
    fn on_exception_return(&mut self, cx: &mut Context<'_>, vector: u16);

    /// The run is about to end.
    fn on_end(&mut self, cx: &mut Context<'_>);
}

impl Clone for Box<dyn KernelWatcher> {
    fn clone(&self) -> Self {
        self.clone_box()
    }
}

/// The watcher for the firmware's kernel, or `None` for bare metal. The chip is at reset.
pub(super) fn attach(cx: &mut Context<'_>) -> Option<Box<dyn KernelWatcher>> {
    Some(Box::new(Sysbios::attach(cx)?))
}
