//! The state after start-up, from which every run is forked.

use crate::engine::firmware::Run;
use crate::model::time::Cycles;
use crate::model::trace::{Event, EventKind, Sink};

pub struct Checkpoint {
    pub run: Run,
    /// The events up to here that matter to the result, which each fork repeats for its observer.
    pub summary: Vec<Event>,
}

impl Checkpoint {
    /// Runs to a cycle at which an identical run was paused.
    pub fn at(cycle: u64, mut run: Run) -> Self {
        let mut summary = Summary::default();
        while run.now().0 < cycle && !run.advance(Cycles(cycle), Some(&mut summary)) {}
        Self { run, summary: summary.0 }
    }
}

/// Keeps the findings, and the latest switch, which says who has the CPU.
#[derive(Default)]
struct Summary(Vec<Event>);

impl Sink for Summary {
    fn event(&mut self, event: &Event) {
        match event.kind {
            EventKind::Found { .. } => self.0.push(*event),
            EventKind::Switched { .. } => {
                self.0.retain(|earlier| !matches!(earlier.kind, EventKind::Switched { .. }));
                self.0.push(*event);
            }
            _ => {}
        }
    }
}
