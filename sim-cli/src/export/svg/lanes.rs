//! A lane for each thread and channel, and the arrows between them.

use std::ops::Range;

use sim_core::ids::{ChannelId, ThreadId};
use sim_core::scenario::{Model, Thread, ThreadKind};
use sim_core::time::Cycles;
use sim_core::trace::Wait;

use super::Svg;
use super::canvas::{Anchor, Canvas, WIDTH};
use crate::term::style::short_name;
use crate::view::{Cell, Mark};
use crate::view::{role, wait_name};
use sim_core::state::Activity;

pub const MARGIN: f64 = 16.0;
/// The horizontal extent of the time axis. A column is one pixel wide.
pub const PLOT: Range<f64> = 200.0..WIDTH - 32.0;
pub const LANE: f64 = 34.0;
const BAR: f64 = 16.0;
/// From a lane's top to the line that its bars stand on.
const BASE: f64 = 25.0;
/// The heights that a bar of partial use can have.
const LEVELS: u32 = 8;
/// This many partly used columns in a row mean that single runs cannot be told apart.
const MIN_DENSE_COLUMNS: usize = 6;
/// The states off the CPU that are drawn. Height and dashes tell them apart without colour.
const OFF_CPU: [(Activity, f64); 3] =
    [(Activity::Ready, 6.0), (Activity::Preempted, 6.0), (Activity::Blocked, 2.0)];

/// Where a moment of `span` falls.
pub fn x_of(span: &Range<Cycles>, cycle: Cycles) -> f64 {
    let along = (cycle - span.start).0 as f64 / (span.end - span.start).0.max(1) as f64;
    PLOT.start + along * (PLOT.end - PLOT.start)
}

/// Draws lanes from the top down.
pub struct Lanes<'a> {
    scenario: &'a Model,
    run: &'a Svg,
    canvas: &'a mut Canvas,
    columns: Vec<Range<Cycles>>,
    /// The line that the latest lane's bars stand on.
    base: f64,
    /// The threads drawn, with that line.
    bases: Vec<(ThreadId, f64)>,
}

impl<'a> Lanes<'a> {
    pub fn new(scenario: &'a Model, run: &'a Svg, canvas: &'a mut Canvas, top: f64) -> Self {
        let columns = run.summary.columns((PLOT.end - PLOT.start) as usize);
        Self { scenario, run, canvas, columns, base: top + BASE - LANE, bases: Vec::new() }
    }

    pub fn thread(&mut self, id: ThreadId) {
        let thread = &self.scenario.threads[id];
        self.next_lane(&thread.name, &role(thread));
        self.bases.push((id, self.base));
        let cells = self.each_column(|span| self.run.summary.thread(id, span));
        for (activity, height) in OFF_CPU {
            let spans = self.intervals(|column| cells[column].activity() == Some(activity));
            self.canvas.bars(activity.name(), self.base, height, spans);
        }
        let class = match &thread.kind {
            ThreadKind::Clock(_) => "swi",
            kind => kind.name(),
        };
        self.use_of_cpu(class, Activity::Running, &cells);
        self.use_of_cpu("kernel", Activity::Kernel, &cells);
        self.marks(thread, &cells);
        self.label_waits(id);
    }

    pub fn kernel(&mut self) {
        self.next_lane("(kernel)", "");
        let cells = self.each_column(|span| self.run.summary.system(span));
        self.use_of_cpu("kernel", Activity::Kernel, &cells);
    }

    pub fn channel(&mut self, id: ChannelId) {
        let depths = self.each_column(|span| self.run.summary.depth(id, span));
        let peak = depths.iter().copied().max().unwrap_or(0);
        self.next_lane(&self.scenario.channels[id].name, &format!("peak depth {peak}"));
        let steps = peak.min(BAR as u32);
        self.chart("depth", steps, |column| (depths[column] * steps).div_ceil(peak.max(1)));
    }

    pub fn arrows(&mut self) {
        for arrow in &self.run.arrows {
            let middle_of_bar = |(thread, cycle)| {
                let (_, base) = self.bases.iter().find(|(drawn, _)| *drawn == thread)?;
                Some((self.x(cycle), base - BAR / 2.0))
            };
            if let Some((from, to)) = middle_of_bar(arrow.from).zip(middle_of_bar(arrow.to)) {
                let edge = (BAR / 2.0).copysign(to.1 - from.1);
                self.canvas.line("message", (from.0, from.1 + edge), (to.0, to.1 - edge));
            }
        }
    }

    fn next_lane(&mut self, name: &str, note: &str) {
        self.base += LANE;
        // A note's letters are about four fifths as wide as a name's.
        let (y, room) = (self.base - 4.0, 24 - note.len() * 4 / 5);
        self.canvas.text("name", Anchor::Start, (MARGIN, y), &short_name(name, room));
        self.canvas.text("note", Anchor::End, (PLOT.start - 10.0, y), note);
    }

    fn x(&self, cycle: Cycles) -> f64 {
        x_of(&self.run.summary.span(), cycle)
    }

    fn each_column<T>(&self, of: impl Fn(Range<Cycles>) -> T) -> Vec<T> {
        self.columns.iter().cloned().map(of).collect()
    }

    /// The intervals of adjoining columns for which `holds`, in pixels.
    fn intervals(&self, holds: impl Fn(usize) -> bool) -> Vec<Range<f64>> {
        let held: Vec<_> = (0..self.columns.len()).filter(|&column| holds(column)).collect();
        let pixels = |run: &[usize]| {
            self.x(self.columns[run[0]].start)..self.x(self.columns[run[run.len() - 1]].end)
        };
        held.chunk_by(|left, right| left + 1 == *right).map(pixels).collect()
    }

    /// A bar chart, in which a level of `full` is a whole bar.
    fn chart(&mut self, class: &str, full: u32, level_of: impl Fn(usize) -> u32) {
        for level in 1..=full {
            let height = (BAR * f64::from(level) / f64::from(full)).round();
            let spans = self.intervals(|column| level_of(column) == level);
            self.canvas.bars(class, self.base, height, spans);
        }
    }

    /// Bars of full height. Where runs are too dense to tell apart, the height is the CPU share.
    fn use_of_cpu(&mut self, class: &str, activity: Activity, cells: &[Cell]) {
        let level = |(cell, column): (&Cell, &Range<Cycles>)| {
            let has_cpu = cell.activity().is_some_and(Activity::has_cpu);
            if has_cpu { cell.level(column, LEVELS) } else { 0 }
        };
        let mut levels: Vec<_> = cells.iter().zip(&self.columns).map(level).collect();
        let partly_used = levels.split_mut(|&level| level == 0 || level == LEVELS);
        partly_used.filter(|run| run.len() < MIN_DENSE_COLUMNS).for_each(|run| run.fill(LEVELS));
        let shows = |column: usize| cells[column].activity() == Some(activity);
        self.chart(class, LEVELS, |column| if shows(column) { levels[column] } else { 0 });
    }

    /// Draws a thread's requests, releases and deadlines. A Hwi's request is its release.
    fn marks(&mut self, thread: &Thread, cells: &[Cell]) {
        let height = self.base - BAR - 3.0..self.base + 3.0;
        self.canvas.pointers("request", self.base - BAR, self.places(cells, Mark::Request));
        if !matches!(thread.kind, ThreadKind::Hwi(_)) {
            self.canvas.brackets("release", height.clone(), self.places(cells, Mark::Release));
        }
        self.canvas.brackets("deadline", height, self.places(cells, Mark::Deadline));
    }

    /// Where a mark occurs, or nowhere if there are so many that they would touch.
    fn places(&self, cells: &[Cell], mark: Mark) -> Vec<f64> {
        let marked = cells.iter().zip(&self.columns).filter(|(cell, _)| cell.has(mark));
        let places: Vec<_> = marked.map(|(_, column)| self.x(column.start)).collect();
        if places.len() as f64 * 8.0 <= PLOT.end - PLOT.start { places } else { Vec::new() }
    }

    /// Says what a task waited for, wherever there is room.
    fn label_waits(&mut self, task: ThreadId) {
        for (span, wait) in &self.run.waits[task] {
            let label = match *wait {
                Wait::Sleep => "sleeps".into(),
                wait => format!("waits for {}", wait_name(self.scenario, wait)),
            };
            let (left, right) = (self.x(span.start), self.x(span.end));
            if right - left > 12.0 + 6.5 * label.len() as f64 {
                self.canvas.text(
                    "note",
                    Anchor::Middle,
                    (left.midpoint(right), self.base - 6.0),
                    &label,
                );
            }
        }
    }
}
