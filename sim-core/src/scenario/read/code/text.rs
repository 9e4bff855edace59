//! The strings of a block joined into one text, and the way back to positions in the file.

use crate::model::time::Frequency;
use crate::scenario::language::{Lexer, Part};
use crate::scenario::text::json::{Kind, Node};
use crate::scenario::text::problem::{Problem, Span};

/// Stands for a JSON item in the text. The lexer never looks at it.
const PLACEHOLDER: &str = "@";

pub struct Code<'a> {
    /// The items, with a line break between each two.
    text: String,
    parts: Vec<Part>,
    /// The node of each part.
    nodes: Vec<Node<'a>>,
}

impl<'a> Code<'a> {
    pub fn join(items: impl Iterator<Item = Node<'a>>) -> Self {
        let (mut text, nodes) = (String::new(), items.collect::<Vec<_>>());
        let parts = nodes.iter().map(|node| {
            let (start, is_string) = (text.len(), node.kind() == Kind::String);
            text += &if is_string { node.text() } else { PLACEHOLDER.into() };
            let span = start..text.len();
            text.push('\n');
            Part { span, is_string }
        });
        let parts = parts.collect();
        text.pop();
        Self { text, parts, nodes }
    }

    pub fn lexer(&self, frequency: Frequency) -> Lexer<'_> {
        Lexer::new(&self.text, &self.parts, 0, frequency)
    }

    pub fn node(&self, index: usize) -> Node<'a> {
        self.nodes[index]
    }

    pub fn node_at(&self, offset: usize) -> Node<'a> {
        self.nodes[self.index_at(offset)]
    }

    /// The span of the string that holds an offset.
    pub fn string_around(&self, offset: usize) -> Span {
        self.parts[self.index_at(offset)].span.clone()
    }

    /// Converts a problem's span to offsets in the file. It is cut at the end of its first string.
    pub fn locate(&self, problem: Problem) -> Problem {
        let span = problem.span.clone().unwrap_or_default();
        let string = self.string_around(span.start);
        let within = span.start - string.start..span.end.min(string.end) - string.start;
        self.node_at(span.start).locate(problem.at(within))
    }

    fn index_at(&self, offset: usize) -> usize {
        self.parts.partition_point(|part| part.span.end < offset)
    }
}
