//! Why something has no bound.

use crate::model::ids::{StatementId, ThreadId};
use crate::scenario::{Model, Object};

/// A bound, or why there is none.
pub(super) type Bounded<T> = Result<T, Reason>;

/// What prevents a bound. The `thread` is the one at fault, which need not be the one analysed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Reason {
    pub thread: ThreadId,
    pub statement: Option<StatementId>,
    pub cause: Cause,
    /// Set if a less urgent thread matters only because of this priority inversion.
    pub inversion: Option<Inversion>,
}

/// A wait for a less urgent thread that does not inherit the waiter's priority.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Inversion {
    pub object: Object,
    pub holder: ThreadId,
    pub statement: Option<StatementId>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cause {
    UnboundedLoop,
    UnknownWork,
    UnboundedWait,
    FullChannel(Object),
    BlockingPipeWrite,
    Polling,
    ReleaseCycle,
    UnknownCount(Object),
    PipeReader(Object),
    LinkedEvent(Object),
    VariableEventMask,
    LessUrgentReader(Object),
    WaitInSection(Object),
    NeverReleased(Object),
    NeverRestored,
    LockOrder(Object),
    Inactive,
    StartsDisabled,
    LostTicks,
    /// With the utilisation of the thread and of all that can delay it.
    Overload(f64),
    Diverges,
    NoSteadyReader(Object),
}

impl Reason {
    pub fn new(thread: ThreadId, statement: Option<StatementId>, cause: Cause) -> Self {
        Self { thread, statement, cause, inversion: None }
    }

    /// The line to look at first.
    pub fn line(&self, model: &Model) -> Option<u32> {
        let statement = self.statement.or(self.inversion.and_then(|it| it.statement));
        statement.map(|statement| model.statements[statement].line)
    }

    pub fn sentence(&self, model: &Model) -> String {
        let name = &model.threads[self.thread].name;
        let cause = format!("{name} {}{}", self.cause.predicate(model), at(model, self.statement));
        let Some(Inversion { object, holder, statement }) = self.inversion else { return cause };
        format!(
            "unbounded priority inversion: it depends on {}{}, which the less urgent {} can hold \
             without inheriting a priority, and {cause}",
            model.name_of(object),
            at(model, statement),
            model.threads[holder].name,
        )
    }
}

fn at(model: &Model, statement: Option<StatementId>) -> String {
    statement.map_or_else(String::new, |it| format!(" (line {})", model.statements[it].line))
}

impl Cause {
    /// The rest of a sentence that begins with the thread's name.
    fn predicate(self, model: &Model) -> String {
        let name = |object| model.name_of(object);
        match self {
            Self::UnboundedLoop => "has a loop with no known count".into(),
            Self::UnknownWork => "does an amount of work with no known maximum".into(),
            Self::UnboundedWait => "waits with no timeout, apart from its release call".into(),
            Self::FullChannel(it) => {
                format!("waits with no timeout for a slot in {}, which may be full", name(it))
            }
            Self::BlockingPipeWrite => "waits to write to a pipe, which is not analysed".into(),
            Self::Polling => "may not wait at its release call, so its jobs have no rate".into(),
            Self::ReleaseCycle => {
                "is released by a cycle of posts, so its jobs have no rate".into()
            }
            Self::UnknownCount(it) => {
                format!("is released by {}, which Semaphore_reset can give a count", name(it))
            }
            Self::PipeReader(it) => format!(
                "is released by the pipe {}, which has several writers, or reads smaller than \
                 its writes",
                name(it)
            ),
            Self::LinkedEvent(it) => format!(
                "is released by {}, whose bits follow a semaphore or mailbox, so a message of any \
                 age may set them",
                name(it)
            ),
            Self::VariableEventMask => "waits for event bits that are not constant".into(),
            Self::LessUrgentReader(it) => {
                format!("also reads {}, and can leave a message waiting for any time", name(it))
            }
            Self::WaitInSection(it) => format!("can wait while it holds {}", name(it)),
            Self::NeverReleased(it @ Object::Thread(_)) => {
                format!("may disable {} and not enable it again", name(it))
            }
            Self::NeverReleased(it) => format!("may take {} and not give it back", name(it)),
            Self::NeverRestored => {
                "may not restore the interrupts, Swis or tasks that it disables".into()
            }
            Self::LockOrder(it) => {
                format!("takes {} in an order that can deadlock", name(it))
            }
            Self::Inactive => "can be inactive (priority -1)".into(),
            Self::StartsDisabled => "starts disabled, so a request can wait for any time".into(),
            Self::LostTicks => {
                "waits for a number of ticks, and ticks may be lost while interrupts are held back"
                    .into()
            }
            Self::Overload(utilisation) if utilisation > 1.0 => format!(
                "is overloaded: with the threads that can delay it, it needs {:.1}% of the CPU",
                100.0 * utilisation
            ),
            Self::Overload(utilisation) => format!(
                "may be overloaded: at {:.1}% of the CPU its busy window has no end within reach",
                100.0 * utilisation
            ),
            Self::Diverges => "waits for so long that its jobs may fall ever further behind".into(),
            Self::NoSteadyReader(it) => {
                format!("writes to {}, which is the release call of no endless task", name(it))
            }
        }
    }
}
