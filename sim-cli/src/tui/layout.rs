//! Where each pane goes on a screen of any size.

use ratatui::layout::{Constraint, Layout, Margin, Position, Rect};

use super::lanes::Lanes;

/// The smallest screen that shows the panes.
pub const MIN_SIZE: (u16, u16) = (40, 14);

/// The time axis and the ruler, above the lanes.
pub const AXIS_ROWS: u16 = 2;
const SENTENCE_ROWS: u16 = 2;
/// The columns beside a lane's name for a pointer, its kind and its priority.
const LABEL_EXTRAS: u16 = 11;

/// A part of the screen that can have the focus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pane {
    Timeline,
    Events,
    Threads,
    Objects,
    Source,
    Findings,
    Statistics,
    /// Only firmware has it.
    Board,
}

impl Pane {
    /// Every pane, in the order of the Tab key.
    pub const ALL: [Self; 8] = [
        Self::Timeline,
        Self::Events,
        Self::Threads,
        Self::Objects,
        Self::Source,
        Self::Findings,
        Self::Statistics,
        Self::Board,
    ];

    pub fn title(self) -> &'static str {
        match self {
            Self::Timeline => "Timeline",
            Self::Events => "Events",
            Self::Threads => "Threads",
            Self::Objects => "Objects",
            Self::Source => "Source",
            Self::Findings => "Findings",
            Self::Statistics => "Statistics",
            Self::Board => "Board",
        }
    }
}

/// Those of the panes that a run has.
pub fn available(panes: &[Pane], has_firmware: bool) -> Vec<Pane> {
    panes.iter().copied().filter(|&pane| has_firmware || pane != Pane::Board).collect()
}

/// A box that shows one of its tabs.
pub struct Slot {
    pub area: Rect,
    pub tabs: Vec<Pane>,
    pub shown: Pane,
}

impl Slot {
    fn new(area: Rect, tabs: &[Pane], focus: Pane, has_firmware: bool) -> Self {
        let tabs = available(tabs, has_firmware);
        Self { area, shown: if tabs.contains(&focus) { focus } else { tabs[0] }, tabs }
    }

    /// The area within its border.
    pub fn inner(&self) -> Rect {
        self.area.inner(Margin::new(1, 1))
    }

    /// Each tab with the place of its title on the border.
    pub fn titles(&self) -> impl Iterator<Item = (Pane, Rect)> {
        let border = Rect { y: self.area.y, height: 1, ..self.inner() };
        let mut x = border.x;
        self.tabs.iter().map(move |&tab| {
            let place = Rect { x, width: tab.title().len() as u16 + 2, ..border };
            x = place.right();
            (tab, place.intersection(border))
        })
    }
}

/// The parts of the screen.
pub struct Areas {
    pub header: Rect,
    pub slots: Vec<Slot>,
    pub sentence: Rect,
    pub status: Rect,
    pub footer: Rect,
    /// The width of the names to the left of the lanes.
    pub label_width: u16,
    /// The width of the lanes.
    pub columns: u16,
}

impl Areas {
    /// Lays out a screen. The focused pane fills it if `enlarged`.
    pub fn new(
        screen: Rect,
        lanes: &Lanes,
        focus: Pane,
        enlarged: bool,
        has_firmware: bool,
    ) -> Self {
        use Constraint::{Fill, Length};
        let [header, body, status, footer] =
            Layout::vertical([Length(1), Fill(1), Length(1), Length(1)]).areas(screen);
        let room = body.height.saturating_sub(SENTENCE_ROWS);
        let top_height = if enlarged { room } else { timeline_height(lanes, room) };
        let [top, sentence, below] =
            Layout::vertical([Length(top_height), Length(SENTENCE_ROWS), Fill(1)]).areas(body);
        let tabs =
            if enlarged && focus != Pane::Timeline { &Pane::ALL[1..] } else { &Pane::ALL[..1] };
        let mut slots = vec![Slot::new(top, tabs, focus, has_firmware)];
        if !enlarged {
            slots.extend(tile(below, focus, has_firmware));
        }
        let label_width = lanes.longest_name().min(screen.width / 8) + LABEL_EXTRAS;
        let columns = screen.width.saturating_sub(label_width + 2).max(1);
        Self { header, slots, sentence, status, footer, label_width, columns }
    }

    /// The box at a place on the screen.
    pub fn slot_at(&self, position: Position) -> Option<&Slot> {
        self.slots.iter().find(|slot| slot.area.contains(position))
    }
}

/// As tall as the lanes need, within its share of the `room`.
fn timeline_height(lanes: &Lanes, room: u16) -> u16 {
    let [expanded, compact] = [true, false].map(|expanded| lanes.height(expanded) + AXIS_ROWS + 2);
    if expanded <= room / 2 { expanded } else { compact.min(room * 2 / 3) }
}

/// The panes below the timeline, in as many boxes as there is room for.
fn tile(below: Rect, focus: Pane, has_firmware: bool) -> Vec<Slot> {
    let mut slots = Vec::new();
    let grid = grid(below);
    let rows = Layout::vertical(grid.iter().map(|_| Constraint::Fill(1))).split(below);
    for (row, &area) in grid.iter().zip(rows.iter()) {
        let areas = Layout::horizontal(row.iter().map(|&(share, _)| Constraint::Fill(share)));
        let areas = areas.split(area);
        slots.extend(
            row.iter()
                .zip(&*areas)
                .map(|(&(_, tabs), &at)| Slot::new(at, tabs, focus, has_firmware)),
        );
    }
    slots
}

/// Rows of boxes, each with its share of the width and its tabs.
type Grid = &'static [&'static [(u16, &'static [Pane])]];

fn grid(area: Rect) -> Grid {
    use Pane::{Board, Events, Findings, Objects, Source, Statistics, Threads};
    match (area.width, area.height) {
        (180.., 18..) => &[
            &[(7, &[Events]), (7, &[Threads]), (6, &[Objects])],
            &[(7, &[Source]), (7, &[Findings]), (6, &[Statistics, Board])],
        ],
        (120.., 18..) => &[
            &[(1, &[Events]), (1, &[Threads, Objects])],
            &[(1, &[Source]), (1, &[Findings, Statistics, Board])],
        ],
        (120.., _) => {
            &[&[(1, &[Events]), (1, &[Threads, Objects, Source, Findings, Statistics, Board])]]
        }
        (_, 18..) => {
            &[&[(1, &[Events])], &[(1, &[Threads, Objects, Source, Findings, Statistics, Board])]]
        }
        _ => &[&[(1, &[Events, Threads, Objects, Source, Findings, Statistics, Board])]],
    }
}

/// The first row to show of `total`, so that `selected` is near the middle of `height` rows.
pub fn scroll_to(selected: usize, total: usize, height: u16) -> usize {
    let height = usize::from(height);
    selected.saturating_sub(height / 2).min(total.saturating_sub(height))
}
