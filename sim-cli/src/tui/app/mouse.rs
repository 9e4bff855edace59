//! What the mouse does.

use crossterm::event::{MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::Position;

use super::App;
use crate::tui::keys::Action;
use crate::tui::lanes::Row;
use crate::tui::layout::{AXIS_ROWS, Areas, Pane, Slot};
use crate::tui::replay::{Direction, Motion};

impl App {
    pub(super) fn point(&mut self, mouse: MouseEvent) {
        let areas = self.areas();
        let place = Position::new(mouse.column, mouse.row);
        let Some(slot) = areas.slot_at(place) else { return };
        match mouse.kind {
            MouseEventKind::ScrollUp => self.scroll(slot.shown, Direction::Backward),
            MouseEventKind::ScrollDown => self.scroll(slot.shown, Direction::Forward),
            MouseEventKind::Down(MouseButton::Left) if self.view.help.take().is_none() => {
                self.view.notice = None;
                let tab = slot.titles().find(|(_, title)| title.contains(place));
                self.focus(tab.map_or(slot.shown, |(tab, _)| tab));
                self.click_timeline(&areas, slot, place);
            }
            _ => {}
        }
    }

    fn scroll(&mut self, pane: Pane, direction: Direction) {
        match (pane, direction) {
            _ if self.view.help.is_some() => self.act(Action::Select(direction)),
            (Pane::Timeline, Direction::Backward) => self.zoom(Action::ZoomIn),
            (Pane::Timeline, Direction::Forward) => self.zoom(Action::ZoomOut),
            (Pane::Events, _) => self.step(direction),
            (_, Direction::Backward) => self.select(pane, -1),
            (_, Direction::Forward) => self.select(pane, 1),
        }
    }

    /// A click on the lanes places the cursor, and one on a name selects that lane.
    fn click_timeline(&mut self, areas: &Areas, slot: &Slot, place: Position) {
        let inner = slot.inner();
        let is_inside = slot.shown == Pane::Timeline && inner.contains(place);
        let Some(scene) = self.scene.as_ref().filter(|_| is_inside) else { return };
        if let Some(column) = (place.x - inner.x).checked_sub(areas.label_width) {
            return self.go(Motion::To(scene.picture.viewport.start_of(column)));
        }
        let shown = self.view.selection.shown_lane(&scene.state, &self.lanes);
        let rows = self.lanes.rows(inner.height.saturating_sub(AXIS_ROWS), shown);
        let row = (place.y - inner.y).checked_sub(AXIS_ROWS);
        if let Some(&Row::Lane(lane)) = row.and_then(|row| rows.get(usize::from(row))) {
            self.view.selection.pick(Some(lane));
        }
    }
}
