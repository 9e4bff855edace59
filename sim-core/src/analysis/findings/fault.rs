//! The findings that end a run: what TI-RTOS asserts on, and what C leaves undefined.

use super::{Diagnosis, Key, Reporter, gate_misuse};
use crate::analysis::{Describer, Moment};
use crate::model::api::Api;
use crate::model::ids::{ChannelId, EventId, GateId, SemaphoreId, ThreadId, VariableId};
use crate::model::report::FindingKind;
use crate::model::system::Model;
use crate::model::text::counted;
use crate::model::trace::Lock;

/// What kind of thread is running, as far as the kernel's rules go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Context {
    Task,
    /// A Swi or a clock.
    Swi,
    Hwi,
    /// A handler that bypasses the dispatcher: zero-latency, or non-dispatched.
    NonDispatchedHwi,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Fault {
    Assertion,
    WrongContext { call: Api, context: Context },
    WaitWhileLocked { swis_locked: bool },
    CountOverflow { semaphore: SemaphoreId },
    EmptyEventMask,
    SecondEventWaiter { event: EventId, waiter: ThreadId },
    SleepForever,
    BadPriority { number: i32 },
    IdlePriority,
    LeftBeforeEnter { gate: GateId },
    ClockWithoutTimeout { clock: ThreadId },
    UnknownVector { vector: u32 },
    NegativeWork { cycles: i64 },
    EmptyRange { min: i64, max: i64 },
    WildAddress { address: u32 },
    OutsideVariable { variable: VariableId, offset: i64 },
    CopyOverrun { channel: ChannelId, variable: VariableId, offset: u32, bytes: u32 },
    DivisionByZero,
    Livelock,
}

impl Fault {
    pub(super) fn raise(
        self,
        at: Moment,
        gates: &gate_misuse::Detector,
        reporter: &mut Reporter<'_>,
    ) {
        reporter.raise(Key::new(self.kind(), at.thread), at, |describe| {
            let (what, fix) = self.explain(describe);
            let (subject, place) = (describe.subject(at.thread), describe.within(at.statement));
            let what = if place.is_empty() { what.trim_end_matches(',') } else { &what };
            let cause = gates
                .closed_lock(at.thread, &[Lock::Swi, Lock::Task], describe.0)
                .filter(|_| matches!(self, Self::WaitWhileLocked { .. }))
                .map(|(lock, at)| describe.step(at, &format!("disabled {}", lock.holds_back())));
            Diagnosis::new(format!("{subject} {what}{place}."), fix).with_details(cause)
        });
    }

    /// A clause without its subject, such as "divided by zero".
    pub fn what_happened(self, model: &Model) -> String {
        self.explain(Describer(model)).0
    }

    fn kind(self) -> FindingKind {
        match self {
            Self::Assertion => FindingKind::Assertion,
            Self::WrongContext { .. } | Self::WaitWhileLocked { .. } => FindingKind::BadContext,
            Self::WildAddress { .. } | Self::OutsideVariable { .. } | Self::CopyOverrun { .. } => {
                FindingKind::Memory
            }
            Self::DivisionByZero => FindingKind::Arithmetic,
            Self::Livelock => FindingKind::Livelock,
            _ => FindingKind::ApiMisuse,
        }
    }

    /// What the thread did, and the usual fix.
    fn explain(self, describe: Describer<'_>) -> (String, &'static str) {
        let model = describe.0;
        let size_of = |id: VariableId| {
            let variable = &model.variables[id];
            format!("`{}`, which has {}", variable.name, counted(variable.size(), "byte"))
        };
        match self {
            Self::Assertion => (
                "failed an assertion".into(),
                "Step back from here in the TUI to see who last wrote these values.",
            ),
            Self::WrongContext { call, context } => explain_context(call, context),
            Self::WaitWhileLocked { swis_locked } => (
                format!(
                    "had to wait while {} were disabled",
                    if swis_locked { "Swis" } else { "tasks" }
                ),
                "Nothing else could run to end the wait. Restore the scheduler first, or guard the \
                 data with a GateMutexPri.",
            ),
            Self::CountOverflow { semaphore } => (
                format!("posted semaphore `{}` past 65,535", model.semaphores[semaphore].name),
                "Its posts outrun its pends. Find out why, or make it binary if posts may merge.",
            ),
            Self::EmptyEventMask => {
                ("named no event bit".into(), "Name at least one bit, such as Event_Id_00.")
            }
            Self::SecondEventWaiter { event, waiter } => (
                format!(
                    "had to wait for event `{}`, where {} waits already,",
                    model.events[event].name,
                    describe.thread(waiter)
                ),
                "An event takes one waiting task. Give each task an event of its own.",
            ),
            Self::SleepForever => (
                "tried to sleep forever".into(),
                "To stop for good, return or call Task_exit. To wait for a signal, pend a semaphore.",
            ),
            Self::BadPriority { number } => (
                format!("asked for task priority {number}"),
                "Use 1 to 15, or -1 to make a task inactive.",
            ),
            Self::LeftBeforeEnter { gate } => (
                format!(
                    "left `{}`, which was never entered, so the kernel tried to restore priority 0",
                    model.gates[gate].name
                ),
                "Enter the gate first, and leave it with the key that the enter returned.",
            ),
            Self::IdlePriority => (
                "tried to change the idle task's priority".into(),
                "In a Hwi or Swi, Task_self() is whichever task was interrupted. Name the task.",
            ),
            Self::ClockWithoutTimeout { clock } => (
                format!("started {}, whose timeout is 0,", describe.thread(clock)),
                "Give the clock a timeout of at least 1 tick, or call Clock_setTimeout first.",
            ),
            Self::UnknownVector { vector } => (
                format!("named vector {vector}, which has no Hwi,"),
                "Pass a Hwi's name or its vector.",
            ),
            Self::NegativeWork { cycles } => {
                (format!("asked for {cycles} cycles of work"), "Pass 0 cycles or more.")
            }
            Self::EmptyRange { min, max } => {
                (format!("asked for a number from {min} to {max}"), "Put the smaller bound first.")
            }
            Self::WildAddress { address } => (
                format!("used the address {address:#010x}, which is in no variable,"),
                "Pass `&x` and not `x`, and check that a pointer is set before it is used.",
            ),
            Self::OutsideVariable { variable, offset } => (
                format!(
                    "reached {}, outside {},",
                    describe.element(variable, offset),
                    size_of(variable)
                ),
                "Check the index, and how it wraps around.",
            ),
            Self::CopyOverrun { channel, variable, offset, bytes } => (
                format!(
                    "copied {} between {} and {}{},",
                    counted(bytes, "byte"),
                    describe.channel(channel),
                    if offset == 0 { String::new() } else { format!("byte {offset} of ") },
                    size_of(variable),
                ),
                "Sizes are in bytes. Make the message's size and the variable's agree, with sizeof.",
            ),
            Self::DivisionByZero => ("divided by zero".into(), "Test the divisor first."),
            Self::Livelock => (
                "ran ten million statements with no cycle passing, and was stopped".into(),
                "Under ideal timing only `compute` takes time. Make the loop wait or compute.",
            ),
        }
    }
}

fn explain_context(call: Api, context: Context) -> (String, &'static str) {
    let name = call.name();
    match (call, context) {
        (_, Context::NonDispatchedHwi) => (
            format!("bypasses the dispatcher, yet called {name}"),
            "A zero-latency or non-dispatched handler may only mask, read and call Hwi_post. Give \
             it a priority of 32 or more and the dispatcher, or let it post a Hwi that has them.",
        ),
        (
            Api::GateSwiEnter | Api::GateTaskEnter | Api::GateMutexEnter | Api::GateMutexPriEnter,
            _,
        ) => (
            format!("called {name}, which a thread of its kind may not call,"),
            "Guard data shared with a Hwi by a GateHwi, and data shared with a Swi or clock by a GateSwi.",
        ),
        (Api::QueuePost | Api::QueuePend, _) => (
            format!("called {name}, which may wait for the queue's mutex,"),
            "Only a task may use a queue. From here, use a mailbox with BIOS_NO_WAIT.",
        ),
        (Api::TaskSleep | Api::TaskExit, _) => (
            format!("called {name}, which only a task may call,"),
            "A Hwi, Swi or clock runs to its end. Post a semaphore, and do this in a task.",
        ),
        _ => (
            format!("called {name} with a timeout, although only a task may wait,"),
            "Pass BIOS_NO_WAIT, and check the result.",
        ),
    }
}
