//! `clock_overrun`: the clock functions of one tick were served after the next tick was counted.

use super::{Diagnosis, Key, Reporter};
use crate::analysis::Moment;
use crate::model::ids::ThreadId;
use crate::model::report::FindingKind;
use crate::model::trace::EventKind;

#[derive(Clone, Debug, Default)]
pub(super) struct Detector {
    /// While the Clock Swi is behind, the thread that had the CPU when it fell behind.
    cause: Option<ThreadId>,
}

impl Detector {
    pub fn is_active(&self) -> bool {
        self.cause.is_some()
    }

    #[inline]
    pub fn observe(&mut self, at: Moment, kind: EventKind, reporter: &mut Reporter<'_>) {
        let system = reporter.system;
        match kind {
            EventKind::Ticked { noted: true, .. } if system.is_clock_swi_busy() => {
                self.cause.get_or_insert(system.usage.previous);
            }
            EventKind::TickServed { .. } if system.ticks.unserved() <= 1 => self.cause = None,
            EventKind::BodyEnded if system.threads[at.thread].is_clock => {
                self.report_late(at.thread, at, reporter);
            }
            EventKind::Woken { task, timed_out: true } => self.report_late(task, at, reporter),
            _ => {}
        }
    }

    /// Reports a clock function that is overrunning as the run ends.
    pub fn conclude(&self, end: Moment, reporter: &mut Reporter<'_>) {
        let mut threads = reporter.system.threads.iter();
        if let Some((clock, _)) = threads.find(|(_, it)| it.is_clock && it.is_active) {
            self.report_late(clock, end, reporter);
        }
    }

    /// `late` is a clock whose function has just ended, or a task whose timeout has just fired.
    fn report_late(&self, late: ThreadId, at: Moment, reporter: &mut Reporter<'_>) {
        let Some(cause) = self.cause else { return };
        let system = reporter.system;
        let tick = system.ticks.serving.min(at.cycle);
        // The kernel's own threads only pass the delay on.
        let cause = if system.hints.threads[cause].is_kernel { late } else { cause };
        let key = Key::new(FindingKind::ClockOverrun, cause);
        let at = Moment { statement: at.statement.filter(|_| at.thread == cause), ..at };
        reporter.raise_involving(key, &[late.into()], at, |describe| {
            let what = match system.threads[late].is_clock {
                true => format!("{} had not finished", describe.thread(late)),
                false => format!("the timeout of {} had not fired", describe.thread(late)),
            };
            let message = format!(
                "The tick at {} was not served before the next one: {what} until {} later.",
                describe.time(tick),
                describe.elapsed(tick..at.cycle),
            );
            let name = describe.name(cause);
            let state = &system.threads[cause];
            let fix = match (state.is_clock, state.is_task) {
                (true, _) => format!(
                    "All clock functions and timeouts of a tick run in one Swi, and must end within \
                     the tick. Let `{name}` post a task or a less urgent Swi to do its work."
                ),
                (_, true) => "Keep Swis disabled for less than a tick, or lengthen the tick.".into(),
                _ => format!(
                    "`{name}` holds up the Clock Swi. Shorten it, move its work to a task, or \
                     lengthen the tick."
                ),
            };
            let detail = format!("{} had the CPU at the next tick", describe.thread(cause));
            Diagnosis::new(message, fix).with_details((cause != late).then_some(detail))
        });
    }
}
