//! The report's sections that only firmware has: stacks and functions.

use std::cmp::Reverse;
use std::collections::HashMap;

use sim_core::firmware::FoldedStack;
use sim_core::time::Cycles;

use super::Page;
use super::findings::left_out;
use super::statistics::{absent, number};
use crate::term::style::{BAD, WARNING, paint, short_name};
use crate::term::table::Table;
use crate::view::{is_kernel, source_name};

const MAX_STACKS: usize = 24;
const MAX_FUNCTIONS: usize = 12;
/// A stack that was fuller than this many percent is highlighted.
const NEARLY_FULL: u64 = 90;
/// The columns that the table of functions takes besides the name.
const FUNCTION_COLUMNS: usize = 46;

impl Page<'_> {
    /// Each stack's peak against its size, the fullest first.
    pub(super) fn stacks(&self) -> String {
        let threads = self.report.threads.iter();
        let threads = threads.filter_map(|(name, thread)| Some((name.as_str(), thread.stack?)));
        // `main` runs on the system stack.
        let main = self.report.threads.get("main").and_then(|main| main.stack);
        let system = self.report.system_stack.filter(|&stack| Some(stack) != main);
        let stacks = threads.chain(system.map(|stack| ("(system)", stack)));
        let mut stacks: Vec<_> = stacks
            .map(|(name, stack)| (name, u64::from(stack.stack_peak), u64::from(stack.stack_size)))
            .collect();
        if stacks.is_empty() {
            return String::new();
        }
        let percent = |peak: u64, size: u64| (100 * peak).div_ceil(size.max(1));
        stacks.sort_by_key(|&(_, peak, size)| Reverse(percent(peak, size)));
        let mut table = Table::new(1);
        table.heading(["Stacks", "peak bytes", "size", "used"]);
        for &(name, peak, size) in stacks.iter().take(MAX_STACKS) {
            let used = match percent(peak, size) {
                used @ 101.. => paint(BAD, format_args!("{used}%")),
                used @ NEARLY_FULL.. => paint(WARNING, format_args!("{used}%")),
                used => format!("{used}%"),
            };
            table.row([self.long_label(name), number(peak), number(size), used]);
        }
        table.to_string() + &left_out(stacks.len().saturating_sub(MAX_STACKS), "stack")
    }

    /// The functions with the most cycles of their own, apart from the kernel's idle loop.
    pub(super) fn functions(&self, stacks: &[FoldedStack]) -> String {
        let idle = &self.scenario.threads[self.scenario.idle()].name;
        let mut idle_cycles = HashMap::<_, Cycles>::new();
        for stack in stacks.iter().filter(|stack| stack.thread == *idle) {
            if let Some(function) = stack.functions.last().filter(|name| is_kernel(name)) {
                *idle_cycles.entry(function).or_default() += stack.cycles;
            }
        }
        let mut functions: Vec<_> = self.report.functions.iter().collect();
        if functions.is_empty() {
            return String::new();
        }
        functions.sort_by_key(|(name, function)| {
            Reverse(
                function.own_cycles.0.saturating_sub(idle_cycles.get(name).map_or(0, |it| it.0)),
            )
        });
        let mut table = Table::new(1);
        table.heading(["Functions", "own", "with callees", "calls", "longest call"]);
        for (name, function) in functions.iter().take(MAX_FUNCTIONS) {
            table.row([
                format!("  {}", short_name(source_name(name), self.width - FUNCTION_COLUMNS - 4)),
                self.share(function.own_cycles),
                self.share(function.total_cycles),
                number(function.calls),
                // It is 0 if no call has returned.
                if function.longest_call == Cycles::ZERO {
                    absent()
                } else {
                    self.time(function.longest_call)
                },
            ]);
        }
        table.to_string() + &left_out(functions.len().saturating_sub(MAX_FUNCTIONS), "function")
    }
}
