//! `timeout_misuse`: a timeout has wrapped around, or a pend timed out and its result was ignored.
//!
//! The scenario's reader finds the misuses that show in the text.

use super::{Diagnosis, Key, Reporter};
use crate::analysis::system::WRAPPED_TIMEOUT;
use crate::analysis::{Moment, ResultUse};
use crate::model::allow::Subject;
use crate::model::ids::{Id, ThreadId};
use crate::model::report::FindingKind;
use crate::model::time::Cycles;
use crate::model::trace::{EventKind, Wait};

#[inline]
pub(super) fn observe(at: Moment, kind: EventKind, reporter: &mut Reporter<'_>) {
    match kind {
        EventKind::Blocked { on, until: Some(tick) } => {
            let ticks = reporter.system.ticks.until(tick);
            if ticks >= WRAPPED_TIMEOUT {
                raise_wrapped(at, on, ticks, reporter);
            }
        }
        EventKind::Woken { task, timed_out: true } => check_result(task, at.cycle, reporter),
        _ => {}
    }
}

fn key(at: Moment, wait: Wait, reporter: &Reporter<'_>) -> Key {
    Key {
        subject: reporter.system.object_of(wait).map(Subject::from),
        variant: at.statement.map_or(0, |statement| statement.index() as u32),
        ..Key::new(FindingKind::TimeoutMisuse, at.thread)
    }
}

#[cold]
fn raise_wrapped(at: Moment, wait: Wait, ticks: u32, reporter: &mut Reporter<'_>) {
    reporter.raise(key(at, wait, reporter), at, |describe| {
        let message = format!(
            "{} began a wait of {} ticks{}. That is {} taken as an unsigned number.",
            describe.subject(at.thread),
            Cycles(ticks.into()),
            describe.within(at.statement),
            ticks.cast_signed(),
        );
        let fix = "Compute the remaining ticks as a signed number, and skip the wait unless it is \
                   positive. To wait without limit, pass BIOS_WAIT_FOREVER to a pend.";
        Diagnosis::new(message, fix)
    });
}

/// A release call may time out by design, as a sleep that a post can cut short.
fn check_result(task: ThreadId, now: Cycles, reporter: &mut Reporter<'_>) {
    let (system, state) = (reporter.system, &reporter.system.threads[task]);
    let hints = system.hints.statement(state.statement);
    let Some(wait) = state.wait.filter(|&wait| system.source_of(wait).is_some()) else { return };
    if hints.result != ResultUse::Ignored || hints.is_release {
        return;
    }
    let blocked = state.blocked_at(task);
    let at = Moment { cycle: now, ..blocked };
    reporter.raise(key(at, wait, reporter), at, |describe| {
        let message = format!(
            "{} timed out after {} waiting for {}{}, and went on as if it had succeeded.",
            describe.subject(task),
            describe.elapsed(blocked.cycle..now),
            describe.wait(wait),
            describe.within(at.statement),
        );
        let tick = system.model.target.tick.map(|tick| format!(" of {}", describe.duration(tick)));
        let fix = format!(
            "Check the result of the pend. Its timeout counts ticks{}.",
            tick.unwrap_or_default()
        );
        Diagnosis::new(message, fix)
    });
}
