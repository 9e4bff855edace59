//! Draws a frame, one file per pane. Nothing here changes any state or remembers an earlier frame.

mod axis;
mod bars;
mod board;
mod code;
mod events;
mod findings;
mod help;
mod objects;
mod source;
mod statistics;
mod text;
mod theme;
mod threads;
mod timeline;

use std::ops::RangeInclusive;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::{Color, Style, Stylize};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Clear, Paragraph, Widget, Wrap};
use sim_core::ids::ThreadId;
use sim_core::scenario::Model;
use sim_core::time::Cycles;

pub use help::max_scroll;

use super::app::{App, FileError};
use super::keys::{Action, key_for};
use super::layout::{Areas, MIN_SIZE, Pane, Slot};
use super::replay::Scene;
use super::selection::Selection;
use crate::view::Timebase;

use sim_core::state::State;

/// What the panes draw from.
#[derive(Clone, Copy)]
struct Context<'a> {
    app: &'a App,
    scene: &'a Scene,
    state: &'a State,
    scenario: &'a Model,
    selection: &'a Selection,
}

impl<'a> Context<'a> {
    fn new(app: &'a App) -> Option<Self> {
        let scene = app.scene.as_deref()?;
        let (state, selection) = (&scene.state, &app.view.selection);
        Some(Self { app, scene, state, scenario: &state.model, selection })
    }

    /// A length of time, by the clock at the cursor.
    fn time(self, cycles: Cycles) -> String {
        self.scenario.frequency_at(self.scene.cursor.cycle).format(cycles)
    }

    fn time_at(self, cycle: Cycles) -> String {
        self.scenario.time_at(cycle)
    }

    /// The time from an earlier cycle to the cursor.
    fn time_since(self, cycle: Cycles) -> String {
        self.scenario.time_between(cycle..self.scene.cursor.cycle)
    }

    fn name(self, thread: ThreadId) -> &'a str {
        &self.scenario.threads[thread].name
    }

    fn selected_thread(self) -> Option<ThreadId> {
        self.selection.thread(self.state, &self.app.lanes)
    }

    fn has_focus(self, pane: Pane) -> bool {
        self.app.view.focus == pane
    }

    /// How far the user has scrolled a pane's text.
    fn scroll(self, pane: Pane) -> isize {
        if self.has_focus(pane) { self.selection.scroll } else { 0 }
    }
}

/// Draws the whole screen.
pub fn draw(app: &App, buffer: &mut Buffer) {
    let screen = buffer.area;
    let (min_width, min_height) = MIN_SIZE;
    if screen.width < min_width || screen.height < min_height {
        let message = format!("Make the terminal at least {min_width}×{min_height}, or press q.");
        return Paragraph::new(message).wrap(Wrap { trim: true }).render(screen, buffer);
    }
    let areas = Areas::new(
        screen,
        &app.lanes,
        app.view.focus,
        app.view.enlarged,
        app.document.has_firmware(),
    );
    bars::header(app, areas.header, buffer);
    if let Some(cx) = Context::new(app) {
        areas.slots.iter().for_each(|slot| draw_slot(cx, &areas, slot, buffer));
        bars::sentence(cx, areas.sentence, buffer);
        bars::status(cx, areas.status, buffer);
    }
    bars::footer(app, areas.footer, buffer);
    if let Some(error) = app.view.file_error.as_ref().filter(|error| !error.dismissed) {
        draw_file_error(error, Rect { height: areas.status.y, ..screen }, buffer);
    }
    if let Some(scrolled) = app.view.help {
        help::draw(app, scrolled, screen, buffer);
    }
    if !app.view.colour {
        buffer.set_style(screen, Style::new().fg(Color::Reset).bg(Color::Reset));
    }
}

/// How far the focused pane's text can be scrolled each way.
pub fn scroll_range(app: &App, areas: &Areas) -> RangeInclusive<isize> {
    let slot = areas.slots.iter().find(|slot| slot.shown == app.view.focus);
    match Context::new(app).zip(slot) {
        Some((cx, slot)) if slot.shown == Pane::Source => source::scroll_range(cx, slot.inner()),
        Some((cx, slot)) => findings::scroll_range(cx, slot.inner()),
        None => 0..=0,
    }
}

fn draw_slot(cx: Context, areas: &Areas, slot: &Slot, buffer: &mut Buffer) {
    let area = slot.inner();
    // Each pane gives a caption for its lower border.
    let caption = match slot.shown {
        Pane::Timeline => timeline::draw(cx, areas.label_width, area, buffer),
        Pane::Events => events::draw(cx, area, buffer),
        Pane::Threads => threads::draw(cx, area, buffer),
        Pane::Objects => objects::draw(cx, area, buffer),
        Pane::Board => board::draw(cx, area, buffer),
        Pane::Source => source::draw(cx, area, buffer),
        Pane::Findings => findings::draw(cx, area, buffer),
        Pane::Statistics => statistics::draw(cx, area, buffer),
    };
    let has_focus = cx.has_focus(slot.shown);
    frame(if has_focus { theme::ACCENT } else { theme::FAINT }).render(slot.area, buffer);
    for (tab, place) in slot.titles() {
        let style = match tab == slot.shown {
            true if has_focus => theme::ACCENT.bold().reversed(),
            true => theme::PLAIN.bold(),
            false => theme::FAINT,
        };
        text::overwrite(Span::styled(format!(" {} ", tab.title()), style).into(), place, buffer);
    }
    if slot.shown == Pane::Timeline {
        let scale = timeline::scale(cx);
        let room = area.width.saturating_sub(Pane::Timeline.title().len() as u16 + 3);
        let place = Rect { x: area.right() - room, y: slot.area.y, width: room, height: 1 };
        text::overwrite(text::spaced(scale).right_aligned(), place, buffer);
    }
    let border = Rect { y: slot.area.bottom().saturating_sub(1), height: 1, ..area };
    text::overwrite(text::spaced(caption), border, buffer);
}

fn frame(style: Style) -> Block<'static> {
    Block::bordered().border_type(BorderType::Rounded).border_style(style)
}

/// Shows the error at the bottom of `area`, over the panes.
fn draw_file_error(error: &FileError, area: Rect, buffer: &mut Buffer) {
    let width = area.width.saturating_sub(2);
    let lines = error.text.lines().flat_map(|line| text::wrap(line, "", width, theme::PLAIN));
    let lines: Vec<_> = lines.take(area.height.into()).collect();
    let height = (lines.len() as u16 + 2).min(area.height - 1);
    let area = Rect { y: area.bottom() - height, height, ..area };
    let block = frame(theme::ERROR)
        .title(" The file is wrong, so this is still the last good run ".bold())
        .title_bottom(format!(" Save it again, or {} to hide this ", key_for(Action::Cancel)));
    Clear.render(area, buffer);
    Paragraph::new(lines).block(block).render(area, buffer);
}

/// Says why a pane is empty.
fn draw_empty(why: &str, area: Rect, buffer: &mut Buffer) -> Line<'static> {
    let lines = text::wrap(why, " ", area.width, theme::FAINT);
    text::draw_lines(lines, area, buffer);
    Line::default()
}
