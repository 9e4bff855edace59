//! Errors and warnings in a compiler's format: the message, the underlined source, and the fix.

use std::fmt;

pub(in crate::scenario) use annotate_snippets::Level;
use annotate_snippets::renderer::{
    DEFAULT_ERROR_STYLE, DEFAULT_HELP_STYLE, DEFAULT_WARNING_STYLE, Style,
};
use annotate_snippets::{AnnotationKind, Element, Group, Origin, Renderer, Snippet};

use super::lines::Lines;
use super::problem::{Problem, Problems, Span, quoted};
use super::spelling::suggest;
use crate::model::text::visible;

/// Source excerpts are shown for as many diagnostics as fit in this many bytes.
const BUDGET: usize = 3_500;
/// Up to this many diagnostics are all listed, beyond the budget if need be. A file with more is
/// probably not a scenario at all, and gets only those that fit.
const ALWAYS_LISTED: usize = 40;
/// The bound on the whole text, whatever the number of diagnostics.
const MAX_BYTES: usize = 15_000;
/// The characters shown on each side of an error in a long line.
const CONTEXT: usize = 60;
/// The characters shown of a file's name.
const LONGEST_NAME: usize = 240;

/// Why a scenario cannot be read. It displays as plain text, with the file, line, column, cause
/// and likely fix of each error. The alternate form, `{:#}`, adds ANSI colours.
#[derive(Clone, PartialEq, Eq)]
pub struct Error {
    diagnostics: Vec<Diagnostic>,
    note: Option<&'static str>,
}

/// One error or warning. It displays with an excerpt of the file, and as `{:#}` with ANSI colours.
/// Control characters from the file are replaced in all of its text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// What is wrong.
    pub message: String,
    /// The likely fix.
    pub help: Option<String>,
    /// The line in the file, from 1, unless it concerns no particular place.
    pub line: Option<usize>,
    /// The column in that line, in characters from 1.
    pub column: Option<usize>,
    full: Rendered,
    /// The form without the excerpt.
    brief: Rendered,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Rendered {
    plain: String,
    coloured: String,
}

impl Rendered {
    fn with(render: impl Fn(bool) -> String) -> Self {
        Self { plain: render(false), coloured: render(true) }
    }

    fn text(&self, is_coloured: bool) -> &str {
        if is_coloured { &self.coloured } else { &self.plain }
    }
}

impl Error {
    /// Each error, in the order of the file. There is at least one.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    pub(super) fn new(file: &str, text: &str, problems: Vec<Problem>) -> Self {
        Self { diagnostics: diagnostics(file, text, problems, &Level::ERROR), note: None }
    }

    /// An error in text that does not come from a file.
    pub(crate) fn alone(problem: Problem) -> Self {
        Self { diagnostics: vec![Diagnostic::brief(&problem, "", &Level::ERROR)], note: None }
    }

    /// An error in a file as a whole.
    pub(in crate::scenario) fn about(file: &str, problem: Problem) -> Self {
        Self::new(file, "", vec![problem])
    }

    /// The error for a name given by a program: no `noun` has it, among those that are `known`.
    pub(crate) fn unknown_name<'a>(
        noun: &str,
        name: &str,
        known: impl Iterator<Item = &'a String>,
    ) -> Self {
        let mut known: Vec<_> = known.map(String::as_str).collect();
        known.sort_unstable();
        let plural = format!("{noun}{}", if noun.ends_with('x') { "es" } else { "s" });
        let problem = Problem::unplaced(format!("the scenario has no {noun} {}", quoted(name)));
        Self::alone(problem.help(suggest(name, &plural, known.into_iter())))
    }

    pub(super) fn with_note(self, note: &'static str) -> Self {
        Self { note: Some(note), ..self }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&render_all(&self.diagnostics, f.alternate()))?;
        self.note.map_or(Ok(()), |note| write!(f, "\n\nnote: {note}"))
    }
}

/// The same as `Display`, so that `unwrap`, or a `main` that returns it, prints a readable message.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

impl std::error::Error for Error {}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.full.text(f.alternate()))
    }
}

/// Locates and renders problems, in the order of the text.
pub(in crate::scenario) fn diagnostics(
    file: &str,
    text: &str,
    mut problems: Vec<Problem>,
    level: &Level<'static>,
) -> Vec<Diagnostic> {
    problems.sort_by_key(|problem| problem.span.as_ref().map(|span| span.start));
    let file = printable(last_characters(file, LONGEST_NAME));
    let mut lines = Lines::new(text);
    let diagnostic = |problem: &Problem| {
        let excerpt = problem.span.clone().map(|span| Excerpt::new(text, span, &mut lines));
        Diagnostic::new(&file, problem, level, excerpt.as_ref())
    };
    problems.iter().map(diagnostic).collect()
}

/// The part of a line around an error.
struct Excerpt {
    line: usize,
    column: usize,
    text: String,
    underlined: Span,
}

impl Excerpt {
    fn new(text: &str, span: Span, lines: &mut Lines<'_>) -> Self {
        let line = lines.number_at(span.start) as usize;
        let before = &text[lines.start()..span.start];
        let near = first_characters(&text[span.start..], 2 * CONTEXT + 1);
        let rest = near.split(['\n', '\r']).next().unwrap_or_default();

        // If one side is short, the other may be longer.
        let lead = last_characters(before, 2 * CONTEXT - rest.chars().count().min(CONTEXT));
        let shown = first_characters(rest, 2 * CONTEXT - lead.chars().count());
        let (marked, trail) = shown.split_at(span.len().min(shown.len()));
        let cut = |part: &str, whole: &str| if part.len() < whole.len() { "..." } else { "" };

        let mut text = cut(lead, before).to_owned() + &printable(lead);
        let start = text.len();
        text += &printable(marked);
        let underlined = start..text.len();
        text += &(printable(trail) + cut(shown, rest));
        Self { line, column: before.chars().count() + 1, text, underlined }
    }
}

impl Diagnostic {
    /// A diagnostic with no excerpt, whose first line starts with `prefix`.
    fn brief(problem: &Problem, prefix: &str, level: &Level<'static>) -> Self {
        let (message, help) = (printable(&problem.cause), problem.help.as_deref().map(printable));
        let (word, style) = match *level == Level::ERROR {
            true => ("error", DEFAULT_ERROR_STYLE),
            false => ("warning", DEFAULT_WARNING_STYLE),
        };
        let brief = Rendered::with(|is_coloured| {
            let [level, hint] =
                [style, DEFAULT_HELP_STYLE].map(|it| if is_coloured { it } else { Style::new() });
            let help = help.as_ref().map(|help| format!("\n{hint}help{hint:#}: {help}"));
            format!("{prefix}{level}{word}{level:#}: {message}{}", help.unwrap_or_default())
        });
        Self { message, help, line: None, column: None, full: brief.clone(), brief }
    }

    fn new(file: &str, problem: &Problem, level: &Level<'static>, at: Option<&Excerpt>) -> Self {
        let place = at.map(|at| format!(":{}:{}", at.line, at.column)).unwrap_or_default();
        let mut this = Self::brief(problem, &format!("{file}{place}: "), level);
        (this.line, this.column) = at.map(|at| (at.line, at.column)).unzip();
        this.full = Rendered::with(|is_coloured| {
            let Some(excerpt) = at else {
                return this.render(level, Origin::path(file), is_coloured);
            };
            let mark = AnnotationKind::Primary.span(excerpt.underlined.clone());
            let snippet = Snippet::source(&excerpt.text).path(file).line_start(excerpt.line);
            let rendered = this.render(level, snippet.annotation(mark), is_coloured);
            // The renderer gives the column within the excerpt, not within the whole line.
            let mut lines: Vec<_> = rendered.lines().map(str::to_owned).collect();
            if let Some((file_and_line, _)) = lines.get(1).and_then(|line| line.rsplit_once(':')) {
                lines[1] = format!("{file_and_line}:{}", excerpt.column);
            }
            lines.join("\n")
        });
        this
    }

    fn render<'a>(
        &'a self,
        level: &Level<'static>,
        place: impl Into<Element<'a>>,
        is_coloured: bool,
    ) -> String {
        let title = level.clone().primary_title(&self.message);
        let help = self.help.as_deref().map(|help| Level::HELP.message(help));
        let renderer = if is_coloured { Renderer::styled() } else { Renderer::plain() };
        // Excerpts are already clipped, so the renderer must not clip them again.
        renderer
            .term_width(8 * CONTEXT)
            .render(&[Group::with_title(title).element(place).elements(help)])
    }
}

/// Lists the diagnostics with their help. The first ones also get an excerpt, as the budget allows.
pub(in crate::scenario) fn render_all(diagnostics: &[Diagnostic], is_coloured: bool) -> String {
    let Some((first, others)) = diagnostics.split_first() else { return String::new() };
    let mut used = first.full.plain.len();
    let mut fits = |bytes: usize, limit: usize| {
        let fits = used + bytes <= limit;
        used += if fits { bytes } else { 0 };
        fits
    };
    let limit = if diagnostics.len() <= ALWAYS_LISTED { MAX_BYTES } else { BUDGET };
    let listed = others.iter().take_while(|it| fits(it.brief.plain.len() + 2, limit)).count();
    let excerpt_bytes = |it: &Diagnostic| it.full.plain.len().saturating_sub(it.brief.plain.len());
    let in_full = others[..listed].iter().take_while(|it| fits(excerpt_bytes(it), BUDGET)).count();

    let full =
        diagnostics[..=in_full].iter().map(|it| format!("{}\n\n", it.full.text(is_coloured)));
    let brief =
        others[in_full..listed].iter().map(|it| format!("{}\n", it.brief.text(is_coloured)));
    let mut text: String = full.chain(brief).collect();
    if listed < others.len() {
        let at_least = if diagnostics.len() == Problems::MAX { "at least " } else { "" };
        text += &format!("... and {at_least}{} more", others.len() - listed);
    }
    text.trim_end().to_owned()
}

/// Replaces control and invisible characters, so that a file cannot control the terminal.
fn printable(text: &str) -> String {
    let replacement = |character| match character {
        '\t' => ' ',
        '\u{200b}'..='\u{200f}' | '\u{2060}'..='\u{2065}' | '\u{feff}' => {
            char::REPLACEMENT_CHARACTER
        }
        _ => visible(character),
    };
    text.chars().map(replacement).collect()
}

fn first_characters(text: &str, count: usize) -> &str {
    text.char_indices().nth(count).map_or(text, |(end, _)| &text[..end])
}

fn last_characters(text: &str, count: usize) -> &str {
    text.char_indices().rev().take(count).last().map_or("", |(start, _)| &text[start..])
}
