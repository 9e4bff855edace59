//! Lays the timeline out: a heading, a lane for each thread and channel, an axis and a legend.

use std::ops::Range;

use sim_core::ids::{ChannelId, ThreadId};
use sim_core::report::Report;
use sim_core::scenario::Model;
use sim_core::time::Cycles;

use super::Arrow;
use super::canvas::{Anchor, Canvas, WIDTH};
use crate::describe::{axis, counted, role, target, title};
use crate::report::{notable_channels, notable_threads};
use crate::state::{Activity, Cell, Mark, Summary};
use crate::style::{clipped, short_name};

const MOST_THREADS: usize = 40;
const MOST_CHANNELS: usize = 12;
const MOST_FINDINGS: usize = 6;

const MARGIN: f64 = 16.0;
/// Where time runs, a column a pixel.
const PLOT: Range<f64> = 200.0..WIDTH - 28.0;
const HEADING: f64 = 56.0;
const LINE: f64 = 14.0;
const LANE: f64 = 28.0;
const BAR: f64 = 16.0;
/// From a lane's top to the line that its bars stand on.
const BASE: f64 = 23.0;
/// The heights that a bar of partial use can have.
const LEVELS: u32 = 8;

pub fn draw(scenario: &Model, report: &Report, summary: &Summary, arrows: &[Arrow]) -> String {
    let threads = notable_threads(scenario, report, MOST_THREADS);
    let channels = notable_channels(scenario, report, MOST_CHANNELS);
    let span = summary.span();
    let is_in_span = |cycle| (span.start..=span.end).contains(&cycle);
    let findings = report.findings.iter().filter(|it| is_in_span(it.cycle)).take(MOST_FINDINGS);
    let findings: Vec<_> = findings.collect();
    let has_kernel_lane = report.kernel_cycles > Cycles::ZERO;
    let lanes = threads.len() + usize::from(has_kernel_lane) + channels.len();
    let top = HEADING + LINE * findings.len() as f64;
    let bottom = top + LANE * lanes as f64;

    let columns = summary.columns((PLOT.end - PLOT.start) as usize);
    let mut picture = Picture { scenario, summary, columns, canvas: Canvas::default(), y: top };
    let hidden = report.threads.len() - threads.len() + report.objects.len() - channels.len();
    picture.heading(hidden);
    picture.grid(lanes);
    threads.iter().for_each(|&thread| picture.thread(thread));
    if has_kernel_lane {
        picture.kernel();
    }
    channels.iter().for_each(|&channel| picture.channel(channel));
    arrows.iter().for_each(|arrow| picture.arrow(arrow, &threads, top));
    for (row, finding) in findings.into_iter().enumerate() {
        let thread = finding.thread.as_deref().map(|name| format!(" in {}", short_name(name, 32)));
        let label = format!("{}{}", finding.kind.name(), thread.unwrap_or_default());
        picture.flag(finding.cycle, &label, HEADING + LINE * row as f64 - 4.0..bottom);
    }
    picture.legend(&threads, !arrows.is_empty(), bottom + 44.0);
    picture.canvas.finish(&clipped(title(scenario), 200), bottom + 56.0)
}

struct Picture<'a> {
    scenario: &'a Model,
    summary: &'a Summary,
    columns: Vec<Range<Cycles>>,
    canvas: Canvas,
    /// The top of the next lane.
    y: f64,
}

impl Picture<'_> {
    fn x(&self, cycle: Cycles) -> f64 {
        let span = self.summary.span();
        let along = (cycle - span.start).0 as f64 / (span.end - span.start).0.max(1) as f64;
        PLOT.start + along * (PLOT.end - PLOT.start)
    }

    /// The stretches of adjoining columns for which `holds`, in pixels.
    fn stretches(&self, holds: impl Fn(usize) -> bool) -> Vec<Range<f64>> {
        let held: Vec<_> = (0..self.columns.len()).filter(|&column| holds(column)).collect();
        let runs = held.chunk_by(|left, right| left + 1 == *right);
        let pixels = |run: &[usize]| {
            self.x(self.columns[run[0]].start)..self.x(self.columns[run[run.len() - 1]].end)
        };
        runs.map(pixels).collect()
    }

    fn heading(&mut self, hidden_lanes: usize) {
        let (frequency, span) = (self.scenario.target.frequency, self.summary.span());
        let [from, to] = [span.start, span.end].map(|cycle| frequency.format(cycle));
        let mut note = format!("{from} to {to} on a {}", target(&self.scenario.target));
        if hidden_lanes > 0 {
            note += &format!("; {} not shown", counted(hidden_lanes as u64, "quieter lane"));
        }
        self.canvas.text(
            "title",
            Anchor::Start,
            (MARGIN, 26.0),
            &clipped(title(self.scenario), 100),
        );
        self.canvas.text("note", Anchor::Start, (MARGIN, 43.0), &note);
    }

    fn grid(&mut self, lanes: usize) {
        let (top, bottom) = (self.y, self.y + LANE * lanes as f64);
        (0..lanes).step_by(2).for_each(|lane| self.canvas.stripe(top + LANE * lane as f64, LANE));
        for (along, label) in axis(self.scenario.target.frequency, &self.summary.span(), 10) {
            let x = (PLOT.start + along * (PLOT.end - PLOT.start)).floor() + 0.5;
            self.canvas.line("grid", (x, top), (x, bottom + 4.0));
            self.canvas.text("note", Anchor::Middle, (x, bottom + 17.0), &label);
        }
    }

    /// Labels the next lane, and gives the line that its bars stand on.
    fn lane(&mut self, name: &str, note: &str) -> f64 {
        let (top, room) = (self.y, 25 - note.len().min(15) * 4 / 5);
        self.y += LANE;
        self.canvas.text("name", Anchor::Start, (MARGIN, top + 19.0), &short_name(name, room));
        self.canvas.text("note", Anchor::End, (PLOT.start - 10.0, top + 19.0), note);
        top + BASE
    }

    fn thread(&mut self, id: ThreadId) {
        let thread = &self.scenario.threads[id];
        let base = self.lane(&thread.name, &role(thread));
        let cells: Vec<_> =
            self.columns.iter().map(|it| self.summary.thread(id, it.clone())).collect();
        for (activity, height) in WAITS {
            let spans = self.stretches(|column| cells[column].activity() == Some(activity));
            self.canvas.bars(activity.name(), base, height, spans);
        }
        self.use_of_cpu(thread.kind.name(), Activity::Running, base, &cells);
        self.use_of_cpu("kernel", Activity::Kernel, base, &cells);
        let requests = self.stretches(|column| cells[column].has(Mark::Request));
        let requested = cells.iter().filter(|cell| cell.has(Mark::Request)).count();
        // Pointers that would touch say nothing.
        if requested * 8 <= (PLOT.end - PLOT.start) as usize {
            self.canvas.pointers("request", base - BAR, requests.iter().map(|span| span.start));
        }
    }

    fn kernel(&mut self) {
        let base = self.lane("(kernel)", "");
        let cells: Vec<_> = self.columns.iter().map(|it| self.summary.system(it.clone())).collect();
        self.use_of_cpu("kernel", Activity::Kernel, base, &cells);
    }

    /// Bars of full height, except where turns are too close to tell apart: there the height is
    /// their share of the CPU.
    fn use_of_cpu(&mut self, class: &str, activity: Activity, base: f64, cells: &[Cell]) {
        let mut levels: Vec<_> = (cells.iter().zip(&self.columns))
            .map(|(cell, column)| {
                let share = cell.cpu as f64 / (column.end - column.start).0.max(1) as f64;
                let level = ((share * f64::from(LEVELS)).round() as u32).clamp(1, LEVELS);
                if cell.activity().is_some_and(Activity::has_cpu) { level } else { 0 }
            })
            .collect();
        for turn in levels.split_mut(|&level| level == 0) {
            if turn.iter().filter(|&&level| level < LEVELS).count() <= 3 {
                turn.fill(LEVELS);
            }
        }
        self.levels(
            class,
            base,
            |column| {
                if cells[column].activity() == Some(activity) { levels[column] } else { 0 }
            },
            LEVELS,
        );
    }

    fn channel(&mut self, id: ChannelId) {
        let channel = &self.scenario.channels[id];
        let depths: Vec<_> =
            self.columns.iter().map(|it| self.summary.depth(id, it.clone())).collect();
        let peak = depths.iter().copied().max().unwrap_or(0);
        let base = self.lane(&channel.name, &format!("peak depth {peak}"));
        let steps = peak.min(BAR as u32);
        self.levels("depth", base, |column| (depths[column] * steps).div_ceil(peak.max(1)), steps);
    }

    /// A bar chart, in which a level of `full` is a whole bar.
    fn levels(&mut self, class: &str, base: f64, level_of: impl Fn(usize) -> u32, full: u32) {
        for level in 1..=full {
            let height = (BAR * f64::from(level) / f64::from(full)).round();
            let spans = self.stretches(|column| level_of(column) == level);
            self.canvas.bars(class, base, height, spans);
        }
    }

    fn arrow(&mut self, arrow: &Arrow, lanes: &[ThreadId], top: f64) {
        let point = |(thread, cycle)| {
            let lane = lanes.iter().position(|&shown| shown == thread)?;
            Some((self.x(cycle), top + LANE * lane as f64 + BASE - BAR / 2.0))
        };
        if let Some((from, to)) = point(arrow.from).zip(point(arrow.to)) {
            let edge = (BAR / 2.0).copysign(to.1 - from.1);
            self.canvas.line("message", (from.0, from.1 + edge), (to.0, to.1 - edge));
        }
    }

    fn flag(&mut self, at: Cycles, label: &str, pole: Range<f64>) {
        let x = self.x(at).floor() + 0.5;
        let (anchor, gap) =
            if x < WIDTH * 0.6 { (Anchor::Start, 5.0) } else { (Anchor::End, -5.0) };
        self.canvas.line("finding", (x, pole.start), (x, pole.end));
        self.canvas.text("alarm", anchor, (x + gap, pole.start + 10.0), label);
    }

    fn legend(&mut self, threads: &[ThreadId], has_arrows: bool, base: f64) {
        let has = |kinds: &[&str]| {
            threads.iter().any(|&id| kinds.contains(&self.scenario.threads[id].kind.name()))
        };
        let entries = [
            ("hwi", 10.0, "Hwi runs", has(&["hwi"])),
            ("swi", 10.0, "Swi or clock runs", has(&["swi", "clock"])),
            ("task", 10.0, "task runs", has(&["task"])),
            ("kernel", 10.0, "in the kernel", true),
        ];
        let waits =
            WAITS.map(|(activity, height)| (activity.name(), height, activity.name(), true));
        let marks =
            [("request", 0.0, "request", has(&["hwi"])), ("message", 0.0, "message", has_arrows)];
        let mut x = MARGIN;
        for (class, height, label, _) in
            entries.into_iter().chain(waits).chain(marks).filter(|it| it.3)
        {
            match class {
                "request" => self.canvas.pointers(class, base - 2.0, [x + 12.0]),
                "message" => self.canvas.line(class, (x, base - 4.5), (x + 18.0, base - 4.5)),
                _ => self.canvas.bars(class, base - 5.0 + height / 2.0, height, Some(x..x + 18.0)),
            }
            self.canvas.text("note", Anchor::Start, (x + 23.0, base - 1.0), label);
            x += 42.0 + 5.8 * label.len() as f64;
        }
    }
}

/// The states off the CPU that are drawn, with their heights, which tell them apart without colour.
const WAITS: [(Activity, f64); 3] =
    [(Activity::Ready, 6.0), (Activity::Preempted, 6.0), (Activity::Blocked, 2.0)];
