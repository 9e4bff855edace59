//! A thread's way into a kernel call and out of it.

use sim_tm4c::{Machine, Register};

use super::events::NextEventStore;
use super::objects::Kind;
use super::{Context, Sysbios, without_thumb_bit};
use crate::analysis::{Fault, Observation};
use crate::model::api::Api;
use crate::model::ids::SemaphoreId;
use crate::model::objects::Object;
use crate::model::trace::{EventKind, Lock, Wait};

pub(super) const NO_WAIT: u32 = 0;
pub(super) const WAIT_FOREVER: u32 = u32::MAX;

/// Where a function that is being entered will return.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ReturnPoint {
    pub address: u32,
    stack_pointer: u32,
}

impl ReturnPoint {
    pub fn at_entry(machine: &Machine) -> Self {
        let address = without_thumb_bit(machine.register(Register::Lr));
        Self { address, stack_pointer: machine.register(Register::Sp) }
    }

    /// The stack pointer tells this return from that of a recursive call.
    pub fn is_reached(self, machine: &Machine, address: u32) -> bool {
        address == self.address && machine.register(Register::Sp) >= self.stack_pointer
    }

    /// Whether a function that is being entered runs inside this one. If not, this one has been
    /// left by `longjmp`.
    fn encloses(self, machine: &Machine) -> bool {
        machine.register(Register::Sp) <= self.stack_pointer
    }
}

/// What a thread is doing in the kernel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operation {
    Api(Api),
    Create(Kind),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Call {
    pub operation: Operation,
    pub arguments: [u32; 4],
    pub object: Option<Object>,
    returns: ReturnPoint,
    /// Whether it was made from a thread's own code, and not from a hook that the kernel calls.
    is_reported: bool,
    is_release: bool,
    is_by_user: bool,
    /// Whether it has blocked, or changed a semaphore's count.
    pub has_acted: bool,
    /// The semaphore that it changed or waited on last.
    pub semaphore: Option<SemaphoreId>,
    pub next_event_store: NextEventStore,
    /// A rule that it breaks. It is reported later, unless the kernel's own assert is first.
    pub violation: Option<Fault>,
    /// A rule that it breaks only if it has to wait.
    pub violation_if_blocking: Option<Fault>,
}

impl Call {
    pub fn new(machine: &Machine, operation: Operation) -> Self {
        Self {
            operation,
            arguments: [0, 1, 2, 3].map(|number| machine.register(Register::R(number))),
            object: None,
            returns: ReturnPoint::at_entry(machine),
            is_reported: false,
            is_release: false,
            is_by_user: false,
            has_acted: false,
            semaphore: None,
            next_event_store: NextEventStore::Sync,
            violation: None,
            violation_if_blocking: None,
        }
    }

    pub fn api(&self) -> Option<Api> {
        match self.operation {
            Operation::Api(api) => Some(api),
            Operation::Create(_) => None,
        }
    }

    /// The lock of TI's C library enters its gate for each nested use, but leaves it only once.
    fn reports_key(&self, key: u32) -> bool {
        const FIRST_ENTRY: u32 = 0;
        self.is_by_user || key == FIRST_ENTRY
    }

    /// In ticks. A call that never waits has `NO_WAIT`.
    pub fn timeout(&self) -> u32 {
        match self.api() {
            Some(Api::TaskSleep) => self.arguments[0],
            Some(Api::SemaphorePend) => self.arguments[1],
            Some(Api::MailboxPend | Api::MailboxPost) => self.arguments[2],
            Some(Api::EventPend) => self.arguments[3],
            Some(Api::GateMutexEnter | Api::GateMutexPriEnter) => WAIT_FOREVER,
            _ => NO_WAIT,
        }
    }
}

impl Sysbios {
    pub(super) fn enter_call(&mut self, cx: &mut Context<'_>, api: Api) {
        if self.is_in_call(cx) {
            return;
        }
        cx.locate_call();
        cx.save_task_registers();
        let mut call = Call::new(cx.machine, Operation::Api(api));
        call.object = Kind::called_by(api).and_then(|it| self.object(cx, it, call.arguments[0]));
        call.is_by_user = cx.is_called_by_user();
        call.violation = self.check_context(cx, &call);
        call.violation_if_blocking = self.locks_held(cx);
        call.is_reported = cx.state.analysis.is_in_own_code();
        if call.is_reported {
            call.is_release = self.end_job_if_released_by(cx, &call);
            cx.emit(EventKind::Called { api, object: call.object });
        }
        self.report_arguments(cx, &mut call);
        self.begin(cx, call);
    }

    pub(super) fn is_in_call(&mut self, cx: &Context<'_>) -> bool {
        self.running(cx).call.is_some_and(|call| call.returns.encloses(cx.machine))
    }

    pub(super) fn begin(&mut self, cx: &mut Context<'_>, call: Call) {
        self.hook(cx, call.returns.address);
        self.running(cx).call = Some(call);
    }

    /// Reports what a call's arguments tell, and no store will.
    fn report_arguments(&mut self, cx: &mut Context<'_>, call: &mut Call) {
        let [first, second, ..] = call.arguments;
        let Some(api) = call.api() else { return };
        match (api, call.object) {
            (Api::TaskRestore, _) => cx.emit(EventKind::Restored { lock: Lock::Task, key: first }),
            (Api::SwiRestore, _) => cx.emit(EventKind::Restored { lock: Lock::Swi, key: first }),
            (Api::EventPost, _) => call.next_event_store = NextEventStore::Post(second),
            (Api::MailboxPost, Some(Object::Channel(id))) => self.offer_message(cx, id, second),
            (Api::SwiPost | Api::SwiOr | Api::SwiInc, Some(Object::Thread(swi)))
                if self.layout.swi.posted.read(cx.machine, first) != 0 =>
            {
                self.post_swi(cx, swi, true);
            }
            (_, Some(Object::Gate(gate))) if !is_gate_entry(api) && call.reports_key(second) => {
                cx.emit(EventKind::GateLeft { gate, key: second });
            }
            _ => {}
        }
    }

    /// Ends the running thread's call if it returns to `address`, and returns whether it does.
    pub(super) fn return_from_call(&mut self, cx: &mut Context<'_>, address: u32) -> bool {
        let thread = self.running(cx);
        let Some(call) = thread.call.take_if(|it| it.returns.is_reached(cx.machine, address))
        else {
            return false;
        };
        thread.task.is_switching_in = false;
        match call.operation {
            Operation::Create(kind) => self.end_creation(kind, call.arguments[0]),
            Operation::Api(api) => self.end_call(cx, api, &call),
        }
        true
    }

    fn end_call(&mut self, cx: &mut Context<'_>, api: Api, call: &Call) {
        let result = if has_result(api) { cx.machine.register(Register::R(0)) } else { 0 };
        if let Some(violation) = call.violation {
            cx.emit(Observation::Fault(violation));
        }
        match (api, call.object) {
            (Api::TaskDisable, _) => cx.emit(EventKind::Disabled { lock: Lock::Task, key: result }),
            (Api::SwiDisable, _) => cx.emit(EventKind::Disabled { lock: Lock::Swi, key: result }),
            (Api::ClockStart, Some(Object::Thread(clock))) => self.report_timer(cx, clock),
            (_, Some(Object::Gate(gate))) if is_gate_entry(api) && call.reports_key(result) => {
                cx.emit(EventKind::GateEntered { gate, key: result });
            }
            _ if result == 0 => self.report_failure(cx, call),
            _ => {}
        }
        if call.is_reported {
            cx.emit(EventKind::Returned { api, result });
        }
        if call.is_release {
            cx.emit(Observation::JobStart);
        }
    }

    fn report_failure(&mut self, cx: &mut Context<'_>, call: &Call) {
        if let Some(Wait::Semaphore(semaphore)) = self.wait_of(cx, call)
            && !call.has_acted
        {
            cx.emit(EventKind::SemaphoreRefused { semaphore });
        }
        if let (Some(Api::MailboxPost), Some(Object::Channel(mailbox))) = (call.api(), call.object)
        {
            self.refuse_message(cx, mailbox, call.arguments[1]);
        }
    }

    /// What a call waits for if it blocks.
    pub(super) fn wait_of(&self, cx: &Context<'_>, call: &Call) -> Option<Wait> {
        let semaphores = |mailbox| super::mailboxes::semaphores(cx.model(), mailbox);
        Some(match (call.api()?, call.object) {
            (Api::TaskSleep, _) => Wait::Sleep,
            (Api::SemaphorePend, Some(Object::Semaphore(id))) => Wait::Semaphore(id),
            (Api::MailboxPend, Some(Object::Channel(id))) => Wait::Semaphore(semaphores(id)?.data),
            (Api::MailboxPost, Some(Object::Channel(id))) => Wait::Semaphore(semaphores(id)?.room),
            (Api::EventPend, Some(Object::Event(id))) => Wait::Event(id),
            (Api::GateMutexEnter | Api::GateMutexPriEnter, Some(Object::Gate(id))) => {
                super::gates::wait_for(cx.model(), id)
            }
            _ => return None,
        })
    }
}

fn is_gate_entry(api: Api) -> bool {
    use Api::*;
    matches!(api, GateHwiEnter | GateSwiEnter | GateTaskEnter | GateMutexEnter | GateMutexPriEnter)
}

fn has_result(api: Api) -> bool {
    use Api::*;
    let is_pend = matches!(api, SemaphorePend | MailboxPend | MailboxPost | EventPend);
    is_pend || is_gate_entry(api) || matches!(api, TaskSetPri | TaskDisable | SwiDisable)
}
