//! What a run came to. It serialises to the JSON report.

use indexmap::IndexMap;
use serde::{Serialize, Serializer};

use crate::model::time::{Cycles, Frequency};

/// The figures and findings of a run.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The seed that it ran with.
    pub seed: u64,
    /// The clock that turns its cycles into time.
    pub cpu_hz: Frequency,
    /// Why it stopped.
    pub ending: Ending,
    /// How long it ran: the sum of the threads' cycles, the kernel's and idle's.
    pub cycles: Cycles,
    /// Time in kernel calls, dispatch, task switches, the tick, and exception entry and return.
    pub kernel_cycles: Cycles,
    /// Time with nothing to run.
    pub idle_cycles: Cycles,
    /// The share of the time that was not idle, from 0 to 1.
    pub cpu_load: f64,
    /// The longest stretch with interrupts masked.
    pub longest_masked: Option<MaskedStretch>,
    /// The longest that was not one of the kernel's own critical sections.
    pub longest_masked_by_body: Option<MaskedStretch>,
    /// The last value of each global.
    pub variables: IndexMap<String, VariableValue>,
    /// The scenario's threads.
    pub threads: IndexMap<String, ThreadReport>,
    /// The mailboxes, queues and pipes.
    pub objects: IndexMap<String, ChannelReport>,
    /// What went wrong: errors first, and then in order of time.
    pub findings: Vec<Finding>,
}

impl Report {
    /// Whether any finding is an error.
    pub fn has_errors(&self) -> bool {
        self.findings.iter().any(|finding| finding.severity == Severity::Error)
    }

    /// The first finding of a kind.
    pub fn finding(&self, kind: FindingKind) -> Option<&Finding> {
        self.findings.iter().find(|finding| finding.kind == kind)
    }
}

/// Why a run stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Ending {
    /// It reached its duration.
    Duration,
    /// A body called `BIOS_exit`.
    Exit,
    /// It met a finding that ends the run.
    Fault,
    /// It has not: this is the report so far, without the verdicts that need the end.
    Unfinished,
}

/// A stretch with interrupts masked.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct MaskedStretch {
    /// How long it was.
    pub cycles: Cycles,
    /// When it began.
    pub at: Cycles,
    /// The thread that had the CPU then.
    pub thread: String,
    /// Whether it was one of the kernel's own critical sections.
    pub by_kernel: bool,
}

/// The value of a variable.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
pub enum VariableValue {
    /// A scalar.
    Scalar(i64),
    /// An array.
    Array(Vec<i64>),
}

/// One thread's figures.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ThreadReport {
    /// `hwi`, `swi`, `clock` or `task`.
    pub kind: &'static str,
    /// Time in its own statements. Its kernel calls count as the kernel's.
    pub cpu_cycles: Cycles,
    /// Jobs started.
    pub activations: u64,
    /// The longest time from a release to the job's first statement, or 0.
    pub max_latency: Cycles,
    /// The longest time from a release to the job's end, or 0.
    pub max_response: Cycles,
    /// Jobs that ended late, or were open past their deadline at the end.
    pub deadline_misses: u64,
    /// Its deadline.
    pub deadline: Option<Cycles>,
    /// The deadline less the longest response, in cycles.
    pub slack: Option<i64>,
    /// For a Hwi, the requests that came while one was pending.
    pub lost_requests: u64,
    /// The latencies of the jobs that started.
    pub latency: Option<Spread>,
    /// The responses of the jobs that ended.
    pub response: Option<Spread>,
}

/// How some times were spread.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Spread {
    /// How many there were.
    pub count: u64,
    /// The shortest.
    pub min: Cycles,
    /// The mean, to the nearest cycle.
    pub mean: Cycles,
    /// The 99th percentile, less than 1% too high.
    pub p99: Cycles,
    /// The longest.
    pub max: Cycles,
    /// When the first of the longest began.
    pub max_at: Cycles,
    /// How many there were of about each length, shortest first.
    #[serde(skip)]
    pub histogram: Vec<(Cycles, u64)>,
}

/// One mailbox's, queue's or pipe's figures. A stream counts bytes, and all others messages.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ChannelReport {
    /// `mailbox`, `queue` or `pipe`.
    pub kind: &'static str,
    /// How much went in.
    pub sent: u64,
    /// How much came out.
    pub received: u64,
    /// Posts and writes that gave up for lack of room.
    pub failed_posts: u64,
    /// The most that it held.
    pub max_depth: u32,
    /// The size of its storage.
    pub reserved_bytes: u32,
    /// The most of that in use, headers included.
    pub peak_bytes: u32,
    /// How long messages waited in it.
    pub wait: Option<Spread>,
}

/// Something that went wrong in the run.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// What kind of fault it is.
    pub kind: FindingKind,
    /// The kind's severity.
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
    /// The evidence, a line each: the links of a chain, or where the time went.
    pub details: Vec<String>,
    /// The usual mend.
    pub mend: String,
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

            /// How much it matters.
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
    /// A post failed on a full channel.
    LostMessage = "lost_message", Warning;
    /// A request came while one was pending.
    LostInterrupt = "lost_interrupt", Warning;
    /// A whole variable was posted to a mailbox with smaller messages.
    TruncatedMessage = "truncated_message", Warning;
    /// Data was written while its address waited in a mailbox or queue.
    StalePointer = "stale_pointer", Warning;
    /// An update was lost, or a gate did not keep a writer out.
    DataRace = "data_race", Warning;
    /// A less urgent task ran while a task waited for a lock whose holder was ready.
    PriorityInversion = "priority_inversion", Warning;
    /// A thread was ready throughout the last half of the run and never ran.
    Starvation = "starvation", Warning;
    /// A gate was left wrongly, or not at all.
    GateMisuse = "gate_misuse", Warning;
}

impl Serialize for FindingKind {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}
