//! What runs have shown, in a form that adds up the same in any order.

use std::collections::BTreeMap;

use super::gauges::{Gauge, Gauges};
use super::runner::{Runner, Symptom};
use super::{Warning, Worst};
use crate::model::ids::{Table, ThreadId};
use crate::model::report::{Finding, Report};
use crate::scenario::{Model, Scenario};

pub(super) struct Tally {
    scenario: Scenario,
    pub runs: u64,
    /// The runs that were not given up early.
    pub whole_runs: u64,
    pub worst: Table<ThreadId, Worst>,
    /// Each warning, in the words of the first search that met it, with that search's number.
    warnings: BTreeMap<Symptom, (u64, Warning)>,
}

impl Tally {
    pub fn new(scenario: &Scenario) -> Self {
        let worst = scenario.threads.map(|_, _| Worst::default());
        Self {
            scenario: scenario.clone(),
            runs: 0,
            whole_runs: 0,
            worst,
            warnings: BTreeMap::new(),
        }
    }

    /// Adds a search's latest run.
    pub fn count(
        &mut self,
        search: u64,
        runner: &Runner<'_>,
        gauges: &Gauges<'_>,
        has_ended: bool,
    ) {
        self.runs += 1;
        self.whole_runs += u64::from(has_ended);
        for thread in self.worst.ids() {
            let [latency, response] =
                [Gauge::Latency, Gauge::Response].map(|it| gauges.time(it(thread)));
            self.worst[thread].raise_to(Worst { latency, response });
        }
        for &symptom in &runner.symptoms {
            if let Some((_, warning)) = self.warnings.get_mut(&symptom) {
                warning.runs += 1;
            } else if let Some(finding) = finding_of(&self.scenario, &runner.report(), symptom) {
                self.warnings.insert(symptom, (search, Warning { finding, runs: 1 }));
            }
        }
    }

    pub fn add(&mut self, other: Self) {
        self.runs += other.runs;
        self.whole_runs += other.whole_runs;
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

fn finding_of(model: &Model, report: &Report, (kind, thread): Symptom) -> Option<Finding> {
    let thread = thread.map(|thread| &model.threads[thread].name);
    report.findings.iter().find(|it| it.kind == kind && it.thread.as_ref() == thread).cloned()
}
