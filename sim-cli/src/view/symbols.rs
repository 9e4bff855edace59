//! The symbols of the text timelines, which are the same in the report and in the TUI.

use sim_core::report::Severity;
use sim_core::state::Activity;

use super::{Cell, Mark};

/// The tallest is less than a whole character, so that neighbouring lanes do not touch.
const BARS: [&str; 7] = ["▁", "▂", "▃", "▄", "▅", "▆", "▇"];

pub const ASLEEP: &str = "·";
pub const RELEASE: &str = "[";
pub const DEADLINE: &str = "]";
pub const RELEASE_AND_DEADLINE: &str = "I";

/// A bar for `part` of `whole`. Even a part of 0 is visible.
pub fn bar(part: u64, whole: u64) -> &'static str {
    let height = (part as f64 / whole as f64 * BARS.len() as f64).round() as usize;
    BARS[height.clamp(1, BARS.len()) - 1]
}

pub fn activity(activity: Activity) -> &'static str {
    match activity {
        Activity::Running => bar(1, 1),
        Activity::Kernel => "▒",
        Activity::Preempted => "═",
        Activity::Ready => "░",
        Activity::Blocked => "─",
        Activity::Dormant | Activity::Inactive | Activity::Ended => " ",
    }
}

pub fn severity(severity: Severity) -> &'static str {
    match severity {
        Severity::Error => "✗",
        Severity::Warning => "▲",
        _ => "○",
    }
}

/// A thread's symbol for a column of `width` cycles, and the activity that decides its colour.
pub fn thread(cell: Cell, width: u64) -> (&'static str, Activity) {
    match cell.activity().unwrap_or(Activity::Dormant) {
        Activity::Kernel if cell.cpu > 0 => (activity(Activity::Kernel), Activity::Kernel),
        Activity::Running | Activity::Kernel => (bar(cell.cpu, width), Activity::Running),
        Activity::Blocked if !cell.has(Mark::Wait) => (ASLEEP, Activity::Blocked),
        other => (activity(other), other),
    }
}

/// The symbol for a column in which a job is released or due.
pub fn job(cell: Cell) -> Option<&'static str> {
    match (cell.has(Mark::Release), cell.has(Mark::Deadline)) {
        (true, true) => Some(RELEASE_AND_DEADLINE),
        (true, false) => Some(RELEASE),
        (false, true) => Some(DEADLINE),
        (false, false) => None,
    }
}
