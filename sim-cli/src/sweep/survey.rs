//! What the scenarios that are read before a sweep starts have among them.

use std::collections::HashSet;

use sim_core::scenario::Scenario;

#[derive(Default)]
pub struct Survey {
    pub has_deadlines: bool,
    /// Each once, in the order in which they were met.
    pub subjects: Vec<Subject>,
    /// The texts that have a warning which no earlier one has.
    pub warnings: Vec<String>,
    known_subjects: HashSet<Subject>,
    known_headlines: HashSet<String>,
}

/// Something that a report has figures for, by its name.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Subject {
    Thread(String),
    Object(String),
}

impl Survey {
    pub fn add(&mut self, scenario: &Scenario) {
        self.has_deadlines |= scenario.threads.values().any(|thread| thread.deadline.is_some());

        let threads = scenario.threads.values().filter(|thread| !thread.built_in);
        let threads = threads.map(|thread| Subject::Thread(thread.name.clone()));
        let objects = scenario.channels.values().map(|it| Subject::Object(it.name.clone()));
        let subjects = threads.chain(objects);
        self.subjects.extend(subjects.filter(|it| self.known_subjects.insert(it.clone())));

        // The excerpt under a headline changes with any value on the same line of the file.
        let (text, known) = (scenario.warnings().unwrap_or_default(), self.known_headlines.len());
        let headlines = text.lines().filter(|line| line.starts_with("warning"));
        self.known_headlines.extend(headlines.map(str::to_owned));
        if self.known_headlines.len() > known {
            self.warnings.push(text.to_owned());
        }
    }
}
