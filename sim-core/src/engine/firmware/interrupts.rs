//! Each exception as a thread, and the time that `main` waits for one as idle time.

use sim_tm4c::{Chip, Machine};

use super::context::{Context, State};
use crate::analysis::{Observation, ThreadHints};
use crate::model::allow::Subject;
use crate::model::ids::ThreadId;
use crate::model::objects::Object;
use crate::model::threads::{Hwi, HwiPriority, Thread, ThreadKind, Trigger};
use crate::model::trace::{EventKind, Wait};

const PENDSV: u16 = 14;
pub(super) const SYSTICK: u16 = 15;
const FIRST_PERIPHERAL_VECTOR: u16 = 16;
/// The instruction `b .`, which is what `for (;;);` compiles to.
const BRANCH_TO_SELF: u16 = 0xE7FE;

/// What serves a vector.
pub(super) struct Handler {
    pub name: String,
    /// The address of the user's function.
    pub function: Option<u32>,
    /// Whether a kernel's dispatcher calls the function. The kernel's watcher then emits the
    /// body's start and end, its job, and `Resumed` for the preempted thread.
    pub is_dispatched: bool,
    pub hints: ThreadHints,
}

#[derive(Clone)]
pub(super) struct Interrupts {
    vectors: Vec<Vector>,
    /// Whether `main` is asleep or in an empty loop, so that the idle task stands in for it.
    is_main_waiting: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Vector {
    /// Whether its handler has been looked up.
    pub is_known: bool,
    /// `None` if it is hidden.
    pub thread: Option<ThreadId>,
    is_dispatched: bool,
    /// Whether the analysis was told of its latest request. It is not of one that comes while the
    /// vector is disabled, or during start-up.
    pub is_request_timed: bool,
    /// Whether it was requested since its handler was last entered.
    pub is_requested_again: bool,
    /// How often in a row its handler has returned with the request still set.
    pub unfinished_returns: u32,
    /// When its handler was last entered.
    pub entered_at: u64,
    /// The longest that its handler had run when it was checked for a hang.
    pub longest_checked: u64,
}

impl Vector {
    /// Its thread, if the core enters that directly and no kernel has a part in it.
    #[inline]
    pub fn plain_thread(&self) -> Option<ThreadId> {
        self.thread.filter(|_| !self.is_dispatched)
    }

    #[inline]
    pub fn enter(&mut self, cycle: u64) {
        (self.entered_at, self.is_requested_again) = (cycle, false);
    }
}

impl Interrupts {
    pub fn new(chip: Chip) -> Self {
        Self { vectors: vec![Vector::default(); chip.vectors().into()], is_main_waiting: false }
    }

    #[inline]
    pub fn get(&self, vector: u16) -> Vector {
        self.vectors.get(usize::from(vector)).copied().unwrap_or_default()
    }

    #[inline]
    pub fn get_mut(&mut self, vector: u16) -> Option<&mut Vector> {
        self.vectors.get_mut(usize::from(vector))
    }

    #[inline]
    pub fn update(&mut self, vector: u16, change: impl FnOnce(&mut Vector)) {
        self.get_mut(vector).map(change);
    }
}

impl State {
    /// Whether a request now counts towards its handler's latency.
    #[inline]
    pub fn is_request_timed(&self, machine: &Machine, vector: u16) -> bool {
        machine.is_enabled(vector) && !self.masking.is_start_up()
    }
}

impl Context<'_> {
    /// The handler that the vector table gives, named after its function or else its vector.
    pub fn plain_handler(&self, vector: u16) -> Handler {
        let function = self.machine.handler_address(vector);
        let name = function.and_then(|address| self.elf.function_at(address));
        let name = name.map_or_else(|| self.vector_name(vector), |it| it.name.to_string());
        Handler { name, function, is_dispatched: false, hints: ThreadHints::default() }
    }

    /// The data sheet's name for a vector, such as `TIMER0A`.
    pub fn vector_name(&self, vector: u16) -> String {
        self.firmware
            .chip
            .vector_name(vector)
            .map_or_else(|| format!("vector_{vector}"), Into::into)
    }

    /// Gives a vector its thread, or with `None` hides it.
    pub fn add_handler(&mut self, vector: u16, handler: Option<Handler>) {
        self.watch_for_races();
        let is_dispatched = handler.as_ref().is_some_and(|it| it.is_dispatched);
        let thread = handler.and_then(|Handler { name, function, hints, .. }| {
            let priority = HwiPriority(self.machine.exception_priority(vector).clamp(0, 255) as u8);
            let trigger = Trigger::default();
            let hwi = Hwi { priority, vector, enabled: true, dispatched: is_dispatched, trigger };
            self.add_thread(Thread::new(name, ThreadKind::Hwi(hwi)), hints, function)
        });
        self.state.interrupts.update(vector, |it| {
            (it.is_known, it.thread, it.is_dispatched) = (true, thread, is_dispatched);
        });
        // What is allowed for `TIMER0` is allowed for the handlers of `TIMER0A` and `TIMER0B`.
        let name = self.vector_name(vector);
        let lists = self.firmware.allow.iter().filter(|(key, _)| name.starts_with(key.as_str()));
        for (&kind, thread) in lists.flat_map(|(_, kinds)| kinds).zip(thread.iter().cycle()) {
            let subject = Subject::Object(Object::Thread(*thread));
            self.state.analysis.model_mut().allowed.insert(subject, kind);
        }
    }

    /// Whether any peripheral's interrupt, or SysTick's, is enabled.
    pub fn is_any_interrupt_enabled(&self) -> bool {
        const SYST_CSR: u32 = 0xE000_E010;
        const TICKINT: u32 = 1 << 1;
        let mut vectors = FIRST_PERIPHERAL_VECTOR..self.firmware.chip.vectors();
        vectors.any(|vector| self.machine.is_enabled(vector))
            || self.machine.read_u32(SYST_CSR).is_some_and(|control| control & TICKINT != 0)
    }

    pub fn request(&mut self, vector: u16, is_timed: bool) {
        let Some(state) = self.state.interrupts.get_mut(vector) else { return };
        (state.is_request_timed, state.is_requested_again) = (is_timed, true);
        if let Some(hwi) = state.thread.filter(|_| is_timed) {
            self.emit_request(hwi, self.machine.cycle());
        }
    }

    pub fn emit_request(&mut self, hwi: ThreadId, cycle: u64) {
        let at = self.state.moment(cycle);
        self.emit_inline(&at, EventKind::Requested { hwi, posted: false, lost: false });
    }

    /// A plain handler comes to its first instruction.
    pub fn start_body(&mut self, cycle: u64) {
        let at = self.state.moment(cycle);
        self.emit_at(&at, EventKind::BodyStarted.into());
        self.emit_at(&at, Observation::JobStart);
    }

    pub fn enter_exception(&mut self, vector: u16) {
        // A default handler hangs at its first entry.
        if self.state.interrupts.get(vector).entered_at == 0 {
            self.suspect_loop();
        }
        let entered_at = self.machine.cycle();
        self.state.interrupts.update(vector, |it| it.enter(entered_at));
        let Vector { thread: Some(thread), is_dispatched, .. } = self.state.interrupts.get(vector)
        else {
            return;
        };
        self.enter(thread, self.machine.exception_entry_cycle());
        if !is_dispatched {
            self.start_body(entered_at);
        }
    }

    pub fn return_from_exception(&mut self, vector: u16) {
        let Vector { thread: Some(thread), is_dispatched, .. } = self.state.interrupts.get(vector)
        else {
            return;
        };
        if !self.state.threads.is_entered(thread) {
            return;
        }
        while self.thread() != thread {
            self.leave();
        }
        if is_dispatched {
            self.leave();
            return;
        }
        self.emit(Observation::JobEnd);
        self.emit(EventKind::BodyEnded);
        if self.leave() {
            self.emit(EventKind::Resumed);
        }
        self.follow_main(vector);
    }

    /// After a handler has returned: `main` may have gone on to wait, or stopped waiting.
    #[inline]
    pub fn follow_main(&mut self, vector: u16) {
        if self.is_main_or_its_wait() {
            self.follow_main_after_handler(vector);
        }
    }

    #[inline(never)]
    fn follow_main_after_handler(&mut self, vector: u16) {
        let instruction = self.machine.read_u32(self.machine.pc()).map(|word| word as u16);
        self.set_main_waiting(instruction == Some(BRANCH_TO_SELF) || self.machine.is_sleeping());
        // An unknown kernel may have switched tasks, and one task's load is not another's.
        if vector == PENDSV && !self.state.interrupts.is_main_waiting {
            self.emit(Observation::JobEnd);
            self.emit(Observation::JobStart);
        }
    }

    /// The core goes to sleep or wakes. Under a kernel, sleep is the time of the task that sleeps.
    #[inline]
    pub fn set_sleeping(&mut self, is_sleeping: bool) {
        let is_main = self.is_main_or_its_wait();
        if is_sleeping {
            self.pause_masking();
        }
        if is_main {
            self.set_main_waiting(is_sleeping);
        }
        if !is_sleeping {
            self.resume_masking();
        }
    }

    /// The thread whose code the core is in: `main`, while the idle task stands in for it.
    pub fn thread_at_work(&self) -> ThreadId {
        if self.is_main_or_its_wait() { self.state.threads.main } else { self.thread() }
    }

    #[inline]
    fn is_main_or_its_wait(&self) -> bool {
        let threads = &self.state.threads;
        threads.is_at_task_level()
            && (threads.task() == threads.main || self.state.interrupts.is_main_waiting)
    }

    #[inline]
    fn set_main_waiting(&mut self, is_waiting: bool) {
        if std::mem::replace(&mut self.state.interrupts.is_main_waiting, is_waiting) != is_waiting {
            self.switch_main(is_waiting);
        }
    }

    #[inline(never)]
    fn switch_main(&mut self, is_waiting: bool) {
        // As for a task, a job of `main` lasts from one wait to the next.
        let main = self.state.threads.main;
        let next = if is_waiting {
            self.emit(Observation::JobEnd);
            self.emit(EventKind::Blocked { on: Wait::Sleep, until: None });
            self.state.analysis.model().idle()
        } else {
            self.emit(EventKind::Woken { task: main, timed_out: false });
            main
        };
        self.switch_task(next);
        self.machine.switch_thread(self.state.threads.profile_id(next));
        self.emit(EventKind::Resumed);
        if !is_waiting {
            self.emit(Observation::JobStart);
        }
    }

    /// At the end, a request that the firmware has since disabled or cleared is not waiting.
    pub fn withdraw_stale_requests(&mut self) {
        for vector in 0..self.firmware.chip.vectors() {
            let state = self.state.interrupts.get(vector);
            let is_waiting = self.machine.is_enabled(vector) && self.machine.is_pending(vector);
            if let Some(hwi) = state.thread.filter(|_| state.is_requested_again && !is_waiting) {
                self.emit(EventKind::InterruptEnabled { hwi, enabled: false });
            }
        }
    }
}
