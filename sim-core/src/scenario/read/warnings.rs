//! Warnings about a file that is valid, but that the chip could not run or the user cannot mean.
//!
//! Each is shown when the file is read, and is also a finding in every run's report.

use std::cell::RefCell;

use super::Reader;
use super::fields::Fields;
use crate::model::allow::Subject;
use crate::model::ids::{ChannelId, SemaphoreId, ThreadId};
use crate::model::report::FindingKind;
use crate::model::time::Cycles;
use crate::scenario::costs::Costs;
use crate::scenario::format::{self, vectors};
use crate::scenario::text::json::Node;
use crate::scenario::text::number;
use crate::scenario::text::problem::{Problem, Problems, Span, grouped, quoted};
use crate::scenario::text::ticks::is_implausible_tick;
use crate::scenario::{Hwi, Object, ThreadKind, Timing, WakeOrder};

/// A run of this many cycles or fewer ends before the kernel has switched tasks twice.
const MAX_IMPLAUSIBLE_DURATION: u64 = 1_000;
/// A period is implausible if entering and leaving the handler takes over a third of it.
const MIN_PERIOD_IN_OVERHEADS: u64 = 3;
/// A clock of this many hertz or fewer was meant in megahertz.
const MAX_IMPLAUSIBLE_HZ: u32 = 1_000;

pub struct Warning {
    pub kind: FindingKind,
    pub problem: Problem,
    pub thread: Option<ThreadId>,
    pub is_allowed: bool,
}

#[derive(Default)]
pub struct Warnings(RefCell<Vec<Warning>>);

impl Warnings {
    /// Allowed warnings have a limit of their own, so that they cannot crowd out the others.
    fn add(
        &self,
        kind: FindingKind,
        thread: Option<ThreadId>,
        is_allowed: bool,
        problem: impl FnOnce() -> Problem,
    ) {
        let mut found = self.0.borrow_mut();
        if found.iter().filter(|it| it.is_allowed == is_allowed).count() < Problems::MAX {
            found.push(Warning { kind, problem: problem(), thread, is_allowed });
        }
    }

    /// The warnings in the order of the file.
    pub fn into_sorted(self) -> Vec<Warning> {
        let mut found = self.0.into_inner();
        found.sort_by_key(|warning| warning.problem.span.as_ref().map(|span| span.start));
        found
    }
}

impl<'a> Reader<'a> {
    fn is_allowed(&self, object: Object, kind: FindingKind) -> bool {
        self.model.allowed.contains(Subject::Object(object), kind)
    }

    /// Warns about a statement of `thread`, which may be a call on `object`.
    pub(super) fn warn_in_body(
        &self,
        kind: FindingKind,
        thread: ThreadId,
        object: Option<Object>,
        problem: impl FnOnce() -> Problem,
    ) {
        let mut subjects = object.into_iter().chain([Object::Thread(thread)]);
        let is_allowed = subjects.any(|subject| self.is_allowed(subject, kind));
        self.warnings.add(kind, Some(thread), is_allowed, problem);
    }

    /// Moves the expression parser's warnings here. `locate` converts their spans to the file's.
    pub(super) fn take_call_warnings(&self, thread: ThreadId, locate: impl Fn(Problem) -> Problem) {
        for (kind, problem, object) in self.collected.call_warnings.take() {
            self.warn_in_body(kind, thread, object, || locate(problem));
        }
    }

    /// Warns about a setting of a thread or object.
    pub(super) fn warn_about(&self, object: Object, problem: Problem) {
        let kind = FindingKind::SuspectSetting;
        let thread = if let Object::Thread(thread) = object { Some(thread) } else { None };
        self.warnings.add(kind, thread, self.is_allowed(object, kind), || problem);
    }

    pub(super) fn check_target(&self, top: &Fields<'a>, fields: &Fields<'a>) {
        let kind = FindingKind::SuspectSetting;
        let is_allowed = fields.allowed().contains(&kind);
        let problems = [
            fields.node("cpu_hz").and_then(|node| self.implausible_clock(node)),
            self.bare_cycles(fields, "tick", |tick| is_implausible_tick(tick, &self.model.target)),
            self.bare_cycles(top, "duration", |duration| duration.0 <= MAX_IMPLAUSIBLE_DURATION),
        ];
        for problem in problems.into_iter().flatten() {
            self.warnings.add(kind, None, is_allowed, || problem);
        }
    }

    fn implausible_clock(&self, node: Node<'_>) -> Option<Problem> {
        let target = &self.model.target;
        let (hertz, top) = (target.frequency.hertz(), target.chip.top_frequency().hertz());
        let (cause, help) = if target.timing == Timing::Ideal {
            return None;
        } else if hertz > top {
            let (chip, top) = (target.chip.name(), top / 1_000_000);
            let cause = format!("the {chip} cannot run at {} Hz", grouped(hertz.into()));
            (cause, format!("its fastest clock is \"{top}MHz\""))
        } else if hertz <= MAX_IMPLAUSIBLE_HZ && number::integer(&node.text()).is_ok() {
            (format!("`cpu_hz` is only {hertz} Hz"), format!("for megahertz, write \"{hertz}MHz\""))
        } else {
            return None;
        };
        Some(Problem::new(node.span(), cause).help(help))
    }

    pub(super) fn check_thread(&self, id: ThreadId, fields: &Fields<'a>) {
        let kind = &self.model.threads[id].kind;
        let (latency, overhead) = self.interrupt_costs(kind);
        let is_too_short = |period: Cycles| period.0 < MIN_PERIOD_IN_OVERHEADS * overhead;
        let mut problems = vec![self.bare_cycles(fields, "deadline", |it| it.0 <= latency)];
        if let ThreadKind::Hwi(hwi) = kind {
            // Reading the trigger's keys again would repeat their errors.
            if self.problems.count() == 0 {
                let trigger = fields.record("trigger", &format::TRIGGER);
                problems.push(self.bare_cycles(&trigger, "period", is_too_short));
            }
            problems.push(self.missing_vector(hwi, fields));
        }
        for problem in problems.into_iter().flatten() {
            self.warn_about(Object::Thread(id), problem);
        }
    }

    pub(super) fn check_semaphore(&self, id: SemaphoreId, fields: &Fields<'a>) {
        let semaphore = &self.model.semaphores[id];
        // TI's configuration tool checks only this one of the two binary modes.
        if let (true, WakeOrder::Fifo, 2..) = (semaphore.binary, semaphore.wake, semaphore.count)
            && let Some(node) = fields.node("count")
        {
            let cause = format!("this binary semaphore starts with a count of {}", semaphore.count);
            let help = "use 0 or 1: a .cfg file refuses more, and `Semaphore_create` keeps it";
            self.warn_about(Object::Semaphore(id), Problem::new(node.span(), cause).help(help));
        }
    }

    /// The minimum cycles from a request to the thread's body, and from a request to the return.
    fn interrupt_costs(&self, kind: &ThreadKind) -> (u64, u64) {
        let costs = Costs::of(&self.model.target);
        let (mut entry, mut exit) = (costs.core.exception_entry, costs.core.exception_return);
        if !matches!(kind, ThreadKind::Hwi(Hwi { dispatched: false, .. })) {
            entry += costs.dispatcher_prolog;
            exit += costs.dispatcher_epilog + costs.epilog_to_thread;
        }
        (entry.into(), (entry + exit).into())
    }

    fn missing_vector(&self, hwi: &Hwi, fields: &Fields<'a>) -> Option<Problem> {
        let (chip, node) = (self.model.target.chip, fields.node("vector")?);
        if vectors::all(chip).any(|(_, vector)| vector == hwi.vector) {
            return None;
        }
        let cause = format!("the {} has no interrupt {}", chip.name(), quoted(&node.text()));
        let help = "use a vector from the chip's data sheet, or a name such as \"TIMER1A\"";
        Some(Problem::new(node.span(), cause).help(help))
    }

    /// The warning for a duration that has no unit, and is implausible as a number of cycles.
    /// Under ideal timing a cycle is an abstract unit, so any number is plausible.
    fn bare_cycles(
        &self,
        fields: &Fields<'a>,
        key: &str,
        is_implausible: impl FnOnce(Cycles) -> bool,
    ) -> Option<Problem> {
        let (node, target) = (fields.node(key)?, &self.model.target);
        let number = u64::try_from(number::integer(&node.text()).ok()?).ok()?;
        if target.timing == Timing::Ideal || number == 0 || !is_implausible(Cycles(number)) {
            return None;
        }
        let time = target.frequency.format(Cycles(number));
        let cause = format!("`{key}` has no unit, so it is {number} cycles, which is only {time}");
        let help = format!(
            "write \"{number}us\" or \"{number}ms\", or \"{number} cycles\" if you mean that"
        );
        Some(Problem::new(node.span(), cause).help(help))
    }

    /// Warns if the variables and messages fit in SRAM only without TI's overhead for each slot.
    pub(super) fn check_sram(&self, channels: &[(ChannelId, Span)]) {
        let overhead = |id: ChannelId| {
            let channel = &self.model.channels[id];
            channel.reserved_bytes() - u64::from(channel.capacity) * u64::from(channel.slot_size)
        };
        let total = self.sram_used + channels.iter().map(|&(id, _)| overhead(id)).sum::<u64>();
        let chip = self.model.target.chip;
        if let Some((id, span)) = channels.iter().max_by_key(|&&(id, _)| overhead(id))
            && total > chip.sram_bytes().into()
        {
            let (channel, sram) = (&self.model.channels[*id], chip.sram_bytes().into());
            let cause = format!(
                "the variables and messages take {} bytes, but the {} has {} bytes of SRAM",
                grouped(total),
                chip.name(),
                grouped(sram)
            );
            let help = format!(
                "use fewer slots: {} takes {} bytes, because TI-RTOS adds 8 to each message and \
                 rounds up to a multiple of 8",
                quoted(&channel.name),
                grouped(channel.reserved_bytes())
            );
            self.warn_about(Object::Channel(*id), Problem::new(span.clone(), cause).help(help));
        }
    }
}
