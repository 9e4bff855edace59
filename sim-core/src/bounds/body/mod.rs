//! What one thread's body can do at worst: its jobs, its posts and its critical sections.

mod calls;
mod channels;
mod gates;
mod held;
mod longest;
mod loops;
mod lower;
mod path;
mod ranges;
mod sections;
mod tree;

use std::collections::{BTreeMap, BTreeSet};

use crate::model::ids::{ChannelId, StatementId, ThreadId};
use crate::scenario::costs::Costs;
use crate::scenario::static_analysis::StaticAnalysis;
use crate::scenario::{Scenario, ThreadKind};
use calls::Timeout;
use held::Holding;
use longest::{Longest, Part, longest};
pub(super) use path::{Ending, Path, Signal};
pub(super) use ranges::Ranges;
use sections::{Holder, Section};
use tree::{Node, Step};
pub(super) use tree::{Resource, Scheduler};

/// What every body is read against.
pub(super) struct Context<'a> {
    pub scenario: &'a Scenario,
    pub statics: &'a StaticAnalysis,
    pub ranges: &'a Ranges<'a>,
    pub costs: &'a Costs,
    /// The channels in which a writer may have to wait for a slot.
    pub may_fill: &'a BTreeSet<ChannelId>,
}

/// One thread at its worst.
#[derive(Debug)]
pub(super) struct Profile {
    pub jobs: Jobs,
    /// The same body divided at every sleep, with the shortest sleep in ticks. This limits the
    /// load of a task whose jobs have no rate or no end, such as one that polls.
    pub between_sleeps: Option<(Jobs, u32)>,
    /// By resource. That of a scheduler lasts while it or an earlier one is disabled, and any other
    /// until the thread holds nothing.
    pub sections: BTreeMap<Resource, Section>,
    /// The posts of any one section.
    pub posts_in_section: BTreeMap<Signal, u64>,
    pub holding: Holding,
    pub facts: Facts,
    pub can_end: bool,
    tree: Node,
}

/// A body divided into pieces that are each started by an event.
#[derive(Debug, Default)]
pub(super) struct Jobs {
    /// The longest one, with the kernel's cost of starting and ending it.
    pub each: Path,
    /// The most of it that can come before the job's first statement.
    pub opening: u64,
    /// The most of it that can come after the job's end.
    pub closing: u64,
    /// The least by which it is longer than a job up to its end.
    pub after_end: u64,
    /// All that runs only once: what comes before the first job, and the task's exit.
    pub startup: Path,
}

/// What the calls of a body show.
#[derive(Debug, Default)]
pub(super) struct Facts {
    pub release: Option<ReleaseWait>,
    /// The fewest ticks after which any sleep or timeout can expire.
    pub min_timeout: Option<u32>,
    /// The mutexes for which it may wait.
    pub awaited: BTreeMap<Resource, StatementId>,
    pub reads: BTreeMap<ChannelId, StatementId>,
    /// The mailboxes and queues in which it would wait for a slot.
    pub waiting_writes: BTreeSet<ChannelId>,
    /// In bytes, by pipe.
    pub largest_writes: BTreeMap<ChannelId, i64>,
}

/// The arguments of a task's release call.
#[derive(Clone, Copy, Debug)]
pub(super) struct ReleaseWait {
    pub statement: StatementId,
    pub timeout: Timeout,
    /// The bits that an `Event_pend` waits for, if they are constant.
    pub event_mask: Option<u32>,
    /// The fewest bytes that a `Pipe_read` asks for.
    pub read_size: i64,
    /// The cycles from the end of the wait until a message's slot is free.
    pub receive: u64,
}

impl Profile {
    pub fn of(context: &Context<'_>, thread: ThreadId) -> Self {
        let (mut tree, facts) = lower::lower(context, thread);
        let holding = held::annotate(context.scenario, &mut tree);
        let kind = &context.scenario.threads[thread].kind;
        let (jobs, can_end) = match context.statics.release_calls[thread] {
            Some(_) => divided(context.costs, &tree, |step| step.is_release),
            None => undivided(context.costs, &tree, kind),
        };
        let mut sleeps = Vec::new();
        tree.visit_steps(&mut |step| sleeps.extend(step.sleep));
        let between_sleeps = sleeps
            .into_iter()
            .min()
            .map(|ticks| (divided(context.costs, &tree, |step| step.sleep.is_some()).0, ticks));
        let holder = Holder { thread, kind, tree: &tree, holding: &holding };
        let (sections, posts_in_section) = (holder.sections(), holder.posts_in_section());
        Self { jobs, between_sleeps, sections, posts_in_section, holding, facts, can_end, tree }
    }

    /// The part of its longest job that must lie before any post for which `counts` holds.
    pub fn cycles_before_post(&self, counts: impl Fn(Signal) -> bool) -> u64 {
        let after = longest(&self.tree, &|step| {
            let path = Path { cycles: step.path.cycles, ..Path::default() };
            match step.path.posts.keys().any(|&signal| counts(signal)) {
                _ if step.is_release => Part::Outside,
                true => Part::Start(path),
                false => Part::Inside(path),
            }
        });
        let after = after.later.filter(|path| path.unbounded_work.is_none());
        after.map_or(0, |after| {
            (self.jobs.each.cycles - self.jobs.closing).saturating_sub(after.cycles)
        })
    }
}

/// The jobs of a task that has one from each boundary to the next, and whether the task can end.
fn divided(costs: &Costs, tree: &Node, is_boundary: fn(&Step) -> bool) -> (Jobs, bool) {
    let Longest { first, later, can_end } = longest(tree, &|step| match is_boundary(step) {
        true => Part::Boundary,
        false => Part::Inside(step.path.clone()),
    });
    let mut wait = 0;
    tree.visit_steps(&mut |step| {
        wait = wait.max(if is_boundary(step) { step.path.cycles } else { 0 })
    });
    let opening = wait.min((costs.task_switch + costs.event_sync).into());
    let closing = wait.saturating_sub(costs.task_switch.into());
    // The switch to a task that starts is the switch away from the one before it.
    let exit = if can_end { costs.task_exit.cycles + costs.task_switch } else { 0 };
    let startup = plus(first, closing + u64::from(exit));
    let each = plus(later.unwrap_or_default(), wait);
    (Jobs { each, opening, closing, after_end: wait - opening, startup }, can_end)
}

/// The job of a thread that has one for each run of its body, and whether that can end.
fn undivided(costs: &Costs, tree: &Node, kind: &ThreadKind) -> (Jobs, bool) {
    let Longest { first, can_end, .. } = longest(tree, &|step| Part::Inside(step.path.clone()));
    let core = costs.core;
    let (opening, closing) = match kind {
        ThreadKind::Hwi(hwi) if hwi.dispatched => {
            let to_thread = costs.epilog_to_scheduler + costs.epilog_to_thread;
            let exit = costs.dispatcher_epilog + to_thread.max(core.exception_return);
            (core.exception_entry + costs.dispatcher_prolog, exit)
        }
        ThreadKind::Hwi(_) => (core.exception_entry, core.exception_return),
        ThreadKind::Swi(_) => (costs.swi_dispatch, costs.swi_return.cycles),
        ThreadKind::Clock(_) => (costs.timer_due, 0),
        ThreadKind::Task(_) => (costs.task_switch, costs.task_exit.cycles + costs.task_switch),
    };
    let [opening, closing] = [opening, closing].map(u64::from);
    let each = plus(first, opening + closing);
    (Jobs { each, opening, closing, after_end: closing, startup: Path::default() }, can_end)
}

fn plus(path: Path, kernel_cycles: u64) -> Path {
    Path { cycles: path.cycles.saturating_add(kernel_cycles), ..path }
}
