//! A body reduced to its control flow and to steps with a known worst case.

use super::path::Path;
use crate::bounds::reason::Reason;
use crate::model::ids::{ChannelId, StatementId, ThreadId, VariableId};
use crate::scenario::Object;

#[derive(Debug)]
pub(super) enum Node {
    Step(Box<Step>),
    Sequence(Vec<Node>),
    Choice(Vec<Node>),
    Loop(Box<Loop>),
    /// The cases of a `switch`. Any may be the first, and each falls through to the next.
    Cases(Vec<Node>),
    Jump(Exit),
}

/// How control leaves a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Exit {
    Next,
    Break,
    Continue,
    Return,
}

pub(super) const EXITS: usize = 4;

#[derive(Debug)]
pub(super) struct Loop {
    /// What runs before each iteration and may end the loop. Without it, only a `break` does.
    pub test: Option<Node>,
    pub body: Node,
    /// What runs after the body or a `continue`.
    pub step: Node,
    /// The greatest number of iterations.
    pub count: Result<u64, Reason>,
    /// Whether only a jump can end it after fewer.
    pub is_exact: bool,
}

#[derive(Debug)]
pub(super) struct Step {
    pub statement: StatementId,
    pub path: Path,
    /// Whether it is the wait in the task's release call.
    pub is_release: bool,
    /// For a sleep that cannot be skipped, its least number of ticks.
    pub sleep: Option<u32>,
    pub change: Option<Change>,
    /// What the thread may hold during the step, once [`super::held`] has filled it in.
    pub held: Vec<Resource>,
}

impl Step {
    pub fn new(statement: StatementId, path: Path) -> Self {
        Self { statement, path, is_release: false, sleep: None, change: None, held: Vec::new() }
    }

    /// Whether it only takes time.
    pub fn is_plain(&self) -> bool {
        !self.is_release
            && self.sleep.is_none()
            && self.change.is_none()
            && self.path.posts.is_empty()
    }
}

/// Something that a thread holds for a while, and that can delay other threads meanwhile.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::bounds) enum Resource {
    Scheduler(Scheduler),
    /// A mutex gate, a semaphore that serves as a lock, or the mutex of a queue.
    Mutex(Object),
    /// One Hwi, between `Hwi_disableInterrupt` and `Hwi_enableInterrupt`.
    Interrupt(ThreadId),
    /// A message that is queued, and so has released its reader's job, but is not yet signalled.
    Delivery(ChannelId),
}

/// The three locks of the kernel. Each also holds back all that the later ones do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::bounds) enum Scheduler {
    Hwi,
    Swi,
    Task,
}

impl Resource {
    /// What a message calls it.
    pub fn object(self) -> Option<Object> {
        match self {
            Self::Scheduler(_) => None,
            Self::Mutex(object) => Some(object),
            Self::Interrupt(hwi) => Some(Object::Thread(hwi)),
            Self::Delivery(channel) => Some(Object::Channel(channel)),
        }
    }
}

/// What a step does to what its thread holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Change {
    /// With the variable that keeps the key, if one does.
    Take(Resource, Option<VariableId>),
    Give(Resource, Key),
    /// An assignment that destroys any key in this variable.
    Overwrite(VariableId),
}

/// The argument of a leave or restore.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Key {
    /// It releases the resource however often that was taken.
    Outermost,
    In(VariableId),
    Unknown,
}

impl Node {
    pub fn visit_steps<'a>(&'a self, visit: &mut impl FnMut(&'a Step)) {
        match self {
            Self::Step(step) => visit(step),
            Self::Sequence(nodes) | Self::Choice(nodes) | Self::Cases(nodes) => {
                nodes.iter().for_each(|node| node.visit_steps(visit));
            }
            Self::Loop(it) => {
                it.test.iter().chain([&it.body, &it.step]).for_each(|node| node.visit_steps(visit));
            }
            Self::Jump(_) => {}
        }
    }
}
