//! Mailboxes, queues and pipes with their contents; semaphores, events and gates.

use std::ops::Range;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Stylize;
use ratatui::text::{Line, Span};
use sim_core::ids::{ChannelId, GateId, SemaphoreId, ThreadId};
use sim_core::scenario::{ChannelKind, GateKind, Object};

use super::text::{column_width, draw_lines, fit, place_in_list};
use super::{Context, draw_empty, theme};
use crate::tui::layout::{Pane, scroll_to};
use crate::tui::selection::objects;
use crate::view::word;
use sim_core::state::{ChannelState, Message};

const INDENT: &str = "   ";
/// The most bytes of a message that are spelled out.
const MAX_BYTES: usize = 16;

type Spans = Vec<Span<'static>>;

pub fn draw(cx: Context, area: Rect, buffer: &mut Buffer) -> Line<'static> {
    let objects = objects(cx.scenario);
    if objects.is_empty() {
        let why = "This scenario has no mailboxes, queues, pipes, semaphores, events or gates.";
        return draw_empty(why, area, buffer);
    }
    let selected = cx.selection.object;
    let fits = |lines: &[Line]| lines.len() <= area.height.into();
    let (mut lines, mut selected_lines) = list(cx, &objects, area, true);
    if !fits(&lines) {
        (lines, selected_lines) = list(cx, &objects, area, false);
    }
    let caption =
        if fits(&lines) { Line::default() } else { place_in_list(selected, objects.len(), 0) };
    let middle = selected_lines.start.midpoint(selected_lines.end);
    let first = scroll_to(middle, lines.len(), area.height).min(selected_lines.start);
    draw_lines(lines.drain(first..), area, buffer);
    caption
}

/// The lines of the objects near the selected one, and which of them are its own. If `detailed`,
/// each message has a line too.
fn list(
    cx: Context,
    objects: &[Object],
    area: Rect,
    detailed: bool,
) -> (Vec<Line<'static>>, Range<usize>) {
    let (selected, height) = (cx.selection.object, usize::from(area.height));
    let names = objects.iter().map(|&object| cx.scenario.name_of(object));
    let name_width = column_width(names, area.width / 3);
    let (mut lines, mut selected_lines) = (Vec::new(), 0..0);
    for (place, &object) in
        objects.iter().enumerate().filter(|(at, _)| at.abs_diff(selected) <= height)
    {
        let is_selected = place == selected && cx.has_focus(Pane::Objects);
        let name = fit(cx.scenario.name_of(object), name_width);
        let name =
            vec![theme::pointer(is_selected), Span::styled(name, theme::item(is_selected, true))];
        let first = lines.len();
        lines.push(Line::from([name, summary(cx, object)].concat()));
        if let Object::Channel(id) = object {
            lines.push(contents(cx, id, area.width));
            lines.extend(inner_semaphores(cx, id, area.width));
            let held = &cx.state.channels[id];
            let messages = held.messages.iter().take(if detailed { height } else { 0 });
            lines.extend(messages.map(|message| origin(cx, held, message)));
        }
        if place == selected {
            selected_lines = first..lines.len();
        }
    }
    (lines, selected_lines)
}

/// Who sent a message, how long ago, and its bytes.
fn origin(cx: Context, held: &ChannelState, message: &Message) -> Line<'static> {
    let (sender, age) = (cx.name(message.sender), cx.time_since(message.sent));
    format!("{INDENT}{age:>10} ago from {sender}: {}", bytes(held, message)).dim().into()
}

/// An object's kind and state, for the line with its name.
fn summary(cx: Context, object: Object) -> Spans {
    let (kind, state) = match object {
        Object::Channel(id) => (cx.scenario.channels[id].kind.name(), vec![fullness(cx, id)]),
        Object::Semaphore(id) => ("semaphore", [vec!["count ".into()], count(cx, id)].concat()),
        Object::Event(id) => {
            let event = &cx.state.events[id];
            let bits = vec![format!("bits {:#010b}", event.bits).into()];
            ("event", [bits, waiters(cx, event.waiter.iter())].concat())
        }
        Object::Gate(id) => (gate_kind(cx.scenario.gates[id].kind), gate(cx, id)),
        _ => ("", Vec::new()),
    };
    [vec![format!(" {kind:9} ").dim()], state].concat()
}

fn gate_kind(kind: GateKind) -> &'static str {
    match kind {
        GateKind::Hwi => "Hwi gate",
        GateKind::Swi => "Swi gate",
        GateKind::Task => "task gate",
        _ => kind.name(),
    }
}

fn gate(cx: Context, id: GateId) -> Spans {
    let gate = &cx.state.gates[id];
    let holder =
        gate.owner.map_or("free".into(), |owner| format!("held by {}", cx.name(owner)).bold());
    let line = match cx.scenario.gates[id].kind {
        GateKind::Mutex(semaphore) => &cx.state.semaphores[semaphore].waiters,
        _ => &gate.waiters,
    };
    [vec![holder], waiters(cx, line.iter())].concat()
}

fn count(cx: Context, id: SemaphoreId) -> Spans {
    let semaphore = &cx.state.semaphores[id];
    [vec![semaphore.count.to_string().bold()], waiters(cx, semaphore.waiters.iter())].concat()
}

/// Who waits, the next to be woken first.
fn waiters<'a>(cx: Context, line: impl Iterator<Item = &'a ThreadId>) -> Spans {
    let names: Vec<_> = line.map(|&id| cx.name(id)).collect();
    match names[..] {
        [] => Vec::new(),
        [name] => vec![format!(", {name} waits").magenta()],
        _ => vec![format!(", {} wait: {}", names.len(), names.join(", ")).magenta()],
    }
}

fn fullness(cx: Context, id: ChannelId) -> Span<'static> {
    let (channel, held) = (&cx.scenario.channels[id], &cx.state.channels[id]);
    let (used, unit) = match channel.kind {
        ChannelKind::Pipe { .. } => (
            held.messages.iter().map(|message| message.bytes + channel.header_bytes()).sum(),
            "bytes",
        ),
        _ => (held.depth(), "slots"),
    };
    let text = format!("{used} of {} {unit} used", channel.capacity);
    if used >= channel.capacity { (text + ": full").red() } else { text.into() }
}

/// A channel's slots, or a pipe's writes, with the next to come out on the left.
fn contents(cx: Context, id: ChannelId, width: u16) -> Line<'static> {
    let (channel, held) = (&cx.scenario.channels[id], &cx.state.channels[id]);
    let is_pipe = matches!(channel.kind, ChannelKind::Pipe { .. });
    let total = if is_pipe { held.messages.len().max(1) } else { channel.capacity as usize };
    let text = |message| if is_pipe { bytes(held, message) } else { first_word(held, message) };
    let texts: Vec<_> = held.messages.iter().take(usize::from(width) / 3).map(text).collect();
    let widest = texts.iter().map(|text| text.chars().count()).max().unwrap_or(0);
    let slot_width = if is_pipe { 0 } else { widest.max(2) };

    let mut line = Line::from(INDENT);
    for slot in 0..total {
        let text = format!("{:>slot_width$}", texts.get(slot).map_or("", String::as_str));
        let rest = format!(" +{}", total - slot);
        let reserved = if slot + 1 < total { rest.len() } else { 0 };
        if slot > 0 && line.width() + text.chars().count() + 2 + reserved > width.into() {
            line.push_span(rest.dim());
            break;
        }
        let frame = if slot < texts.len() { theme::DATA.bold() } else { theme::FAINT };
        line.extend([Span::styled("[", frame), text.bold(), Span::styled("]", frame)]);
    }
    line
}

fn first_word(held: &ChannelState, message: &Message) -> String {
    let bytes = held.payload(message).zip([0, 8, 16, 24]);
    let first = word(bytes.map(|(byte, shift)| u32::from(byte) << shift).sum());
    if message.bytes > 4 { first + "…" } else { first }
}

fn bytes(held: &ChannelState, message: &Message) -> String {
    let bytes = held.payload(message).take(MAX_BYTES).map(|byte| format!("{byte:02x}"));
    let text = bytes.collect::<Vec<_>>().join(" ");
    if message.bytes as usize > MAX_BYTES { text + "…" } else { text }
}

/// The semaphores inside a channel, on one line if they fit and else on a line each.
fn inner_semaphores(cx: Context, id: ChannelId, width: u16) -> Vec<Line<'static>> {
    let inside = cx.scenario.semaphores.iter();
    let inside = inside.filter(|(_, semaphore)| semaphore.inside == Some(Object::Channel(id)));
    let lines = inside.map(|(semaphore, settings)| {
        let part = settings.name.rsplit('.').next().unwrap_or_default();
        Line::from([vec![format!("{INDENT}{part} ").dim()], count(cx, semaphore)].concat())
    });
    let lines: Vec<_> = lines.collect();
    if lines.iter().map(Line::width).sum::<usize>() > width.into() {
        return lines;
    }
    vec![lines.into_iter().flatten().collect()]
}
