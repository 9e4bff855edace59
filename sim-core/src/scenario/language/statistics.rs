//! The report's statistics, as an expectation names them.

use super::parser::{Parsed, Parser, Term};
use super::scope::{Kind, Name};
use crate::scenario::Object;
use crate::scenario::body::{
    ChannelStatistic, EventStatistic, Expr, SemaphoreStatistic, Statistic, ThreadStatistic,
};
use crate::scenario::text::problem::{Problem, Span, quoted};
use crate::scenario::text::spelling::suggest;

const OF_THREADS: [(&str, ThreadStatistic); 5] = [
    ("cpu_cycles", ThreadStatistic::CpuCycles),
    ("activations", ThreadStatistic::Activations),
    ("max_latency", ThreadStatistic::MaxLatency),
    ("max_response", ThreadStatistic::MaxResponse),
    ("deadline_misses", ThreadStatistic::DeadlineMisses),
];

const OF_CHANNELS: [(&str, ChannelStatistic); 4] = [
    ("sent", ChannelStatistic::Sent),
    ("received", ChannelStatistic::Received),
    ("failed_posts", ChannelStatistic::FailedPosts),
    ("max_depth", ChannelStatistic::MaxDepth),
];

const OF_SEMAPHORES: [(&str, SemaphoreStatistic); 4] = [
    ("posts", SemaphoreStatistic::Posts),
    ("merged_posts", SemaphoreStatistic::MergedPosts),
    ("timeouts", SemaphoreStatistic::Timeouts),
    ("max_count", SemaphoreStatistic::MaxCount),
];

const OF_EVENTS: [(&str, EventStatistic); 3] = [
    ("posts", EventStatistic::Posts),
    ("merged_posts", EventStatistic::MergedPosts),
    ("timeouts", EventStatistic::Timeouts),
];

const SECTIONS: [&str; 5] = ["variables", "threads", "objects", "semaphores", "events"];

/// The section of the report that has an object's statistics.
fn section_of(object: Object) -> Option<&'static str> {
    match object {
        Object::Thread(_) => Some("threads"),
        Object::Channel(_) => Some("objects"),
        Object::Semaphore(_) => Some("semaphores"),
        Object::Event(_) => Some("events"),
        Object::Gate(_) => None,
    }
}

impl Parser<'_, '_> {
    /// The statistic whose path starts with the name `first`, which has been consumed, if any.
    pub fn statistic(&mut self, first: &str, span: Span) -> Parsed<Option<Term>> {
        let start = span.start;
        let statistic = match (first, self.lexer.eat(".")) {
            ("variables", true) => return self.variable_statistic(start).map(Some),
            ("threads", true) => {
                self.object_statistic(&[Kind::Hwi, Kind::Swi, Kind::Clock, Kind::Task])?
            }
            ("objects", true) => {
                self.object_statistic(&[Kind::Mailbox, Kind::Queue, Kind::Pipe])?
            }
            ("semaphores", true) => self.object_statistic(&[Kind::Semaphore])?,
            ("events", true) => self.object_statistic(&[Kind::Event])?,
            (_, true) => return Err(self.no_section(first, span)),
            _ if self.scope.variable(first).is_some() => return Ok(None),
            ("cycles", _) => Statistic::Cycles,
            ("cpu_load", _) => Statistic::CpuLoad,
            _ => return Ok(None),
        };
        self.term(start, 0, Expr::Statistic(statistic)).map(Some)
    }

    fn section(&self, name: &str) -> Option<&'static str> {
        let Name::Object(object) = self.scope.find(name)? else { return None };
        section_of(object)
    }

    fn no_section(&self, name: &str, span: Span) -> Problem {
        let help = match self.section(name) {
            Some(section) => format!("put `{section}.` before it"),
            None => suggest(name, "sections", SECTIONS.into_iter()),
        };
        Problem::new(span, format!("the report has no section {}", quoted(name))).help(help)
    }

    fn variable_statistic(&mut self, start: usize) -> Parsed {
        let (name, span) = self.lexer.expect_name("a variable's name")?;
        let variable = self.scope.variable(name).ok_or_else(|| {
            let help = suggest(name, "variables", self.scope.value_names());
            Problem::new(span, format!("unknown variable {}", quoted(name))).help(help)
        })?;
        self.variable(start, variable)
    }

    fn object_statistic(&mut self, kinds: &[Kind]) -> Parsed<Statistic> {
        let (name, span) = self.lexer.expect_name("a name")?;
        let object = self.scope.object(name, span.clone(), kinds);
        match object.map_err(|problem| match self.section(name) {
            Some(section) => problem.help(format!("write `{section}.{name}`")),
            None => problem,
        })? {
            Object::Thread(id) => Ok(Statistic::Thread(id, self.field(&OF_THREADS)?)),
            Object::Channel(id) => Ok(Statistic::Channel(id, self.field(&OF_CHANNELS)?)),
            Object::Semaphore(id) => Ok(Statistic::Semaphore(id, self.field(&OF_SEMAPHORES)?)),
            Object::Event(id) => Ok(Statistic::Event(id, self.field(&OF_EVENTS)?)),
            Object::Gate(_) => {
                Err(Problem::new(span, format!("{} has no statistics", quoted(name))))
            }
        }
    }

    fn field<T: Copy>(&mut self, statistics: &[(&str, T)]) -> Parsed<T> {
        self.lexer.expect(".")?;
        let (name, span) = self.lexer.expect_name("a statistic's name")?;
        let found = statistics.iter().find(|(known, _)| *known == name);
        found.map(|&(_, statistic)| statistic).ok_or_else(|| {
            let help = suggest(name, "statistics", statistics.iter().map(|&(known, _)| known));
            Problem::new(span, format!("unknown statistic {}", quoted(name))).help(help)
        })
    }
}
