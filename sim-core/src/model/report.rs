//! The result of a run. It serialises to the JSON report.

use indexmap::IndexMap;
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

pub use super::finding::{Finding, FindingKind, Frame, Severity};
use super::time::{Cycles, Frequency};

/// The statistics and findings of a run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The seed that it ran with.
    pub seed: u64,
    /// The chip's name, as in a scenario.
    pub chip: &'static str,
    /// Why that chip was chosen, if it was inferred from the firmware.
    pub chip_reason: Option<String>,
    /// The clock that turns its cycles into time. For firmware, the clock at the end.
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
    /// The longest interval with interrupts masked.
    pub longest_masked: Option<MaskedInterval>,
    /// The longest that was not one of the kernel's own critical sections.
    pub longest_masked_by_body: Option<MaskedInterval>,
    /// The last value of each global.
    pub variables: IndexMap<String, VariableValue>,
    /// The last value of each floating-point variable. The JSON report has them under `variables`.
    pub float_variables: IndexMap<String, FloatValue>,
    /// The scenario's threads.
    pub threads: IndexMap<String, ThreadReport>,
    /// The mailboxes, queues and pipes.
    pub objects: IndexMap<String, ChannelReport>,
    /// The semaphores, without those inside channels and gates.
    pub semaphores: IndexMap<String, SemaphoreReport>,
    /// The `Event` objects.
    pub events: IndexMap<String, EventReport>,
    /// For firmware, the stack that Hwis and Swis share.
    pub system_stack: Option<StackReport>,
    /// For firmware, where the cycles went, by function.
    pub functions: IndexMap<String, FunctionReport>,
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

/// Not derived, because integer and floating-point variables share one key.
impl Serialize for Report {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        macro_rules! entries {
            ($($field:ident),*) => { $(map.serialize_entry(stringify!($field), &self.$field)?;)* };
        }
        entries!(seed, chip);
        if self.chip_reason.is_some() {
            entries!(chip_reason);
        }
        entries!(cpu_hz, ending, cycles, kernel_cycles, idle_cycles, cpu_load);
        entries!(longest_masked, longest_masked_by_body);
        let variables = AllVariables { integers: &self.variables, floats: &self.float_variables };
        map.serialize_entry("variables", &variables)?;
        entries!(threads, objects, semaphores, events);
        if self.system_stack.is_some() {
            entries!(system_stack);
        }
        if !self.functions.is_empty() {
            entries!(functions);
        }
        entries!(findings);
        map.end()
    }
}

#[derive(Serialize)]
struct AllVariables<'a> {
    #[serde(flatten)]
    integers: &'a IndexMap<String, VariableValue>,
    #[serde(flatten)]
    floats: &'a IndexMap<String, FloatValue>,
}

/// Why a run stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Ending {
    /// It reached its duration.
    Duration,
    /// A body called `BIOS_exit`, or the firmware exited.
    Exit,
    /// It met a finding that ends the run.
    Fault,
    /// It has not: this is the report so far, without the findings that need the whole run.
    Unfinished,
}

/// The earlier name of [`Distribution`].
pub use Distribution as Spread;
/// The earlier name of [`MaskedInterval`].
pub use MaskedInterval as MaskedStretch;

/// An interval with interrupts masked.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct MaskedInterval {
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

/// The value of a `float` or `double`. JSON has `null` for one that is not finite.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum FloatValue {
    /// A scalar.
    Scalar(f64),
    /// An array.
    Array(Vec<f64>),
}

/// One thread's statistics.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ThreadReport {
    /// `hwi`, `swi`, `clock` or `task`.
    pub kind: &'static str,
    /// In firmware, its entry function.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub function: Option<String>,
    /// Its priority when it was created. A Hwi's is the NVIC's byte.
    pub priority: i16,
    /// A Hwi's exception number.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vector: Option<u16>,
    /// In firmware, the stack of a task or of `main`. The JSON report has its two keys directly.
    #[serde(flatten)]
    pub stack: Option<StackReport>,
    /// Time in its own statements. Its kernel calls count as the kernel's.
    pub cpu_cycles: Cycles,
    /// The time that it had the CPU. For a Hwi, Swi or clock this includes its entry, its exit and
    /// its kernel calls. For a task it equals `cpu_cycles`.
    pub load_cycles: Cycles,
    /// Jobs started.
    pub activations: u64,
    /// The longest time from a release to the job's first statement, or 0. A job that had not
    /// started by the end of the run counts with its age.
    pub max_latency: Cycles,
    /// The longest time from a release to the job's end, or 0. A job that was still open at the
    /// end of the run counts with its age.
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
    pub latency: Option<Distribution>,
    /// The responses of the jobs that ended.
    pub response: Option<Distribution>,
}

/// The distribution of a series of times.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Distribution {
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

/// One mailbox's, queue's or pipe's statistics. A stream counts bytes, and all others messages.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ChannelReport {
    /// `mailbox`, `queue` or `pipe`.
    pub kind: &'static str,
    /// How many messages a mailbox or queue can hold.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slots: Option<u32>,
    /// The bytes in each of those messages.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message_size: Option<u32>,
    /// How much went in.
    pub sent: u64,
    /// How much came out.
    pub received: u64,
    /// Posts and writes that found it full and gave up.
    pub failed_posts: u64,
    /// Its greatest depth.
    pub max_depth: u32,
    /// The size of its storage on the chip, with the header that TI gives each slot of a mailbox.
    pub reserved_bytes: u32,
    /// The peak of that in use, headers included.
    pub peak_bytes: u32,
    /// How long messages waited in it.
    pub wait: Option<Distribution>,
}

/// One semaphore's statistics.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct SemaphoreReport {
    /// All posts, the merged ones included.
    pub posts: u64,
    /// Posts that found a binary semaphore full.
    pub merged_posts: u64,
    /// Pends that waited and timed out.
    pub timeouts: u64,
    /// Its highest count.
    pub max_count: u16,
}

/// One `Event` object's statistics.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct EventReport {
    /// All posts, those of linked semaphores and the merged ones included.
    pub posts: u64,
    /// Posts that found one of their bits set already.
    pub merged_posts: u64,
    /// Pends that waited and timed out.
    pub timeouts: u64,
}

/// How much of a stack was used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct StackReport {
    /// Its size in bytes.
    pub stack_size: u32,
    /// The most bytes in use at once. It exceeds the size after an overflow.
    pub stack_peak: u32,
}

/// The time spent in one function of the firmware.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct FunctionReport {
    /// How often it was called.
    pub calls: u64,
    /// Time in its own instructions.
    pub own_cycles: Cycles,
    /// The same, with the functions that it called.
    pub total_cycles: Cycles,
    /// The longest call, without the time that it was preempted.
    pub longest_call: Cycles,
}
