//! Each thread's state, and what it waits for.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Stylize;
use ratatui::text::{Line, Span};
use sim_core::ids::ThreadId;
use sim_core::scenario::{Object, ThreadKind};
use sim_core::trace::Wait;

use super::text::{column_width, dotted, draw_list, fit, place_in_list};
use super::{Context, theme};
use crate::term::escape::printable;
use crate::tui::layout::Pane;
use crate::view::by_urgency;
use crate::view::{role, wait_name};
use sim_core::state::{Activity, Locks, ThreadState, Waiting};

pub fn draw(cx: Context, area: Rect, buffer: &mut Buffer) -> Line<'static> {
    let mut threads = by_urgency(cx.scenario);
    threads.retain(|&id| !cx.app.view.filter.hidden.contains(id));
    // The kernel's own threads only get a line if that pushes none of the scenario's out.
    if threads.len() > area.height.into() {
        threads.retain(|&id| !cx.scenario.threads[id].built_in);
    }
    let selected = threads.iter().position(|&id| Some(id) == cx.selected_thread());
    let name_width = column_width(threads.iter().map(|&id| cx.name(id)), area.width / 4);
    let has_focus = cx.has_focus(Pane::Threads) && cx.selection.lane.is_some();
    draw_list(&threads, selected.unwrap_or(0), area, buffer, |&id, is_selected| {
        let is_selected = is_selected && selected.is_some();
        let (glyph, state) = state(&cx.state.threads[id]);
        let mut line = Line::from(vec![
            theme::pointer(is_selected),
            Span::styled(fit(cx.name(id), name_width), theme::item(is_selected, has_focus)),
            priority(cx, id),
            glyph,
            state,
            doing(cx, id).into(),
        ]);
        line.extend(time_waiting(cx, id, usize::from(area.width).saturating_sub(line.width())));
        line
    });
    let place = place_in_list(selected.unwrap_or(0), threads.len(), area.height);
    dotted(place.spans.into_iter().chain(locks(cx.state.locks)))
}

/// A thread's state as its glyph in the timeline, and as a word.
fn state(thread: &ThreadState) -> (Span<'static>, Span<'static>) {
    let glyph = theme::activity(thread.activity);
    let (glyph, word, style) = match thread.activity {
        Activity::Blocked if thread.waits_for_object() => (glyph, "blocked", theme::PLAIN),
        Activity::Blocked => (theme::ASLEEP, "asleep", theme::PLAIN),
        activity => (glyph.clone(), activity.name(), glyph.style),
    };
    (glyph, Span::styled(format!(" {word:9} "), style))
}

/// A thread's kind and priority. A task whose priority has changed shows both: `task 1→3`.
fn priority(cx: Context, id: ThreadId) -> Span<'static> {
    let thread = &cx.scenario.threads[id];
    match (&thread.kind, cx.state.threads[id].priority) {
        (ThreadKind::Task(task), Some(now)) if now != task.priority => {
            Span::styled(format!(" {:10} ", format!("{}→{now}", role(thread))), theme::WARNING)
        }
        _ => format!(" {:10} ", role(thread)).dim(),
    }
}

/// How long a thread has been waiting, right-aligned in `room` columns if it fits.
fn time_waiting(cx: Context, id: ThreadId, room: usize) -> Option<Span<'static>> {
    let thread = &cx.state.threads[id];
    let is_kept =
        matches!(thread.activity, Activity::Ready | Activity::Preempted | Activity::Blocked);
    let text = format!(" for {} ", cx.time_since(thread.since));
    let is_shown = is_kept && id != cx.scenario.idle() && text.chars().count() <= room;
    is_shown.then(|| format!("{text:>room$}").dim())
}

fn doing(cx: Context, id: ThreadId) -> String {
    let thread = &cx.state.threads[id];
    let doing = match (thread.waiting, thread.call, thread.statement, thread.due) {
        (Some(waiting), ..) => wait(cx, waiting),
        (_, Some((api, _)), ..) => format!("in {}", api.name()),
        (_, _, Some(id), _) => match cx.scenario.statements[id].text.as_str() {
            "" => printable(&cx.scenario.location_of(id)).into(),
            text => printable(text).into(),
        },
        (.., Some(due)) => format!("fires at tick {}", due.0),
        _ if !thread.enabled => "disabled".into(),
        _ => String::new(),
    };
    if thread.inherited { format!("(inherited) {doing}") } else { doing }
}

fn wait(cx: Context, waiting: Waiting) -> String {
    let until = waiting.until.map(|due| format!(" until tick {}", due.0)).unwrap_or_default();
    let gate = match waiting.on {
        Wait::Sleep => return until.trim_start().into(),
        Wait::Semaphore(id) => cx.scenario.semaphores[id].inside,
        Wait::Gate(gate) => Some(Object::Gate(gate)),
        _ => None,
    };
    if let Some(Object::Gate(gate)) = gate
        && let Some(holder) = cx.state.gates[gate].owner
    {
        return format!("on {}, held by {}", cx.scenario.gates[gate].name, cx.name(holder));
    }
    format!("on {}{until}", wait_name(cx.scenario, waiting.on))
}

fn locks(locks: Locks) -> impl Iterator<Item = Span<'static>> {
    let all = [
        (locks.hwi, "interrupts masked"),
        (locks.swi, "Swis disabled"),
        (locks.task, "task switches disabled"),
    ];
    all.into_iter().filter(|&(held, _)| held).map(|(_, text)| Span::styled(text, theme::WARNING))
}
