//! The columns and warnings of a sweep, collected from a few of its settings before it starts.

use std::collections::HashSet;

use sim_core::scenario::Scenario;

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
}

impl Preview {
    pub fn add(&mut self, scenario: &Scenario) {
        self.has_deadlines |= scenario.threads.values().any(|thread| thread.deadline.is_some());

        let threads = scenario.threads.values().filter(|thread| !thread.built_in);
        let threads = threads.map(|thread| Subject::Thread(thread.name.clone()));
        let objects = scenario.channels.values().map(|it| Subject::Object(it.name.clone()));
        let subjects = threads.chain(objects);
        self.subjects.extend(subjects.filter(|it| self.known_subjects.insert(it.clone())));

        // Only headlines are compared: the excerpt under one changes with any value on its line.
        let (text, known) = (scenario.warnings().unwrap_or_default(), self.known_headlines.len());
        let headlines = text.lines().filter(|line| line.starts_with("warning"));
        self.known_headlines.extend(headlines.map(str::to_owned));
        if self.known_headlines.len() > known {
            self.warnings.push(text.to_owned());
        }
    }
}
