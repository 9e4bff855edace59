//! Response times and mailbox depths that no schedule of a scenario can exceed.
//!
//! This is fixed-priority response-time analysis with the kernel's costs. It runs nothing, and it
//! holds for every phase, jitter and random value, however long the run. `docs/bounds.md` gives the
//! method and its limits.
//!
//! ```
//! use sim_core::scenario::Source;
//! use sim_core::time::Cycles;
//! use sim_core::{Scenario, bounds};
//!
//! let text = r#"{
//!     "duration": "1ms",
//!     "target": { "timing": "ideal" },
//!     "hwis": { "edge": { "trigger": { "period": 400 }, "body": ["compute(50, 100)"] } },
//!     "tasks": { "work": { "deadline": 1500, "body": ["compute(1000)"] } }
//! }"#;
//! let bounds = bounds::analyse(&Scenario::read(&Source::new("example.json", text))?)?;
//! assert_eq!(bounds.threads["work"].response_bound, Some(Cycles(1400)));
//! assert!(bounds.schedulable);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod arrivals;
mod body;
mod curve;
mod depth;
mod explain;
mod inputs;
mod locks;
mod priority;
mod reason;
mod report;
mod response;
mod sensitivity;
mod settings;
mod solver;
mod system;
mod window;

use std::collections::BTreeMap;
use std::fmt;

use crate::model::ids::{ChannelId, Table, ThreadId};
use crate::model::time::Cycles;
use crate::scenario::{ChannelKind, Scenario};
use reason::Bounded;
pub use report::{Blocking, Bounds, Breakdown, DepthBound, Preemption, ThreadBound};
use solver::{Solver, Trial};
use system::System;

/// After so many rounds of finding channels that may fill, all that are left are taken to.
const MAX_FILL_ROUNDS: usize = 4;

/// The scenario runs firmware, which has no bodies to analyse.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unsupported;

impl fmt::Display for Unsupported {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("bounds are not available for firmware: the analysis needs a scenario's bodies")
    }
}

impl std::error::Error for Unsupported {}

/// Bounds every thread and mailbox, and finds the margins or a better order of priorities.
///
/// # Errors
///
/// If the scenario runs firmware.
pub fn analyse(scenario: &Scenario) -> Result<Bounds, Unsupported> {
    let (system, overflows) = task_set(scenario)?;
    let trial = Trial::of(&system);
    let own_threads = || scenario.threads.iter().filter(|(_, thread)| !thread.built_in);
    let mut bounds = Solver::new(&system, &trial).solve(|solver| Bounds {
        threads: own_threads().map(|(id, it)| (it.name.clone(), solver.thread_bound(id))).collect(),
        objects: depths(solver, &overflows).collect(),
        utilisation: solver.total_utilisation(),
        schedulable: true,
        priority_order: None,
    });
    let late = own_threads().filter(|(_, thread)| bounds.threads[&thread.name].may_miss());
    let late: Vec<_> = late.map(|(id, _)| id).collect();
    bounds.schedulable = late.is_empty();
    let margins = bounds.schedulable.then(|| sensitivity::margins(&system));
    for ((id, _), thread) in own_threads().zip(bounds.threads.values_mut()) {
        thread.margin = margins.as_ref().map_or(Some(0), |margins| margins[id]).map(Cycles);
    }
    bounds.priority_order = sensitivity::better_order(&system, &late).map(|order| {
        order
            .into_iter()
            .map(|(id, rank)| (scenario.threads[id].name.clone(), rank.number()))
            .collect()
    });
    Ok(bounds)
}

/// The response bound of each thread that has a deadline and a bound, for much less work than
/// [`analyse`].
///
/// # Errors
///
/// If the scenario runs firmware.
pub fn deadline_responses(
    scenario: &Scenario,
) -> Result<Table<ThreadId, Option<Cycles>>, Unsupported> {
    check_supported(scenario)?;
    if scenario.threads.values().all(|thread| thread.deadline.is_none()) {
        return Ok(scenario.threads.map(|_, _| None));
    }
    let (system, _) = task_set(scenario)?;
    Ok(Solver::new(&system, &Trial::of(&system)).solve(|solver| {
        scenario.threads.map(|id, thread| {
            thread.deadline.and_then(|_| solver.response(id).ok()).map(|it| Cycles(it.cycles))
        })
    }))
}

fn check_supported(scenario: &Scenario) -> Result<(), Unsupported> {
    if scenario.firmware().is_some() { Err(Unsupported) } else { Ok(()) }
}

/// The channels in which a writer may have to wait, each with the depth at which it would not.
type Overflows = BTreeMap<ChannelId, Bounded<u64>>;

/// Reads the task set. Writers are first taken never to wait for a slot. That is proved where the
/// depths then fit, since the first writer to wait would exceed one. The rest are read again.
fn task_set(scenario: &Scenario) -> Result<(System<'_>, Overflows), Unsupported> {
    check_supported(scenario)?;
    let mut overflows = Overflows::new();
    for round in 1.. {
        let system = System::of(scenario, &overflows.keys().copied().collect());
        let channels = &system.assumed_not_full;
        let found: Overflows = Solver::new(&system, &Trial::of(&system)).solve(|solver| {
            let may_fill =
                |solver: &mut Solver<'_, '_>, id| round > MAX_FILL_ROUNDS || !solver.has_room(id);
            channels
                .iter()
                .filter_map(
                    |&id| if may_fill(solver, id) { Some((id, solver.depth(id))) } else { None },
                )
                .collect()
        });
        if found.is_empty() {
            return Ok((system, overflows));
        }
        overflows.extend(found);
    }
    unreachable!("the rounds end when no channel is left")
}

fn depths(
    solver: &mut Solver<'_, '_>,
    overflows: &Overflows,
) -> impl Iterator<Item = (String, DepthBound)> {
    let scenario = solver.system.scenario;
    let slotted =
        scenario.channels.iter().filter(|(_, it)| !matches!(it.kind, ChannelKind::Pipe { .. }));
    slotted.map(move |(id, channel)| {
        let too_deep =
            |depth: &Bounded<u64>| !depth.is_ok_and(|depth| depth <= channel.capacity.into());
        let depth =
            overflows.get(&id).copied().filter(too_deep).unwrap_or_else(|| solver.depth(id));
        let reason = depth.err().map(|reason| reason.sentence(scenario));
        (
            channel.name.clone(),
            DepthBound { slots: channel.capacity, depth_bound: depth.ok(), reason },
        )
    })
}
