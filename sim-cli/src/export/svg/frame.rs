//! Lays the picture out, and draws what is around its lanes: heading, axis, findings and legend.

use std::ops::Range;

use sim_core::report::{Finding, Report};
use sim_core::scenario::Model;
use sim_core::time::Cycles;

use super::Svg;
use super::canvas::{Anchor, Canvas, WIDTH};
use super::lanes::{LANE, Lanes, MARGIN, PLOT, x_of};
use crate::term::style::{clipped, short_name};
use crate::view::{
    Hidden, Timebase, axis, counted, notable_channels, notable_threads, target, title,
};

const MAX_THREADS: usize = 40;
const MAX_CHANNELS: usize = 12;
const MAX_FINDINGS: usize = 6;

const HEADING: f64 = 56.0;
const LINE: f64 = 14.0;

/// A class, its height in the legend, and what it means.
const LEGEND: [(&str, f64, &str); 11] = [
    ("hwi", 10.0, "Hwi runs"),
    ("swi", 10.0, "Swi or clock runs"),
    ("task", 10.0, "task runs"),
    ("kernel", 10.0, "in the kernel"),
    ("ready", 6.0, "ready"),
    ("preempted", 6.0, "preempted"),
    ("blocked", 2.0, "blocked"),
    ("request", 0.0, "request"),
    ("release", 0.0, "release"),
    ("deadline", 0.0, "deadline"),
    ("message", 0.0, "message"),
];

pub fn draw(scenario: &Model, report: &Report, hidden: &Hidden, run: &Svg) -> String {
    let mut threads = notable_threads(scenario, report, MAX_THREADS);
    threads.retain(|&thread| !hidden.contains(thread));
    let channels = notable_channels(scenario, report, MAX_CHANNELS);
    let omitted = report.threads.len() - threads.len() + report.objects.len() - channels.len();
    let has_kernel_lane = run.summary.system(run.summary.span()).cpu > 0;
    let lane_count = threads.len() + usize::from(has_kernel_lane) + channels.len();

    let span = run.summary.span();
    let findings = report.findings.iter().filter(|it| (span.start..=span.end).contains(&it.cycle));
    let findings: Vec<_> = findings.take(MAX_FINDINGS).collect();
    let top = HEADING + LINE * findings.len() as f64;
    let bottom = top + LANE * lane_count as f64;

    let mut frame = Frame { scenario, span, top, bottom, canvas: Canvas::default() };
    frame.heading(omitted);
    frame.grid(lane_count);
    let mut lanes = Lanes::new(scenario, run, &mut frame.canvas, top);
    threads.iter().for_each(|&thread| lanes.thread(thread));
    if has_kernel_lane {
        lanes.kernel();
    }
    channels.iter().for_each(|&channel| lanes.channel(channel));
    lanes.arrows();
    frame.flags(&findings);
    frame.legend();
    frame.canvas.finish(&clipped(title(scenario), 200), bottom + 56.0)
}

struct Frame<'a> {
    scenario: &'a Model,
    span: Range<Cycles>,
    /// Where the lanes begin and end.
    top: f64,
    bottom: f64,
    canvas: Canvas,
}

impl Frame<'_> {
    fn heading(&mut self, hidden_lanes: usize) {
        let length = self.scenario.time_between(self.span.clone());
        let mut note = format!("{length} on a {}", target(self.scenario));
        if hidden_lanes > 0 {
            note += &format!("; {} not shown", counted(hidden_lanes as u64, "more lane"));
        }
        let title = clipped(title(self.scenario), 100);
        self.canvas.text("title", Anchor::Start, (MARGIN, 26.0), &title);
        self.canvas.text("note", Anchor::Start, (MARGIN, 43.0), &note);
    }

    fn grid(&mut self, lanes: usize) {
        let Self { top, bottom, .. } = *self;
        (0..lanes).step_by(2).for_each(|lane| self.canvas.stripe(top + LANE * lane as f64, LANE));
        for (along, label) in axis(self.scenario, &self.span, 8) {
            let x = (PLOT.start + along * (PLOT.end - PLOT.start)).floor() + 0.5;
            self.canvas.line("grid", (x, top), (x, bottom + 4.0));
            self.canvas.text("note", Anchor::Middle, (x, bottom + 17.0), &label);
        }
    }

    /// A labelled vertical line for each finding. The outer ones are taller, so that none crosses a label.
    fn flags(&mut self, findings: &[&Finding]) {
        let middle = WIDTH / 2.0;
        let place = |finding: &Finding| x_of(&self.span, finding.cycle).floor() + 0.5;
        let mut flags: Vec<_> = findings.iter().map(|finding| (place(finding), finding)).collect();
        flags.sort_by_key(|(x, _)| -(x - middle).abs() as i32);
        for (row, (x, finding)) in flags.into_iter().enumerate() {
            let thread =
                finding.thread.as_ref().map(|name| format!(" in {}", short_name(name, 32)));
            let label = format!("{}{}", finding.kind.name(), thread.unwrap_or_default());
            let (anchor, gap) = if x < middle { (Anchor::Start, 5.0) } else { (Anchor::End, -5.0) };
            let y = HEADING + LINE * row as f64 - 4.0;
            self.canvas.line("finding", (x, y), (x, self.bottom));
            self.canvas.text("alarm", anchor, (x + gap, y + 10.0), &label);
        }
    }

    fn legend(&mut self) {
        let (mut x, y) = (MARGIN, self.bottom + 39.0);
        for (class, height, label) in LEGEND {
            match class {
                _ if !self.canvas.has(class) => continue,
                "request" => self.canvas.pointers(class, y + 3.0, [x + 12.0]),
                "release" | "deadline" => self.canvas.brackets(class, y - 6.0..y + 6.0, [x + 14.0]),
                "message" => self.canvas.line(class, (x, y + 0.5), (x + 18.0, y + 0.5)),
                _ => self.canvas.bars(class, y + height / 2.0, height, Some(x..x + 18.0)),
            }
            self.canvas.text("note", Anchor::Start, (x + 23.0, y + 4.0), label);
            x += 36.0 + 5.8 * label.len() as f64;
        }
    }
}
