//! Worst cases, with a histogram of the selected one.

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Margin, Rect};
use ratatui::style::Stylize;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Sparkline, Widget};
use sim_core::report::{Distribution, Ending, Report};
use sim_core::time::Cycles;

use super::text::{column_width, dotted, draw_lines, draw_list, fit, overwrite};
use super::{Context, draw_empty, theme};
use crate::tui::cases::{WorstCase, worst_cases};
use crate::tui::layout::Pane;
use crate::view::{counted, threads_and_kernel};

const WHAT_WIDTH: usize = 8;
const VALUE_WIDTH: usize = 11;
/// The statistics after the name. A narrow table keeps the last.
const HEADINGS: [&str; 4] = ["min", "mean", "99%", "worst"];

pub fn draw(cx: Context, area: Rect, buffer: &mut Buffer) -> Line<'static> {
    let Some(report) = &cx.app.report else { return draw_empty("Measuring…", area, buffer) };
    let cases = worst_cases(report);
    let selected = cx.selection.case(cx.state, &cx.app.lanes, report);
    let Some(case) = cases.get(selected) else {
        draw_empty("No job has started.", area, buffer);
        return load(cx, report);
    };
    let [table, chart] = if area.height >= 12 {
        let rows = (cases.len() + 1).min(usize::from(area.height) / 2) as u16;
        Layout::vertical([Constraint::Length(rows), Constraint::Max(14)]).spacing(1).areas(area)
    } else {
        Layout::horizontal([Constraint::Fill(6), Constraint::Fill(5)]).spacing(2).areas(area)
    };
    draw_table(cx, &cases, selected, table, buffer);
    draw_chart(cx, report, case, chart, buffer);
    load(cx, report)
}

fn draw_table(cx: Context, cases: &[WorstCase], selected: usize, area: Rect, buffer: &mut Buffer) {
    let name_width = column_width(cases.iter().map(|case| case.name), area.width / 4);
    let lead = name_width + WHAT_WIDTH + 2;
    let dropped = HEADINGS
        .len()
        .saturating_sub((usize::from(area.width).saturating_sub(lead) / VALUE_WIDTH).max(1));
    let cell = |text: &str| format!("{text:>VALUE_WIDTH$}");
    let headings: String = HEADINGS[dropped..].iter().map(|heading| cell(heading)).collect();
    let [top, rows] = Layout::vertical([Constraint::Length(1), Constraint::Fill(1)]).areas(area);
    draw_lines([format!("{:lead$}{headings}", "").dim().into()], top, buffer);

    draw_list(cases, selected, rows, buffer, |case, is_selected| {
        let style = theme::item(is_selected, cx.has_focus(Pane::Statistics));
        let usual = case.distribution.map(|it| [it.min, it.mean, it.p99].map(|time| cx.time(time)));
        let usual: String =
            usual.unwrap_or_default()[dropped..].iter().map(|text| cell(text)).collect();
        let is_late = case.deadline.is_some_and(|deadline| case.worst > deadline);
        Line::from(vec![
            theme::pointer(is_selected),
            Span::styled(fit(case.name, name_width), style),
            format!(" {:WHAT_WIDTH$}", case.what).dim(),
            usual.into(),
            Span::styled(
                cell(&cx.time(case.worst)),
                if is_late { theme::ERROR } else { theme::PLAIN.bold() },
            ),
        ])
    });
}

fn draw_chart(cx: Context, report: &Report, case: &WorstCase, area: Rect, buffer: &mut Buffer) {
    let area = area.inner(Margin::new(1, 0));
    let heading = [
        format!("Worst: {}, from {}", counted(case.worst.0, "cycle"), cx.time_at(case.at)).into(),
        dotted(facts(cx, report, case).into_iter().map(Stylize::dim)),
    ];
    use Constraint::{Fill, Length};
    let [top, bars, axis] = Layout::vertical([Length(2), Fill(1), Length(1)]).areas(area);
    draw_lines(heading, top, buffer);
    let Some(distribution) = case.distribution.filter(|_| !bars.is_empty()) else { return };

    if distribution.min == distribution.max {
        let text = format!("It was {} every time.", cx.time(distribution.max));
        return draw_lines([text.into()], bars, buffer);
    }

    // Heights are in eighths of a row and rounded up, so that one late job in a million still shows.
    let (bins, eighths) = (bins(distribution, bars.width), u64::from(bars.height) * 8);
    let tallest = bins.iter().copied().max().unwrap_or(0).max(1);
    let heights = bins.iter().map(|count| (count * eighths).div_ceil(tallest));
    Sparkline::default().data(heights).max(eighths).style(theme::DATA).render(bars, buffer);

    draw_lines(["─".repeat(axis.width.into()).dim().into()], axis, buffer);
    overwrite(format!("{} ", cx.time(distribution.min)).into(), axis, buffer);

    overwrite(Line::from(format!(" {}", cx.time(distribution.max))).right_aligned(), axis, buffer);
}

/// How many times fall in each of `width` equal parts of the range from min to max.
fn bins(distribution: &Distribution, width: u16) -> Vec<u64> {
    let mut bins = vec![0; width.into()];
    let range = u128::from((distribution.max - distribution.min).0);
    for &(time, count) in &distribution.histogram {
        let offset =
            u128::from((time.clamp(distribution.min, distribution.max) - distribution.min).0);
        bins[(offset * u128::from(width - 1) / range) as usize] += count;
    }
    bins
}

/// The other statistics of the thread or channel that a case belongs to.
fn facts(cx: Context, report: &Report, case: &WorstCase) -> Vec<String> {
    if case.distribution.is_none() {
        return vec!["interrupts were masked".into()];
    }
    if let Some(channel) = report.objects.get(case.name) {
        return vec![
            format!("{} sent", Cycles(channel.sent)),
            format!("{} failed", Cycles(channel.failed_posts)),
            format!("peak {}", channel.max_depth),
        ];
    }
    let Some(thread) = report.threads.get(case.name) else { return Vec::new() };
    let deadline = thread.deadline.map(|deadline| match thread.deadline_misses {
        0 => format!("deadline {} met", cx.time(deadline)),
        misses => format!("{misses} past deadline {}", cx.time(deadline)),
    });
    let cpu = format!("CPU {}", percent(thread.load_cycles, report));
    deadline.into_iter().chain([counted(thread.activations, "job"), cpu]).collect()
}

fn load(cx: Context, report: &Report) -> Line<'static> {
    let whole = if report.ending == Ending::Unfinished { "the first" } else { "all" };
    let parts = [
        format!("over {whole} {}", cx.time_at(report.cycles)),
        format!("kernel {}", percent(threads_and_kernel(report).1, report)),
        format!("idle {}", percent(report.idle_cycles, report)),
    ];
    dotted(parts.map(Stylize::dim))
}

fn percent(cycles: Cycles, report: &Report) -> String {
    format!("{:.1}%", 100.0 * cycles.0 as f64 / report.cycles.0.max(1) as f64)
}
