//! What each lane did in each column of the timeline.

use std::sync::Arc;

use sim_core::ids::{ChannelId, Table, ThreadId};
use sim_core::scenario::Model;
use sim_core::time::Cycles;
use sim_core::trace::EventKind;

use super::window::Window;
use super::{Abandoned, Job};
use crate::tui::viewport::Viewport;
use crate::view::{Cell, Summary};
use sim_core::state::State;

/// A finer overview leaves fewer events to replay for a close view, but takes longer to read whole.
const OVERVIEW_BUCKETS: usize = 1 << 17;
const MAX_CELLS: usize = 1 << 21;

/// Each list has an entry for every column up to the end of the run.
pub struct Picture {
    pub viewport: Viewport,
    pub threads: Table<ThreadId, Vec<Cell>>,
    pub depths: Table<ChannelId, Vec<u32>>,
    pub system: Vec<Cell>,
}

/// An empty summary for a whole run.
pub fn overview(start: &State) -> Summary {
    Summary::with_max_cells(start, Cycles::ZERO, OVERVIEW_BUCKETS, MAX_CELLS)
}

impl Picture {
    /// Paints a page. The overview and the events give the same picture, so either will do.
    pub(super) fn paint(
        page: Viewport,
        window: &mut Window,
        job: &mut Job,
    ) -> Result<Arc<Self>, Abandoned> {
        window.explore(page.end(), job)?;
        let viewport = window.end.map_or(page, |end| page.ending_by(end));
        if let Some(picture) = window.picture.as_ref().filter(|last| last.viewport == viewport) {
            return Ok(Arc::clone(picture));
        }
        let is_coarse = viewport.scale.is_multiple_of(window.overview.resolution().0);
        let close_up = (!is_coarse).then(|| close_up(viewport, window, job)).transpose()?;
        let picture =
            Self::read(close_up.as_ref().unwrap_or(&window.overview), viewport, &window.model);
        Ok(Arc::clone(window.picture.insert(Arc::new(picture))))
    }

    fn read(summary: &Summary, viewport: Viewport, scenario: &Model) -> Self {
        let spans = || {
            (0..viewport.columns)
                .map(|column| viewport.start_of(column)..viewport.start_of(column + 1))
                .take_while(|span| span.start <= summary.span().end)
        };
        Self {
            viewport,
            threads: scenario.threads.map(|id, _| spans().map(|s| summary.thread(id, s)).collect()),
            depths: scenario.channels.map(|id, _| spans().map(|s| summary.depth(id, s)).collect()),
            system: spans().map(|span| summary.system(span)).collect(),
        }
    }
}

/// Summarises the events in view, in the widest buckets that make up whole columns.
fn close_up(viewport: Viewport, window: &mut Window, job: &mut Job) -> Result<Summary, Abandoned> {
    let bucket = 1 << viewport.scale.trailing_zeros();
    // Start a bucket early, or an activity that ends at the page's start would show on the page.
    let start = Cycles(viewport.start().0.saturating_sub(bucket));
    let end = viewport.end() + Cycles(1);
    let buckets = ((end - start).0 / bucket + 1) as usize;

    let mut chunk = window.chunk_at(start, job)?;
    let mut skipped = chunk.events.partition_point(|event| event.cycle < start);
    let mut state = chunk.replay_to(chunk.first + skipped as u64, |_| {});
    state.set_model(&window.model);
    let mut summary = Summary::with_max_cells(&state, start, buckets, MAX_CELLS);
    loop {
        for event in chunk.events[skipped..].iter().take_while(|event| event.cycle < end) {
            state.apply(event);
            summary.record(&state, event);
        }
        if chunk.end() >= end || chunk.ends_run() {
            summary.extend_to(end.min(chunk.end()));
            let next =
                if chunk.ends_run() { None } else { Some(window.chunk(chunk.number + 1, job)?) };
            state.set_model(&window.model);
            // A job that is released on this page may start after it.
            for event in chunk.events.iter().chain(next.iter().flat_map(|next| &next.events)) {
                if let EventKind::JobStarted { released } = event.kind
                    && event.cycle >= end
                {
                    summary.mark_job(&state, event.thread, released);
                }
            }
            return Ok(summary);
        }
        (chunk, skipped) = (window.chunk(chunk.number + 1, job)?, 0);
        state.set_model(&window.model);
    }
}
