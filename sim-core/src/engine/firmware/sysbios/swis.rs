//! Swis: their posts, and which one runs.

use super::objects::Kind;
use super::{Context, Sysbios, Watched, without_thumb_bit};
use crate::model::ids::ThreadId;
use crate::model::threads::{Swi, SwiPriority, Thread, ThreadKind};
use crate::model::trace::EventKind;

impl Sysbios {
    pub(super) fn add_swi(&mut self, cx: &mut Context<'_>, address: u32) -> Option<ThreadId> {
        let (fields, clocks) = (self.layout.swi, self.layout.clocks);
        let function = without_thumb_bit(fields.function.read(cx.machine, address));
        let priority = SwiPriority(fields.priority.read(cx.machine, address) as u8);
        let kind =
            ThreadKind::Swi(Swi { priority, trigger: fields.trigger.read(cx.machine, address) });
        let swi = if address == clocks.fields.swi.read(cx.machine, clocks.address) {
            let thread = Thread { built_in: true, ..Thread::new("(clock swi)".into(), kind) };
            *self.ticks.clock_swi.insert(cx.add_kernel_thread(thread, function)?)
        } else {
            let name = self.name(cx, Kind::Swi, address, Some(function));
            cx.add_kernel_thread(Thread::new(name, kind), function)?
        };
        let is_kernel = self.is_clock_swi(swi);
        let state = self.thread_mut(swi);
        (state.object, state.is_kernel) = (address, is_kernel);
        self.watch(cx, fields.posted, address, Watched::SwiPosted(swi));
        Some(swi)
    }

    pub(super) fn post_swi(&mut self, cx: &mut Context<'_>, swi: ThreadId, merged: bool) {
        let trigger = self.layout.swi.trigger.read(cx.machine, self.thread_mut(swi).object);
        cx.emit(EventKind::SwiPosted { swi, trigger, merged });
    }

    /// `curSwi` gets a Swi's address when that starts, and its previous value back when it ends.
    pub(super) fn switch_swi(&mut self, cx: &mut Context<'_>, address: u32) {
        if !self.has_started {
            return;
        }
        let swi = self.thread_at(cx, Kind::Swi, address);
        match swi.filter(|swi| !self.active_swis.contains(swi)) {
            Some(swi) => self.begin_swi(cx, swi, address),
            None if self.active_swis.last() != swi.as_ref() => self.end_swi(cx),
            None => {}
        }
    }

    fn begin_swi(&mut self, cx: &mut Context<'_>, swi: ThreadId, address: u32) {
        let function = self.layout.swi.function.read(cx.machine, address);
        self.active_swis.push(swi);
        cx.enter(swi, cx.machine.cycle());
        cx.machine.restart_thread(cx.state.threads.profile_id(swi));
        cx.profile_running_thread();
        self.await_body(cx, function);
    }

    fn end_swi(&mut self, cx: &mut Context<'_>) {
        if self.active_swis.pop_if(|&mut swi| swi == cx.thread()).is_some() {
            if cx.leave() {
                cx.emit(EventKind::Resumed);
            }
            let preempted = self.active_swis.last().copied().unwrap_or(cx.state.threads.task());
            cx.machine.switch_thread(cx.state.threads.profile_id(preempted));
        }
    }
}
