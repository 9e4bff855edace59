//! Who holds and who waits for each resource, and how far down that draws a waiter's busy window.
//!
//! A task that waits for a holder which does not inherit its priority is delayed by everything
//! that can preempt the holder. So it is analysed in the busy window at the holder's level.

use std::collections::{BTreeMap, BTreeSet};

use super::body::Resource;
use super::priority::{Level, Priority, Rank};
use super::reason::{Bounded, Cause, Inversion, Reason};
use super::system::System;
use crate::model::ids::{StatementId, Table, ThreadId};
use crate::scenario::{GateKind, Object, Release};

#[derive(Debug, Default)]
pub(super) struct Locks {
    pub groups: Vec<Group>,
    group_of: BTreeMap<Resource, usize>,
    /// The groups for which each thread may wait, each with the resource and the place.
    awaited: Table<ThreadId, Vec<(usize, Resource, Option<StatementId>)>>,
}

/// Resources that are held inside each other, and so are analysed as one.
#[derive(Debug, Default)]
pub(super) struct Group {
    pub holders: Vec<(ThreadId, Resource)>,
    pub waiters: Vec<ThreadId>,
    /// Whether a waiter can raise a holder's priority.
    pub may_inherit: bool,
    /// Whether it always does. SYS/BIOS does not pass an inherited priority on from one gate to the
    /// next, and `Task_setPri` overrides it.
    pub always_inherits: bool,
    deadlock: Option<Reason>,
    /// Why a holder may not be ready to run while it holds a resource.
    stalls: Vec<(Reason, Resource)>,
}

/// The busy window in which a thread's waits for resources are bounded.
#[derive(Clone, Copy, Debug)]
pub(super) struct Waiting {
    /// In a window above this level, the thread may stand still with work to do.
    pub lock_level: Level,
    /// The same or lower, for the less urgent writers of the messages that release it.
    pub level: Level,
    /// The wait that lowered the level.
    pub inversion: Option<Inversion>,
}

impl Locks {
    pub fn of(system: &System<'_>) -> Self {
        let awaited = system.scenario.threads.map(|_, _| Vec::new());
        let mut locks = Self { awaited, ..Self::default() };
        let order = Order::of(system);
        for &thread in &system.threads {
            let taken = system.profiles[thread].sections.keys();
            for &resource in taken.filter(|it| !matches!(it, Resource::Scheduler(_))) {
                let group = locks.group(system, &order, resource);
                let group = &mut locks.groups[group];
                group.holders.push((thread, resource));
                group.always_inherits &= system.priorities[thread].is_fixed();
                group
                    .stalls
                    .extend(stall(system, thread, resource).map(|reason| (reason, resource)));
            }
        }
        for &thread in &system.threads {
            let mutexes =
                system.profiles[thread].facts.awaited.iter().map(|(&it, &at)| (it, Some(at)));
            let delivery = match (system.releases[thread], system.profiles[thread].facts.release) {
                (Some(Release::Object(Object::Channel(id))), Some(wait)) => {
                    Some((Resource::Delivery(id), Some(wait.statement)))
                }
                _ => None,
            };
            for (resource, at) in
                mutexes.chain(delivery).chain([(Resource::Interrupt(thread), None)])
            {
                if let Some(&group) = locks.group_of.get(&resource) {
                    locks.groups[group].waiters.push(thread);
                    locks.awaited[thread].push((group, resource, at));
                }
            }
        }
        locks
    }

    /// The index of a resource's group, which is made if it is new.
    fn group(&mut self, system: &System<'_>, order: &Order, resource: Resource) -> usize {
        if let Some(&index) = self.group_of.get(&resource) {
            return index;
        }
        let resources: Vec<_> = reachable(&order.neighbours, [resource]).into_iter().collect();
        self.group_of.extend(resources.iter().map(|&it| (it, self.groups.len())));
        let inherits = |resource: &Resource| {
            matches!(*resource, Resource::Mutex(Object::Gate(gate))
                if system.scenario.gates[gate].kind == GateKind::MutexPri)
        };
        let may_inherit = resources.iter().any(inherits);
        self.groups.push(Group {
            may_inherit,
            always_inherits: may_inherit && resources.len() == 1,
            deadlock: resources.iter().find_map(|&resource| order.cycle_through(resource)),
            ..Group::default()
        });
        self.groups.len() - 1
    }

    pub fn is_taken(&self, resource: Resource) -> bool {
        self.group_of.contains_key(&resource)
    }

    /// `is_alone` tells whether only one thread has a rank as its highest.
    pub fn waiting(
        &self,
        priorities: &Table<ThreadId, Priority>,
        is_alone: impl Fn(Rank) -> bool,
        thread: ThreadId,
    ) -> Bounded<Waiting> {
        let own = priorities[thread].lowest;
        if own == Rank::INACTIVE {
            return Err(Reason::new(thread, None, Cause::Inactive));
        }
        let mut waiting =
            Waiting { lock_level: Level::at(own), level: Level::at(own), inversion: None };
        for &(group, resource, statement) in &self.awaited[thread] {
            let group = &self.groups[group];
            group.deadlock.map_or(Ok(()), Err)?;
            // A Hwi can disable itself, but a task does not wait for its own mutex.
            let is_other = |holder, held| holder != thread || held == Resource::Interrupt(thread);
            if let Some(&(reason, _)) = group.stalls.iter().find(|it| is_other(it.0.thread, it.1)) {
                return Err(reason);
            }
            if group.always_inherits {
                continue;
            }
            let holders = group.holders.iter().filter(|&&(holder, held)| is_other(holder, held));
            let least_urgent =
                |&holder: &ThreadId| (priorities[holder].lowest, priorities[holder].is_fixed());
            let Some(holder) = holders.map(|it| it.0).min_by_key(least_urgent) else { continue };
            let (priority, is_delivery) =
                (priorities[holder], matches!(resource, Resource::Delivery(_)));
            // A holder that has had to wait gets its turn after the other tasks of its priority.
            let runs_first = priority.is_fixed() && (is_delivery || is_alone(priority.lowest));
            let level =
                if runs_first { Level::above(priority.lowest) } else { Level::at(priority.lowest) };
            if !is_delivery {
                waiting.lock_level = waiting.lock_level.min(level);
            }
            if level < waiting.level {
                let inversion =
                    resource.object().map(|object| Inversion { object, holder, statement });
                (waiting.level, waiting.inversion) = (level, inversion);
            }
        }
        Ok(waiting)
    }
}

/// Why a holder may not be ready to run for as long as it holds a resource.
fn stall(system: &System<'_>, holder: ThreadId, held: Resource) -> Option<Reason> {
    let section = &system.profiles[holder].sections[&held];
    let cause = match section.path.unbounded_wait {
        Some(reason @ Reason { cause: Cause::NeverReleased(_), .. }) => return Some(reason),
        _ if section.path.waits() => Cause::WaitInSection(held.object()?),
        _ if system.priorities[holder].lowest == Rank::INACTIVE => Cause::Inactive,
        _ => return None,
    };
    Some(Reason::new(holder, Some(section.statement), cause))
}

type Graph = BTreeMap<Resource, BTreeSet<Resource>>;

/// Which resources are taken inside which.
#[derive(Default)]
struct Order {
    neighbours: Graph,
    /// From each mutex to those that a thread may wait for while it holds that one.
    inner: Graph,
    places: BTreeMap<Resource, (ThreadId, StatementId)>,
}

impl Order {
    fn of(system: &System<'_>) -> Self {
        let mut order = Self::default();
        let is_lock = |it| matches!(it, Resource::Mutex(_) | Resource::Interrupt(_));
        for &thread in &system.threads {
            for (&(outer, inner), &statement) in &system.profiles[thread].holding.nested {
                if !is_lock(outer) || !is_lock(inner) {
                    continue;
                }
                order.neighbours.entry(outer).or_default().insert(inner);
                order.neighbours.entry(inner).or_default().insert(outer);
                let may_reenter =
                    outer == inner && matches!(inner, Resource::Mutex(Object::Gate(_)));
                if system.profiles[thread].facts.awaited.contains_key(&inner) && !may_reenter {
                    order.inner.entry(outer).or_default().insert(inner);
                    order.places.entry(inner).or_insert((thread, statement));
                }
            }
        }
        order
    }

    fn cycle_through(&self, resource: Resource) -> Option<Reason> {
        let inside = reachable(&self.inner, self.inner.get(&resource)?.iter().copied());
        let (thread, statement) = *self.places.get(inside.get(&resource)?)?;
        Some(Reason::new(thread, Some(statement), Cause::LockOrder(resource.object()?)))
    }
}

fn reachable(graph: &Graph, starts: impl IntoIterator<Item = Resource>) -> BTreeSet<Resource> {
    let (mut found, mut open) = (BTreeSet::new(), Vec::from_iter(starts));
    while let Some(resource) = open.pop() {
        if found.insert(resource) {
            open.extend(graph.get(&resource).into_iter().flatten());
        }
    }
    found
}
