//! The lines above and below the panes.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Stylize;
use ratatui::text::{Line, Span};
use sim_core::report::Severity;
use sim_core::time::Cycles;

use super::text::{dotted, draw_lines, overwrite, spaced, wrap};
use super::{Context, theme};
use crate::term::escape::printable;
use crate::tui::app::{App, Operation, Prompt};
use crate::tui::keys::{Action, hints, key_for};
use crate::view::{Timebase, counted, elapsed, target, title};
use sim_core::state::Activity;

const PROGRESS_WIDTH: usize = 20;

/// Draws `left`, and `right` where it leaves room.
fn draw_both(left: Line, right: Line, area: Rect, buffer: &mut Buffer) {
    let right = spaced(right).right_aligned();
    let room = area.width.saturating_sub(right.width() as u16 + 1);
    draw_lines([left], Rect { x: area.x + 1, width: room, ..area }, buffer);
    overwrite(right, area, buffer);
}

/// What is being simulated, and the verdict.
pub fn header(app: &App, area: Rect, buffer: &mut Buffer) {
    let scenario = app.model();
    let setting = format!("  {}", target(scenario)).dim();

    let what_ifs = Some(app.document.what_ifs().len() as u64).filter(|&count| count > 0);
    let what_ifs = what_ifs.map(|count| Span::styled(counted(count, "what-if"), theme::ACCENT));
    let wrong =
        app.view.file_error.as_ref().map(|_| Span::styled("the file is wrong", theme::ERROR));
    let right = dotted(wrong.into_iter().chain(what_ifs).chain(verdict(app)));
    let mut left = Line::from(printable(title(scenario)).bold());
    if left.width() + setting.width() + right.width() + 3 <= area.width.into() {
        left.push_span(setting);
    }
    draw_both(left, right, area, buffer);
}

fn verdict(app: &App) -> Vec<Span<'static>> {
    let Some(report) = &app.report else { return Vec::new() };
    let tally = |(severity, noun): (Severity, &str)| {
        let count = report.findings.iter().filter(|finding| finding.severity == severity).count();
        let glyph = theme::severity(severity);
        (count > 0)
            .then(|| Span::styled(format!("{glyph} {}", counted(count as u64, noun)), glyph.style))
    };
    let kinds =
        [(Severity::Error, "error"), (Severity::Warning, "warning"), (Severity::Note, "note")];
    let mut parts: Vec<_> = kinds.into_iter().filter_map(tally).collect();
    if parts.is_empty() {
        parts.push(Span::styled("✓ no findings", theme::GOOD));
    }
    if app.final_report().is_none() {
        parts.push(format!("first {} of the run", app.model().time_at(report.cycles)).dim());
    }
    parts
}

/// What just happened and why, or at the start what the scenario is about.
pub fn sentence(cx: Context, area: Rect, buffer: &mut Buffer) {
    let now = cx.scene.cursor.cycle;
    let text = match &cx.scene.sentence {
        Some((sentence, at)) if *at == now => sentence.clone(),
        Some((sentence, at)) => {
            format!("{} {} ago: {sentence}", present(cx), cx.time_since(*at))
        }
        None if cx.scenario.description.is_empty() => "The run starts here.".into(),
        None => cx.scenario.description.clone(),
    };
    let lines = wrap(&text, " » ", area.width.saturating_sub(1), theme::PLAIN.bold());
    let is_cut = lines.len() > area.height.into();
    draw_lines(lines, area, buffer);
    if is_cut {
        let is_description = cx.scene.sentence.is_none();
        let rest = if is_description {
            format!("… {} has the rest", key_for(Action::Help))
        } else {
            "…".into()
        };
        let last_row = Rect { y: area.bottom() - 1, height: 1, ..area };
        overwrite(spaced(rest.dim().into()).right_aligned(), last_row, buffer);
    }
}

/// What the CPU is doing between two events.
fn present(cx: Context) -> String {
    let running = cx.state.running;
    let (name, thread) = (cx.name(running), &cx.state.threads[running]);
    match (thread.activity, thread.call) {
        (Activity::Running, _) if running == cx.scenario.idle() => "The CPU is idle.".into(),
        (Activity::Running, _) => format!("{name} is running."),
        (_, Some((api, _))) => format!("{name} is in {}.", api.name()),
        _ => "The kernel is running.".into(),
    }
}

/// Where the cursor is.
pub fn status(cx: Context, area: Rect, buffer: &mut Buffer) {
    let Context { app, scene, scenario, .. } = cx;
    let cycle = scene.cursor.cycle;
    let from_mark = app.view.mark.map(|mark| {
        let distance = elapsed(scenario, cycle.min(mark)..cycle.max(mark));
        let sign = if cycle < mark { '-' } else { '+' };
        Span::styled(format!("{} {sign}{distance}", theme::MARK), theme::ACCENT)
    });
    let tick = scenario.target.tick.map(|_| format!("tick {}", cx.state.tick.0).into());
    let place = [cx.time_at(cycle).bold(), format!("cycle {cycle}").bold()];
    let left = dotted(place.into_iter().chain(from_mark).chain(tick));

    let mut right = if app.player.is_playing() {
        let rate = cx.time(app.player.rate(scene.picture.viewport.scale));
        let (faster, slower) = (key_for(Action::Faster), key_for(Action::Slower));
        Span::styled(format!("► {rate} a second ({slower} {faster})"), theme::GOOD.bold())
    } else if scene.is_at_end {
        "end of the run".dim()
    } else {
        format!("event {}", Cycles(scene.cursor.seen)).dim()
    };
    if left.width() + right.width() + 3 > area.width.into() {
        right = Span::default();
    }
    draw_both(left, right.into(), area, buffer);
}

/// The keys, unless there is something to ask or tell.
pub fn footer(app: &App, area: Rect, buffer: &mut Buffer) {
    let slow_operation = app.operation.as_ref().filter(|operation| operation.is_slow);
    let line = match (&app.view.prompt, slow_operation, &app.view.notice) {
        (Some(prompt), ..) => question(prompt, area.width),
        (_, Some(operation), _) => progress(app, operation),
        (.., Some(notice)) => {
            let first_line = printable(notice.lines().next().unwrap_or_default());
            Span::styled(format!(" {first_line} "), theme::ACCENT.reversed()).into()
        }
        _ => {
            let hint = |(key, word)| {
                [Span::styled(format!(" {key}"), theme::ACCENT.bold()), format!(" {word} ").dim()]
            };
            hints(app.view.focus, area.width.into(), 3).into_iter().flat_map(hint).collect()
        }
    };
    draw_lines([line], area, buffer);
}

fn question(prompt: &Prompt, width: u16) -> Line<'static> {
    let label = Span::styled(format!(" {}: ", prompt.label()), theme::ACCENT.bold());
    let remark = match &prompt.error {
        Some(error) => Span::styled(format!(" {}", printable(error)), theme::ERROR),
        None if prompt.text.is_empty() => format!(" {}", prompt.example()).dim(),
        None => " Enter accepts, Esc cancels".dim(),
    };
    // A long answer is cut at its start.
    let room = usize::from(width).saturating_sub(label.width() + remark.width() + 1).max(8);
    let text = printable(&prompt.text);
    let text: String = text.chars().skip(text.chars().count().saturating_sub(room)).collect();
    let text = if prompt.is_default { text.underlined() } else { text.into() };
    Line::from(vec![label, text, " ".reversed(), remark])
}

fn progress(app: &App, operation: &Operation) -> Line<'static> {
    let model = app.model();
    let goal = operation.goal().unwrap_or(Cycles::NEVER).min(app.run_end());
    let share = operation.reached.min(goal).0 as f64 / goal.0.max(1) as f64;
    let done = (share * PROGRESS_WIDTH as f64) as usize;
    Line::from(vec![
        format!(" {} ", operation.label()).bold(),
        Span::styled("━".repeat(done), theme::ACCENT),
        "─".repeat(PROGRESS_WIDTH - done).dim(),
        format!(" {:>10} of {}", model.time_at(operation.reached), model.time_at(goal)).into(),
        Span::styled(format!("  {}", key_for(Action::Cancel)), theme::ACCENT.bold()),
        " cancels".dim(),
    ])
}
