//! The parameters and result of each call.

use super::scope::Kind;
use crate::scenario::Api;

pub struct Signature {
    /// What the first argument must name, if it is an object.
    pub object: Option<Kind>,
    /// The names of the remaining parameters. One in brackets is optional.
    pub values: &'static [&'static str],
    pub has_result: bool,
}

impl Signature {
    pub fn of(api: Api) -> Self {
        use Api::*;
        let (object, values, has_result): (_, &[&str], _) = match api {
            MailboxPost | MailboxPend => (Some(Kind::Mailbox), &["address", "timeout"], true),
            MailboxGetNumPendingMsgs | MailboxGetNumFreeMsgs | MailboxGetMsgSize => {
                (Some(Kind::Mailbox), &[], true)
            }
            SemaphorePend => (Some(Kind::Semaphore), &["timeout"], true),
            SemaphorePost => (Some(Kind::Semaphore), &[], false),
            SemaphoreGetCount => (Some(Kind::Semaphore), &[], true),
            SemaphoreReset => (Some(Kind::Semaphore), &["count"], false),
            EventPend => (Some(Kind::Event), &["andMask", "orMask", "timeout"], true),
            EventPost => (Some(Kind::Event), &["mask"], false),
            EventGetPostedEvents => (Some(Kind::Event), &[], true),
            TaskSleep => (None, &["ticks"], false),
            TaskYield | TaskExit => (None, &[], false),
            TaskSetPri => (Some(Kind::Task), &["priority"], true),
            TaskGetPri => (Some(Kind::Task), &[], true),
            TaskDisable | SwiDisable | HwiDisable | SwiGetTrigger | ClockGetTicks
            | TimestampGet32 => (None, &[], true),
            TaskRestore | SwiRestore | HwiRestore => (None, &["key"], false),
            SwiPost | SwiInc | SwiDec => (Some(Kind::Swi), &[], false),
            SwiOr | SwiAndn => (Some(Kind::Swi), &["mask"], false),
            HwiPost => (Some(Kind::Hwi), &[], false),
            HwiEnableInterrupt | HwiDisableInterrupt => (Some(Kind::Hwi), &[], true),
            ClockStart | ClockStop => (Some(Kind::Clock), &[], false),
            ClockSetTimeout | ClockSetPeriod => (Some(Kind::Clock), &["ticks"], false),
            ClockIsActive => (Some(Kind::Clock), &[], true),
            GateHwiEnter => (Some(Kind::GateHwi), &[], true),
            GateHwiLeave => (Some(Kind::GateHwi), &["key"], false),
            GateSwiEnter => (Some(Kind::GateSwi), &[], true),
            GateSwiLeave => (Some(Kind::GateSwi), &["key"], false),
            GateTaskEnter => (Some(Kind::GateTask), &[], true),
            GateTaskLeave => (Some(Kind::GateTask), &["key"], false),
            GateMutexEnter => (Some(Kind::GateMutex), &[], true),
            GateMutexLeave => (Some(Kind::GateMutex), &["key"], false),
            GateMutexPriEnter => (Some(Kind::GateMutexPri), &[], true),
            GateMutexPriLeave => (Some(Kind::GateMutexPri), &["key"], false),
            BiosExit => (None, &["code"], false),
            QueuePost => (Some(Kind::Queue), &["value", "[timeout]"], true),
            QueuePend => (Some(Kind::Queue), &["address", "[timeout]"], true),
            PipeWrite | PipeRead => (Some(Kind::Pipe), &["address", "size", "timeout"], true),
            Compute => (None, &["cycles", "[max]"], false),
            Random => (None, &["min", "max"], true),
            Assert => (None, &["condition"], false),
        };
        Self { object, values, has_result }
    }

    pub fn accepts(&self, values: usize) -> bool {
        let required = self.values.iter().filter(|name| !name.starts_with('[')).count();
        (required..=self.values.len()).contains(&values)
    }
}

pub fn named(name: &str) -> Option<Api> {
    Api::ALL.iter().copied().find(|api| api.name() == name)
}

/// How it is called, as in `Semaphore_pend(semaphore, timeout)`.
pub fn usage(api: Api) -> String {
    let signature = Signature::of(api);
    let object = signature.object.and_then(|kind| kind.described().split(' ').next_back());
    let object = object
        .map(|noun| if noun.starts_with("Gate") { "gate".into() } else { noun.to_lowercase() });
    let arguments: Vec<_> =
        object.as_deref().into_iter().chain(signature.values.iter().copied()).collect();
    format!("{}({})", api.name(), arguments.join(", "))
}
