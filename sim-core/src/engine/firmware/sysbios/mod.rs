//! Watches SYS/BIOS from outside, and reports the same events as the modelled kernel does.
//!
//! State comes from the kernel's stores to its own data, which no compiler can inline away. Intent
//! comes from the entry and return of its calls. Neither costs a simulated cycle.
//!
//! Firmware can corrupt its kernel, so every value that is read from it is checked against what the
//! watcher has seen before.

mod bodies;
mod call_rules;
mod calls;
mod clocks;
mod engine;
mod error_text;
mod errors;
mod events;
mod gates;
mod hooks;
mod hwis;
mod jobs;
mod layout;
mod loops;
mod mailboxes;
mod names;
mod objects;
mod semaphores;
mod swis;
mod tasks;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use sim_tm4c::{Access, HookAction, Watch};

use super::context::Context;
use super::interrupts::Handler;
use super::kernel::KernelWatcher;
use crate::elf::Elf;
use crate::model::ids::{EventId, GateId, Id, SemaphoreId, ThreadId};
use calls::{Call, ReturnPoint};
use hooks::Hook;
use layout::{Field, Layout};

/// Firmware may create objects in an endless loop, so only this many are watched.
const MAX_OBJECTS: usize = 2000;

#[derive(Clone, Debug)]
pub(super) struct Sysbios {
    layout: Arc<Layout>,
    /// The kernel's functions, by their entry.
    hooks: Arc<FxHashMap<u32, Hook>>,
    /// The return addresses and thread functions that have been hooked. They stay hooked, because
    /// each change of the hooks makes the core decode its code again.
    hooked: FxHashSet<u32>,
    fields: FxHashMap<u32, Watched>,
    objects: objects::Objects,
    /// By thread id.
    threads: Vec<ThreadState>,
    dispatcher: hwis::Dispatcher,
    /// The running Swi, after those that it has preempted.
    active_swis: Vec<ThreadId>,
    ticks: clocks::TickState,
    mailboxes: mailboxes::Mailboxes,
    /// Whether `BIOS_start` has been called.
    has_started: bool,
}

/// A field of the kernel's data whose stores are watched.
#[derive(Clone, Copy, Debug)]
enum Watched {
    CurrentTask,
    CurrentSwi,
    Ticks,
    UnservedTicks,
    TaskMode(ThreadId),
    TaskPriority(ThreadId),
    SwiPosted(ThreadId),
    ClockActive(ThreadId),
    ClockDue(ThreadId),
    SemaphoreCount(SemaphoreId),
    EventBits(EventId),
    GateOwner(GateId),
    GateIsFree(GateId),
}

#[derive(Clone, Debug, Default)]
struct ThreadState {
    /// The address of its task, Swi, clock or Hwi object.
    object: u32,
    body: Body,
    /// The tick and the Clock Swi have no time of their own: it counts as the kernel's.
    is_kernel: bool,
    /// The outermost kernel call that it is in.
    call: Option<Call>,
    task: tasks::TaskState,
    release: jobs::ReleaseCall,
}

/// Where a thread is, relative to the user's function that it runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Body {
    /// It is not running, or the function has ended.
    #[default]
    Outside,
    /// The kernel is on its way to the function at this address.
    Before(u32),
    /// A task's function has no return point, since it ends in `Task_exit`.
    Inside(Option<ReturnPoint>),
}

impl Sysbios {
    /// Starts to watch the kernel. If it is there but cannot be watched, a note says why.
    pub fn attach(cx: &mut Context<'_>) -> Option<Self> {
        if !Layout::is_linked(cx.elf) {
            return None;
        }
        let layout =
            Layout::read(cx.elf).map_err(|it| errors::report_unknown_layout(cx, it)).ok()?;
        let mut kernel = Self::new(cx.elf, layout);
        kernel.watch_modules(cx);
        Some(kernel)
    }

    fn new(elf: &Elf, layout: Layout) -> Self {
        Self {
            layout: Arc::new(layout),
            hooks: Arc::new(hooks::find(elf)),
            hooked: FxHashSet::default(),
            fields: FxHashMap::default(),
            objects: objects::Objects::default(),
            threads: Vec::new(),
            dispatcher: hwis::Dispatcher::new(elf),
            active_swis: Vec::new(),
            ticks: clocks::TickState::default(),
            mailboxes: mailboxes::Mailboxes::default(),
            has_started: false,
        }
    }

    fn watch_modules(&mut self, cx: &mut Context<'_>) {
        self.hooks.keys().for_each(|&entry| cx.machine.add_hook(entry));
        let Layout { tasks, swis, clocks, .. } = *self.layout;
        self.watch(cx, tasks.fields.current, tasks.address, Watched::CurrentTask);
        self.watch(cx, swis.fields.current, swis.address, Watched::CurrentSwi);
        self.watch(cx, clocks.fields.ticks, clocks.address, Watched::Ticks);
        self.watch(cx, clocks.fields.unserved_ticks, clocks.address, Watched::UnservedTicks);
        self.thread_mut(cx.state.threads.main).body = Body::Inside(None);
    }

    fn watch(&mut self, cx: &mut Context<'_>, field: Field, object: u32, watched: Watched) {
        cx.machine.watch(field.range(object), Watch::Writes);
        self.fields.insert(field.address(object), watched);
    }

    fn hook(&mut self, cx: &mut Context<'_>, address: u32) {
        if self.hooked.insert(address) {
            cx.machine.add_hook(address);
        }
    }

    fn thread_mut(&mut self, thread: ThreadId) -> &mut ThreadState {
        if thread.index() >= self.threads.len() {
            self.threads.resize_with(thread.index() + 1, ThreadState::default);
        }
        &mut self.threads[thread.index()]
    }

    fn running(&mut self, cx: &Context<'_>) -> &mut ThreadState {
        self.thread_mut(cx.thread())
    }
}

impl KernelWatcher for Sysbios {
    fn clone_box(&self) -> Box<dyn KernelWatcher> {
        Box::new(self.clone())
    }

    fn on_hook(&mut self, cx: &mut Context<'_>, address: u32) -> HookAction {
        // One address can be several of these: a clock's function may be `Semaphore_post` itself.
        let mut has_effect = self.return_from_call(cx, address);
        has_effect |= self.cross_body_boundary(cx, address);
        if let Some(&hook) = self.hooks.get(&address) {
            has_effect |= self.enter_kernel_function(cx, hook);
        }
        if has_effect { HookAction::Continue } else { HookAction::Ignore }
    }

    fn on_store(&mut self, cx: &mut Context<'_>, access: Access) {
        let Some(&field) = self.fields.get(&access.address) else { return };
        let Access { value, previous, .. } = access;
        match field {
            Watched::CurrentTask => self.switch_task(cx, value),
            Watched::CurrentSwi => self.switch_swi(cx, value),
            Watched::Ticks => self.count_tick(cx, value, previous),
            Watched::UnservedTicks => self.begin_serving_ticks(cx, value, previous),
            Watched::TaskMode(task) => self.change_mode(cx, task, value),
            Watched::TaskPriority(task) => self.change_priority(cx, task, value, previous),
            Watched::SwiPosted(swi) if value != 0 => self.post_swi(cx, swi, false),
            Watched::ClockActive(clock) => self.change_clock_state(cx, clock, value != 0),
            Watched::ClockDue(clock) => self.change_clock_due(cx, clock, previous),
            Watched::SemaphoreCount(id) => self.change_count(cx, id, value, previous),
            Watched::EventBits(event) => self.change_bits(cx, event, value, previous),
            Watched::GateOwner(gate) => self.change_owner(cx, gate, value),
            Watched::GateIsFree(gate) if value != 0 => self.change_owner(cx, gate, 0),
            Watched::SwiPosted(_) | Watched::GateIsFree(_) => {}
        }
    }

    fn handler(&mut self, cx: &mut Context<'_>, vector: u16) -> Option<Handler> {
        self.identify(cx, vector)
    }

    fn on_exception_entry(&mut self, cx: &mut Context<'_>, vector: u16) {
        self.begin_hwi(cx, vector);
    }

    fn on_exception_return(&mut self, cx: &mut Context<'_>, vector: u16) {
        self.return_from_exception(cx, vector);
    }

    fn on_end(&mut self, cx: &mut Context<'_>) {
        if self.has_started {
            self.add_pending_objects(cx);
            self.check_frequency(cx);
        }
    }
}

/// The address of the code that a function pointer or a return address points to.
fn without_thumb_bit(pointer: u32) -> u32 {
    pointer & !1
}
