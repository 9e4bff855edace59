//! Hwis, and the kernel's interrupt dispatcher.
//!
//! The dispatcher does not return to the code that the outermost Hwi interrupted. It returns through
//! a forged frame to the scheduler, which ends by raising PendSV to discard that frame.

use rustc_hash::FxHashMap;

use super::layout::static_objects;
use super::{Context, Handler, Sysbios, names, without_thumb_bit};
use crate::analysis::ThreadHints;
use crate::elf::Elf;

const PENDSV: u16 = 14;

#[derive(Clone, Debug)]
pub(super) struct Dispatcher {
    /// The Hwi object of each dispatched vector that has been requested.
    hwis: FxHashMap<u16, u32>,
    entry: Option<u32>,
    pendsv_handler: Option<u32>,
    tick_function: Option<u32>,
    timer_stub: Option<u32>,
}

impl Dispatcher {
    pub fn new(elf: &Elf) -> Self {
        let entry = |name| elf.symbol(name).map(|symbol| symbol.address);
        Self {
            hwis: FxHashMap::default(),
            entry: entry("ti_sysbios_family_arm_m3_Hwi_dispatch__I"),
            pendsv_handler: entry("ti_sysbios_family_arm_m3_Hwi_pendSV__I"),
            tick_function: entry("ti_sysbios_knl_Clock_doTick__I"),
            timer_stub: entry("ti_sysbios_family_arm_lm4_Timer_isrStub__E"),
        }
    }
}

impl Sysbios {
    /// What serves a vector. The kernel's PendSV handler is no thread.
    pub(super) fn identify(&mut self, cx: &Context<'_>, vector: u16) -> Option<Handler> {
        let plain = cx.plain_handler(vector);
        let Some(entry) = plain.function.map(without_thumb_bit) else { return Some(plain) };
        if Some(entry) == self.dispatcher.pendsv_handler {
            return None;
        }
        let Some(hwi) = self.find_hwi(cx, vector) else { return Some(plain) };
        let is_plugged = entry == without_thumb_bit(self.layout.hwi.function.read(cx.machine, hwi));
        // With a sparse dispatch table, the vector points to a stub in SRAM that calls the dispatcher.
        let is_dispatched =
            Some(entry) == self.dispatcher.entry || cx.elf.function_at(entry).is_none();
        if is_dispatched {
            self.dispatcher.hwis.insert(vector, hwi);
        } else if !is_plugged {
            // TivaWare's `IntRegister` has replaced the kernel's entry.
            return Some(plain);
        }
        let function = self.hwi_function(cx, hwi);
        let is_kernel = self.is_tick(function);
        let name = is_kernel
            .then(|| "(tick)".to_owned())
            .or_else(|| self.hwi_handle(cx, hwi))
            .or_else(|| Some(cx.elf.function_at(function)?.name.to_string()))
            .unwrap_or_else(|| cx.vector_name(vector));
        let hints = ThreadHints { is_kernel, ..ThreadHints::default() };
        Some(Handler { name, function: Some(function), is_dispatched, hints })
    }

    fn is_tick(&self, function: u32) -> bool {
        Some(function) == self.dispatcher.tick_function
    }

    fn find_hwi(&self, cx: &Context<'_>, vector: u16) -> Option<u32> {
        let (fields, module) = (self.layout.hwi, self.layout.hwis);
        // The number is negated for a Hwi that bypasses the dispatcher.
        let has_vector =
            |&hwi: &u32| (fields.vector.read(cx.machine, hwi) as i16).unsigned_abs() == vector;
        let table = module.fields.dispatch_table.read(cx.machine, module.address);
        let entry = |index: u32| cx.machine.read_u32(table.wrapping_add(4 * index));
        let in_table = entry(vector.into()).filter(|&hwi| cx.is_object_in_sram(hwi, fields.size));
        let configured = static_objects(cx.elf, "family_arm_m3_Hwi", fields.size);
        in_table.into_iter().chain(configured).find(has_vector)
    }

    /// The timer that a Hwi belongs to, if its function is the timer driver's.
    fn timer_of(&self, cx: &Context<'_>, hwi: u32) -> Option<u32> {
        let function = without_thumb_bit(self.layout.hwi.function.read(cx.machine, hwi));
        (Some(function) == self.dispatcher.timer_stub)
            .then(|| self.layout.hwi.argument.read(cx.machine, hwi))
    }

    fn hwi_function(&self, cx: &Context<'_>, hwi: u32) -> u32 {
        without_thumb_bit(match self.timer_of(cx, hwi) {
            Some(timer) => self.layout.timer.function.read(cx.machine, timer),
            None => self.layout.hwi.function.read(cx.machine, hwi),
        })
    }

    /// The user's handle may point to the Hwi, to its timer, or to a portable object around either.
    fn hwi_handle(&self, cx: &Context<'_>, hwi: u32) -> Option<String> {
        let (hal_hwi, hal_timer) = (self.layout.portable_hwi, self.layout.portable_timer);
        let (object, module, size, inner) = match self.timer_of(cx, hwi) {
            Some(timer) => (timer, "hal_Timer", hal_timer.size, hal_timer.inner),
            None => (hwi, "hal_Hwi", hal_hwi.size, hal_hwi.inner),
        };
        let portable = static_objects(cx.elf, module, size);
        let portable = portable.filter(|&outer| inner.read(cx.machine, outer) == object);
        portable.chain([object]).find_map(|it| names::handle(cx.elf, cx.machine, it))
    }

    /// The core has entered an exception, whose thread now runs.
    pub(super) fn begin_hwi(&mut self, cx: &mut Context<'_>, vector: u16) {
        if let Some(&hwi) = self.dispatcher.hwis.get(&vector) {
            let function = self.hwi_function(cx, hwi);
            self.running(cx).is_kernel = self.is_tick(function);
            self.await_body(cx, function);
        }
    }

    pub(super) fn return_from_exception(&mut self, cx: &mut Context<'_>, vector: u16) {
        let has_forged_frame =
            self.dispatcher.pendsv_handler.is_some() && cx.machine.active_exception().is_none();
        if vector == PENDSV || (!has_forged_frame && self.dispatcher.hwis.contains_key(&vector)) {
            self.resume(cx);
        }
    }
}
