//! The report's figures, as an expectation names them.

use super::Kind;
use super::parser::{Parsed, Parser, Term};
use crate::scenario::Object;
use crate::scenario::body::{ChannelFigure, Expr, Figure, ThreadFigure};
use crate::scenario::text::problem::{Problem, Span, quoted};
use crate::scenario::text::spelling::suggest;

const OF_THREADS: [(&str, ThreadFigure); 5] = [
    ("cpu_cycles", ThreadFigure::CpuCycles),
    ("activations", ThreadFigure::Activations),
    ("max_latency", ThreadFigure::MaxLatency),
    ("max_response", ThreadFigure::MaxResponse),
    ("deadline_misses", ThreadFigure::DeadlineMisses),
];

const OF_CHANNELS: [(&str, ChannelFigure); 4] = [
    ("sent", ChannelFigure::Sent),
    ("received", ChannelFigure::Received),
    ("failed_posts", ChannelFigure::FailedPosts),
    ("max_depth", ChannelFigure::MaxDepth),
];

impl Parser<'_> {
    /// The figure whose path starts with `first`, which has been taken, if it is one.
    pub fn figure(&mut self, first: &str, span: Span) -> Parsed<Option<Term>> {
        let start = span.start;
        let figure = match (first, self.takes(".")?) {
            ("variables", true) => return self.variable_figure(start).map(Some),
            ("threads", true) => {
                self.object_figure(&[Kind::Hwi, Kind::Swi, Kind::Clock, Kind::Task])?
            }
            ("objects", true) => self.object_figure(&[Kind::Mailbox, Kind::Queue, Kind::Pipe])?,
            (_, true) => return Err(self.no_section(first, span)),
            _ if self.scope.variable(first).is_some() => return Ok(None),
            ("cycles", _) => Figure::Cycles,
            ("cpu_load", _) => Figure::CpuLoad,
            _ => return Ok(None),
        };
        self.term(start, 0, Expr::Figure(figure)).map(Some)
    }

    fn no_section(&self, name: &str, span: Span) -> Problem {
        let help = match self.scope.find(name) {
            Some(super::Name::Object(Object::Thread(_))) => "put `threads.` before it".to_owned(),
            Some(super::Name::Object(Object::Channel(_))) => "put `objects.` before it".to_owned(),
            _ => suggest(name, "sections", ["variables", "threads", "objects"].into_iter()),
        };
        Problem::new(span, format!("the report has no section {}", quoted(name))).help(help)
    }

    fn variable_figure(&mut self, start: usize) -> Parsed {
        let (name, span) = self.name("a variable's name")?;
        let variable = self.scope.variable(name).ok_or_else(|| {
            let help = suggest(name, "variables", self.scope.variable_names());
            Problem::new(span, format!("unknown variable {}", quoted(name))).help(help)
        })?;
        self.variable(start, variable)
    }

    fn object_figure(&mut self, kinds: &[Kind]) -> Parsed<Figure> {
        let (name, span) = self.name("a name")?;
        match self.scope.object(name, span.clone(), kinds)? {
            Object::Thread(id) => Ok(Figure::Thread(id, self.last_step(&OF_THREADS)?)),
            Object::Channel(id) => Ok(Figure::Channel(id, self.last_step(&OF_CHANNELS)?)),
            _ => Err(Problem::new(span, format!("{} has no figures", quoted(name)))),
        }
    }

    fn last_step<T: Copy>(&mut self, figures: &[(&str, T)]) -> Parsed<T> {
        self.expect(".")?;
        let (name, span) = self.name("a figure's name")?;
        let found = figures.iter().find(|(known, _)| *known == name);
        found.map(|&(_, figure)| figure).ok_or_else(|| {
            let help = suggest(name, "figures", figures.iter().map(|&(known, _)| known));
            Problem::new(span, format!("unknown figure {}", quoted(name))).help(help)
        })
    }
}
