//! Where the cycles went: by function for the report, and by call stack for a flame graph.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BTreeMap;

use indexmap::IndexMap;
use sim_tm4c::{Context, ProfileNode, rom_function_name};

use super::Run;
use crate::model::report::FunctionReport;
use crate::model::time::Cycles;

/// The cycles that a thread spent in one function, reached by one path of calls.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FoldedStack {
    /// The thread's name.
    pub thread: String,
    /// The functions, outermost first. It is empty for cycles outside any known call.
    pub functions: Vec<String>,
    /// The cycles in the innermost function's own instructions.
    pub cycles: Cycles,
}

/// A flame graph keeps this many of a stack's innermost functions.
const MAX_FOLDED_DEPTH: usize = 128;

impl Run {
    /// Each function that was called, the one with the most own cycles first.
    pub(super) fn function_reports(&self) -> IndexMap<String, FunctionReport> {
        let nodes = self.machine.profile();
        let mut totals: Vec<u64> = nodes.iter().map(|node| node.own_cycles).collect();
        for (index, node) in nodes.iter().enumerate().rev() {
            if let Some(parent) = node.parent {
                totals[parent] += totals[index];
            }
        }
        let names: Vec<_> = nodes.iter().map(|node| self.function_name(node.function)).collect();
        let mut functions: IndexMap<String, FunctionReport> = IndexMap::new();
        for (index, node) in nodes.iter().enumerate().filter(|(_, node)| node.parent.is_some()) {
            let function = functions.entry(names[index].to_string()).or_default();
            function.calls += node.calls;
            function.own_cycles += Cycles(node.own_cycles);
            function.longest_call = function.longest_call.max(Cycles(node.longest_call));
            // Overloads and a compiler's clones share a name, and one may call another.
            if path(&nodes, index).skip(1).all(|caller| names[caller] != names[index]) {
                function.total_cycles += Cycles(totals[index]);
            }
        }
        functions.sort_by_cached_key(|name, function| (Reverse(function.own_cycles), name.clone()));
        functions
    }

    /// Every call stack in which cycles were spent, in order of thread and functions.
    pub fn folded_stacks(&self) -> Vec<FoldedStack> {
        let nodes = self.machine.profile();
        let mut stacks: BTreeMap<_, Cycles> = BTreeMap::new();
        for (index, node) in nodes.iter().enumerate().filter(|(_, node)| node.own_cycles > 0) {
            let names = path(&nodes, index).map(|it| self.function_name(nodes[it].function));
            let mut functions: Vec<_> = names.map(Cow::into_owned).collect();
            functions.reverse();
            *stacks.entry((self.context_name(node.context), functions)).or_default() +=
                Cycles(node.own_cycles);
        }
        let stacks = stacks.into_iter();
        stacks
            .map(|((thread, functions), cycles)| FoldedStack { thread, functions, cycles })
            .collect()
    }

    fn function_name(&self, address: u32) -> Cow<'_, str> {
        match (self.program.firmware.elf.function_at(address), rom_function_name(address)) {
            (Some(function), _) => Cow::Borrowed(&function.name),
            (None, Some(name)) => Cow::Borrowed(name),
            (None, None) => format!("{address:#010x}").into(),
        }
    }

    fn context_name(&self, context: Context) -> String {
        let thread = match context {
            Context::Thread(id) => self.state.threads.with_profile_id(id),
            Context::Exception(vector) => self.state.interrupts.get(vector).thread,
        };
        thread.map_or("(kernel)", |thread| &self.model().threads[thread].name).to_owned()
    }
}

/// A node and its callers, innermost first, without the root of its context.
fn path(nodes: &[ProfileNode], index: usize) -> impl Iterator<Item = usize> {
    let with_root = std::iter::successors(Some(index), |&index| nodes[index].parent);
    with_root.filter(|&index| nodes[index].parent.is_some()).take(MAX_FOLDED_DEPTH)
}
