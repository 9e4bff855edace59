//! The calls that a body can make.

macro_rules! calls {
    ($($variant:ident = $name:literal,)*) => {
        /// A function that a body can call.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Api {
            $(#[doc = concat!("`", $name, "`")] $variant,)*
        }

        impl Api {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant),*];

            /// Its name in C.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

calls! {
    MailboxPost = "Mailbox_post",
    MailboxPend = "Mailbox_pend",
    MailboxGetNumPendingMsgs = "Mailbox_getNumPendingMsgs",
    MailboxGetNumFreeMsgs = "Mailbox_getNumFreeMsgs",
    MailboxGetMsgSize = "Mailbox_getMsgSize",
    SemaphorePend = "Semaphore_pend",
    SemaphorePost = "Semaphore_post",
    SemaphoreGetCount = "Semaphore_getCount",
    SemaphoreReset = "Semaphore_reset",
    EventPend = "Event_pend",
    EventPost = "Event_post",
    EventGetPostedEvents = "Event_getPostedEvents",
    TaskSleep = "Task_sleep",
    TaskYield = "Task_yield",
    TaskSetPri = "Task_setPri",
    TaskGetPri = "Task_getPri",
    TaskDisable = "Task_disable",
    TaskRestore = "Task_restore",
    TaskExit = "Task_exit",
    SwiPost = "Swi_post",
    SwiOr = "Swi_or",
    SwiAndn = "Swi_andn",
    SwiInc = "Swi_inc",
    SwiDec = "Swi_dec",
    SwiGetTrigger = "Swi_getTrigger",
    SwiDisable = "Swi_disable",
    SwiRestore = "Swi_restore",
    HwiDisable = "Hwi_disable",
    HwiRestore = "Hwi_restore",
    HwiPost = "Hwi_post",
    HwiEnableInterrupt = "Hwi_enableInterrupt",
    HwiDisableInterrupt = "Hwi_disableInterrupt",
    ClockGetTicks = "Clock_getTicks",
    ClockStart = "Clock_start",
    ClockStop = "Clock_stop",
    ClockSetTimeout = "Clock_setTimeout",
    ClockSetPeriod = "Clock_setPeriod",
    ClockIsActive = "Clock_isActive",
    GateHwiEnter = "GateHwi_enter",
    GateHwiLeave = "GateHwi_leave",
    GateSwiEnter = "GateSwi_enter",
    GateSwiLeave = "GateSwi_leave",
    GateTaskEnter = "GateTask_enter",
    GateTaskLeave = "GateTask_leave",
    GateMutexEnter = "GateMutex_enter",
    GateMutexLeave = "GateMutex_leave",
    GateMutexPriEnter = "GateMutexPri_enter",
    GateMutexPriLeave = "GateMutexPri_leave",
    TimestampGet32 = "Timestamp_get32",
    BiosExit = "BIOS_exit",
    QueuePost = "Queue_post",
    QueuePend = "Queue_pend",
    PipeWrite = "Pipe_write",
    PipeRead = "Pipe_read",
    Compute = "compute",
    Random = "random",
    Assert = "assert",
}

impl Api {
    /// Whether it takes a count, a message or event bits, and can wait for them.
    pub(crate) fn pends(self) -> bool {
        use Api::*;
        matches!(self, SemaphorePend | MailboxPend | EventPend | QueuePend | PipeRead)
    }

    /// Whether it puts a message in a mailbox, queue or pipe.
    pub(crate) fn sends(self) -> bool {
        matches!(self, Self::MailboxPost | Self::QueuePost | Self::PipeWrite)
    }

    /// Whether it changes nothing, so that it is allowed in a log line or an expectation.
    pub(crate) fn only_reads(self) -> bool {
        matches!(
            self,
            Self::MailboxGetNumPendingMsgs
                | Self::MailboxGetNumFreeMsgs
                | Self::MailboxGetMsgSize
                | Self::SemaphoreGetCount
                | Self::EventGetPostedEvents
                | Self::TaskGetPri
                | Self::SwiGetTrigger
                | Self::ClockGetTicks
                | Self::ClockIsActive
                | Self::TimestampGet32
        )
    }
}
