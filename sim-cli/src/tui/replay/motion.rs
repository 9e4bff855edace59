//! The cursor, and the ways to move it.

use sim_core::ids::{ThreadId, VariableId};
use sim_core::report::FindingKind;
use sim_core::scenario::Object;
use sim_core::time::Cycles;
use sim_core::trace::{EventKind, Wait};

use super::chunk::{Chunk, Replayed};
use super::window::Window;
use super::{Abandoned, Filter, Job};

/// An index into a run. Many events can share a cycle, and many cycles lie between two events.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cursor {
    /// How many events have happened.
    pub seen: u64,
    pub cycle: Cycles,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    /// Nowhere.
    Stay,
    /// To before the first event.
    Start,
    /// To a cycle, after all its events, or to the end if that comes first.
    To(Cycles),
    /// To the event that reports a finding of this cycle, or if none does, to that cycle.
    ToFinding(Cycles, FindingKind),
    /// To the same place as in an earlier run, or else as near to it as that cycle allows.
    Restore,
    /// To the nearest event that passes the filter, or to the `waypoint` if that comes first. So a
    /// step back undoes a step forward even from a place that steps would not stop at.
    Step { direction: Direction, waypoint: Cursor },
    /// To the nearest start of another source line of the firmware.
    Line(Direction),
    /// To the nearest event of a kind.
    Seek(Direction, Target),
}

/// A kind of event to look for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Switch,
    Tick,
    /// A change in a thread or object.
    Object(Object),
    /// A store that changes a variable.
    Variable(VariableId),
}

type Found = Result<Option<Cursor>, Abandoned>;

impl Motion {
    /// Where the motion leads, if anywhere.
    pub(super) fn follow(
        self,
        from: Cursor,
        filter: &Filter,
        window: &mut Window,
        job: &mut Job,
    ) -> Found {
        Ok(match self {
            Self::Stay => Some(from),
            Self::Start => Some(Cursor::default()),
            Self::To(cycle) => Some(after(cycle, window, job)?),
            Self::ToFinding(cycle, kind) => {
                let reports_it = |replayed: &Replayed| {
                    matches!(replayed.event.kind, EventKind::Found { kind: found, .. } if found == kind)
                        && replayed.event.cycle == cycle
                };
                let found = first_in(&*window.chunk_at(cycle, job)?, reports_it);
                Some(found.map_or_else(|| after(cycle, window, job), Ok)?)
            }
            Self::Line(direction) => {
                let Some(inspector) = &mut window.inspector else { return Ok(None) };
                let cycle = inspector.step_line(from.cycle, direction, job)?;
                Some(after(cycle, window, job)?).filter(|to| to.cycle != from.cycle)
            }
            Self::Restore => {
                let (first, last) =
                    (before(from.cycle, window, job)?, after(from.cycle, window, job)?);
                Some(Cursor { seen: from.seen.clamp(first.seen, last.seen), ..last })
            }
            Self::Step { direction, waypoint } => {
                let found =
                    seek(from, direction, &|replayed| filter.admits(replayed), window, job)?;
                let start = filter.text.is_empty().then(Cursor::default);
                let stops = [found, Some(waypoint), start].into_iter().flatten();
                match direction {
                    Direction::Forward => stops.filter(|&stop| stop > from).min(),
                    Direction::Backward => stops.filter(|&stop| stop < from).max(),
                }
            }
            Self::Seek(direction, target) => {
                let is_scheduling =
                    matches!(target, Target::Switch | Target::Object(Object::Thread(_)));
                let wanted = |it: &Replayed| {
                    target.is_met(it) && !(is_scheduling && filter.hidden.hides(it.state, it.event))
                };
                seek(from, direction, &wanted, window, job)?
            }
        })
    }
}

/// The cursor at `cycle`, before all its events.
fn before(cycle: Cycles, window: &mut Window, job: &mut Job) -> Result<Cursor, Abandoned> {
    let chunk = window.chunk_at(cycle, job)?;
    let earlier = chunk.events.partition_point(|event| event.cycle < cycle);
    Ok(Cursor { seen: chunk.first + earlier as u64, cycle: cycle.min(chunk.end()) })
}

/// The cursor at `cycle`, after all its events.
fn after(cycle: Cycles, window: &mut Window, job: &mut Job) -> Result<Cursor, Abandoned> {
    let next = before(Cycles(cycle.0.saturating_add(1)), window, job)?;
    Ok(Cursor { cycle: cycle.min(next.cycle), ..next })
}

fn seek(
    from: Cursor,
    direction: Direction,
    wanted: &dyn Fn(&Replayed) -> bool,
    window: &mut Window,
    job: &mut Job,
) -> Found {
    let mut number = window.number_at(from);
    if direction == Direction::Forward {
        loop {
            let chunk = window.chunk(number, job)?;
            let found = first_in(&chunk, |replayed| replayed.cursor > from && wanted(replayed));
            if found.is_some() || chunk.ends_run() {
                return Ok(found);
            }
            number += 1;
        }
    }
    let wanted = |replayed: &Replayed| replayed.cursor < from && wanted(replayed);
    while window.holds(number) {
        let found = last_in(&*window.chunk(number, job)?, wanted);
        if found.is_some() || number == 0 {
            return Ok(found);
        }
        number -= 1;
    }
    // The rest has to be simulated again, and one pass forward sees it all.
    (0..=number)
        .try_fold(None, |found, number| Ok(last_in(&*window.chunk(number, job)?, wanted).or(found)))
}

fn first_in(chunk: &Chunk, wanted: impl Fn(&Replayed) -> bool) -> Option<Cursor> {
    let mut found = None;
    chunk.replay(|replayed| found = found.or_else(|| wanted(replayed).then_some(replayed.cursor)));
    found
}

fn last_in(chunk: &Chunk, wanted: impl Fn(&Replayed) -> bool) -> Option<Cursor> {
    let mut found = None;
    chunk.replay(|replayed| found = wanted(replayed).then_some(replayed.cursor).or(found));
    found
}

impl Target {
    fn is_met(self, replayed: &Replayed) -> bool {
        match (self, replayed.event.kind) {
            (Self::Switch, EventKind::Switched { .. }) | (Self::Tick, EventKind::Ticked { .. }) => {
                true
            }
            (Self::Variable(variable), EventKind::Stored(access)) => {
                access.variable == variable && replayed.state.memory.last_store_changed
            }
            (Self::Object(Object::Thread(thread)), _) => changes_thread(replayed, thread),
            (Self::Object(object), _) => changed_object(replayed) == Some(object),
            _ => false,
        }
    }
}

/// Going in and out of the kernel does not count, or every call would.
fn changes_thread(replayed: &Replayed, thread: ThreadId) -> bool {
    match replayed.event.kind {
        EventKind::PriorityChanged { task, .. } => task == thread,
        EventKind::Switched { from } => thread == from || thread == replayed.event.thread,
        _ => thread != replayed.event.thread && replayed.state.changed().contains(&thread),
    }
}

/// The object whose contents, count, holder or waiters an event changes.
fn changed_object(replayed: &Replayed) -> Option<Object> {
    use EventKind::*;
    let owner = |id| replayed.state.model.semaphores[id].inside.unwrap_or(Object::Semaphore(id));
    let awaited = |wait| match wait {
        Wait::Semaphore(semaphore) => Some(owner(semaphore)),
        Wait::Event(event) => Some(Object::Event(event)),
        Wait::Gate(gate) => Some(Object::Gate(gate)),
        _ => None,
    };
    match replayed.event.kind {
        Sent { channel, .. } | Received { channel, .. } | SendFailed { channel } => {
            Some(Object::Channel(channel))
        }
        SemaphorePosted { semaphore, .. }
        | SemaphoreTaken { semaphore, .. }
        | SemaphoreReset { semaphore, .. } => {
            // Those inside a channel or gate only announce a change that has its own event.
            Some(Object::Semaphore(semaphore))
        }
        EventPosted { event, .. } | EventSynced { event, .. } | EventMatched { event, .. } => {
            Some(Object::Event(event))
        }
        GateEntered { gate, .. } | GateLeft { gate, .. } => Some(Object::Gate(gate)),
        Blocked { on, .. } => awaited(on),
        Woken { task, timed_out: true } => awaited(replayed.state.threads[task].waited?.on),
        _ => None,
    }
}
