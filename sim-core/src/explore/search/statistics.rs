//! Statistics over many runs. Merging them gives the same result in any order.

use std::collections::BTreeMap;

use crate::explore::outcome::{Warning, Worst};
use crate::explore::runner::{Runner, Symptom};
use crate::explore::search_space::Program;
use crate::model::ids::{Table, ThreadId};

pub struct Statistics {
    pub runs: u64,
    /// The runs that did not stop early.
    pub complete_runs: u64,
    pub worst: Table<ThreadId, Worst>,
    /// Each warning as the lowest-numbered search first saw it, with that search's number.
    warnings: BTreeMap<Symptom, (u64, Warning)>,
}

impl Statistics {
    pub fn new(program: &Program) -> Self {
        let worst = program.threads.map(|_, _| Worst::default());
        Self { runs: 0, complete_runs: 0, worst, warnings: BTreeMap::new() }
    }

    /// Adds the runner's latest run, which belongs to the search with this number.
    pub fn count_run(&mut self, search: u64, runner: &Runner<'_>, has_ended: bool) {
        self.runs += 1;
        self.complete_runs += u64::from(has_ended);
        let run = &runner.simulator;
        for thread in self.worst.ids() {
            let Some(in_model) = run.thread_in_model(thread) else { continue };
            let (latency, response) = run.analysis().worst_times(in_model, run.now());
            self.worst[thread].raise_to(Worst { latency, response });
        }
        for &symptom in &runner.symptoms {
            if let Some((_, warning)) = self.warnings.get_mut(&symptom) {
                warning.runs += 1;
            } else if let Some(finding) = runner.finding(symptom) {
                self.warnings.insert(symptom, (search, Warning { finding, runs: 1 }));
            }
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.runs += other.runs;
        self.complete_runs += other.complete_runs;
        for (thread, &worst) in other.worst.iter() {
            self.worst[thread].raise_to(worst);
        }
        for (symptom, mut theirs) in other.warnings {
            if let Some(ours) = self.warnings.remove(&symptom) {
                let runs = ours.1.runs + theirs.1.runs;
                theirs = std::cmp::min_by_key(ours, theirs, |&(search, _)| search);
                theirs.1.runs = runs;
            }
            self.warnings.insert(symptom, theirs);
        }
    }

    pub fn warnings(&self) -> Vec<Warning> {
        self.warnings.values().map(|(_, warning)| warning.clone()).collect()
    }
}

impl Worst {
    fn raise_to(&mut self, other: Self) {
        self.latency = self.latency.max(other.latency);
        self.response = self.response.max(other.response);
    }
}
