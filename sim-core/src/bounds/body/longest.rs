//! The longest path through a region of a body, such as a job or a critical section.
//!
//! This is the timing-schema method (Shaw, 1989), extended to regions that begin and end anywhere:
//! each node is summarised by the paths that cross it, end in it, begin in it or lie inside it.

use std::array;

use super::path::Path;
use super::tree::{EXITS, Exit, Loop, Node, Step};

/// What a step is to a region.
pub(super) enum Part {
    /// A path ends before it.
    Outside,
    /// A path ends before it, and a new one begins after it.
    Boundary,
    /// A path goes on through it.
    Inside(Path),
    /// A path goes on through it, or begins with it.
    Start(Path),
}

/// The longest paths of a region in a whole body.
pub(super) struct Longest {
    /// The one that begins with the body.
    pub first: Path,
    /// Of those that begin at a step.
    pub later: Option<Path>,
    /// Whether the body can end.
    pub can_end: bool,
}

pub(super) fn longest(body: &Node, part: &dyn Fn(&Step) -> Part) -> Longest {
    let Flow { exits, ended, inner } = Flow::of(body, part);
    let end = exits.into_iter().fold(None, either_leaving);
    Longest {
        can_end: end.is_some(),
        first: either(ended, end.as_ref().and_then(|it| it.crossing.clone())).unwrap_or_default(),
        later: either(inner, end.and_then(|it| it.begun)),
    }
}

/// The paths of a region in one node.
#[derive(Clone, Default)]
struct Flow {
    /// By [`Exit`]. `None` where control cannot leave.
    exits: [Option<Leaving>; EXITS],
    /// From the node's entry to an end inside it.
    ended: Option<Path>,
    /// From a beginning inside the node to an end inside it.
    inner: Option<Path>,
}

/// The paths that are still going on at one exit of a node.
#[derive(Clone, Default)]
struct Leaving {
    /// From the node's entry.
    crossing: Option<Path>,
    /// From a beginning inside the node.
    begun: Option<Path>,
}

impl Flow {
    fn of(node: &Node, part: &dyn Fn(&Step) -> Part) -> Self {
        let flows = |nodes: &'_ [Node]| -> Vec<Self> {
            nodes.iter().map(|node| Self::of(node, part)).collect()
        };
        match node {
            Node::Step(step) => Self::of_step(part(step)),
            Node::Sequence(nodes) => {
                nodes.iter().fold(Self::empty(), |flow, node| flow.then(&Self::of(node, part)))
            }
            Node::Choice(nodes) => flows(nodes).into_iter().fold(Self::default(), Self::or),
            Node::Cases(cases) => flows(cases)
                .iter()
                .fold(Self::default(), |flow, case| flow.or(Self::empty()).then(case))
                .joining(Exit::Break),
            Node::Loop(it) => Self::of_loop(it, part),
            Node::Jump(exit) => Self::jump(*exit),
        }
    }

    fn of_step(part: Part) -> Self {
        let nothing = || Some(Path::default());
        let (crossing, begun, ended) = match part {
            Part::Outside => (None, None, nothing()),
            Part::Boundary => (None, nothing(), nothing()),
            Part::Inside(path) => (Some(path), None, None),
            Part::Start(path) => (Some(path.clone()), Some(path), None),
        };
        Self { ended, ..Self::leaving(Exit::Next, Leaving { crossing, begun }) }
    }

    fn of_loop(it: &Loop, part: &dyn Fn(&Step) -> Part) -> Self {
        let test = it.test.as_ref().map(|test| Self::of(test, part));
        let body = Self::of(&it.body, part).joining(Exit::Continue).then(&Self::of(&it.step, part));
        let mut iteration = test.clone().unwrap_or_else(Self::empty).then(&body);
        let count = it.count.unwrap_or_else(|reason| {
            if let Some(next) = &mut iteration.exits[Exit::Next as usize]
                && let Some(crossing) = next.crossing.take()
            {
                next.crossing = Some(crossing.endlessly(reason));
                // A path that never leaves the loop must still be counted.
                iteration.ended = either(iteration.ended.take(), next.crossing.clone());
            }
            // Enough for a path to begin in one iteration, cross another and end in a third.
            3
        });
        let iteration = if it.is_exact { iteration } else { iteration.or(Self::empty()) };
        let mut iterations = iteration.repeated(count);
        match test {
            Some(test) => iterations = iterations.then(&test),
            None => iterations.exits[Exit::Next as usize] = None,
        }
        iterations.joining(Exit::Break)
    }

    fn leaving(exit: Exit, leaving: Leaving) -> Self {
        let mut flow = Self::default();
        flow.exits[exit as usize] = Some(leaving);
        flow
    }

    fn jump(exit: Exit) -> Self {
        Self::leaving(exit, Leaving { crossing: Some(Path::default()), begun: None })
    }

    fn empty() -> Self {
        Self::jump(Exit::Next)
    }

    /// Makes one kind of jump land just after this node.
    fn joining(mut self, exit: Exit) -> Self {
        let jumps = self.exits[exit as usize].take();
        let next = &mut self.exits[Exit::Next as usize];
        *next = either_leaving(next.take(), jumps);
        self
    }

    fn then(mut self, next: &Self) -> Self {
        let Some(Leaving { crossing, begun }) = self.exits[Exit::Next as usize].take() else {
            return self;
        };
        let exits = array::from_fn(|exit| {
            let later = next.exits[exit].as_ref().map(|next| Leaving {
                crossing: both(&crossing, &next.crossing),
                begun: either(both(&begun, &next.crossing), next.begun.clone()),
            });
            either_leaving(self.exits[exit].take(), later)
        });
        let ended = either(self.ended, both(&crossing, &next.ended));
        let inner = either(either(self.inner, next.inner.clone()), both(&begun, &next.ended));
        Self { exits, ended, inner }
    }

    fn or(mut self, mut other: Self) -> Self {
        Self {
            exits: array::from_fn(|it| {
                either_leaving(self.exits[it].take(), other.exits[it].take())
            }),
            ended: either(self.ended, other.ended),
            inner: either(self.inner, other.inner),
        }
    }

    /// By repeated squaring, so that a large count costs no more than a small one.
    fn repeated(&self, count: u64) -> Self {
        if count == 0 {
            return Self::empty();
        }
        let half = self.repeated(count / 2);
        let even = half.clone().then(&half);
        if count.is_multiple_of(2) { even } else { even.then(self) }
    }
}

fn both(first: &Option<Path>, second: &Option<Path>) -> Option<Path> {
    let second = second.as_ref()?;
    Some(first.clone()?.then(second))
}

fn either(one: Option<Path>, other: Option<Path>) -> Option<Path> {
    match (one, other) {
        (Some(one), Some(other)) => Some(one.or(&other)),
        (one, other) => one.or(other),
    }
}

fn either_leaving(one: Option<Leaving>, other: Option<Leaving>) -> Option<Leaving> {
    match (one, other) {
        (Some(one), Some(other)) => Some(Leaving {
            crossing: either(one.crossing, other.crossing),
            begun: either(one.begun, other.begun),
        }),
        (one, other) => one.or(other),
    }
}
