//! `lost_message`, `lost_interrupt` and `truncated_message`: something did not arrive whole.

use super::words::counted;
use super::{Diagnosis, Findings, Key};
use crate::analysis::Moment;
use crate::model::ids::{ChannelId, ThreadId, VariableId};
use crate::model::report::FindingKind;
use crate::model::trace::EventKind;
use crate::scenario::ChannelKind;

#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn observe(at: &Moment, kind: EventKind, findings: &mut Findings) {
    match kind {
        EventKind::SendFailed { channel } => lost_message(*at, channel, findings),
        EventKind::Requested { hwi, posted, lost: true } => {
            lost_interrupt(*at, hwi, posted, findings)
        }
        _ => {}
    }
}

pub(crate) fn lost_requests(hwi: ThreadId, findings: &Findings) -> u64 {
    let finding = findings.entries.get(&Key::of_thread(FindingKind::LostInterrupt, hwi));
    finding.map_or(0, |finding| finding.count)
}

#[cold]
fn lost_message(at: Moment, id: ChannelId, findings: &mut Findings) {
    findings.raise(Key::new(FindingKind::LostMessage, at.thread, id), at, |words| {
        let channel = &words.0.channels[id];
        let unit = if let ChannelKind::Pipe { .. } = channel.kind { "byte" } else { "slot" };
        Diagnosis {
            message: format!(
                "{} found no room in {} ({}) and gave up{}.",
                words.subject(at.thread),
                words.channel(id),
                counted(channel.capacity, unit),
                words.within(at.statement),
            ),
            mend: format!(
                "Give it more {unit}s for bursts (`sweep` finds how many), or make its reader faster \
                 or more urgent. Check the result of the call."
            ),
            ..Diagnosis::default()
        }
    });
}

#[cold]
fn lost_interrupt(at: Moment, hwi: ThreadId, posted: bool, findings: &mut Findings) {
    findings.raise(Key::of_thread(FindingKind::LostInterrupt, hwi), at, |words| {
        let running = format!("{}{}", words.thread(at.thread), words.within(at.statement));
        let detail = match (posted, at.thread == hwi) {
            (true, _) => format!("the request came from {running}"),
            (false, true) => "its own handler was still running".into(),
            (false, false) => format!("the CPU was with {running}"),
        };
        let is_tick = words.0.threads[hwi].built_in;
        Diagnosis {
            message: format!(
                "A request for {} came while one was pending, and was lost.{}",
                words.thread(hwi),
                if is_tick { " The tick count is now behind for good." } else { "" },
            ),
            details: vec![detail],
            mend: "A handler must start before its next request. Shorten what runs, masks or disables \
                   it for that long, and move slow work to a Swi or task."
                .into(),
        }
    });
}

pub(crate) fn truncation(at: Moment, id: VariableId, mailbox: ChannelId, findings: &mut Findings) {
    findings.raise(Key::new(FindingKind::TruncatedMessage, at.thread, id), at, |words| {
        let variable = &words.0.variables[id];
        Diagnosis {
            message: format!(
                "{} posted `{}` ({}) to {}, which carries only the first {},{}.",
                words.subject(at.thread),
                variable.name,
                counted(variable.size(), "byte"),
                words.channel(mailbox),
                words.0.channels[mailbox].slot_size,
                words.within(at.statement),
            ),
            mend: format!(
                "Set message_size to {}, post a pointer, or use a pipe for messages of any size.",
                variable.size()
            ),
            ..Diagnosis::default()
        }
    });
}
