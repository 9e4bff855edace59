//! The run's findings, with the selected one in full.

use std::ops::RangeInclusive;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::Stylize;
use ratatui::text::{Line, Span};
use sim_core::report::Finding;

use super::text::{dotted, draw_lines, draw_list, place_in_list, wrap};
use super::{Context, draw_empty, theme};
use crate::tui::cases::findings;
use crate::tui::keys::{Action, key_for};
use crate::tui::layout::Pane;
use crate::tui::replay::Direction;
use crate::view::{call_site, counted};

/// The pane's contents, laid out.
struct Page<'a> {
    findings: Vec<&'a Finding>,
    selected: usize,
    list: Rect,
    diagnosis: Vec<Line<'static>>,
    below: Rect,
}

impl<'a> Page<'a> {
    fn new(cx: Context<'a>, area: Rect) -> Option<Self> {
        let findings = findings(cx.app.report.as_ref()?);
        let selected = cx.selection.finding.min(findings.len().checked_sub(1)?);
        let list_height = findings.len().min((area.height / 3).max(1).into()) as u16;
        let [list, below] =
            Layout::vertical([Constraint::Length(list_height), Constraint::Fill(1)]).areas(area);
        let diagnosis = diagnosis(findings[selected], area.width);
        Some(Self { findings, selected, list, diagnosis, below })
    }

    fn hidden_lines(&self) -> usize {
        self.diagnosis.len().saturating_sub(self.below.height.into())
    }
}

pub fn draw(cx: Context, area: Rect, buffer: &mut Buffer) -> Line<'static> {
    let Some(mut page) = Page::new(cx, area) else {
        let why = match (&cx.app.report, cx.app.final_report()) {
            (None, _) => "Looking for faults…".into(),
            (Some(report), None) => {
                format!("No findings in the first {}.", cx.time_at(report.cycles))
            }
            (_, Some(_)) => "No findings: nothing went wrong in this run.".into(),
        };
        return draw_empty(&why, area, buffer);
    };
    draw_list(&page.findings, page.selected, page.list, buffer, |finding, is_selected| {
        heading(cx, finding, is_selected)
    });
    let hidden = page.hidden_lines();
    let first = (cx.scroll(Pane::Findings).max(0) as usize).min(hidden);
    draw_lines(page.diagnosis.drain(first..), page.below, buffer);

    let more = (first < hidden && cx.has_focus(Pane::Findings)).then(|| {
        let (page, enlarge) = (key_for(Action::Page(Direction::Forward)), key_for(Action::Enlarge));
        let way = if cx.app.view.enlarged { page } else { format!("{page} or {enlarge}") };
        Span::styled(format!("{way} shows the rest"), theme::ACCENT)
    });
    let place = place_in_list(page.selected, page.findings.len(), page.list.height);
    dotted(place.spans.into_iter().chain(more))
}

/// How far the diagnosis can be scrolled.
pub fn scroll_range(cx: Context, area: Rect) -> RangeInclusive<isize> {
    0..=Page::new(cx, area).map_or(0, |page| page.hidden_lines() as isize)
}

fn heading(cx: Context, finding: &Finding, is_selected: bool) -> Line<'static> {
    let style = theme::item(is_selected, cx.has_focus(Pane::Findings));
    let thread = finding.thread.as_ref().map(|name| format!(" in {name}")).unwrap_or_default();
    let repeats = if finding.count > 1 {
        format!(", {}", counted(finding.count, "time"))
    } else {
        String::new()
    };
    Line::from(vec![
        theme::pointer(is_selected),
        theme::severity(finding.severity),
        " ".into(),
        Span::styled(finding.kind.name(), style),
        thread.into(),
        format!(" at {}{repeats}", cx.time_at(finding.cycle)).dim(),
    ])
}

fn diagnosis(finding: &Finding, width: u16) -> Vec<Line<'static>> {
    let paragraph = |text, lead, style| with_code(wrap(text, lead, width, style));
    let mut lines = paragraph(&finding.message, " ", theme::PLAIN);
    lines.extend(finding.details.iter().flat_map(|detail| paragraph(detail, " • ", theme::PLAIN)));
    let source =
        finding.source.as_deref().map(str::trim).filter(|it| !finding.message.contains(it));
    lines.extend(source.iter().flat_map(|source| wrap(source, " | ", width, theme::ACCENT)));
    let frames = finding.backtrace.iter().map(call_site);
    lines.extend(frames.flat_map(|frame| wrap(&frame, " in ", width, theme::FAINT)));
    lines.extend(paragraph(&finding.mend, " Fix: ", theme::GOOD));
    let is_mentioned = |place: &&String| {
        finding.details.iter().chain([&finding.message]).any(|text| text.contains(*place))
    };
    let location = finding.location.iter().filter(|place| !is_mentioned(place));
    lines.extend(location.flat_map(|place| wrap(place, " At ", width, theme::FAINT)));
    lines
}

/// Shows text between backquotes in bold, without the quotes.
fn with_code(paragraph: Vec<Line>) -> Vec<Line<'static>> {
    let mut is_code = false;
    let restyle = |line: Line| {
        let mut styled = Line::default().style(line.style);
        for (index, part) in line.to_string().split('`').enumerate() {
            is_code ^= index > 0;
            styled.push_span(if is_code { part.to_owned().bold() } else { part.to_owned().into() });
        }
        styled
    };
    paragraph.into_iter().map(restyle).collect()
}
