//! All that a frame needs from the run.

use std::sync::Arc;

use sim_core::ids::ThreadId;
use sim_core::time::Cycles;
use sim_core::trace::EventKind;

use super::chunk::{Chunk, Replayed};
use super::window::Window;
use super::{Abandoned, ChipView, Cursor, Filter, Job, LogLine, Picture};
use crate::tui::viewport::{Viewport, Zoom};
use crate::view::{Brief, brief, is_bookkeeping, sentence};
use sim_core::state::State;

/// How many chunks to either side are searched for events to list.
const LIST_REACH: u64 = 12;
/// The same, when most events may be those of a hidden thread.
const LIST_REACH_WITH_HIDDEN: u64 = 96;
/// The first view has this many columns for each time that a task runs, and covers at most
/// [`OPENING_CHUNKS`] chunks.
const COLUMNS_PER_TURN: u16 = 3;
const OPENING_CHUNKS: u64 = 128;

/// The screen's size and the user's view settings.
#[derive(Clone, Debug, PartialEq)]
pub struct SceneSettings {
    /// `None` for one that suits the start of the run.
    pub zoom: Option<Zoom>,
    pub columns: u16,
    /// How many events to list on either side of the cursor.
    pub rows: usize,
    pub filter: Filter,
}

pub struct Scene {
    pub cursor: Cursor,
    /// As asked for, but always with a zoom.
    pub settings: SceneSettings,
    /// The system at the cursor.
    pub state: State,
    pub picture: Arc<Picture>,
    /// The last event in words, and when it was, unless there has been none.
    pub sentence: Option<(String, Cycles)>,
    /// The events around the cursor that pass the filter, and in any case the one that it is on.
    pub events: Vec<Listed>,
    /// The latest log lines, oldest first.
    pub log: Vec<LogLine>,
    pub is_at_end: bool,
    /// The chip at the cursor, if it runs firmware.
    pub chip: Option<ChipView>,
}

/// A line in the list of events.
pub struct Listed {
    pub cursor: Cursor,
    pub thread: ThreadId,
    pub brief: Brief,
    /// Whether the thread's statement caused it, and not the kernel or the hardware.
    pub is_by_statement: bool,
}

impl Scene {
    pub(super) fn at(
        cursor: Cursor,
        settings: &SceneSettings,
        window: &mut Window,
        job: &mut Job,
    ) -> Result<Self, Abandoned> {
        let chunk = window.chunk(window.number_at(cursor), job)?;
        let (subject, mut text, mut lines) = (subject(&chunk, cursor), None, 0);
        let mut state = chunk.replay_to(cursor.seen, |replayed| {
            lines += usize::from(replayed.event.kind == EventKind::Logged);
            if replayed.cursor.seen == subject {
                text = Some((
                    sentence(replayed.state, replayed.event, replayed.line),
                    replayed.event.cycle,
                ));
            }
        });
        let events = list(cursor, settings, window, job)?;
        let zoom = settings.zoom.map_or_else(|| opening_zoom(settings.columns, window, job), Ok)?;
        let page = Viewport::around(cursor.cycle, zoom, settings.columns);
        let picture = Picture::paint(page, window, job)?;
        state.set_model(&window.model);
        Ok(Self {
            cursor,
            settings: SceneSettings { zoom: Some(zoom), ..settings.clone() },
            picture,
            state,
            chip: window.inspector.as_mut().map(|it| it.view(cursor.cycle, job)).transpose()?,
            sentence: text,
            events,
            log: chunk.recent_log(lines),
            is_at_end: chunk.ends_run() && cursor.seen == chunk.first + chunk.events.len() as u64,
        })
    }
}

/// The number of the event to put in words: the one that the cursor is on, or from between two, the
/// last that is not bookkeeping.
fn subject(chunk: &Chunk, cursor: Cursor) -> u64 {
    let seen = &chunk.events[..(cursor.seen - chunk.first) as usize];
    let index =
        seen.iter().rposition(|event| event.cycle == cursor.cycle || !is_bookkeeping(event));
    index.map_or(cursor.seen, |index| chunk.first + index as u64 + 1)
}

/// The events around the cursor.
fn list(
    cursor: Cursor,
    settings: &SceneSettings,
    window: &mut Window,
    job: &mut Job,
) -> Result<Vec<Listed>, Abandoned> {
    let is_listed =
        |replayed: &Replayed| replayed.cursor == cursor || settings.filter.admits(replayed);
    let here = window.number_at(cursor);
    let reach = if settings.filter.hidden.threads().is_empty() {
        LIST_REACH
    } else {
        LIST_REACH_WITH_HIDDEN
    };
    let mut events = Vec::new();
    for number in (here.saturating_sub(reach)..=here).rev() {
        let chunk = window.chunk(number, job)?;
        let mut earlier = Vec::new();
        chunk.replay_to(cursor.seen, |replayed| {
            earlier.extend(is_listed(replayed).then_some(replayed.cursor));
        });
        let nearest = &earlier[earlier.len().saturating_sub(settings.rows - events.len())..];
        events.splice(..0, describe(&chunk, nearest));
        if events.len() == settings.rows {
            break;
        }
    }
    let max = events.len() + settings.rows;
    for number in here..=here + reach {
        let chunk = window.chunk(number, job)?;
        chunk.replay(|replayed| {
            if events.len() < max && replayed.cursor.seen > cursor.seen && is_listed(replayed) {
                events.push(Listed::new(replayed));
            }
        });
        if events.len() == max || chunk.ends_run() {
            break;
        }
    }
    Ok(events)
}

/// Describes the chunk's events that these cursors, which are in order, rest on.
fn describe(chunk: &Chunk, cursors: &[Cursor]) -> Vec<Listed> {
    let mut events = Vec::new();
    chunk.replay_to(cursors.last().map_or(0, |last| last.seen), |replayed| {
        if cursors.get(events.len()) == Some(&replayed.cursor) {
            events.push(Listed::new(replayed));
        }
    });
    events
}

impl Listed {
    fn new(replayed: &Replayed) -> Self {
        use EventKind::*;
        let brief = brief(replayed.state, replayed.event, replayed.line);
        let is_by_statement = matches!(
            replayed.event.kind,
            Loaded(_) | Stored(_) | Returned { .. } | Disabled { .. } | Restored { .. } | Logged
        );
        Self { cursor: replayed.cursor, thread: replayed.event.thread, brief, is_by_statement }
    }
}

/// Shows all of a short run, and of a long one as much as keeps the tasks' runs distinct.
fn opening_zoom(columns: u16, window: &mut Window, job: &mut Job) -> Result<Zoom, Abandoned> {
    let (mut turns, mut shown) = (0u16, Cycles::ZERO);
    for number in 0..OPENING_CHUNKS {
        let chunk = window.chunk(number, job)?;

        for event in &chunk.events {
            if turns > columns / COLUMNS_PER_TURN && shown > Cycles::ZERO {
                return Ok(Zoom::Fit(shown));
            }
            turns = turns.saturating_add(matches!(event.kind, EventKind::Blocked { .. }).into());
            shown = event.cycle;
        }
        if chunk.ends_run() {
            break;
        }
    }
    Ok(Zoom::Fit(shown))
}
