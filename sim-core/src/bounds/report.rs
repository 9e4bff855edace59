//! The results. They serialise to the JSON of `sim-cli bounds`.

use indexmap::IndexMap;
use serde::Serialize;

use crate::model::time::Cycles;

/// What no schedule of a scenario can exceed.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Bounds {
    /// Whether every deadline is sure to be met.
    pub schedulable: bool,
    /// The share of the CPU that all threads and the kernel can need in the long run, where 1 is
    /// all of it. `None` if the load of some thread has no bound.
    pub utilisation: Option<f64>,
    /// The scenario's Hwis, Swis, clocks and tasks, by name.
    pub threads: IndexMap<String, ThreadBound>,
    /// Its mailboxes and queues, by name.
    pub objects: IndexMap<String, DepthBound>,
    /// If a deadline may be missed: a `priority` for each of some threads, most urgent first, with
    /// which every deadline is met.
    pub priority_order: Option<IndexMap<String, i16>>,
}

/// One thread's longest response.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ThreadBound {
    /// `hwi`, `swi`, `clock` or `task`.
    pub kind: &'static str,
    /// No job takes longer from its release to its end.
    pub response_bound: Option<Cycles>,
    /// Why there is no bound.
    pub reason: Option<String>,
    /// The line of the file that the reason is about.
    pub line: Option<u32>,
    /// The longest response that is on time.
    pub deadline: Option<Cycles>,
    /// The deadline less the bound.
    pub slack: Option<i64>,
    /// The share of the CPU that it can need in the long run, with its kernel calls.
    pub utilisation: Option<f64>,
    /// How much longer each of its jobs can get with every deadline still met. It is 0 if a
    /// deadline may be missed already, and `None` if no deadline limits it.
    pub margin: Option<Cycles>,
    /// What the bound consists of.
    pub breakdown: Option<Breakdown>,
}

impl ThreadBound {
    /// Whether it has a deadline that is not sure to be met.
    pub fn may_miss(&self) -> bool {
        self.deadline.is_some() && self.slack.is_none_or(|slack| slack < 0)
    }
}

/// The busy window of the worst job. Its parts, less `before_release`, add up to the bound.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Breakdown {
    /// How many of the thread's own jobs are in it. The worst is the last.
    pub jobs: u64,
    /// Their statements and `compute`.
    pub own_work: Cycles,
    /// Their sleeps and timeouts.
    pub own_waits: Cycles,
    /// The threads that run before or within them, longest first, each with its kernel calls.
    pub preemptions: Vec<Preemption>,
    /// Further threads, if the list would get too long.
    pub other_preemptions: Cycles,
    /// The sections of less urgent threads that they wait for, longest first.
    pub blocking: Vec<Blocking>,
    /// Further sections, if the list would get too long.
    pub other_blocking: Cycles,
    /// What tasks do once, before their first job and when they exit.
    pub startup: Cycles,
    /// The thread's own kernel calls and dispatch, the tick, and the kernel's critical sections.
    pub kernel: Cycles,
    /// From the request behind a job until a less urgent or disabled handler has posted it.
    pub release_delay: Cycles,
    /// The part of all this that is over when the worst job is released.
    pub before_release: Cycles,
}

/// One thread's part in another's bound.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Preemption {
    /// Its name.
    pub thread: String,
    /// How many of its jobs run.
    pub count: u64,
    /// How long they take in all.
    pub cycles: Cycles,
}

/// A section in which a less urgent thread holds back a more urgent one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Blocking {
    /// The less urgent thread.
    pub thread: String,
    /// Where it first takes the gate or lock. `None` for a whole job of a Hwi of the same priority.
    pub line: Option<u32>,
    /// How long it takes.
    pub cycles: Cycles,
}

/// How full a mailbox or queue can get.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct DepthBound {
    /// The slots that it has.
    pub slots: u32,
    /// With so many slots, no post fails or waits.
    pub depth_bound: Option<u64>,
    /// Why there is no bound.
    pub reason: Option<String>,
}
