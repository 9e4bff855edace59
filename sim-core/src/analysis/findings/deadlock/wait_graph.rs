//! The wait-for graph of the stuck tasks.

use std::collections::{BTreeMap, VecDeque};

use super::Stuck;
use super::liveness::Liveness;
use crate::analysis::effects::Effect;
use crate::analysis::system::System;
use crate::model::ids::{Table, ThreadId};
use crate::model::objects::Object;

/// For each stuck task that may be on a cycle, the stuck tasks that would wake it.
pub(super) struct WaitGraph(Table<ThreadId, Vec<ThreadId>>);

impl WaitGraph {
    pub fn new(system: &System, stuck: &Stuck, liveness: &Liveness<'_>) -> Self {
        let mut posters = BTreeMap::<Effect, Vec<ThreadId>>::new();
        for thread in system.threads.ids().filter(|&it| !liveness.is_live[it]) {
            for effect in system.effects(thread).iter() {
                posters.entry(effect).or_default().push(thread);
            }
        }
        let mut edges = system.threads.map(|_, _| Vec::new());
        for (&task, &wait) in stuck {
            let awaited = system.awaited_effects(task);
            let mut suppliers: Vec<_> = match system.holder(wait) {
                Some(holder) => vec![holder],
                None => {
                    awaited.iter().filter_map(|it| posters.get(it)).flatten().copied().collect()
                }
            };
            suppliers.sort_unstable();
            suppliers.dedup();
            // A consumer whose producer has finished is no deadlock, even if it also feeds itself,
            // or if those that it gives work to also post to its channel or event.
            if suppliers.iter().any(|supplier| !stuck.contains_key(supplier)) {
                let is_inbox =
                    matches!(system.source_of(wait), Some(Object::Channel(_) | Object::Event(_)));
                suppliers.retain(|other| !is_inbox && *other != task && stuck.contains_key(other));
            }
            edges[task] = suppliers;
        }
        let mut graph = Self(edges);
        graph.remove_dead_ends();
        graph.0 = graph.reversed();
        graph.remove_dead_ends();
        Self(graph.reversed())
    }

    /// The fewest steps from a task back to itself, starting with that task. A breadth-first search.
    pub fn shortest_cycle(&self, start: ThreadId) -> Option<Vec<ThreadId>> {
        let mut reached_from = BTreeMap::new();
        let mut frontier = VecDeque::from([start]);
        while let Some(task) = frontier.pop_front() {
            for &next in &self.0[task] {
                if next == start {
                    let path =
                        std::iter::successors(Some(task), |it| reached_from.get(it).copied());
                    let mut cycle: Vec<_> = path.collect();
                    cycle.reverse();
                    return Some(cycle);
                }
                reached_from.entry(next).or_insert_with(|| {
                    frontier.push_back(next);
                    task
                });
            }
        }
        None
    }

    /// Removes the tasks from which no cycle can be reached, so that no search starts at one.
    fn remove_dead_ends(&mut self) {
        let predecessors = self.reversed();
        let mut degrees = self.0.map(|_, successors| successors.len());
        let mut dead_ends: Vec<_> = degrees.ids().filter(|&task| degrees[task] == 0).collect();
        while let Some(task) = dead_ends.pop() {
            for &predecessor in &predecessors[task] {
                degrees[predecessor] -= 1;
                if degrees[predecessor] == 0 {
                    dead_ends.push(predecessor);
                }
            }
        }
        for task in degrees.ids() {
            self.0[task].retain(|&successor| degrees[successor] > 0);
        }
    }

    fn reversed(&self) -> Table<ThreadId, Vec<ThreadId>> {
        let mut reversed = self.0.map(|_, _| Vec::new());
        for (task, successors) in self.0.iter() {
            successors.iter().for_each(|&successor| reversed[successor].push(task));
        }
        reversed
    }
}
