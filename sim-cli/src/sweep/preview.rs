//! The columns and warnings of a sweep, collected from a few of its settings before it starts.

use std::collections::HashSet;

use serde_json::Value;
use sim_core::Report;
use sim_core::report::{FloatValue, VariableValue};
use sim_core::scenario::{Firmware, Scenario};

#[derive(Default)]
pub struct Preview {
    pub has_deadlines: bool,
    /// Without repeats, in order of first appearance.
    pub subjects: Vec<Subject>,
    /// Each setting's warnings about the file, if any of them is new.
    pub warnings: Vec<String>,
    known_subjects: HashSet<Subject>,
    known_headlines: HashSet<String>,
}

/// Something that a report has statistics for, by its name.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Subject {
    Thread(String),
    Object(String),
    /// A number that a firmware scenario names in `watch` or `expect`.
    Variable(String),
}

impl Preview {
    pub fn add(&mut self, scenario: &Scenario) {
        self.has_deadlines |= scenario.threads.values().any(|thread| thread.deadline.is_some())
            || scenario.firmware().is_some_and(Firmware::has_deadlines);

        let threads = scenario.threads.values().filter(|thread| !thread.built_in);
        let threads = threads.map(|thread| Subject::Thread(thread.name.clone()));
        let objects = scenario.channels.values().map(|it| Subject::Object(it.name.clone()));
        self.add_subjects(threads.chain(objects));

        // Only headlines are compared: the excerpt under one changes with any value on its line.
        let (text, known) = (scenario.warnings().unwrap_or_default(), self.known_headlines.len());
        let headlines = text.lines().filter(|line| line.starts_with("warning"));
        self.known_headlines.extend(headlines.map(str::to_owned));
        if self.known_headlines.len() > known {
            self.warnings.push(text.to_owned());
        }
    }

    pub fn add_firmware_run(&mut self, report: &Report) {
        self.add_subjects(report.threads.keys().cloned().map(Subject::Thread));
        self.add_subjects(report.objects.keys().cloned().map(Subject::Object));
        let names = report.variables.keys().chain(report.float_variables.keys());
        let scalars = names.filter(|name| scalar(report, name).is_some());
        self.add_subjects(scalars.cloned().map(Subject::Variable));
    }

    fn add_subjects(&mut self, subjects: impl Iterator<Item = Subject>) {
        self.subjects.extend(subjects.filter(|it| self.known_subjects.insert(it.clone())));
    }
}

/// A variable's final value, unless it is an array.
pub fn scalar(report: &Report, name: &str) -> Option<Value> {
    match (report.variables.get(name), report.float_variables.get(name)) {
        (Some(&VariableValue::Scalar(integer)), _) => Some(integer.into()),
        (_, Some(&FloatValue::Scalar(float))) => Some(float.into()),
        _ => None,
    }
}
