//! The kernel's calls, as methods.

use rtos_ipc::Timeout;

use super::context::{Context, found};
use crate::engine::scenario::kernel::WAIT_FOREVER;
use crate::scenario::{Api, GateKind, Object};

/// Each row gives a method, its call and, after `on`, the kind of object that its first argument names.
macro_rules! calls {
    ($(
        $(#[$doc:meta])*
        $method:ident($($argument:ident: $type:ty),*) $(-> $result:ty)? = $api:ident $(on $noun:ident)?;
    )*) => {
        /// The kernel's calls, which behave and cost as they do in a statement.
        impl Context<'_> {$(
            $(#[$doc])*
            #[track_caller]
            pub fn $method(&mut self, $($noun: &str,)? $($argument: $type),*) $(-> $result)? {
                let object = None $(.or(Some(found(self.names().object(stringify!($noun), $noun)))))?;
                Outcome::of(self.call(Api::$api, object, padded([$($argument.bits()),*])))
            }
        )*}
    };
}

calls! {
    /// `Semaphore_pend`. Returns whether it got a count.
    semaphore_pend(timeout: Timeout) -> bool = SemaphorePend on semaphore;
    /// `Semaphore_post`.
    semaphore_post() = SemaphorePost on semaphore;
    /// `Semaphore_getCount`.
    semaphore_count() -> u32 = SemaphoreGetCount on semaphore;
    /// `Semaphore_reset`.
    semaphore_reset(count: u32) = SemaphoreReset on semaphore;
    /// `Event_pend`, with its `and` and `or` masks. Returns the bits taken, or 0 on a timeout.
    event_pend(all: u32, any: u32, timeout: Timeout) -> u32 = EventPend on event;
    /// `Event_post`.
    event_post(mask: u32) = EventPost on event;
    /// `Event_getPostedEvents`.
    event_posted() -> u32 = EventGetPostedEvents on event;
    /// `Mailbox_getNumPendingMsgs`.
    mailbox_pending() -> u32 = MailboxGetNumPendingMsgs on mailbox;
    /// `Mailbox_getNumFreeMsgs`.
    mailbox_free() -> u32 = MailboxGetNumFreeMsgs on mailbox;
    /// `Task_setPri`. Returns the old priority.
    task_set_priority(priority: i32) -> i32 = TaskSetPri on task;
    /// `Task_getPri`.
    task_priority() -> i32 = TaskGetPri on task;
    /// `Task_sleep`.
    task_sleep(ticks: u32) = TaskSleep;
    /// `Task_yield`.
    task_yield() = TaskYield;
    /// `Task_disable`. Returns the key.
    task_disable() -> u32 = TaskDisable;
    /// `Task_restore`.
    task_restore(key: u32) = TaskRestore;
    /// `Swi_post`.
    swi_post() = SwiPost on swi;
    /// `Swi_or`.
    swi_or(mask: u32) = SwiOr on swi;
    /// `Swi_andn`.
    swi_andn(mask: u32) = SwiAndn on swi;
    /// `Swi_inc`.
    swi_inc() = SwiInc on swi;
    /// `Swi_dec`.
    swi_dec() = SwiDec on swi;
    /// `Swi_getTrigger`.
    swi_trigger() -> u32 = SwiGetTrigger;
    /// `Swi_disable`. Returns the key.
    swi_disable() -> u32 = SwiDisable;
    /// `Swi_restore`.
    swi_restore(key: u32) = SwiRestore;
    /// `Hwi_post`.
    hwi_post() = HwiPost on hwi;
    /// `Hwi_enableInterrupt`. Returns whether it was enabled.
    hwi_enable_interrupt() -> bool = HwiEnableInterrupt on hwi;
    /// `Hwi_disableInterrupt`. Returns whether it was enabled.
    hwi_disable_interrupt() -> bool = HwiDisableInterrupt on hwi;
    /// `Hwi_disable`. Returns the key.
    hwi_disable() -> u32 = HwiDisable;
    /// `Hwi_restore`.
    hwi_restore(key: u32) = HwiRestore;
    /// `Clock_start`.
    clock_start() = ClockStart on clock;
    /// `Clock_stop`.
    clock_stop() = ClockStop on clock;
    /// `Clock_setTimeout`.
    clock_set_timeout(ticks: u32) = ClockSetTimeout on clock;
    /// `Clock_setPeriod`.
    clock_set_period(ticks: u32) = ClockSetPeriod on clock;
    /// `Clock_isActive`.
    clock_is_active() -> bool = ClockIsActive on clock;
    /// `Clock_getTicks`.
    clock_ticks() -> u32 = ClockGetTicks;
    /// `Timestamp_get32`: the cycles since the start, which wrap.
    timestamp() -> u32 = TimestampGet32;
    /// `BIOS_exit`. It ends the run, and so does not return.
    bios_exit() = BiosExit;
}

impl Context<'_> {
    /// The `enter` of whichever kind of gate this is. Returns the key.
    #[track_caller]
    pub fn gate_enter(&mut self, gate: &str) -> u32 {
        let (gate, [enter, _]) = self.gate(gate);
        self.call(enter, Some(gate), padded([]))
    }

    /// The `leave` of whichever kind of gate this is.
    #[track_caller]
    pub fn gate_leave(&mut self, gate: &str, key: u32) {
        let (gate, [_, leave]) = self.gate(gate);
        self.call(leave, Some(gate), padded([key]));
    }

    #[track_caller]
    fn gate(&self, name: &str) -> (Object, [Api; 2]) {
        let gate = found(self.names().gate(name));
        let calls = match self.world().scenario.gates[gate].kind {
            GateKind::Hwi => [Api::GateHwiEnter, Api::GateHwiLeave],
            GateKind::Swi => [Api::GateSwiEnter, Api::GateSwiLeave],
            GateKind::Task => [Api::GateTaskEnter, Api::GateTaskLeave],
            GateKind::Mutex(_) => [Api::GateMutexEnter, Api::GateMutexLeave],
            GateKind::MutexPri => [Api::GateMutexPriEnter, Api::GateMutexPriLeave],
        };
        (Object::Gate(gate), calls)
    }
}

fn padded<const N: usize>(arguments: [u32; N]) -> [u32; 3] {
    std::array::from_fn(|index| arguments.get(index).copied().unwrap_or(0))
}

/// What C would pass in a register.
trait Argument {
    fn bits(self) -> u32;
}

impl Argument for u32 {
    fn bits(self) -> u32 {
        self
    }
}

impl Argument for i32 {
    fn bits(self) -> u32 {
        self.cast_unsigned()
    }
}

impl Argument for Timeout {
    fn bits(self) -> u32 {
        match self {
            Self::NoWait => 0,
            Self::Ticks(ticks) => ticks,
            Self::Forever => WAIT_FOREVER,
        }
    }
}

/// What C would return in a register.
trait Outcome {
    fn of(bits: u32) -> Self;
}

impl Outcome for () {
    fn of(_: u32) {}
}

impl Outcome for bool {
    fn of(bits: u32) -> Self {
        bits != 0
    }
}

impl Outcome for u32 {
    fn of(bits: u32) -> Self {
        bits
    }
}

impl Outcome for i32 {
    fn of(bits: u32) -> Self {
        bits.cast_signed()
    }
}
