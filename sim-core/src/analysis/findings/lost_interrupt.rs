//! `lost_interrupt`: a request came while one was pending.

use super::{Diagnosis, Key, Reporter};
use crate::analysis::Moment;
use crate::model::ids::ThreadId;
use crate::model::report::FindingKind;
use crate::model::threads::ThreadKind;
use crate::model::trace::EventKind;

#[inline]
pub(super) fn observe(at: Moment, kind: EventKind, reporter: &mut Reporter<'_>) {
    // A program that disables one Hwi means to ignore its requests, as when it debounces a button.
    if let EventKind::Requested { hwi, posted, lost: true } = kind
        && !reporter.system.threads[hwi].is_disabled
    {
        raise(at, hwi, posted, reporter);
    }
}

#[cold]
fn raise(at: Moment, hwi: ThreadId, posted: bool, reporter: &mut Reporter<'_>) {
    let system = reporter.system;
    reporter.raise(Key::new(FindingKind::LostInterrupt, hwi), at, |describe| {
        let is_tick = system.hints.threads[hwi].is_kernel;
        let message = format!(
            "A request for {} came while one was pending, and was lost.{}",
            describe.thread(hwi),
            if is_tick { " The tick count is now behind for good." } else { "" },
        );
        let running = format!("{}{}", describe.thread(at.thread), describe.within(at.statement));
        let detail = match (posted, at.thread == hwi) {
            (true, _) => format!("the request came from {running}"),
            (false, true) => "its own handler was still running".into(),
            (false, false) => format!("the CPU was with {running}"),
        };
        let is_maskable = !matches!(
            &system.model.threads[hwi].kind, ThreadKind::Hwi(it) if it.priority.is_zero_latency()
        );
        let masked_at = system.masking.masked_at.filter(|_| is_maskable);
        let is_in_hwi = matches!(system.model.threads[at.thread].kind, ThreadKind::Hwi(_));
        let fix = match masked_at {
            Some(_) => "Unmask interrupts sooner, on every path and with the right key.".into(),
            None if at.thread == hwi => {
                "The handler takes too long for its rate. Move slow work to a Swi or task.".into()
            }
            None if is_in_hwi && !system.hints.threads[at.thread].is_kernel => format!(
                "A handler must start before its next request. Shorten `{}`, or make it less urgent.",
                describe.name(at.thread)
            ),
            None => "A handler must start before its next request. Lower the rate, or make it \
                     zero-latency so that the kernel never holds it back."
                .into(),
        };
        let masking = masked_at.map(|at| describe.step(at, "masked interrupts"));
        Diagnosis::new(message, fix).with_details([detail].into_iter().chain(masking))
    });
}
