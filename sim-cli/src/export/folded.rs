//! Folded stacks, which flame graph tools read: `thread;caller;callee cycles`, a line each.

use std::io::{self, Write};

use super::{Export, Needs, RunEnd};
use crate::term::escape::printable;
use crate::term::output::Output;

pub struct Folded;

impl Export for Folded {
    fn needs(&self) -> Needs {
        Needs::Nothing
    }

    fn finish(&mut self, out: &mut Output, run_end: RunEnd) -> io::Result<()> {
        let RunEnd { state, hidden, simulation, .. } = run_end;
        for stack in simulation.firmware().iter().flat_map(|run| run.folded_stacks()) {
            if state.model.thread_named(&stack.thread).is_some_and(|id| hidden.contains(id)) {
                continue;
            }
            // The format has no escape for its separator, which Rust's array types contain.
            let names = [&stack.thread].into_iter().chain(&stack.functions);
            let names: Vec<_> = names.map(|name| printable(name).replace(';', ",")).collect();
            writeln!(out, "{} {}", names.join(";"), stack.cycles.0)?;
        }
        Ok(())
    }
}
