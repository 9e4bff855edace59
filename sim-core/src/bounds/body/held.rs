//! Which gates and locks a thread may hold at each step: a forward data-flow analysis.
//!
//! A resource counts as held until a leave is certain to release it, so a key that is lost or
//! mixed up makes the section run on.

use std::collections::{BTreeMap, BTreeSet};

use super::tree::{Change, EXITS, Exit, Key, Loop, Node, Resource, Scheduler, Step};
use crate::model::ids::{StatementId, VariableId};
use crate::scenario::{GateKind, Model, Object};

/// An enter that may be open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    resource: Resource,
    key: Option<VariableId>,
    statement: StatementId,
    /// Whether the resource may have been held already, so that the key says so.
    is_nested: bool,
}

/// `None` where control cannot be.
type State = Option<BTreeSet<Entry>>;
type Exits = [State; EXITS];

/// What a body does with its resources, besides holding them.
#[derive(Debug, Default)]
pub(in crate::bounds) struct Holding {
    /// Each resource that it takes, with the first place where it does.
    pub taken: BTreeMap<Resource, StatementId>,
    /// Each pair of which it takes the second while it holds the first.
    pub nested: BTreeMap<(Resource, Resource), StatementId>,
    /// What it may still hold when it ends.
    pub kept: BTreeMap<Resource, StatementId>,
}

/// Fills in [`Step::held`].
pub(super) fn annotate(model: &Model, body: &mut Node) -> Holding {
    let mut pass = Pass { model, holding: Holding::default(), loop_entries: BTreeMap::new() };
    let end = pass.node(body, Some(BTreeSet::new())).into_iter().fold(None, union);
    let kept = end.into_iter().flatten().map(|entry| (entry.resource, entry.statement));
    pass.holding.kept.extend(kept);
    pass.holding
}

struct Pass<'a> {
    model: &'a Model,
    holding: Holding,
    /// The state at the top of each loop so far, which keeps nested loops from starting over.
    loop_entries: BTreeMap<*const Loop, State>,
}

impl Pass<'_> {
    fn node(&mut self, node: &mut Node, state: State) -> Exits {
        let Some(entries) = state else { return Exits::default() };
        let mut exits = Exits::default();
        match node {
            Node::Step(step) => exits[Exit::Next as usize] = Some(self.step(step, entries)),
            Node::Jump(exit) => exits[*exit as usize] = Some(entries),
            Node::Sequence(nodes) => {
                exits[Exit::Next as usize] = Some(entries);
                nodes.iter_mut().for_each(|node| self.follow(node, &mut exits));
            }
            Node::Choice(nodes) => {
                for node in nodes {
                    merge(&mut exits, self.node(node, Some(entries.clone())));
                }
            }
            Node::Cases(cases) => {
                for case in cases {
                    add(&mut exits, Exit::Next, Some(entries.clone()));
                    self.follow(case, &mut exits);
                }
                land(&mut exits, Exit::Break);
            }
            Node::Loop(it) => exits = self.repeat(it, entries),
        }
        exits
    }

    /// Runs a node after what has led to `exits`.
    fn follow(&mut self, node: &mut Node, exits: &mut Exits) {
        let state = exits[Exit::Next as usize].take();
        merge(exits, self.node(node, state));
    }

    fn repeat(&mut self, it: &mut Loop, entries: BTreeSet<Entry>) -> Exits {
        let place = std::ptr::from_ref(it);
        let mut top = union(Some(entries), self.loop_entries.remove(&place).flatten());
        loop {
            let mut exits = Exits::default();
            exits[Exit::Next as usize] = top.clone();
            if let Some(test) = &mut it.test {
                self.follow(test, &mut exits);
                exits[Exit::Break as usize] = exits[Exit::Next as usize].clone();
            }
            self.follow(&mut it.body, &mut exits);
            land(&mut exits, Exit::Continue);
            self.follow(&mut it.step, &mut exits);
            let again = union(top.clone(), exits[Exit::Next as usize].take());
            if again == top {
                self.loop_entries.insert(place, top);
                land(&mut exits, Exit::Break);
                return exits;
            }
            top = again;
        }
    }

    fn step(&mut self, step: &mut Step, mut entries: BTreeSet<Entry>) -> BTreeSet<Entry> {
        let statement = step.statement;
        match step.change {
            Some(Change::Take(resource, key)) => {
                for outer in &entries {
                    self.holding.nested.entry((outer.resource, resource)).or_insert(statement);
                }
                entries = forget(entries, key);
                let is_nested = entries.iter().any(|outer| outer.resource == resource);
                self.take(&mut entries, Entry { resource, key, statement, is_nested });
            }
            Some(Change::Overwrite(variable)) => entries = forget(entries, Some(variable)),
            _ => {}
        }
        step.held = entries.iter().map(|entry| entry.resource).collect();
        if let Some(Change::Give(resource, key)) = step.change {
            self.give(
                &mut entries,
                Entry { resource, key: None, statement, is_nested: false },
                key,
            );
        }
        entries
    }

    fn take(&mut self, entries: &mut BTreeSet<Entry>, entry: Entry) {
        self.holding.taken.entry(entry.resource).or_insert(entry.statement);
        entries.insert(entry);
    }

    fn give(&mut self, entries: &mut BTreeSet<Entry>, leave: Entry, key: Key) {
        let resource = leave.resource;
        // Left out of order, a `GateMutexPri` can restore a borrowed priority for good.
        let is_overtaken = self.inherits(resource)
            && entries.iter().any(|inner| {
                inner.resource != resource
                    && self.inherits(inner.resource)
                    && self.holding.nested.contains_key(&(resource, inner.resource))
            });
        let fits = |entry: &Entry| {
            let has_key = key == Key::Outermost || entry.key.map(Key::In) == Some(key);
            entry.resource == resource && has_key && !is_overtaken
        };
        let closed: Vec<_> = entries.extract_if(.., fits).collect();
        // `Hwi_restore` writes its key to BASEPRI, so a stray key masks, and so does a nested one
        // that comes after the outer one.
        let may_mask = resource == Resource::Scheduler(Scheduler::Hwi) && key != Key::Outermost;
        let is_inside = entries.iter().any(|outer| outer.resource == resource);
        if may_mask && (closed.is_empty() || !is_inside && closed.iter().any(|it| it.is_nested)) {
            self.take(entries, leave);
        }
    }

    fn inherits(&self, resource: Resource) -> bool {
        matches!(resource, Resource::Mutex(Object::Gate(gate))
            if self.model.gates[gate].kind == GateKind::MutexPri)
    }
}

/// Drops the keys that a variable held.
fn forget(entries: BTreeSet<Entry>, variable: Option<VariableId>) -> BTreeSet<Entry> {
    let keyless =
        |entry: Entry| Entry { key: entry.key.filter(|_| entry.key != variable), ..entry };
    entries.into_iter().map(keyless).collect()
}

fn union(one: State, other: State) -> State {
    match (one, other) {
        (Some(one), Some(other)) => Some(&one | &other),
        (one, other) => one.or(other),
    }
}

fn add(exits: &mut Exits, exit: Exit, state: State) {
    exits[exit as usize] = union(exits[exit as usize].take(), state);
}

fn merge(exits: &mut Exits, others: Exits) {
    for (exit, other) in exits.iter_mut().zip(others) {
        *exit = union(exit.take(), other);
    }
}

/// Makes one kind of jump land here.
fn land(exits: &mut Exits, exit: Exit) {
    let jumps = exits[exit as usize].take();
    add(exits, Exit::Next, jumps);
}
