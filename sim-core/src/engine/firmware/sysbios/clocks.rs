//! The tick, and the clocks that it fires.

use super::objects::Kind;
use super::{Context, Sysbios, Watched, without_thumb_bit};
use crate::model::api::Api;
use crate::model::ids::ThreadId;
use crate::model::threads::{Clock, Thread, ThreadKind};
use crate::model::time::Ticks;
use crate::model::trace::EventKind;

/// For how many ticks the core's clock may differ from the kernel's setting. This passes over the
/// short time for which firmware runs on the oscillator while it sets the PLL.
const MAX_MISMATCHED_TICKS: u32 = 16;

#[derive(Clone, Debug, Default)]
pub(super) struct TickState {
    pub clock_swi: Option<ThreadId>,
    /// The tick whose timers the Clock Swi is firing.
    served: Ticks,
    /// How many more ticks this run of the Clock Swi will serve.
    left_to_serve: u32,
    /// How many ticks have been left for the Clock Swi since it last began.
    noted: u32,
    /// For how many ticks in a row the core's clock has differed from the kernel's setting.
    mismatched: u32,
}

impl Sysbios {
    pub(super) fn add_clock(&mut self, cx: &mut Context<'_>, address: u32) -> Option<ThreadId> {
        let fields = self.layout.clock;
        let read = |field: super::Field| field.read(cx.machine, address);
        let (function, start) =
            (without_thumb_bit(read(fields.function)), read(fields.active) != 0);
        let settings = Clock { timeout: read(fields.timeout), period: read(fields.period), start };
        let name = self.name(cx, Kind::Clock, address, Some(function));
        let clock =
            cx.add_kernel_thread(Thread::new(name, ThreadKind::Clock(settings)), function)?;
        self.thread_mut(clock).object = address;
        self.watch(cx, fields.active, address, Watched::ClockActive(clock));
        self.watch(cx, fields.due, address, Watched::ClockDue(clock));
        if start {
            self.report_timer(cx, clock);
        }
        Some(clock)
    }

    pub(super) fn tick_count(&self, cx: &Context<'_>) -> Ticks {
        Ticks(self.layout.clocks.fields.ticks.read(cx.machine, self.layout.clocks.address))
    }

    pub(super) fn is_clock_swi(&self, thread: ThreadId) -> bool {
        self.ticks.clock_swi == Some(thread)
    }

    pub(super) fn count_tick(&mut self, cx: &mut Context<'_>, count: u32, previous: u32) {
        if !self.has_started || count == previous {
            return;
        }
        self.add_pending_objects(cx);
        let module = self.layout.clocks;
        // The head of an empty list points to itself.
        let timers = module.fields.timers.address(module.address);
        let has_timers = cx.machine.read_u32(timers) != Some(timers);
        let noted = has_timers && !self.is_clock_swi(cx.thread());
        self.ticks.noted = self.ticks.noted.saturating_add(noted.into());
        cx.emit(EventKind::Ticked { count: Ticks(count), noted });

        let is_mismatched = self.configured_hertz(cx) != cx.hz();
        self.ticks.mismatched =
            if is_mismatched { self.ticks.mismatched.saturating_add(1) } else { 0 };
        if self.ticks.mismatched == MAX_MISMATCHED_TICKS {
            self.check_frequency(cx);
        }
    }

    /// The Clock Swi takes the ticks that it has to serve by clearing their count.
    pub(super) fn begin_serving_ticks(&mut self, cx: &mut Context<'_>, new: u32, taken: u32) {
        if new == 0 && self.is_clock_swi(cx.thread()) {
            let count = taken.min(std::mem::take(&mut self.ticks.noted));
            self.ticks.served = Ticks(self.tick_count(cx).0.wrapping_sub(count));
            self.ticks.left_to_serve = count;
            self.serve_next_tick(cx);
        }
    }

    /// The walk over the timers leaves no trace until one fires, which shows the tick being served.
    pub(super) fn serve_ticks_up_to(&mut self, cx: &mut Context<'_>, tick: Ticks) {
        while self.ticks.served != tick && self.serve_next_tick(cx) {}
        // In the dynamic tick mode, no ticks are counted for the Clock Swi.
        if std::mem::replace(&mut self.ticks.served, tick) != tick {
            cx.emit(EventKind::TickServed { tick });
        }
    }

    pub(super) fn serve_remaining_ticks(&mut self, cx: &mut Context<'_>) {
        while self.serve_next_tick(cx) {}
    }

    fn serve_next_tick(&mut self, cx: &mut Context<'_>) -> bool {
        let Some(left) = self.ticks.left_to_serve.checked_sub(1) else { return false };
        (self.ticks.left_to_serve, self.ticks.served) = (left, self.ticks.served.after(1));
        cx.emit(EventKind::TickServed { tick: self.ticks.served });
        true
    }

    /// The Clock Swi stops a one-shot clock just before it calls its function.
    pub(super) fn change_clock_state(
        &mut self,
        cx: &mut Context<'_>,
        clock: ThreadId,
        is_active: bool,
    ) {
        if !is_active && self.is_clock_swi(cx.thread()) {
            let due = self.layout.clock.due.read(cx.machine, self.thread_mut(clock).object);
            self.fire(cx, clock, Ticks(due));
        } else {
            self.report_timer_unless_starting(cx, clock);
        }
    }

    /// The Clock Swi advances a periodic clock just before it calls its function.
    pub(super) fn change_clock_due(
        &mut self,
        cx: &mut Context<'_>,
        clock: ThreadId,
        previous: u32,
    ) {
        if self.is_clock_swi(cx.thread()) {
            self.fire(cx, clock, Ticks(previous));
        } else {
            self.report_timer_unless_starting(cx, clock);
        }
    }

    /// `Clock_start` stores the two fields in either order, so its return reports them.
    fn report_timer_unless_starting(&mut self, cx: &mut Context<'_>, clock: ThreadId) {
        if self.running(cx).call.and_then(|call| call.api()) != Some(Api::ClockStart) {
            self.report_timer(cx, clock);
        }
    }

    fn fire(&mut self, cx: &mut Context<'_>, clock: ThreadId, tick: Ticks) {
        self.serve_ticks_up_to(cx, tick);
        let function = self.layout.clock.function.read(cx.machine, self.thread_mut(clock).object);
        cx.enter(clock, cx.machine.cycle());
        self.await_body(cx, function);
        self.report_timer(cx, clock);
    }

    pub(super) fn report_timer(&mut self, cx: &mut Context<'_>, clock: ThreadId) {
        let (fields, object) = (self.layout.clock, self.thread_mut(clock).object);
        let is_active = fields.active.read(cx.machine, object) != 0;
        let due = is_active.then(|| Ticks(fields.due.read(cx.machine, object)));
        cx.emit(EventKind::ClockSet { clock, due });
    }
}
