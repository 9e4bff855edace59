//! `stack_overflow`: the stack pointer left its stack.

use std::ops::Range;

use sim_tm4c::{Chip, Machine, StackId};

use super::{Diagnosis, Position};
use crate::elf::Elf;
use crate::engine::firmware::Run;
use crate::engine::firmware::context::{Context, State};
use crate::model::report::{FindingKind, Report};
use crate::model::text::listed;
use crate::model::time::Cycles;

/// How many of the things below a stack are named.
const MAX_NAMED: usize = 6;

/// The first overflow of a stack. Its extent is known only at the end.
#[derive(Clone)]
pub(super) struct Overflow {
    stack: StackId,
    cycle: Cycles,
    /// "Task `filter` in `average`"
    culprit: String,
}

pub(in crate::engine::firmware) fn on_overflow(cx: &mut Context<'_>, stack: StackId, pc: u32) {
    if cx.state.detectors.overflows.iter().any(|overflow| overflow.stack == stack) {
        return;
    }
    let culprit = format!("{}{}", cx.subject(), cx.in_function(pc));
    let overflow = Overflow { stack, cycle: cx.now().cycle, culprit };
    let subject = cx.state.detectors.overflows.len();
    cx.raise(FindingKind::StackOverflow, subject, Position::Instruction(pc), |cx| Diagnosis {
        message: overflow.describe(cx.machine, cx.elf, cx.state),
        fix: "Make the stack larger, or use less of it: make large local arrays static, and avoid \
              recursion and printf."
            .into(),
        ..Diagnosis::default()
    });
    cx.state.detectors.overflows.push(overflow);
}

/// Rewrites each message for the deepest point that its stack has reached.
pub(in crate::engine::firmware) fn describe_extents(run: &Run, report: &mut Report) {
    let findings = report.findings.iter_mut().filter(|it| it.kind == FindingKind::StackOverflow);
    for finding in findings {
        let mut overflows = run.state.detectors.overflows.iter();
        if let Some(overflow) = overflows.find(|overflow| overflow.cycle == finding.cycle) {
            finding.message =
                overflow.describe(&run.machine, &run.program.firmware.elf, &run.state);
        }
    }
}

impl Overflow {
    fn describe(&self, machine: &Machine, elf: &Elf, state: &State) -> String {
        let (range, peak) = (machine.stack_range(self.stack), machine.stack_peak(self.stack));
        let size = range.len() as u32;
        let is_shared = state.threads.system_stack == Some(self.stack);
        let below = range.end.saturating_sub(peak)..range.start;
        format!(
            "{} overflowed {} stack of {size} bytes by {} bytes, into {}.",
            self.culprit,
            if is_shared { "the system" } else { "its" },
            peak.saturating_sub(size),
            listed(&victims(below, machine, elf, state)),
        )
    }
}

/// What lies in the addresses below a stack, the nearest first.
fn victims(below: Range<u32>, machine: &Machine, elf: &Elf, state: &State) -> Vec<String> {
    let overlaps = |other: &Range<u32>| other.start < below.end && below.start < other.end;
    let mut stacks = Vec::new();
    for (thread, details) in state.threads.details.iter() {
        if let Some(range) = details.stack.map(|it| machine.stack_range(it)).filter(overlaps) {
            let name = &state.analysis.model().threads[thread].name;
            stacks.push((range, format!("the stack of `{name}`")));
        }
    }
    let globals = elf.globals().iter().filter(|global| overlaps(&global.addresses()));
    let globals = globals.filter(|global| !stacks.iter().any(|(it, _)| it.start == global.address));
    let globals: Vec<_> = globals.map(|it| (it.addresses(), format!("`{}`", it.name))).collect();
    let mut victims = [stacks, globals].concat();
    victims.sort_by_key(|(range, _)| std::cmp::Reverse(range.start));
    let more = victims.len().saturating_sub(MAX_NAMED);
    let mut names: Vec<_> = victims.into_iter().take(MAX_NAMED).map(|(_, name)| name).collect();
    if more > 0 {
        names.push(format!("{more} more"));
    }
    if below.start < Chip::SRAM_BASE {
        names.push("the addresses below SRAM".into());
    }
    if names.is_empty() {
        let section = elf.section_at(below.end.wrapping_sub(1));
        names
            .push(section.map_or("memory that has no name".into(), |it| format!("section `{it}`")));
    }
    names
}
