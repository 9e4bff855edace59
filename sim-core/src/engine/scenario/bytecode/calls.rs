//! Dispatches each call to its kernel function.

use rtos_ipc::Timeout;

use crate::analysis::{Fault, Observation, PendMasks};
use crate::engine::scenario::kernel::{Caller, Logic, TriggerChange, timeout};
use crate::engine::scenario::machine::{Cpu, Machine, World};
use crate::model::ids::{SemaphoreId, ThreadId};
use crate::model::report::Ending;
use crate::model::trace::Lock;
use crate::scenario::value::Value;
use crate::scenario::{Api, Object};

impl Cpu<'_> {
    /// Makes any call but those that move a message. `object` must be of the kind that the call
    /// takes, and unused arguments are 0.
    #[inline(never)]
    pub fn call(&mut self, api: Api, object: Option<Object>, arguments: [Value; 3]) -> Value {
        let [first, second, _] = arguments;
        let result = match api {
            Api::Compute => {
                let cycles = self.random(first, second);
                self.compute(cycles.number());
                0
            }
            Api::Random => return self.random(first, second),
            Api::Assert if first.is_true() => 0,
            Api::Assert => self.fail(Fault::Assertion),
            Api::TaskExit => self.task_exit(),
            Api::BiosExit => {
                self.poll();
                self.emit(Observation::JobEnd);
                self.halt(Ending::Exit)
            }
            _ if api.only_reads() => {
                self.spend(self.costs.accessor);
                return self.read_only_call(self.world(), api, object);
            }
            _ => {
                let bits = arguments.map(|argument| argument.bits);
                self.begin_call(api, object);
                let result = self.run_kernel_function(api, object, bits);
                self.end_call(api, result);
                result
            }
        };
        Value { bits: result, unsigned: returns_unsigned(api) }
    }

    /// `Semaphore_post`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn call_post(&mut self, semaphore: SemaphoreId) {
        self.begin_call(Api::SemaphorePost, Some(Object::Semaphore(semaphore)));
        self.semaphore_post(semaphore, Caller::Body);
        self.end_call(Api::SemaphorePost, 0);
    }

    /// `Semaphore_pend`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn call_pend(&mut self, semaphore: SemaphoreId, timeout: Timeout) -> bool {
        self.begin_call(Api::SemaphorePend, Some(Object::Semaphore(semaphore)));
        let was_taken = self.semaphore_pend(semaphore, timeout, Caller::Body);
        self.end_call(Api::SemaphorePend, was_taken.into());
        was_taken
    }

    fn random(&mut self, min: Value, max: Value) -> Value {
        let unsigned = min.number() >= 0 && (min.unsigned || max.unsigned);
        let (min, max) = (min.number(), max.number());
        if min > max {
            self.fail(Fault::EmptyRange { min, max });
        }
        let (thread, origin) = (self.now.thread, self.now.statement.map(|it| (self.now.cycle, it)));
        Value { bits: self.choices.for_body(thread, origin, min, max) as u32, unsigned }
    }

    fn run_kernel_function(&mut self, api: Api, object: Option<Object>, bits: [u32; 3]) -> u32 {
        let [first, second, third] = bits;
        match (api, object) {
            (Api::SemaphorePost, Some(Object::Semaphore(id))) => {
                self.semaphore_post(id, Caller::Body)
            }
            (Api::SemaphorePend, Some(Object::Semaphore(id))) => {
                return self.semaphore_pend(id, timeout(first), Caller::Body).into();
            }
            (Api::SemaphoreReset, Some(Object::Semaphore(id))) => self.semaphore_reset(id, first),
            (Api::EventPost, Some(Object::Event(id))) => self.event_post(id, first),
            (Api::EventPend, Some(Object::Event(id))) => {
                return self.event_pend(id, PendMasks { all: first, any: second }, timeout(third));
            }
            (
                Api::GateHwiEnter
                | Api::GateSwiEnter
                | Api::GateTaskEnter
                | Api::GateMutexEnter
                | Api::GateMutexPriEnter,
                Some(Object::Gate(id)),
            ) => return self.gate_enter(id),
            (_, Some(Object::Gate(id))) => self.gate_leave(id, first),
            (_, Some(Object::Thread(thread))) => return self.control(api, thread, first),
            (Api::TaskSetPri, _) => return self.control(api, self.kernel.current_task(), first),
            (Api::HwiPost | Api::HwiEnableInterrupt | Api::HwiDisableInterrupt, _) => {
                let hwi = self.hwi_at(first);
                return self.control(api, hwi, 0);
            }
            (Api::TaskSleep, _) => self.task_sleep(first),
            (Api::TaskYield, _) => self.task_yield(),
            (Api::HwiDisable, _) => return self.disable(Lock::Hwi),
            (Api::SwiDisable, _) => return self.disable(Lock::Swi),
            (Api::TaskDisable, _) => return self.disable(Lock::Task),
            (Api::HwiRestore, _) => self.restore(Lock::Hwi, first),
            (Api::SwiRestore, _) => self.restore(Lock::Swi, first),
            (Api::TaskRestore, _) => self.restore(Lock::Task, first),
            _ => unreachable!("{api:?} was checked against {object:?}"),
        }
        0
    }

    /// The calls that act on a thread.
    fn control(&mut self, api: Api, thread: ThreadId, argument: u32) -> u32 {
        match api {
            Api::TaskSetPri => return self.task_set_priority(thread, argument as i32).0 as u32,
            Api::SwiPost => self.swi_post(thread, TriggerChange::None),
            Api::SwiOr => self.swi_post(thread, TriggerChange::Or(argument)),
            Api::SwiAndn => self.swi_post(thread, TriggerChange::AndNot(argument)),
            Api::SwiInc => self.swi_post(thread, TriggerChange::Increment),
            Api::SwiDec => self.swi_post(thread, TriggerChange::Decrement),
            Api::HwiPost => self.hwi_post(thread),
            Api::HwiEnableInterrupt => return self.hwi_set_enabled(thread, true),
            Api::HwiDisableInterrupt => return self.hwi_set_enabled(thread, false),
            Api::ClockStart => self.clock_start(thread),
            Api::ClockStop => self.clock_stop(thread),
            Api::ClockSetTimeout => self.clock_set_timeout(thread, argument),
            Api::ClockSetPeriod => self.clock_set_period(thread, argument),
            _ => unreachable!("{api:?} does not act on a thread"),
        }
        0
    }
}

impl Machine {
    /// The result of a call that only reads.
    pub(super) fn read_only_call(&self, world: &World, api: Api, object: Option<Object>) -> Value {
        let kernel = &self.kernel;
        let bits = match (api, object) {
            (_, Some(Object::Semaphore(id))) => kernel.semaphore_count(id).into(),
            (_, Some(Object::Event(id))) => kernel.posted_events(id),
            (_, Some(Object::Channel(id))) => {
                let store = &world.channels[id];
                let Logic::Mailbox(mailbox, links) = &store.logic else {
                    unreachable!("only a mailbox has calls that read");
                };
                match api {
                    Api::MailboxGetNumPendingMsgs => mailbox.taken() as u32,
                    Api::MailboxGetNumFreeMsgs => (links.len() - mailbox.taken()) as u32,
                    _ => store.slot_size as u32,
                }
            }
            (Api::ClockIsActive, Some(Object::Thread(id))) => kernel.clock_is_active(id).into(),
            (Api::TaskGetPri, Some(Object::Thread(id))) => kernel.task_priority(id).0 as u32,
            (Api::TaskGetPri, None) => kernel.task_priority(kernel.current_task()).0 as u32,
            (Api::SwiGetTrigger, _) => kernel.swi_trigger(),
            (Api::ClockGetTicks, _) => kernel.ticks().0,
            (Api::TimestampGet32, _) => self.now.cycle.0 as u32,
            _ => unreachable!("{api:?} does more than read"),
        };
        Value { bits, unsigned: returns_unsigned(api) }
    }
}

/// Whether a call's result has an unsigned type in C and can be large enough for that to matter.
pub(super) fn returns_unsigned(api: Api) -> bool {
    matches!(
        api,
        Api::EventPend
            | Api::EventGetPostedEvents
            | Api::HwiEnableInterrupt
            | Api::HwiDisableInterrupt
            | Api::SwiGetTrigger
            | Api::ClockGetTicks
            | Api::TimestampGet32
    )
}
