//! Findings, their kinds and their severities.

use serde::{Serialize, Serializer};

use super::time::Cycles;

/// Something that went wrong in the run.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// What kind of fault it is.
    pub kind: FindingKind,
    /// The kind's severity, or [`Severity::Note`] for a warning that is allowed.
    pub severity: Severity,
    /// When it first happened.
    pub cycle: Cycles,
    /// The thread that it concerns most.
    pub thread: Option<String>,
    /// What happened, in a sentence or two.
    pub message: String,
    /// How often it happened.
    pub count: u64,
    /// The statement at fault, as `file:line`.
    pub location: Option<String>,
    /// The source text at that location, if it is known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
    /// In firmware, the calls that led there, innermost first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub backtrace: Vec<Frame>,
    /// The evidence, a line each: the links of a chain, or where the time went.
    pub details: Vec<String>,
    /// The usual fix.
    pub mend: String,
}

impl Finding {
    /// A finding that happened once, with its kind's severity and no thread or location.
    pub(crate) fn new(kind: FindingKind, cycle: Cycles, message: String, fix: String) -> Self {
        Self {
            kind,
            severity: kind.severity(),
            cycle,
            thread: None,
            message,
            count: 1,
            location: None,
            source: None,
            backtrace: Vec::new(),
            details: Vec::new(),
            mend: fix,
        }
    }
}

/// One call in a backtrace.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Frame {
    /// The address of the instruction.
    pub address: u32,
    /// The function that it is in, if the firmware has symbols.
    pub function: Option<String>,
    /// Its `file:line`, if the firmware has line numbers.
    pub location: Option<String>,
}

/// How much a finding matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Severity {
    /// The run fails.
    Error,
    /// The run passes, unless the kind is denied.
    Warning,
    /// For information only: an allowed warning, or a limit of the simulator. It fails nothing.
    Note,
}

macro_rules! finding_kinds {
    ($($(#[$doc:meta])* $variant:ident = $name:literal, $severity:ident;)*) => {
        /// A kind of fault.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum FindingKind {
            $($(#[$doc])* $variant,)*
        }

        impl FindingKind {
            /// Every kind.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// Its name in reports and on the command line.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// The kind with this name.
            pub fn from_name(name: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|kind| kind.name() == name)
            }

            /// How much it matters, unless it is allowed.
            pub fn severity(self) -> Severity {
                match self {
                    $(Self::$variant => Severity::$severity,)*
                }
            }
        }
    };
}

finding_kinds! {
    /// An `assert` failed, or a Rust body panicked.
    Assertion = "assertion", Error;
    /// An `expect` did not hold at the end.
    Expectation = "expectation", Error;
    /// A job ended late, or was still open past its deadline.
    DeadlineMiss = "deadline_miss", Error;
    /// Tasks wait for each other, or for a lock that will never be free.
    Deadlock = "deadlock", Error;
    /// A call was made from a thread that may not make it, or with the scheduler disabled.
    BadContext = "bad_context", Error;
    /// A call broke another of the kernel's rules.
    ApiMisuse = "api_misuse", Error;
    /// An access or a copy went outside its variable.
    Memory = "memory", Error;
    /// A division by zero.
    Arithmetic = "arithmetic", Error;
    /// Ten million statements ran with no cycle passing.
    Livelock = "livelock", Error;
    /// A post failed on a full channel, and was not retried.
    LostMessage = "lost_message", Warning;
    /// A request came while one was pending.
    LostInterrupt = "lost_interrupt", Warning;
    /// A whole variable was posted to a mailbox with smaller messages.
    TruncatedMessage = "truncated_message", Warning;
    /// Data was written while its address waited in a mailbox or queue.
    StalePointer = "stale_pointer", Warning;
    /// A lost update, a critical-section violation or a torn read.
    DataRace = "data_race", Warning;
    /// A less urgent task ran while a task waited for a lock whose holder was ready.
    PriorityInversion = "priority_inversion", Warning;
    /// A thread was ready throughout the last half of the run and never ran.
    Starvation = "starvation", Warning;
    /// A gate, disable or lock was left wrongly, or not at all.
    GateMisuse = "gate_misuse", Warning;
    /// A post merged with an earlier one, and work was lost by it.
    LostPost = "lost_post", Warning;
    /// A late reply was taken for the reply to the next request.
    StalePost = "stale_post", Warning;
    /// A counting semaphore's count keeps growing.
    Backlog = "backlog", Warning;
    /// A task was blocked in mid-job throughout the last half of the run.
    Stalled = "stalled", Warning;
    /// A timeout cannot be what was meant, or its expiry was ignored.
    TimeoutMisuse = "timeout_misuse", Warning;
    /// The clock functions of one tick were served after the next tick.
    ClockOverrun = "clock_overrun", Warning;
    /// A thread with a deadline, or one that an `expect` names, had no job.
    NeverRan = "never_ran", Warning;
    /// The file runs, but the chip could not, or the user cannot have meant it.
    SuspectSetting = "suspect_setting", Warning;
    /// The CPU raised a fault exception.
    CpuFault = "cpu_fault", Error;
    /// A stack pointer left its stack.
    StackOverflow = "stack_overflow", Error;
    /// A handler is in a loop that nothing can end.
    Hang = "hang", Error;
    /// The watchdog reset the chip.
    WatchdogReset = "watchdog_reset", Error;
    /// A handler keeps returning with its peripheral's request still set.
    InterruptStorm = "interrupt_storm", Warning;
    /// A UART's or ADC's FIFO dropped data.
    Overrun = "overrun", Warning;
    /// The core's clock is not the one that the kernel was configured for.
    ClockMismatch = "clock_mismatch", Warning;
    /// An allocation from the kernel's heap failed.
    HeapExhausted = "heap_exhausted", Warning;
    /// The firmware used a register or ROM call that has no model.
    NotModelled = "not_modelled", Note;
}

impl Serialize for FindingKind {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}
