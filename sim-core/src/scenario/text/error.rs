//! Faults as a compiler shows them: the cause, the line with the place underlined, and the mend.

use std::fmt;

use annotate_snippets::{AnnotationKind, Element, Group, Level, Origin, Renderer, Snippet};

use super::Source;
use super::lines::Lines;
use super::problem::{Problem, Problems, Span};

/// The bytes that all faults together may take, which leaves a caller room within 4 KB.
const ROOM: usize = 3_500;
/// The characters shown on each side of where a fault starts in a long line.
const CONTEXT: usize = 60;
/// The characters shown of a file's name.
const LONGEST_NAME: usize = 240;

const LEGACY_NOTE: &str = "\n\nnote: the file is not UTF-8, so it was read as Windows-1252; \
    if that is wrong, save it as UTF-8";

/// Why a scenario cannot be read. It displays as plain text of less than 4 KB, which gives the
/// file, line, column, cause and likely mend of every fault.
#[derive(Clone, PartialEq, Eq)]
pub struct Error(String);

impl Error {
    /// A fault in something that is not a file.
    pub(in crate::scenario) fn alone(problem: Problem) -> Self {
        let help = problem.help.map(|help| format!("\nhelp: {}", printable(&help)));
        Self(format!("error: {}{}", printable(&problem.cause), help.unwrap_or_default()))
    }

    /// A fault in a file as a whole.
    pub(super) fn about(file: &str, problem: Problem) -> Self {
        Self::new(&Source::new(file, ""), vec![problem])
    }

    pub(in crate::scenario) fn new(source: &Source, problems: Vec<Problem>) -> Self {
        Self(describe(source, problems, &ERROR) + if source.is_legacy { LEGACY_NOTE } else { "" })
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// As `Display`, so that `unwrap` and a `main` that returns it show a message that can be read.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

impl std::error::Error for Error {}

/// How grave a problem is.
struct Severity {
    level: Level<'static>,
    word: &'static str,
}

const ERROR: Severity = Severity { level: Level::ERROR, word: "error" };
const WARNING: Severity = Severity { level: Level::WARNING, word: "warning" };

/// The text for problems that do not stop a file from being read.
pub(in crate::scenario) fn warnings(source: &Source, problems: Vec<Problem>) -> String {
    describe(source, problems, &WARNING)
}

fn describe(source: &Source, mut problems: Vec<Problem>, severity: &Severity) -> String {
    problems.sort_by_key(|problem| problem.span.as_ref().map(|span| span.start));
    let file = printable(last_characters(source.file(), LONGEST_NAME));
    let mut lines = Lines::new(source.text());
    let forms = problems.iter().map(|problem| {
        let excerpt =
            problem.span.clone().map(|span| Excerpt::new(source.text(), span, &mut lines));
        Forms::new(&file, problem, severity, excerpt.as_ref())
    });
    fit(&forms.collect::<Vec<_>>())
}

/// The part of a line around a fault.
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

        // Each side gets the room that the other leaves.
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

/// A fault in full, and in one line for when room is short.
struct Forms {
    full: String,
    brief: String,
}

impl Forms {
    fn new(file: &str, problem: &Problem, severity: &Severity, excerpt: Option<&Excerpt>) -> Self {
        let place = excerpt.map(|at| format!(":{}:{}", at.line, at.column)).unwrap_or_default();
        let full = match excerpt {
            None => render(problem, severity, Origin::path(file)),
            Some(excerpt) => {
                let mark = AnnotationKind::Primary.span(excerpt.underlined.clone());
                let snippet = Snippet::source(&excerpt.text).path(file).line_start(excerpt.line);
                let rendered = render(problem, severity, snippet.annotation(mark));
                // The renderer counts the column in the excerpt, and not in the whole line.
                let mut lines: Vec<_> = rendered.lines().map(str::to_owned).collect();
                if let Some((indent, _)) = lines.get(1).and_then(|line| line.split_once("-->")) {
                    lines[1] = format!("{indent}--> {file}{place}");
                }
                lines.join("\n")
            }
        };
        let brief = format!("{file}{place}: {}: {}\n", severity.word, printable(&problem.cause));
        Self { full: full + "\n\n", brief }
    }
}

fn render<'a>(problem: &Problem, severity: &Severity, place: impl Into<Element<'a>>) -> String {
    let title = severity.level.clone().primary_title(printable(&problem.cause));
    let help = problem.help.as_deref().map(|help| Level::HELP.message(printable(help)));
    // Excerpts are clipped already, so the renderer must not clip them again.
    Renderer::plain()
        .term_width(8 * CONTEXT)
        .render(&[Group::with_title(title).element(place).elements(help)])
}

/// Names as many faults as there is room for, then shows the first of them in full.
fn fit(forms: &[Forms]) -> String {
    let mut used = forms.first().map_or(0, |first| first.full.len());
    let mut fits = |more: usize| {
        let fits = used + more <= ROOM;
        used += if fits { more } else { 0 };
        fits
    };
    let named = 1 + forms.iter().skip(1).take_while(|next| fits(next.brief.len())).count();
    let growth = |next: &Forms| next.full.len().saturating_sub(next.brief.len());
    let full = 1 + forms.iter().take(named).skip(1).take_while(|next| fits(growth(next))).count();

    let shown = forms.iter().take(named).enumerate();
    let mut text: String =
        shown.map(|(index, next)| if index < full { &*next.full } else { &*next.brief }).collect();
    if named < forms.len() {
        let at_least = if forms.len() == Problems::MOST { "at least " } else { "" };
        text += &format!("... and {at_least}{} more", forms.len() - named);
    }
    text.trim_end().to_owned()
}

/// The text with a visible stand-in for whatever could steer a terminal or hide on it.
fn printable(text: &str) -> String {
    let stand_in = |character| match character {
        '\t' => ' ',
        '\0'..' ' => char::from_u32(0x2400 + u32::from(character)).unwrap_or(character),
        '\u{7f}'..='\u{9f}'
        | '\u{200b}'..='\u{200f}'
        | '\u{2028}'..='\u{202e}'
        | '\u{2060}'..='\u{2069}'
        | '\u{feff}' => char::REPLACEMENT_CHARACTER,
        _ => character,
    };
    text.chars().map(stand_in).collect()
}

fn first_characters(text: &str, count: usize) -> &str {
    text.char_indices().nth(count).map_or(text, |(end, _)| &text[..end])
}

fn last_characters(text: &str, count: usize) -> &str {
    text.char_indices().rev().take(count).last().map_or("", |(start, _)| &text[start..])
}
