//! Routes what the chip reports to the parts of the engine and to the kernel's watcher.

use sim_tm4c::{
    Access, Fault, HookAction, Machine, Observer, PeripheralEvent, PeripheralEventKind, StackId,
};

use super::console::{self, Console};
use super::context::{Context, State};
use super::findings::{
    cpu_fault, interrupt_storm, lost_interrupt, not_modelled, overrun, stack_overflow,
    watchdog_reset,
};
use super::hooks::Hooks;
use super::interrupts::SYSTICK;
use super::kernel::KernelWatcher;
use crate::model::trace::EventKind;
use crate::scenario::Firmware;

/// The `BKPT` immediate that requests semihosting.
const SEMIHOSTING: u8 = 0xAB;

pub(super) struct Dispatcher<'a> {
    pub firmware: &'a Firmware,
    pub hooks: &'a Hooks,
    pub state: &'a mut State,
    pub kernel: &'a mut Option<Box<dyn KernelWatcher>>,
}

type Kernel<'a> = Option<&'a mut (dyn KernelWatcher + 'static)>;

impl Dispatcher<'_> {
    /// What is deferred or queued came before whatever the callback is about, so it is taken first.
    #[inline]
    fn parts<'a>(&'a mut self, machine: &'a mut Machine) -> (Context<'a>, Kernel<'a>) {
        if self.is_behind(machine) {
            self.catch_up(machine);
        }
        (Context::new(machine, self.firmware, self.state), self.kernel.as_deref_mut())
    }

    #[inline]
    fn is_behind(&self, machine: &Machine) -> bool {
        self.state.deferred.is_some() || !machine.queued_accesses().is_empty()
    }

    #[inline(never)]
    fn catch_up(&mut self, machine: &mut Machine) {
        Context::new(machine, self.firmware, self.state).catch_up();
    }

    #[inline]
    fn context<'a>(&'a mut self, machine: &'a mut Machine) -> Context<'a> {
        self.parts(machine).0
    }

    #[inline(never)]
    fn request(&mut self, machine: &mut Machine, vector: u16, already_pending: bool) {
        let (mut cx, kernel) = self.parts(machine);
        if already_pending {
            // A peripheral's timer reports its own losses, as its request stays set.
            if vector == SYSTICK {
                lost_interrupt::on_loss(&mut cx, vector, 1);
            }
            cx.state.interrupts.update(vector, |it| it.is_requested_again = true);
        } else if !cx.state.try_defer_request(cx.machine, vector) {
            let is_timed = cx.state.is_request_timed(cx.machine, vector);
            if is_timed {
                look_up_handler(&mut cx, kernel, vector);
            }
            cx.request(vector, is_timed);
        }
    }

    #[inline(never)]
    fn enter_exception(&mut self, machine: &mut Machine, vector: u16) {
        let (mut cx, kernel) = self.parts(machine);
        look_up_handler(&mut cx, kernel, vector);
        let (mut cx, kernel) = self.parts_for(machine, vector);
        cx.save_preempted_registers();
        cx.enter_exception(vector);
        if let Some(kernel) = kernel {
            kernel.on_exception_entry(&mut cx, vector);
        }
    }

    #[inline(never)]
    fn return_from_exception(&mut self, machine: &mut Machine, vector: u16, still_asserted: bool) {
        let (mut cx, kernel) = self.parts_for(machine, vector);
        interrupt_storm::on_return(&mut cx, vector, still_asserted);
        cpu_fault::on_return(&mut cx, vector);
        cx.return_from_exception(vector);
        if let Some(kernel) = kernel {
            kernel.on_exception_return(&mut cx, vector);
        }
    }

    /// As [`Self::parts`], without the kernel if it has no part in serving the vector.
    #[inline]
    fn parts_for<'a>(
        &'a mut self,
        machine: &'a mut Machine,
        vector: u16,
    ) -> (Context<'a>, Kernel<'a>) {
        let is_plain = self.state.interrupts.get(vector).plain_thread().is_some();
        let (cx, kernel) = self.parts(machine);
        (cx, kernel.filter(|_| !is_plain))
    }
}

/// Gives a vector its thread when it is first needed.
#[inline]
fn look_up_handler(cx: &mut Context<'_>, kernel: Kernel<'_>, vector: u16) {
    if !cx.state.interrupts.get(vector).is_known {
        add_handler(cx, kernel, vector);
    }
}

#[cold]
fn add_handler(cx: &mut Context<'_>, kernel: Kernel<'_>, vector: u16) {
    let handler = match kernel {
        Some(kernel) => kernel.handler(cx, vector),
        None => Some(cx.plain_handler(vector)),
    };
    cx.add_handler(vector, handler);
}

impl Observer for Dispatcher<'_> {
    fn on_hook(&mut self, machine: &mut Machine, address: u32) -> HookAction {
        let hooks = self.hooks.at(address);
        let (mut cx, kernel) = self.parts(machine);
        let breakpoint = cx.check_breakpoint(address).then_some(HookAction::Continue);
        let own = hooks.map(|hooks| cx.run_hooks(hooks)).or(breakpoint);
        if let Some(stub @ HookAction::Return { .. }) = own {
            return stub;
        }
        let kernels = kernel.map(|kernel| kernel.on_hook(&mut cx, address));
        own.or(kernels).unwrap_or(HookAction::Ignore)
    }

    fn on_breakpoint(&mut self, machine: &mut Machine, immediate: u8) -> bool {
        if immediate == SEMIHOSTING {
            console::semihosting::serve(&mut self.context(machine));
        }
        immediate == SEMIHOSTING
    }

    fn on_access(&mut self, machine: &mut Machine, access: Access) {
        let (mut cx, kernel) = self.parts(machine);
        if access.is_write {
            if let Some(kernel) = kernel {
                kernel.on_store(&mut cx, access);
            }
            console::sysmin::on_store(&mut cx, access);
        }
        cx.check_watchpoints(access);
        cx.access(access, cx.machine.cycle());
    }

    fn on_request(&mut self, machine: &mut Machine, vector: u16, already_pending: bool) {
        if already_pending
            || self.is_behind(machine)
            || !self.state.try_defer_request(machine, vector)
        {
            self.request(machine, vector, already_pending);
        }
    }

    fn on_exception_entry(&mut self, machine: &mut Machine, vector: u16) {
        if !self.state.try_defer_entry(machine, vector) {
            self.enter_exception(machine, vector);
        }
    }

    fn on_exception_return(&mut self, machine: &mut Machine, vector: u16, still_asserted: bool) {
        let mut cx = Context::new(machine, self.firmware, self.state);
        if still_asserted || !cx.try_complete_deferred_run() {
            self.return_from_exception(machine, vector, still_asserted);
        }
    }

    fn on_masking(&mut self, machine: &mut Machine, pc: u32) {
        self.context(machine).follow_masks(pc);
    }

    fn on_sleep(&mut self, machine: &mut Machine) {
        self.context(machine).set_sleeping(true);
    }

    fn on_wake(&mut self, machine: &mut Machine) {
        let mut cx = self.context(machine);
        cx.set_sleeping(false);
        cx.check_wake();
    }

    fn on_fault(&mut self, machine: &mut Machine, fault: Fault) {
        cpu_fault::on_fault(&mut self.context(machine), fault);
    }

    fn on_stack_overflow(&mut self, machine: &mut Machine, stack: StackId, pc: u32) {
        stack_overflow::on_overflow(&mut self.context(machine), stack, pc);
    }

    fn on_output(&mut self, machine: &mut Machine, output: PeripheralEvent) {
        let cx = &mut self.context(machine);
        match output.kind {
            PeripheralEventKind::UartSent { uart, byte } => {
                cx.emit(EventKind::UartSent { uart, byte });
                if cx.firmware.consoles.contains(&uart) {
                    cx.print(Console::Uart(uart), &[byte]);
                }
            }
            PeripheralEventKind::UartReceived { uart, byte } => {
                cx.emit(EventKind::UartReceived { uart, byte });
            }
            PeripheralEventKind::PinChanged { pin, high } => {
                cx.emit(EventKind::PinChanged { pin, high });
            }
            PeripheralEventKind::Overrun { unit, sequencer } => {
                overrun::on_overrun(cx, unit, sequencer)
            }
            PeripheralEventKind::LostInterrupt { vector, count } => {
                lost_interrupt::on_loss(cx, vector, count);
            }
            PeripheralEventKind::NotModelled { peripheral, feature } => {
                not_modelled::on_use(cx, &peripheral, &feature);
            }
            PeripheralEventKind::WatchdogReset { unit } => watchdog_reset::on_reset(cx, unit),
            PeripheralEventKind::ClockChanged { .. } => {
                cx.follow_clock();
                // The run loop must convert its times again.
                cx.machine.request_stop();
            }
            _ => {}
        }
    }
}
